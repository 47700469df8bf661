import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_apps import load, random_app, random_platform

import toolchain
from toolchain.schedule.flatten import make_arrays
from toolchain.schedule.lines.blocks import plan_block
from toolchain.schedule.lines.footprint import call_words
from toolchain.schedule.lines.workspace import Action, Phase, new_block_workspace
from toolchain.schedule.records import TRANSFER_WORDS


class ReplayError(Exception):
    pass


def turns_in_order(block, stripe):
    """Return the step and the turn of all that a stripe does.

    A DMA stream has one more turn, to wait for its last lines.
    """
    turns = []
    for number, step in enumerate(block.steps):
        first, end = step.spans[stripe]
        for turn in range(first // step.chunk, (end - 1) // step.chunk + 1 + step.is_dma) if first < end else ():
            tick = step.offset + turn * step.period if step.phase == Phase.DURING else 0
            turns.append((step.phase, tick, number, turn))
    return [(number, turn) for _, _, number, turn in sorted(turns)]


def replay(graph, block, stripe, depths):
    """Play a stripe on rings of labelled slots. Return the lines that it wrote out."""
    rings, in_flight, written = {s: [None] * depth for s, depth in depths.items()}, {}, []

    def expect(stream, line, label):
        if rings[stream][line % len(rings[stream])] != label:
            raise ReplayError(f"line {line} of {graph.streams[stream].name} is missing")

    for i, turn in turns_in_order(block, stripe):
        step = block.steps[i]
        if step.action == Action.FIRE:
            node = graph.nodes[step.subject]
            for use in node.inputs:
                for row in range(use.window):
                    line = min(max(turn * use.consume - use.before + row, 0), graph.streams[use.stream].lines - 1)
                    expect(use.stream, line, line)
            for s in node.outputs:
                lines = range(turn * graph.streams[s].produce, (turn + 1) * graph.streams[s].produce)
                for line in lines:
                    rings[s][line % len(rings[s])] = line
                for line in lines:
                    expect(s, line, line)
            continue
        s, (first, end) = step.subject, step.spans[stripe]
        for line in in_flight.pop(i, []):
            expect(s, line, ("arriving", line) if step.action == Action.READ else line)
            rings[s][line % len(rings[s])] = line
            written += [(s, line)] if step.action == Action.WRITE else []
        in_flight[i] = range(max(turn * step.chunk, first), min((turn + 1) * step.chunk, end))
        for line in in_flight[i] if step.action == Action.READ else ():
            rings[s][line % len(rings[s])] = ("arriving", line)
    assert not any(in_flight.values())
    return written


def check_block(graph, arrays, nodes, stripes):
    workspace = new_block_workspace(arrays)
    whole = plan_block(arrays, workspace, nodes)
    depths = {s: ring.depth for s, ring in whole.buffers.items()}
    for block in (whole, plan_block(arrays, workspace, nodes, min(stripes, whole.need.most_stripes))):
        written = [line for stripe in range(block.stripes) for line in replay(graph, block, stripe, depths)]
        needed = {
            s
            for n in nodes
            for s in graph.nodes[n].outputs
            if s in graph.outputs or set(graph.consumers[s]) - set(nodes)
        }
        assert sorted(written) == [(s, line) for s in sorted(needed) for line in range(graph.streams[s].lines)]
    for s, depth in depths.items():
        if depth > 1:
            with pytest.raises(ReplayError):
                replay(graph, whole, 0, depths | {s: depth - 1})
    spans = sorted((ring.address, ring.address + ring.depth * ring.pitch) for ring in whole.buffers.values())
    assert all(
        end <= start for (_, end), (start, _) in zip(spans, [*spans[1:], (whole.data_bytes - 1024, 0)], strict=True)
    )


@settings(max_examples=7 * settings().max_examples)  # more than other tests draw, in either tier
@given(st.integers(0, 10**6))
def test_buffers_suffice_and_none_could_be_shorter(tmp_path_factory, seed):
    app, platform = load(tmp_path_factory.mktemp("app"), random_app(seed, 12), random_platform(seed))
    graph, rng = app._file.app, random.Random(seed)
    first = rng.randrange(6)
    check_block(
        graph, make_arrays(graph, platform._machine), range(first, rng.randint(first + 1, 12)), rng.randint(2, 9)
    )


def test_every_block_of_a_real_mapping_replays():
    app = toolchain.load_app("local_laplacian", {"K": 5, "W": 1001, "H": 63})
    plan = toolchain.map_app(app, toolchain.load_platform("gml"), preset="fast")._result.outcome.plan
    for block in plan.blocks:
        check_block(plan.app, plan.arrays, block.nodes, block.stripes)


def test_hand_worked_depths_and_memory():
    """In x − up(down(x)), line 2f of x waits for line f + 1 of the small image, and that for line 2f + 4 of x."""
    graph = toolchain.load_app("local_laplacian", {"K": 2, "W": 64, "H": 64})._file.app
    number = {node.name: n for n, node in enumerate(graph.nodes)}
    nodes = [number[name] for name in ("gauss0_0", "gauss0_1_v", "gauss0_1", "blur0_0_h", "blur0_0", "detail0_0")]
    arrays = make_arrays(graph, toolchain.load_platform("gml")._machine)
    block = plan_block(arrays, new_block_workspace(arrays), nodes)
    depths = {graph.streams[s].name: ring.depth for s, ring in block.buffers.items()}
    assert depths == {
        "grey0": 2,
        "gauss0_0": 5,
        "gauss0_1_v": 1,
        "gauss0_1": 2,
        "blur0_0_h": 3,
        "blur0_0": 2,
        "detail0_0": 2,
    }
    records = 3 * TRANSFER_WORDS + sum(call_words(graph.nodes[node]) for node in nodes)
    tables = (
        sum(depths.values()) + 3 + 2 + 1
    )  # those lines more for the windows of 4 and 3, and for a pair made at once
    assert block.data_bytes == 15 * 128 + 2 * 64 + 4 * (records + tables + 4) + 1024


def test_a_shared_kernel_counts_once():
    graph = toolchain.load_app("filter_bank")._file.app
    arrays = make_arrays(graph, toolchain.load_platform("gml")._machine)
    assert graph.nodes[0].kernel is graph.nodes[1].kernel
    assert (
        plan_block(arrays, new_block_workspace(arrays), [0, 1]).program_bytes
        == 2688 + graph.nodes[0].kernel.code_bytes + 5 * 128
    )
