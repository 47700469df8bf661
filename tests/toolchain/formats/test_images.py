import random
import struct

import numpy as np
import pytest
from PIL import Image, ImageOps, PngImagePlugin

from toolchain import InputError, ToolchainWarning
from toolchain.formats.images import read_image

PICTURE = Image.fromarray(np.arange(32, dtype=np.uint8).reshape(8, 4) * 8)


def exif(*entries):
    """Return a block of Exif data. Each entry is (tag, type, count, four bytes of value)."""
    table = b"".join(struct.pack("<HHI4s", *entry) for entry in entries)
    return b"Exif\0\0II*\0" + struct.pack("<IH", 8, len(entries)) + table + bytes(4)


def turned(orientation):
    return 0x0112, 3, 1, bytes([orientation, 0, 0, 0])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_every_orientation_agrees_with_pillow(tmp_path, orientation):
    PICTURE.save(tmp_path / "a.jpg", exif=exif(turned(orientation)))
    assert (
        read_image(tmp_path / "a.jpg", "L").tobytes()
        == ImageOps.exif_transpose(Image.open(tmp_path / "a.jpg")).tobytes()
    )


def test_a_tag_of_the_wrong_type_does_not_hide_the_orientation(tmp_path):
    resolution_as_text = 0x011A, 2, 4, b"abc\0"
    PICTURE.save(tmp_path / "a.jpg", exif=exif(turned(6), resolution_as_text))
    assert read_image(tmp_path / "a.jpg", "L").size == (8, 4)


def test_a_damaged_text_chunk(tmp_path):
    notes = PngImagePlugin.PngInfo()
    notes.add_text("Title", "sunset")
    PICTURE.save(tmp_path / "a.png", pnginfo=notes)
    (tmp_path / "a.png").write_bytes((tmp_path / "a.png").read_bytes().replace(b"sunset", b"sunsat"))
    with pytest.warns(ToolchainWarning, match="metadata is damaged"):
        assert read_image(tmp_path / "a.png", "L").tobytes() == PICTURE.tobytes()


def test_random_damage_to_the_metadata(tmp_path):
    rng = random.Random(0)
    for _ in range(300):
        metadata = bytearray(exif(turned(6), (0x8769, 4, 1, b"\x08\0\0\0"), (0x011A, 5, 1, b"\x08\0\0\0")))
        for _ in range(3):
            metadata[rng.randrange(6, len(metadata))] = rng.choice([0, 1, 2, 5, 12, 255])
        PICTURE.save(tmp_path / "a.jpg", exif=bytes(metadata))
        assert sorted(read_image(tmp_path / "a.jpg", "L").size) == [4, 8]


def test_damaged_pixels_are_refused(tmp_path):
    PICTURE.save(tmp_path / "a.png")
    (tmp_path / "a.png").write_bytes((tmp_path / "a.png").read_bytes()[:50])
    with pytest.raises(InputError, match="not a whole PNG"):
        read_image(tmp_path / "a.png", "L")
