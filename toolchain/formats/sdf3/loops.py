"""Feedback loops: which actors form them, whether they can run, and where to open them."""

from collections import defaultdict, deque
from pathlib import Path
from typing import NamedTuple

import networkx as nx

from toolchain.apps.model import MOST_DELAY
from toolchain.errors import InputError, warn
from toolchain.formats.sdf3.actors import ByPhase, Channel, Dataflow, channel_names

MOST_LOOP_STEPS = 4_000_000  # phases times channels, in the check that the feedback loops can run


class Feedback(NamedTuple):
    group_of: dict[str, str]  # by actor in a loop of several: the label that keeps the loop in one block
    closing: set[str]  # the channels without which the graph has no cycle


class _TokenGame:
    """A game that runs one iteration of a strongly connected part, phase by phase."""

    def __init__(self, channels: list[Channel], firings: dict[str, int]) -> None:
        actors = {channel.source.name: channel.source for channel in channels}
        self._tokens = {channel.name: channel.initial_tokens for channel in channels}
        self._phases_done = dict.fromkeys(actors, 0)
        self._phases_due = {name: firings[name] * actor.phases for name, actor in actors.items()}
        self._inputs = defaultdict[str, list[Channel]](list)
        self._outputs = defaultdict[str, list[Channel]](list)
        for channel in channels:
            self._inputs[channel.target.name].append(channel)
            self._outputs[channel.source.name].append(channel)

    def _next_rate(self, actor: str, rates: ByPhase) -> int:
        return rates[self._phases_done[actor] % len(rates)]

    def _lacking(self, actor: str) -> Channel | None:
        """Return an input with too few tokens for the next phase."""
        for channel in self._inputs[actor]:
            if self._tokens[channel.name] < self._next_rate(actor, channel.consumed):
                return channel
        return None

    def _is_done(self, actor: str) -> bool:
        return self._phases_done[actor] == self._phases_due[actor]

    def _run_phase(self, actor: str) -> None:
        for channel in self._inputs[actor]:
            self._tokens[channel.name] -= self._next_rate(actor, channel.consumed)
        for channel in self._outputs[actor]:
            self._tokens[channel.name] += self._next_rate(actor, channel.produced)
        self._phases_done[actor] += 1

    def play(self) -> list[str]:
        """Go as far as the tokens allow. Return the actors in the order of their first phases."""
        order: dict[str, None] = {}
        waiting = deque(self._phases_done)
        while waiting:
            actor = waiting.popleft()
            done_before = self._phases_done[actor]
            while not self._is_done(actor) and not self._lacking(actor):
                self._run_phase(actor)
            if self._phases_done[actor] > done_before:
                order[actor] = None
                waiting.extend(channel.target.name for channel in self._outputs[actor])
        return list(order)

    def stalled_channels(self) -> list[Channel]:
        lacking = (self._lacking(actor) for actor in self._phases_done if not self._is_done(actor))
        return [channel for channel in lacking if channel]


def _channels_by_loop(channels: list[Channel]) -> list[list[Channel]]:
    """Return the channels within each strongly connected part."""
    graph = nx.DiGraph((channel.source.name, channel.target.name) for channel in channels)
    part_of = {name: part for part, names in enumerate(nx.strongly_connected_components(graph)) for name in names}
    within = defaultdict(list)
    for channel in channels:
        if part_of[channel.source.name] == part_of[channel.target.name]:
            within[part_of[channel.source.name]].append(channel)
    return list(within.values())


def _firing_order(channels: list[Channel], firings: dict[str, int], path: Path) -> list[str]:
    game = _TokenGame(channels, firings)
    order = game.play()
    if stalled := game.stalled_channels():
        cause = f"a loop has too few initial tokens: it stalls on the channels {channel_names(stalled)}"
        raise InputError(cause, "add initialTokens", path, stalled[0].line)
    return order


def frames_back(channel: Channel, firings: dict[str, int]) -> int:
    """Return the whole iterations that a channel's initial tokens last for.

    What an actor sends to itself is only state.
    """
    if channel.source is channel.target:
        return 0
    return min(channel.initial_tokens // (channel.made * firings[channel.source.name]), MOST_DELAY)


def find_feedback(dataflow: Dataflow, firings: dict[str, int]) -> Feedback:
    """Find the loops that close within one iteration. The others go through delays, and need no care."""
    feedback = Feedback(group_of={}, closing=set())
    steps = 0
    undelayed = [channel for channel in dataflow.channels if not frames_back(channel, firings)]
    for channels in _channels_by_loop(undelayed):
        first = channels[0]
        is_self_loop = all(channel.source is first.source for channel in channels)
        played = {first.source.name: 1} if is_self_loop else firings  # one firing brings a self-loop back to its start
        for channel in channels:
            steps += sum(played[actor.name] * actor.phases for actor in (channel.source, channel.target))
        if steps > MOST_LOOP_STEPS:
            cause = f"the feedback loops take more steps than the limit of {MOST_LOOP_STEPS:,}"
            raise InputError(cause, "use smaller rates", dataflow.path, first.line)

        order = _firing_order(channels, played, dataflow.path)
        rank = {name: position for position, name in enumerate(order)}
        for channel in channels:
            if channel.initial_tokens or rank[channel.source.name] >= rank[channel.target.name]:
                feedback.closing.add(channel.name)
        if not is_self_loop:
            feedback.group_of.update(dict.fromkeys(order, f"loop of {first.source.name}"))
            warn(f"the feedback loop of {', '.join(order)} stays whole in one block", dataflow.path, first.line)
    return feedback
