"""Plans that no real chip need fit, for measuring and checking kernels."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from toolchain.apps.model import Application, Outside
from toolchain.firmware.board_ports import BoardPort
from toolchain.formats.platforms.common import core_tree
from toolchain.formats.platforms.files import build_platform
from toolchain.formats.platforms.version_1 import local_memory_keys
from toolchain.formats.yaml.document import Document
from toolchain.platforms.memories import Content
from toolchain.platforms.model import Machine, Runtime
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.lines.blocks import Block, plan_block, planned_again
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.plan import Plan, make_plan
from toolchain.schedule.plan.runs import Run

_AMPLE = 2**31 - 1
_AMPLE_FOR_FRAMES = 2**62
_BENCH_HERTZ = 1e8
_BENCH_STACK_BYTES = 2**20
_STACKS_IN_A_MEMORY = 4  # of a real chip: a kernel's stack is not known before it is measured


def _bench(core: dict[str, Any], stack_bytes: int) -> Machine:
    """Return a machine with one such core, and with room for any frames. Its times are never used."""
    tree = {
        "version": 1,
        "clock": _BENCH_HERTZ,
        "cores": [core | {"type": "core", "count": 1}],
        "external_memory": {"size": 1, "bandwidth": 1, "latency": 0, "burst": 8},
    }
    machine = build_platform(Document(Path("bench"), tree, []))
    runtime = Runtime(
        code_bytes=0, glue_bytes=1, stack_bytes=stack_bytes, step_cycles=0, dma_setup_cycles=0, dma_turn_cycles=0
    )
    return replace(machine, runtime=runtime).with_sizes({machine.home(Content.FRAMES).name: _AMPLE_FOR_FRAMES})


def _with_ample_cores(machine: Machine) -> Machine:
    return machine.with_sizes(
        {memory.name: _AMPLE for local in machine.local for memory in (local.code, local.buffers)}
    )


def bench_on(chip: Machine | None) -> Machine:
    """Return a machine with the first core of a port's chip; or, without a chip, with a core that any node fits."""
    if chip is None:
        return _with_ample_cores(_bench({"program_memory": 1, "data_memory": 1, "dma_channels": 1}, _BENCH_STACK_BYTES))
    core = core_tree(chip.core_types[0], chip, local_memory_keys(chip.local[0]))
    return _bench(core, chip.local[0].buffers.size // _STACKS_IN_A_MEMORY)


def _with_isas_of(app: Application, bench: Machine) -> Machine:
    """Return the bench with every instruction set that the kernels need. Whether they compile is up to the port."""
    needed = tuple({node.kernel.isa for node in app.nodes if node.kernel.isa})
    return replace(bench, core_types=tuple(replace(core_type, isa=needed) for core_type in bench.core_types))


def node_by_node(
    app: Application, frames: int = 1, most_stripes: int = 1, most_tiles: int = 1, bench: Machine | None = None
) -> Plan:
    """Plan each node in a block of its own, which has the node's number. Unsplit, a node fires as often as it says."""
    app = replace(app, outside=Outside())
    bench = _with_isas_of(app, bench or bench_on(None))
    arrays = make_arrays(app, bench)
    workspace = new_block_workspace(arrays)
    blocks = []
    for node in range(len(app.nodes)):
        block = plan_block(arrays, workspace, [node], tiles=most_tiles)
        if most_stripes > 1:
            block = plan_block(arrays, workspace, [node], min(most_stripes, block.need.most_stripes), most_tiles)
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
    """Return the plan on cores with more program memory, where the port allows it.

    The code that counts takes program memory too. A real chip has no more to give.
    """
    if port.chip:
        return plan
    return replace(plan, machine=_with_ample_cores(plan.machine))


def _with_ample_memories(machine: Machine, port: BoardPort) -> Machine:
    """Return the machine with room for any frames and programs, and with ample cores unless the port is a real chip's."""
    roomy = machine.with_sizes({memory.name: _AMPLE_FOR_FRAMES for memory in machine.shared_memories})
    return roomy if port.chip else _with_ample_cores(roomy)


def blocks_for_twin(plan: Plan, app: Application, port: BoardPort) -> tuple[Machine, ProblemArrays, list[Block]]:
    """Plan a mapping's blocks again for a changed application, on its machine with ample memories.

    They keep their nodes and their splits. Each node that the application has gained gets a block of its own.
    """
    machine = _with_ample_memories(plan.machine, port)
    arrays = make_arrays(app, machine, fetches_tables=plan.arrays.fetches_tables)
    workspace = new_block_workspace(arrays)
    blocks = planned_again(arrays, plan.blocks)
    blocks += [plan_block(arrays, workspace, [node]) for node in range(len(plan.app.nodes), len(app.nodes))]
    return machine, arrays, blocks
