"""The sizes of the firmware's C structs, from which every count of its memory is made.

The emitted tc_runs.c asserts each size and each width that stands here, so C that differs does not compile.
The structs are in tc_kernel.h, tc_runtime.h and tc_app.h. The plan counts them as a 32-bit core lays them out.
"""

from typing import NamedTuple

from toolchain.platforms.memories import WORD_BYTES

ALIGNMENT = 8  # of every line and every state in a core's data memory, at least

MOST_TILES = 255  # of a block; the firmware multiplies this by a width, in 32 bits
MOST_SLICES = 4096  # likewise
MOST_STAGES = 32  # of a block; the search keeps sets of them as the bits of one number
MOST_PROGRESS = 2**32 - 1  # ticks of all runs of stages together, which the cores count in 32 bits
MOST_HELD = 32  # tables that a core can keep from one run to the next
MOST_RUNS = 20_000
MOST_ENTRIES = 2 * MOST_RUNS  # of tc_runs: each run may have a prologue
MOST_FETCHES = 2**16
MOST_FRAMES = 256
MOST_FRAME_CYCLE = 2**30  # the runtime counts frames to twice this, and a little more, in 32 bits
MOST_DMA_STREAMS = 2**16  # of a block


class CRecord(NamedTuple):
    c_type: str
    size: int  # in bytes, where a pointer has 32 bits
    wide_size: int  # and where it has 64

    @property
    def words(self) -> int:
        return self.size // WORD_BYTES


def _in_words(c_type: str, words: int) -> CRecord:
    return CRecord(c_type, words * WORD_BYTES, 2 * words * WORD_BYTES)


# In a core's data memory, while a block runs.
TRANSFER = _in_words("tc_transfer", 13)
CALL = _in_words("tc_call", 11)
CURSOR = _in_words("tc_cursor", 6)
TRANSFER_WORDS = TRANSFER.words  # as a plain number, for compiled code

# In a block's program.
BUFFER = CRecord("tc_buffer", 32, 32)
KERNEL_PORT = CRecord("tc_kernel_port", 16, 24)
NODE_STEP = CRecord("tc_node_step", 24, 40)
TRANSFER_STEP = CRecord("tc_transfer_step", 24, 32)
LAYOUT = CRecord("tc_layout", 64, 80)
QUEUE = CRecord("tc_queue", 28, 28)
ARG = CRecord("*((tc_node_step *)0)->args", 4, 4)

# In the run tables.
RUN = CRecord("tc_run", 28, 48)
RUN_NUMBER = CRecord("*tc_runs->waits", 2, 2)
SPAN = CRecord("tc_span", 8, 8)
PROGRAM = CRecord("tc_program", 12, 24)
CORE = CRecord("tc_core", 28, 56)
COUNTS = CRecord("tc_counts", 32, 32)
STORE = CRecord("tc_store", 16, 24)
VIEW = CRecord("tc_view", 12, 16)
VIEW_PART = CRecord("tc_view_part", 36, 48)
FRAME_ADDRESS = _in_words("*tc_stores->frames", 1)
FRAME = CRecord("tc_frame", 28, 40)
BINDING = _in_words("tc_binding", 2)
DETAILS = CRecord("tc_details", 16, 24)
STAGE_RUN = _in_words("tc_stage_run", 3)
FETCH = CRecord("tc_fetch", 32, 40)
ROUTE = CRecord("tc_route", 8, 8)
ERRAND = CRecord("tc_errand", 4, 4)
TABLE_ADDRESS = CRecord("*((tc_details *)0)->tables", 4, 4)

RECORDS = tuple(value for value in list(globals().values()) if isinstance(value, CRecord))


class CField(NamedTuple):
    """A field that must be wide enough for one of the limits above."""

    expression: str
    bits: int


FIELDS = (
    CField("tc_runs->held", MOST_HELD),
    CField("tc_runs->tile", (MOST_TILES - 1).bit_length()),
    CField("((tc_details *)0)->slice", (MOST_SLICES - 1).bit_length()),
    CField("tc_runs->frame", (MOST_FRAMES - 1).bit_length()),
    CField("tc_runs->merges_after", MOST_ENTRIES.bit_length()),
    CField("*tc_cores->runs", MOST_ENTRIES.bit_length()),
    CField("((tc_transfer *)0)->tag", (MOST_DMA_STREAMS - 1).bit_length()),
)
