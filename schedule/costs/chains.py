"""The least time that chains of dependent nodes take, within a frame and round the loops between frames.

A chain is a pipeline: a node can fire as soon as the lines of one firing are there, and its producer goes on meanwhile.
So the nodes' times do not add up. Only one firing of each does, on the way to the first line and from the last. The
exception is a *barrier*, where no firing of a node can begin before all of its producer's have ended.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from toolchain.apps.model import WHOLE, Application, Stream, Use
from toolchain.jit.types import Array
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.costs.cycle_ratio import Dependency, cycle_ratio


def lines_seen(app: Application, use: Use, firings: range) -> range:
    return use.lines_seen(firings.start, firings.stop, app.streams[use.stream].lines)


def _awaited_firings(app: Application, use: Use, firings: range) -> Iterator[tuple[int, range, int]]:
    """Yield each node that makes what these firings see at a port, with its own firings and how many frames ago."""
    seen = lines_seen(app, use, firings)
    for stream, frames_back, lines, _ in app.origins_of_lines(use.stream, seen.start, seen.stop):
        made = app.streams[stream]
        if made.producer is None:
            continue
        if made.bottom_up:
            lines = range(made.lines - lines.stop, made.lines - lines.start)
        if made.produce == WHOLE:
            yield made.producer, range(app.nodes[made.producer].firings), frames_back
        else:
            yield made.producer, range(lines.start // made.produce, (lines.stop - 1) // made.produce + 1), frames_back


def needed_firings(app: Application) -> list[range]:
    """Return each node's needed firings.

    A node fires least if all its consumers share its block, and then from the first line needed to the last.
    """
    stored = {*app.outputs, *app.history, *app.shown}
    wanted: list[list[range]] = [[] for _ in app.nodes]
    needed = []
    for node, parts in zip(reversed(app.nodes), reversed(wanted), strict=True):
        firings = range(node.firings)
        if parts and stored.isdisjoint(node.made):
            first = 0 if node.is_sequential else min(part.start for part in parts)
            firings = range(first, max(part.stop for part in parts))
        needed.append(firings)
        for use in node.inputs:
            for producer, awaited, frames_back in _awaited_firings(app, use, firings):
                if frames_back == 0:
                    wanted[producer].append(awaited)
    return needed[::-1]


def _may_skip_lines(stream: Stream) -> bool:
    """Return whether a view may leave out lines of a frame between its lowest and its highest there."""
    sources = {part.source for part in stream.parts}
    return len(sources) < len(stream.parts) or any(abs(part.step) > 1 or part.repeats > 1 for part in stream.parts)


class _Link(NamedTuple):
    """Two nodes of which the head cannot end before all needed firings of the tail have."""

    tail: int
    head: int
    frames_back: int
    feeds_each_firing: bool  # so the head cannot begin before a firing of the tail has ended
    is_barrier: bool


def _links(app: Application, arrays: ProblemArrays, needed: list[range]) -> Iterator[_Link]:
    """Yield the links in the order of their heads."""
    takes_tiles = arrays.nodes["column_ticks"] > 0
    takes_slices = arrays.nodes["channels"] > 0
    for head, node in enumerate(app.nodes):
        own = needed[head]
        for use, port in zip(node.inputs, arrays.ports[arrays.nodes["first_port"][head] :], strict=False):
            at_the_ends = [list(_awaited_firings(app, use, firing)) for firing in (own[:1], own[-1:])]
            for awaited in _awaited_firings(app, use, own):
                tail, firings, frames_back = awaited
                if firings != needed[tail] or _may_skip_lines(app.streams[use.stream]):
                    continue
                feeds_each_firing = len(app.origins[use.stream]) == 1
                # A tile or a slice of the head would need only its own part of the tail's lines.
                is_split_alike = takes_tiles[tail] and takes_tiles[head] and use.consume != WHOLE
                is_split_alike |= takes_slices[tail] and takes_slices[head] and port["pixel_bytes"] > 0
                is_barrier = feeds_each_firing and all(awaited in end for end in at_the_ends) and not is_split_alike
                yield _Link(tail, head, frames_back, feeds_each_firing, bool(is_barrier))
        if node.kept_state is not None:
            yield _Link(head, head, frames_back=1, feeds_each_firing=True, is_barrier=True)


class Chains:
    def __init__(
        self, app: Application, arrays: ProblemArrays, needed: list[range], priced_times: Array, node_cycles: Array
    ) -> None:
        """Take the nodes' priced times by set of prices, and their cycles by core."""
        self._links = list(_links(app, arrays, needed))
        self._priced_times = priced_times
        takes_tiles = arrays.nodes["column_ticks"][:, None] > 0
        least_cycles = np.where(takes_tiles, arrays.repeated_fixed_cycles, arrays.repeated_cycles)
        # On the narrowest tile of the thinnest slice.
        self._one_firing = np.where(arrays.allowed, least_cycles[:, arrays.cores["core_type"]], np.inf).min(axis=1)
        # A node that can be neither striped nor sliced is in one run, on one core.
        self._is_in_one_run = ~arrays.nodes["stripeable"] & (arrays.nodes["channels"] == 0)
        on_one_core = np.where(arrays.allowed, node_cycles, np.inf).min(axis=1)
        on_all_cores = np.maximum(priced_times.max(axis=1), self._one_firing)
        self._all_firings = np.where(self._is_in_one_run, on_one_core, on_all_cores)

    def longest(self) -> float:
        """Return the least time for the longest chain within a frame."""
        start = np.zeros(len(self._one_firing))  # before which no firing of a node begins
        end = self._all_firings.copy()  # and before which its last does not end
        # Likewise, by set of prices: a start, plus the priced times of a chain of nodes that all fire after it.
        worked = self._priced_times.copy()
        for tail, head, frames_back, feeds_each_firing, is_barrier in self._links:
            if frames_back:
                continue
            if feeds_each_firing:
                start[head] = max(start[head], end[tail] if is_barrier else start[tail] + self._one_firing[tail])
                worked_before = np.maximum(worked[tail], start[head])
                worked[head] = np.maximum(worked[head], worked_before + self._priced_times[head])
            after_the_tail = end[tail] + self._one_firing[head]
            end[head] = max(end[head], start[head] + self._all_firings[head], after_the_tail, worked[head].max())
        return float(end.max())

    def least_period(self) -> float:
        """Return the least time from frame to frame that the loops through delays allow.

        A run waits for the whole of each run that makes an earlier frame's lines for it, so a node in one run is a
        barrier there. Each time round a loop goes back D frames. So D chains, which between them pass each of its nodes in
        every frame, take frames × its time in all, and the longest of them at least that ÷ D.
        """
        dependencies = []
        for tail, head, frames_back, feeds_each_firing, is_barrier in self._links:
            waits_for_all = is_barrier or (frames_back and self._is_in_one_run[tail])
            if feeds_each_firing:
                cycles = self._all_firings[tail] if waits_for_all else self._one_firing[tail]
                dependencies.append(Dependency(tail, head, frames_back, float(cycles)))
        return cycle_ratio(dependencies)
