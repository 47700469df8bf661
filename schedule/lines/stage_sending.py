"""When a stage sends lines that others need only later.

They must wait somewhere. If several stages need them late, it takes less memory for their maker to hold them once.
So it holds them for as long as it needs them itself, or as two receivers can do without them. A queue that is a ring in
a roomy memory is a better place still, so into that they go at once.
"""

from toolchain.jit.decorators import inlined, subroutine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.lines.stage_order import readers_of
from toolchain.schedule.lines.workspace import NEVER, BlockWorkspace


@subroutine
def _ticks_until_read(arrays: ProblemArrays, block: BlockWorkspace, number: int, stage: int) -> tuple[int, int]:
    """Return how long a stream's lines could be held up for the first of a stage's ports, and for the last."""
    stream = arrays.streams[number]
    least, most = NEVER, 0
    for use in arrays.uses[stream.first_use : stream.end_use]:
        reader = block.nodes[arrays.ports[use].node]
        if reader.stamp == block.need.stamp and reader.stage == stage:
            ticks = reader.offset - block.lag[use] - block.buffers[number].offset
            least, most = min(least, ticks), max(most, ticks)
    return least, most


@subroutine
def ticks_held(arrays: ProblemArrays, block: BlockWorkspace, number: int, maker: int) -> int:
    """Return the most ticks for which a stage holds the lines that it makes of a stream, before it sends them."""
    if arrays.runtime.has_queue_rings or block.buffers[number].is_whole:
        return 0
    longest = second_longest = 0
    receivers = readers_of(arrays, block, number) >> (maker + 1)
    stage = maker + 1
    while receivers:
        if receivers & 1:
            ticks, _ = _ticks_until_read(arrays, block, number, stage)
            second_longest = max(second_longest, min(ticks, longest))
            longest = max(longest, ticks)
        receivers >>= 1
        stage += 1
    if longest == 0:
        return 0
    _, for_itself = _ticks_until_read(arrays, block, number, maker)
    return min(max(for_itself, second_longest), longest)


@inlined
def sending_offset(arrays: ProblemArrays, block: BlockWorkspace, number: int, maker: int, receiver: int) -> int:
    """Return the tick at which a stream's first lines go from one stage to another."""
    ticks, _ = _ticks_until_read(arrays, block, number, receiver)
    return block.buffers[number].offset + (min(ticks, ticks_held(arrays, block, number, maker)) if ticks else 0)
