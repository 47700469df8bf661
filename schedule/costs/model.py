"""What the runtime and the instruction cache add to a block's kernels, for both the estimate and the simulator."""

from toolchain.jit.decorators import kernel
from toolchain.schedule.arrays import MachineFigures

# Code that runs in every tick, in bytes on RV32IM. It lies at the runtime's end, right before the block's.
_HOT_RUNTIME_BYTES = 480  # tc_next_firing, tc_transfer_turn and tc_next_busy_tick
_BLOCK_FUNCTION_BYTES = 96
_CALL_BYTES = 32  # of each step, in the block's function


@kernel
def preparing_cycles(figures: MachineFigures, nodes: int, transfers: int, ports: int, table_words: int) -> int:
    """At the start of a run."""
    cycles = figures.run_cycles + nodes * figures.prepare_cycles + transfers * figures.prepare_dma_cycles
    return cycles + ports * figures.prepare_port_cycles + table_words * figures.line_cycles


@kernel
def block_code_bytes(kernel_bytes: int, steps: int) -> int:
    """The part of its program that is instructions, and not tables."""
    return kernel_bytes + _BLOCK_FUNCTION_BYTES + steps * _CALL_BYTES


@kernel
def evicted_bytes(code_bytes: int, cache_bytes: int) -> int:
    """What a direct-mapped cache must fetch again in each pass through this code: the excess, and what that displaces."""
    if cache_bytes == 0 or code_bytes <= cache_bytes:
        return 0
    return min(2 * (code_bytes - cache_bytes), code_bytes)


@kernel
def evicted_in_a_tick(code_bytes: int, cache_bytes: int) -> int:
    """If all the block's steps have a turn in it."""
    return evicted_bytes(_HOT_RUNTIME_BYTES + code_bytes, cache_bytes)
