"""A delay's newest frame takes the place of its oldest, where that is safe."""

import numpy as np
import pytest
import references

from toolchain import load_app, load_platform, map_app, run_firmware

WIDTH, LINES = 64, 48
RESULT_BYTES = 3 * WIDTH * LINES


@pytest.mark.needs("cc")
@pytest.mark.usefixtures("fixed_addresses")
@pytest.mark.parametrize("platform", ["gml", "rp2350", "epiphany3"])
@pytest.mark.parametrize(("by_lines", "copies"), [([], 2), (["result"], 1)])
def test_the_camera_keeps_its_result_once_beside_the_output(platform, by_lines, copies):
    app = load_app("camera", {"W": WIDTH, "H": LINES})
    mapping = map_app(app, load_platform(platform), preset="fast", by_lines=["mosaic", *by_lines])
    [contents] = [row["contents"] for row in mapping.summary()["memories"] if row["contents"].get("delays")]
    assert (contents["io"] + contents["delays"]) // RESULT_BYTES == copies

    rng = np.random.default_rng(0)
    mosaics = (2000 + rng.integers(-40, 40, (4, LINES, WIDTH))).astype(np.uint16)  # so the frames are blended
    matrices = np.array([np.eye(3) * 256] * 4, np.int16)
    inputs = {"mosaic": mosaics.tobytes(), "matrix": matrices.tobytes()}
    outputs = run_firmware(mapping, inputs, flags=["-fsanitize=thread"]).outputs
    assert outputs["result"] == references.camera(mosaics, matrices).tobytes()
