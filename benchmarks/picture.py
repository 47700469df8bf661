"""The README's picture: matplotlib's photograph of Grace Hopper, before and after the generated firmware."""

import matplotlib.cbook
from PIL import Image

import toolchain

if __name__ == "__main__":
    with matplotlib.cbook.get_sample_data("grace_hopper.jpg") as file:
        before = Image.open(file).convert("RGB")
    app = toolchain.load_app("local_laplacian", {"W": before.width, "H": before.height})
    after = toolchain.run_firmware(
        toolchain.map_app(app, toolchain.load_platform("gml")), {"rgb": before.tobytes()}
    ).outputs["result"]
    both = Image.new("RGB", (2 * before.width + 12, before.height), "white")
    both.paste(before)
    both.paste(Image.frombytes("RGB", before.size, after), (before.width + 12, 0))
    both.resize((both.width * 2 // 3, both.height * 2 // 3), Image.Resampling.LANCZOS).save(
        "docs/images/before_after.jpg", quality=88
    )
