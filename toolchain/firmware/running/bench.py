"""Plans that no real chip need fit, for measuring and checking kernels."""

from dataclasses import replace

from toolchain.apps.model import Application
from toolchain.firmware.board_ports import BoardPort
from toolchain.platforms.model import CoreType, ExternalMemory, Machine, Runtime
from toolchain.schedule.arrays import make_arrays
from toolchain.schedule.lines.blocks import plan_block
from toolchain.schedule.lines.line_schedule import new_block_workspace
from toolchain.schedule.plan.frames import Run
from toolchain.schedule.plan.plan import Plan, make_plan

_AMPLE = 2**31 - 1
_BENCH_HERTZ = 1e8
_BENCH_STACK_BYTES = 2**20
_STACKS_IN_A_MEMORY = 4  # of a real chip: a kernel's stack is not known before it is measured
# One core that any node fits. Its times are never used.
_BENCH = Machine(
    name="bench",
    hertz=_BENCH_HERTZ,
    core_types=(CoreType("core", 1, _AMPLE, _AMPLE, unified=False, dma_channels=1, speedup=1, hertz=_BENCH_HERTZ),),
    external=ExternalMemory(2**62, read_rate=1, write_rate=1, latency=0, burst=8),
    runtime=Runtime(
        code_bytes=0, glue_bytes=1, stack_bytes=_BENCH_STACK_BYTES, step_cycles=0, dma_setup_cycles=0, dma_turn_cycles=0
    ),
)


def bench_on(chip: Machine | None) -> Machine:
    """With the memories of a chip's first core, if the port is for one."""
    if chip is None:
        return _BENCH
    core = replace(chip.cores[0], name="core", count=1)
    runtime = replace(_BENCH.runtime, stack_bytes=core.data_bytes // _STACKS_IN_A_MEMORY)
    return replace(_BENCH, core_types=(core,), runtime=runtime)


def node_by_node(
    app: Application, frames: int = 1, most_stripes: int = 1, most_tiles: int = 1, bench: Machine = _BENCH
) -> Plan:
    """Each in a block of its own, which has the node's number. Unsplit, it fires as often as it says."""
    arrays = make_arrays(app, bench)
    workspace = new_block_workspace(arrays)
    blocks = []
    for node in range(len(app.nodes)):
        block = plan_block(arrays, workspace, [node], tiles=most_tiles)
        if most_stripes > 1:
            block = plan_block(arrays, workspace, [node], min(most_stripes, block.most_stripes), most_tiles)
        blocks.append(block)
    runs = [
        Run(number, stripe, frame, core=0, tile=tile)
        for frame in range(frames)
        for number, block in enumerate(blocks)
        for stripe in range(block.stripes)
        for tile in range(block.tiles)
    ]
    return make_plan(app, bench, arrays, blocks, runs)


def with_room_to_count(plan: Plan, port: BoardPort) -> Plan:
    """The code that counts takes program memory too. A real chip has no more to give."""
    if port.chip:
        return plan
    roomy = [replace(core, program_bytes=_AMPLE, data_bytes=_AMPLE) for core in plan.machine.core_types]
    return replace(plan, machine=replace(plan.machine, core_types=tuple(roomy)))
