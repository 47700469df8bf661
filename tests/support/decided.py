"""A mapping whose blocks and runs a test has chosen itself, or drawn."""

import itertools
from dataclasses import replace

from toolchain import Mapping
from toolchain.apps.model import Outside
from toolchain.apps.outside import objection_to
from toolchain.mapper.lowering.fit import arrays_for
from toolchain.mapper.lowering.tables import with_tables_in_place
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.stored import Decisions, StoredBlock, checked_plan, first_places, simulated
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.homes import home_groups, with_homes
from toolchain.schedule.lines.blocks import plan_block, plan_in_stages
from toolchain.schedule.lines.workspace import new_block_workspace
from toolchain.schedule.plan.programs import fewest_loaded_bytes
from toolchain.schedule.plan.runs import Run


def simulate_decisions(app, machine, blocks, runs, fetches_tables=False):
    decisions = Decisions(app, blocks, runs, "dah", objective_named("makespan"), fetches_tables)
    return simulated(decisions, checked_plan(decisions, machine))


def _consecutive_groups(app, arrays, rng, share_joined):
    workspace = new_block_workspace(arrays)
    groups = [[0]]
    for node in range(1, len(app.nodes)):
        joined = plan_block(arrays, workspace, [*groups[-1], node])
        if rng.random() < share_joined and joined.need.is_possible:
            groups[-1].append(node)
        else:
            groups.append([node])
    return groups


def any_mapping(app, machine, frames, rng):
    """Draw a mapping.

    Consecutive nodes form the blocks, which get any stripes and tiles, however narrow, and any cores.
    """
    arrays = make_arrays(app, machine)
    workspace = new_block_workspace(arrays)
    blocks = []
    for nodes in _consecutive_groups(app, arrays, rng, share_joined=0.7):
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


def _with_any_homes(app, machine, rng):
    homes = {}
    for content, streams in home_groups(app, machine):
        homes |= dict.fromkeys(streams, rng.choice(machine.homes(content)))
    in_place = [table for table in app.tables if machine.is_addressed(homes[table]) and rng.random() < 0.3]
    return with_tables_in_place(with_homes(app, homes), in_place)


def scattered_mapping(app, machine, frames, rng):
    """Draw a mapping with any slices too, with its streams in any memories, and perhaps with fetches and shared programs."""
    app = _with_any_homes(app, machine, rng)
    fetches_tables = rng.random() < 0.5
    arrays = arrays_for(app, machine, fetches_tables=fetches_tables)
    workspace = new_block_workspace(arrays)
    blocks = []
    for nodes in _consecutive_groups(app, arrays, rng, share_joined=0.3):
        need = plan_block(arrays, workspace, nodes).need
        stripes = rng.randint(1, min(need.most_stripes, 3))
        blocks.append(plan_block(arrays, workspace, nodes, stripes, rng.choice([1, 1, 2, 3]), rng.choice([1, 2, 3, 5])))

    def core_for(block):
        is_settled = any(app.nodes[node].kernel.may_keep_pointers for node in block.nodes)
        return block.cores[0] if is_settled else rng.choice(block.cores)

    runs = [
        Run.of(number, piece, frame, core_for(block))
        for frame in range(frames)
        for number, block in enumerate(blocks)
        for piece in rng.sample(block.each_piece(), block.pieces)
    ]
    programs = fewest_loaded_bytes(app, machine, blocks, runs) if rng.random() < 0.5 else range(len(blocks))
    stored = [
        StoredBlock(list(block.nodes), block.stripes, block.tiles, block.slices, program)
        for block, program in zip(blocks, programs, strict=True)
    ]
    return Mapping(simulate_decisions(app, machine, stored, runs, fetches_tables))


def _any_stages(app, nodes, most_stages, rng):
    """Draw each node's stage, such that lines flow only to later stages."""
    drawn = {}
    for node in nodes:
        producers = (app.streams[use.stream].producer for use in app.nodes[node].inputs)
        earliest = max((drawn[producer] for producer in producers if producer in drawn), default=0)
        drawn[node] = min(earliest + rng.choice([0, 1, 1, 2]), most_stages - 1)
    used = sorted(set(drawn.values()))
    return [used.index(drawn[node]) for node in nodes]


def _with_any_by_lines(app, groups, rng):
    """Let some of the inputs and outputs pass by lines, of those that can with these blocks."""
    names = []
    for number in (*app.inputs, *app.outputs):
        name = app.streams[number].name
        readers = [group for group in groups if set(group) & set(app.consumers[number])]
        can_pass = not objection_to(app, Outside((name,))) and (number in app.outputs or len(readers) == 1)
        if can_pass and rng.random() < 0.6:
            names.append(name)
    return replace(app, outside=Outside(tuple(names)))


def runs_in_teams(blocks, frames, cores_of_team):
    """Return the runs of stored blocks, piece after piece. `cores_of_team` gives a core for each stage of a block."""
    return [
        Run(first + stage, stripe, frame, core, tile)
        for frame in range(frames)
        for number, (first, block) in enumerate(zip(first_places(blocks), blocks, strict=True))
        for stripe, tile in itertools.product(range(block.stripes), range(block.tiles))
        for stage, core in enumerate(cores_of_team(number))
    ]


def staged_mapping(app, machine, frames, rng, passes_lines=False):
    """Draw a mapping whose blocks have any stages, stripes and tiles. Each core must have room for any stage."""
    arrays = make_arrays(app, machine)
    groups = _consecutive_groups(app, arrays, rng, share_joined=0.9)
    if passes_lines:
        app = _with_any_by_lines(app, groups, rng)
    app = _with_any_homes(app, machine, rng)
    fetches_tables = rng.random() < 0.5
    arrays = arrays_for(app, machine, fetches_tables=fetches_tables)
    workspace = new_block_workspace(arrays)
    cores = range(len(machine.cores))
    blocks = []
    for nodes in groups:
        block = StoredBlock(nodes, stage_of=_any_stages(app, nodes, len(cores), rng))
        need = plan_in_stages(arrays, workspace, block.stage_by_node)[0].need
        stripes, tiles = rng.randint(1, min(need.most_stripes, 3)), min(rng.choice([1, 1, 2, 5]), need.most_tiles)
        blocks.append(block._replace(stripes=stripes, tiles=tiles))
    first_teams = [rng.sample(cores, block.stages) for block in blocks]

    def cores_of_team(number):
        is_settled = any(app.nodes[node].kernel.may_keep_pointers for node in blocks[number].nodes)
        return first_teams[number] if is_settled else rng.sample(cores, blocks[number].stages)

    runs = runs_in_teams(blocks, frames, cores_of_team)
    return Mapping(simulate_decisions(app, machine, blocks, runs, fetches_tables))
