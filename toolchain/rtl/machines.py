"""The parts of the cycle-true machines. The port `vex4` has the same addresses, and the platforms the same sizes."""

from typing import NamedTuple

CORES = 4
HERTZ = 100e6  # only the DRAM's timing depends on it


class Region(NamedTuple):
    """A region of a core's address space, in bytes. The size is a power of two."""

    base: int
    size: int


# All lie above 0x80000000, where VexRiscv caches no data. So nothing can be stale after a DMA transfer.
PROGRAM = Region(0x8000_0000, 16 * 2**10)  # each core's own
DATA = Region(0x9000_0000, 64 * 2**10)  # likewise
EXTERNAL_BASE = 0xA000_0000  # where the cores start
MAILBOX = Region(0xB000_0000, 64)
DMA = Region(0xC000_0000, 2**11)  # each core's own
HOST = Region(0xD000_0000, 32)


class Design(NamedTuple):
    external: Region
    has_sdram: bool


MACHINES = {
    "vex4": Design(Region(EXTERNAL_BASE, 4 * 2**20), has_sdram=False),
    "vex4_sdram": Design(Region(EXTERNAL_BASE, 64 * 2**20), has_sdram=True),
}
