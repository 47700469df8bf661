"""The README's picture: matplotlib's photograph of Grace Hopper, before and after the generated firmware."""

import matplotlib.cbook
from PIL import Image

import toolchain

GAP = 12  # pixels between the two halves


def main() -> None:
    with matplotlib.cbook.get_sample_data("grace_hopper.jpg") as file:
        before = Image.open(file).convert("RGB")
    app = toolchain.load_app("local_laplacian", {"W": before.width, "H": before.height})
    mapping = toolchain.map_app(app, toolchain.load_platform("gml"))
    outputs = toolchain.run_firmware(mapping, {"rgb": before.tobytes()}).outputs
    after = Image.frombytes("RGB", before.size, outputs["result"])

    both = Image.new("RGB", (2 * before.width + GAP, before.height), "white")
    both.paste(before)
    both.paste(after, (before.width + GAP, 0))
    smaller = both.resize((both.width * 2 // 3, both.height * 2 // 3), Image.Resampling.LANCZOS)
    smaller.save("docs/images/before_after.jpg", quality=88)


if __name__ == "__main__":
    main()
