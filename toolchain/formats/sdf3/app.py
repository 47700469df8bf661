"""SDF and CSDF graphs as applications. A frame is one iteration, and a firing is all of an actor's phases."""

import math
import warnings
from collections import deque
from fractions import Fraction
from pathlib import Path
from typing import Any

import networkx as nx

from toolchain.apps.formulas import literal
from toolchain.errors import InputError, ToolchainWarning
from toolchain.formats.sdf3.document import Actor, Channel, read_actors
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.tree import List, Map

MOST_REPETITIONS = 1_000_000
MOST_LOOP_STEPS = 4_000_000  # phases times channels, in the check that the feedback loops can run
DEFAULT_CODE_BYTES, DEFAULT_TOKEN_BYTES, DEFAULT_CYCLES = 512, 4, 1000


def _per_firing(values: list[int], actor: Actor) -> int:
    return sum(values) * (actor.phases if len(values) == 1 else 1)


def _names(channels: list[Channel]) -> str:
    return ", ".join(repr(channel.name) for channel in channels[:20]) + ", ..." * (len(channels) > 20)


def repetition_vector(actors: dict[str, Actor], channels: list[Channel], path: Path) -> dict[str, int]:
    """The fewest firings of each actor after which every channel holds what it did before."""
    links = nx.Graph()
    links.add_nodes_from(actors)
    for channel in channels:
        made, taken = (
            _per_firing(channel.produced, actors[channel.source]),
            _per_firing(channel.consumed, actors[channel.target]),
        )
        if not (made and taken):
            raise InputError(
                f"inconsistent rates: channel {channel.name!r} has a rate of 0 at one end",
                "remove it",
                path,
                channel.line,
            )
        links.add_edge(channel.source, channel.target, channel=channel, ratio=Fraction(made, taken))
    counts: dict[str, Fraction] = {}
    tree = nx.Graph()
    for root in actors:
        if root in counts:
            continue
        counts[root], reached, scale = Fraction(1), [root], 1
        for known, new in nx.bfs_edges(links, root):
            link = links[known][new]
            counts[new] = counts[known] * link["ratio"] ** (1 if link["channel"].source == known else -1)
            tree.add_edge(known, new)
            reached.append(new)
            scale = math.lcm(scale, counts[new].denominator)
            if scale > MOST_REPETITIONS or counts[new] > MOST_REPETITIONS:
                break
        counts |= {name: counts[name] * scale for name in reached}
        if counts[busiest := max(reached, key=counts.__getitem__)] > MOST_REPETITIONS:
            cause = f"actor {busiest!r} repeats more often than the limit of {MOST_REPETITIONS:,}"
            raise InputError(cause, "use rates with common factors", path, actors[busiest].line)
    for channel in channels:
        source, target = actors[channel.source], actors[channel.target]
        if counts[source.name] * _per_firing(channel.produced, source) != counts[target.name] * _per_firing(
            channel.consumed, target
        ):
            route = nx.shortest_path(tree, source.name, target.name) if source is not target else []
            others = [links[a][b]["channel"] for a, b in nx.utils.pairwise(route)]
            raise InputError(
                f"inconsistent rates on the channels {_names([channel, *others])}",
                "make them balance",
                path,
                channel.line,
            )
    return {name: int(counts[name]) for name in actors}


def _firing_order(loop: list[Actor], channels: list[Channel], counts: dict[str, int], path: Path) -> list[str]:
    """Run one iteration of a strongly connected part, and return its actors in the order of their first firings."""
    tokens, done = {channel.name: channel.tokens for channel in channels}, {actor.name: 0 for actor in loop}
    ins: dict[str, list[Channel]] = {name: [] for name in done}
    outs: dict[str, list[Channel]] = {name: [] for name in done}
    for channel in channels:
        ins[channel.target].append(channel)
        outs[channel.source].append(channel)
    due = {actor.name: counts[actor.name] * actor.phases for actor in loop}
    order, waiting = dict[str, None](), deque(done)

    def starved(name: str) -> Channel | None:
        return next(
            (each for each in ins[name] if tokens[each.name] < each.consumed[done[name] % len(each.consumed)]), None
        )

    while waiting:
        name = waiting.popleft()
        before = done[name]
        while done[name] < due[name] and not starved(name):
            for channel in ins[name]:
                tokens[channel.name] -= channel.consumed[done[name] % len(channel.consumed)]
            for channel in outs[name]:
                tokens[channel.name] += channel.produced[done[name] % len(channel.produced)]
            done[name] += 1
        if done[name] > before:
            order[name] = None
            waiting.extend(channel.target for channel in outs[name])
    if stuck := [empty for name in done if done[name] < due[name] and (empty := starved(name))]:
        raise InputError(
            f"a loop has too few initial tokens: it stalls on the channels {_names(stuck)}",
            "add initialTokens",
            path,
            stuck[0].line,
        )
    return list(order)


def _feedback(
    actors: dict[str, Actor], channels: list[Channel], counts: dict[str, int], path: Path
) -> tuple[dict[str, str], set[str]]:
    """Return each looped actor's group, and the channels that close the loops."""
    graph = nx.DiGraph((channel.source, channel.target) for channel in channels)
    part = {name: i for i, names in enumerate(nx.strongly_connected_components(graph)) for name in names}
    inner: dict[int, list[Channel]] = {}
    for channel in channels:
        if part[channel.source] == part[channel.target]:
            inner.setdefault(part[channel.source], []).append(channel)
    groups, closing, steps = dict[str, str](), set[str](), 0
    for own in inner.values():
        loop = [actors[name] for name in dict.fromkeys(channel.source for channel in own)]
        once = counts if len(loop) > 1 else {loop[0].name: 1}  # a self-loop is back at its start after one firing
        steps += sum(once[name] * actors[name].phases for channel in own for name in (channel.source, channel.target))
        if steps > MOST_LOOP_STEPS:
            raise InputError(
                f"the feedback loops take more steps than the limit of {MOST_LOOP_STEPS:,}",
                "use smaller rates",
                path,
                own[0].line,
            )
        rank = {name: i for i, name in enumerate(_firing_order(loop, own, once, path))}
        closing |= {channel.name for channel in own if channel.tokens or rank[channel.source] >= rank[channel.target]}
        if len(loop) > 1:
            groups |= dict.fromkeys(rank, f"loop of {loop[0].name}")
            message = f"{path}:{own[0].line}: the feedback loop of {', '.join(rank)} stays whole in one block"
            warnings.warn(message, ToolchainWarning, stacklevel=2)
    return groups, closing


def _warn_of_defaults(actors: dict[str, Actor], channels: list[Channel], path: Path) -> None:
    assumed = [f"{DEFAULT_CODE_BYTES} B of code for each actor"]
    for count, what in (
        (sum(channel.token_bits is None for channel in channels), f"{DEFAULT_TOKEN_BYTES} B tokens on {{}} channels"),
        (sum(not actor.times for actor in actors.values()), f"{DEFAULT_CYCLES} cycles a phase for {{}} actors"),
        (sum(actor.state_bits is None for actor in actors.values()), "no state for {} actors"),
    ):
        assumed += [what.format(count)] if count else []
    warnings.warn(
        f"{path}: the file does not say, so these defaults apply: {'; '.join(assumed)}", ToolchainWarning, stacklevel=2
    )


def read_sdf3(path: Path) -> Map:
    """The application's file form."""
    name, actors, channels = read_actors(path)
    channels = [channel for channel in channels if any(channel.produced) or any(channel.consumed)]
    counts = repetition_vector(actors, channels, path)
    groups, closing = _feedback(actors, channels, counts, path)
    _warn_of_defaults(actors, channels, path)
    kernels: dict[str, Any] = {}
    for actor in actors.values():
        times = {kind: _per_firing(phases, actor) for kind, phases in actor.times.items()}
        times["default"] = times.get(actor.default_type or next(iter(times), ""), DEFAULT_CYCLES * actor.phases)
        figures = {"code": DEFAULT_CODE_BYTES, "cycles_per_firing": times, "state": -(-(actor.state_bits or 0) // 8)}
        kernels[actor.name] = figures | {
            "firings": counts[actor.name],
            "in": {},
            "out": {},
            "sequential": actor.name in groups,
        }
    for channel in channels:
        token = DEFAULT_TOKEN_BYTES if channel.token_bits is None else max(1, -(-channel.token_bits // 8))
        made, taken = (
            _per_firing(channel.produced, actors[channel.source]),
            _per_firing(channel.consumed, actors[channel.target]),
        )
        source, target, line = kernels[channel.source], kernels[channel.target], math.gcd(made, taken)
        target["state"] += channel.tokens * token
        if channel.name in closing:
            target["state"] += made * counts[channel.source] * token * (source is not target)
            target["sequential"] = True
        else:
            source["out"][channel.name] = {"type": "u8", "width": line * token, "produce": made // line}
            target["in"][channel.name] = {"type": "u8", "width": line * token, "consume": taken // line}

    tree, nodes = Map(), List()
    for actor in actors.values():
        ports = {key: [literal(channel) for channel in kernels[actor.name][key]] for key in ("in", "out")}
        group = {"together": literal(groups[actor.name])} if actor.name in groups else {}
        nodes.lines[len(nodes)] = actor.line
        nodes.append({"name": literal(actor.name), "kernel": literal(actor.name), **ports, **group})
    tree.update(version=VERSION, name=name or path.stem, kernels=kernels, nodes=nodes, outputs=[])
    tree.lines["nodes"] = 1
    return tree
