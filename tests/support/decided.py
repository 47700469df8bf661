"""A mapping whose blocks and runs a test has chosen itself, or drawn."""

import itertools

from toolchain import Mapping
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.stored import Decisions, StoredBlock, checked_plan, simulated
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.lines.blocks import plan_block
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.frames import Run


def simulate_decisions(app, machine, blocks, runs):
    decisions = Decisions(app, blocks, runs, "dah", objective_named("makespan"))
    return simulated(decisions, checked_plan(decisions, machine))


def any_mapping(app, machine, frames, rng):
    """Draw a mapping.

    Consecutive nodes form the blocks, which get any stripes and tiles, however narrow, and any cores.
    """
    arrays = make_arrays(app, machine)
    workspace = new_block_workspace(arrays)
    groups = [[0]]
    for node in range(1, len(app.nodes)):
        joined = plan_block(arrays, workspace, [*groups[-1], node])
        if rng.random() < 0.7 and joined.need.is_possible:
            groups[-1].append(node)
        else:
            groups.append([node])
    blocks = []
    for nodes in groups:
        block = plan_block(arrays, workspace, nodes)
        tiles = min(rng.choice([2, 3, 5, 40]), block.need.most_tiles)
        blocks.append(StoredBlock(nodes, rng.randint(1, min(block.need.most_stripes, 3)), tiles))
    runs = [
        Run(number, stripe, frame, rng.randrange(len(machine.cores)), tile)
        for frame in range(frames)
        for number, block in enumerate(blocks)
        for stripe, tile in itertools.product(range(block.stripes), range(block.tiles))
    ]
    return Mapping(simulate_decisions(app, machine, blocks, runs))
