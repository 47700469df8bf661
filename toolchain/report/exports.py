"""Graphs for Graphviz and other partitioners, and traces for Perfetto."""

import json
from typing import Any

from toolchain.apps.model import Application
from toolchain.errors import size_text
from toolchain.formats.graphs.dot import quote
from toolchain.partition.hypergraph import Hypergraph
from toolchain.schedule.blocks import Action
from toolchain.schedule.jit import Array
from toolchain.schedule.plan import Plan
from toolchain.simulate.outcome import Outcome


def app_hypergraph(graph: Application, node_weights: Array) -> Hypergraph:
    nets = [([producer], consumers) for producer, consumers, _ in graph.nets]
    return Hypergraph.from_nets(
        len(graph.nodes), nets, node_weights=node_weights, net_weights=[net[2] for net in graph.nets]
    )


def app_dot(graph: Application, node_weights: Array) -> str:
    """Graphviz takes `weight` for layout, so sizes go by the names that `partition` and OneStopParallel read."""
    lines = [
        f"  {n} [label={quote(node.name)}, tooltip={quote(node.kernel.name)}, work_weight={node_weights[n]}];"
        for n, node in enumerate(graph.nodes)
    ]
    for stream, consumers in zip(graph.streams, graph.consumers, strict=True):
        if stream.producer is not None:
            lines += [
                f"  {stream.producer}->{node} [tooltip={quote(stream.name)}, comm_weight={stream.frame_bytes}];"
                for node in consumers
            ]
    return "\n".join([f"digraph {quote(graph.name)} {{", "  node [shape=box];", *lines, "}\n"])


def block_edges(plan: Plan) -> dict[tuple[int, int], int]:
    """The bytes a frame that go from one block to another."""
    edges, block_of = dict[tuple[int, int], int](), plan.block_of
    for b, block in enumerate(plan.blocks):
        for stream in (plan.app.streams[s] for s in block.streams(Action.READ)):
            if stream.producer is not None:
                edges[block_of[stream.producer], b] = edges.get((block_of[stream.producer], b), 0) + stream.frame_bytes
    return edges


def blocks_dot(plan: Plan) -> str:
    lines = []
    for b, block in enumerate(plan.blocks):
        names = [plan.app.nodes[n].name for n in block.nodes]
        label = "\n".join(
            [
                f"block {b}" + f", {block.stripes} stripes" * (block.stripes > 1),
                *names[:8],
                *[f"and {len(names) - 8} more"] * (len(names) > 8),
            ]
        )
        lines.append(f"  {b} [label={quote(label)}];")
    lines += [f"  {tail}->{head} [label={quote(size_text(size))}];" for (tail, head), size in block_edges(plan).items()]
    return "\n".join([f"digraph {quote(plan.app.name)} {{", "  node [shape=box];", *lines, "}\n"])


def chrome_trace(outcome: Outcome) -> str:
    """One process for each core, with a track for its runs and one for each DMA channel."""
    plan, microseconds = outcome.plan, 1e6 / outcome.plan.machine.hertz
    events: list[dict[str, Any]] = []

    def span(name: str, core: int, track: int, start: int, end: int, **args: object) -> None:
        # Whole nanoseconds, as Perfetto keeps them, so that rounding cannot make neighbours overlap.
        begin, finish = round(start * microseconds, 3), round(end * microseconds, 3)
        place = {"pid": core + 1, "tid": (core + 1) * 1000 + track, "ts": begin, "dur": round(finish - begin, 3)}
        events.append({"ph": "X", "name": name, "cat": "dma" if track else "run", **place, "args": args})

    for c, kind in enumerate(plan.machine.cores):
        events.append({"ph": "M", "name": "process_name", "pid": c + 1, "args": {"name": f"core {c} ({kind.name})"}})
        for track, name in enumerate([f"core {c}", *(f"DMA {c}.{channel}" for channel in range(kind.dma_channels))]):
            events.append(
                {"ph": "M", "name": "thread_name", "pid": c + 1, "tid": (c + 1) * 1000 + track, "args": {"name": name}}
            )
    for run, timing in zip(plan.runs, outcome.timings, strict=True):
        span(
            f"block {run.block}",
            run.core,
            0,
            timing.start,
            timing.end,
            frame=run.frame,
            stripe=run.stripe,
            compute_cycles=timing.compute,
            wait_cycles=timing.wait,
        )
    for transfer in outcome.transfers:
        name = (
            "load program"
            if transfer.stream < 0
            else f"{'write' if transfer.writing else 'read'} {plan.app.streams[transfer.stream].name}"
        )
        span(name, transfer.core, 1 + transfer.channel, transfer.start, transfer.end, bytes=transfer.size)
    return json.dumps({"displayTimeUnit": "ms", "traceEvents": events}, separators=(",", ":"))
