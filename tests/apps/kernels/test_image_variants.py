"""Each variant of a kernel in fixed point gives its plain kernel's bytes, on any values and at any width."""

import numpy as np
import pytest
import yaml
from firmware import STRICT, on_arm_qemu, on_arm_rp2350js
from variants import ON_THEIR_CORES, differing, forced, kernels_with_variants, left_plain, outputs_of

from toolchain import load_app
from toolchain.apps.model import scalar_of

pytestmark = pytest.mark.needs("cc")
LINES = 4
WIDTHS = [(1, 2, 7, 8, 35), (3, 4, 5, 9, 16), (6, 10, 11, 17, 18), (12, 13, 14, 15, 130)]
EXTREMES = (-32768, 32767, 0, 1, -1)


def drawn_args(kernel, width, rng):
    def any_value():
        return int(rng.choice([rng.integers(-32768, 32768), rng.integers(-300, 5000), rng.choice(EXTREMES), 40_000]))

    last = int(rng.choice([1, 6, 4096, rng.integers(1, 4097)]))
    special = {
        "multiply": {"shift": int(rng.integers(32))},
        "weight": {"index": int(rng.choice([0, last, rng.integers(last + 1)])), "last": last},
        "remap": {"slope": int(rng.choice([513, 1365, 8192, 32767, 50_000, rng.integers(513, 32768)]))},
        "local_maxima": {"threshold": int(rng.choice([-(2**31), 0, 2**31 - 2]))},
        "temporal_denoise": {"threshold": int(rng.choice([-1, 0, 40, 255, 300]))},
        "up_v": {"lines": 2 * LINES - int(rng.integers(2))},
        "up_h": {"width": 2 * width - int(rng.integers(2))},
        "demosaic": {"last_line": LINES - 1},
    }
    return {name: any_value() for name in kernel.args} | special.get(kernel.name, {})


def application(folder, widths, rng):
    """Return an application with a node of each kernel at each width, each on inputs of its own."""
    inputs = {}
    nodes = []
    for kernel in kernels_with_variants("image/kernels.yaml", "audio/kernels.yaml"):
        for width in widths:
            name = f"{kernel.name}_{width}"
            own = {
                f"{name}_{port.name}": {
                    "type": port.type,
                    "width": int(port.width) if port.whole else width,
                    "lines": int(port.lines) if port.whole else LINES,
                }
                for port in kernel.inputs
            }
            inputs |= own
            outputs = [f"{name}_out_{port.name}" for port in kernel.outputs]
            args = drawn_args(kernel, width, rng)
            nodes.append({"name": name, "kernel": kernel.name, "in": list(own), "out": outputs, "args": args})
    tree = {"version": 1, "inputs": inputs, "nodes": nodes, "outputs": [name for node in nodes for name in node["out"]]}
    (folder / "app.yaml").write_text(yaml.safe_dump(tree))
    return load_app(folder / "app.yaml")._file.app


def frame_for(stream, rng):
    """Return a mix of any values, of those that a picture has, and of the ends of the type's range."""
    scalar = scalar_of(stream.type)
    limits = np.iinfo(f"{scalar[0]}{int(scalar[1:]) // 8}")
    count = stream.frame_bytes * 8 // limits.bits
    kinds = [
        rng.integers(limits.min, limits.max, count, endpoint=True),
        rng.integers(0, min(limits.max, 4500), count),
        rng.choice([limits.min, limits.max], count),
    ]
    return np.choose(rng.choice(3, count, p=[0.4, 0.4, 0.2]), kinds).astype(limits.dtype).tobytes()


def assert_variants_equal_plain_kernels(folder, widths, isa, port, **options):
    rng = np.random.default_rng(widths)
    app = application(folder, widths, rng)
    inputs = [frame_for(stream, rng) for stream in app.input_streams]
    assert left_plain(app, isa) == []
    assert (
        differing(outputs_of(forced(app, isa), inputs, port, **options), outputs_of(app, inputs, flags=["-O0"])) == []
    )


@pytest.mark.quick_cases(2)
@on_arm_qemu
@pytest.mark.parametrize(("isa", "port"), ON_THEIR_CORES)
@pytest.mark.parametrize("widths", WIDTHS)
def test_a_variant_gives_the_bytes_of_its_plain_kernel(tmp_path, isa, port, widths):
    assert_variants_equal_plain_kernels(tmp_path, widths, isa, port)


@pytest.mark.slow
@pytest.mark.parametrize("isa", ["arm_dsp", "arm_mve"])
def test_it_does_as_plain_c_too_and_keeps_within_its_lines(tmp_path, isa):
    assert_variants_equal_plain_kernels(tmp_path, (1, 2, 19, 40), isa, "posix", check=True, flags=[*STRICT, "-O1"])


@pytest.mark.slow
@on_arm_rp2350js
def test_it_does_on_the_rp2350s_emulator(tmp_path):
    assert_variants_equal_plain_kernels(tmp_path, (23,), "arm_dsp", "rp2350_arm")


@pytest.mark.slow
@on_arm_qemu
@pytest.mark.parametrize(("isa", "port"), ON_THEIR_CORES)
@pytest.mark.parametrize("flag", ["-O0", "-Os"])
def test_the_assembly_holds_with_other_flags(tmp_path, isa, port, flag):
    assert_variants_equal_plain_kernels(tmp_path, (21,), isa, port, flags=[flag])


@pytest.mark.parametrize(
    ("kernel", "args"),
    [
        ("remap", {"centre": 0, "slope": 512, "gain": 256}),
        ("weight", {"index": 3, "last": 2}),
        ("weight", {"index": 0, "last": 0}),
    ],
)
def test_args_that_16_bits_cannot_hold_keep_a_node_off_helium(tmp_path, kernel, args):
    node = {"name": "node", "kernel": kernel, "in": ["a"] if kernel == "remap" else ["a", "a"], "args": args}
    tree = {
        "version": 1,
        "inputs": {"a": {"type": "i16", "width": 8, "lines": 1}},
        "nodes": [node],
        "outputs": ["node"],
    }
    (tmp_path / "app.yaml").write_text(yaml.safe_dump(tree))
    assert left_plain(load_app(tmp_path / "app.yaml")._file.app, "arm_mve") == ["node"]
