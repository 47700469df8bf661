"""UF2, the file that is dropped on a board's USB drive to program it. The format is at github.com/microsoft/uf2."""

import struct
from pathlib import Path

from elftools.elf.elffile import ELFFile

_BLOCK = struct.Struct("<8I476sI")
_FIRST_MAGIC = 0x0A324655
_SECOND_MAGIC = 0x9E5D5157
_LAST_MAGIC = 0x0AB16F30
_NAMES_A_FAMILY = 0x2000
_PAGE_BYTES = 256  # the only size that Raspberry Pi's boot ROMs take
_PAGES_IN_A_SECTOR = 16


def _pages(image: Path) -> dict[int, bytearray]:
    """Return what an ELF file stores, by the number of the page."""
    pages: dict[int, bytearray] = {}
    with image.open("rb") as file:
        for segment in ELFFile(file).iter_segments("PT_LOAD"):
            address = segment["p_paddr"]
            data = segment.data()
            for at in range(-(address % _PAGE_BYTES), len(data), _PAGE_BYTES):
                part = data[max(at, 0) : at + _PAGE_BYTES]
                if part:
                    page = pages.setdefault((address + at) // _PAGE_BYTES, bytearray(_PAGE_BYTES))
                    page[max(-at, 0) : max(-at, 0) + len(part)] = part
    return pages


def uf2_of(image: Path, family: int) -> bytes:
    pages = _pages(image)
    # Those ROMs erase the flash by sectors, and count on each being sent from its start.
    numbers = sorted({earlier for page in pages for earlier in range(page - page % _PAGES_IN_A_SECTOR, page + 1)})
    blocks = []
    for place, number in enumerate(numbers):
        header = (_FIRST_MAGIC, _SECOND_MAGIC, _NAMES_A_FAMILY, number * _PAGE_BYTES, _PAGE_BYTES, place, len(numbers))
        blocks.append(_BLOCK.pack(*header, family, bytes(pages.get(number, b"")), _LAST_MAGIC))
    return b"".join(blocks)
