"""How long the stages of one piece wait for each other, if each has the links to itself."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from toolchain.jit.decorators import kernel
from toolchain.jit.types import Array, Int64s, Record, int64s
from toolchain.schedule.costs.script import POSTING, Script


class _Meeting(Record):
    """A turn in which a stage posts its progress, or waits for another's."""

    stage: int
    time: int  # if its stage never had to wait
    awaited: int  # the meeting in which the other stage posts enough, or POSTING
    is_done: bool


def _meetings(scripts: Sequence[Script], times: Sequence[Array]) -> Array:
    """Return all stages' meetings, stage by stage."""
    is_posting = [script.turns["step"] == POSTING for script in scripts]
    peers = [script.steps["peer"][script.turns["step"]] for script in scripts]
    is_meeting = [posts | (peer >= 0) for posts, peer in zip(is_posting, peers, strict=True)]
    first_meeting = np.cumsum([0, *(own.sum() for own in is_meeting)])
    postings = [first_meeting[stage] + np.flatnonzero(is_posting[stage][own]) for stage, own in enumerate(is_meeting)]
    posted = [script.turns["progress"][posts] for script, posts in zip(scripts, is_posting, strict=True)]

    by_stage = []
    for stage, script in enumerate(scripts):
        awaited = int64s(len(script.turns), POSTING)
        for peer in set(script.steps["peer"][script.steps["peer"] >= 0].tolist()):
            waits = (peers[stage] == peer) & ~is_posting[stage]
            awaited[waits] = postings[peer][np.searchsorted(posted[peer], script.turns["progress"][waits])]
        own = is_meeting[stage]
        by_stage.append(_Meeting.rows(int(own.sum()), stage=stage, time=times[stage][own], awaited=awaited[own]))
    return np.concatenate(by_stage)


@kernel
def _play(meetings: Annotated[Array, _Meeting], signal_cycles: int, next_meeting: Int64s, waited: Int64s) -> None:
    """Let each stage in turn go on as far as it can, until none does."""
    has_moved = True
    while has_moved:
        has_moved = False
        for stage in range(len(waited)):
            while next_meeting[stage] < len(meetings) and meetings[next_meeting[stage]].stage == stage:
                meeting = meetings[next_meeting[stage]]
                if meeting.awaited != POSTING:
                    if not meetings[meeting.awaited].is_done:
                        break
                    posted_at = meetings[meeting.awaited].time
                    if posted_at > meeting.time + waited[stage]:
                        waited[stage] = posted_at + signal_cycles - meeting.time
                meeting.time += waited[stage]
                meeting.is_done = has_moved = True
                next_meeting[stage] += 1


def waiting_cycles(scripts: Sequence[Script], times: Sequence[Array], signal_cycles: int) -> list[int]:
    """Return how long each stage waits for the others. `times` has each one's turns on one clock, without any waits."""
    meetings = _meetings(scripts, times)
    waited = int64s(len(scripts))
    _play(meetings, signal_cycles, np.searchsorted(meetings["stage"], np.arange(len(scripts))), waited)
    return waited.tolist()
