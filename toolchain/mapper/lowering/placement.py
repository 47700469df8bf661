"""Choose the memory in which each stream lies outside the blocks.

Which frames are ever stored depends on blocks that are not yet known. So each stream starts in the nearest memory that
is likely to have room for it. When a plan then overfills a memory, streams move `farther`. When the best plan leaves room
in a near memory, streams move `nearer`.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.platforms.memories import STREAM_CONTENTS, Content, Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.homes import home_groups, home_of, with_homes
from toolchain.schedule.plan.frames import MemoryFull
from toolchain.schedule.plan.overwriting import plain_delays
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.plan.resident import shared_stack_bytes

# Shares of what is still free in a near memory.
_FOR_BUFFERS = 1 / 4  # that is set aside, where the cores have them there too
_FOR_INPUTS_AND_OUTPUTS = 1 / 2
_FOR_ALL_CONSTANTS = 3 / 4
_FOR_SOME_CONSTANTS = 1 / 4  # the others need room on their way through
_FOR_ONE_FRAME = 1 / 3  # a block reads some frames, and writes others
_FRAMES_ALIVE = 2  # of one stream, if several are scheduled together


class _Group(NamedTuple):
    """Streams that lie together, and that could lie in more than one memory."""

    content: Content
    streams: list[int]
    size: int  # bytes of one frame of each


def _size(app: Application, streams: list[int]) -> int:
    stored = [number for number in streams if not app.streams[number].parts]
    overwritten = plain_delays(app)  # most likely
    copies = {number: 1 + app.history.get(number, 0) - (number in overwritten) for number in stored}
    return sum(app.streams[number].frame_bytes * count for number, count in copies.items())


def _groups(app: Application, machine: Machine, *contents: Content) -> list[_Group]:
    with_a_choice = [content for content in contents if len(machine.homes(content)) > 1]
    groups = home_groups(app, machine) if with_a_choice else []
    return [_Group(content, streams, _size(app, streams)) for content, streams in groups if content in with_a_choice]


def _nearer_homes(machine: Machine, content: Content, home: Memory) -> list[Memory]:
    homes = machine.homes(content)
    return homes[: homes.index(home)]


def lasting_bytes(app: Application, machine: Machine, frames: int) -> Counter[str]:
    """Guess what each shared memory holds whatever the blocks are, by its name. Frames between blocks come on top."""
    taken: Counter[str] = Counter()
    for content, streams in home_groups(app, machine):
        if content != Content.FRAMES or not app.history.keys().isdisjoint(streams):
            times = 1 if content == Content.CONSTANTS else frames
            taken[home_of(app, machine, streams[0]).name] += times * _size(app, streams)
    code_bytes = machine.runtime.code_bytes + sum(
        node.kernel.code_bytes + machine.runtime.glue_bytes for node in app.nodes
    )
    taken.update({machine.program_home(core_type).name: code_bytes for core_type in range(len(machine.core_types))})
    taken.update(shared_stack_bytes(app, machine))
    return taken


def frames_of_one_node(app: Application, machine: Machine, memory: Memory) -> int:
    """Return the most bytes of a memory that the frames around one node take, if it is a block of its own."""
    callers = {*app.inputs, *app.outputs}

    def size(stream: int) -> int:
        lies_there = stream not in callers and not app.is_constant(stream) and home_of(app, machine, stream) == memory
        return app.streams[stream].frame_bytes if lies_there else 0

    return max(sum(map(size, {*(use.stream for use in node.inputs), *node.outputs})) for node in app.nodes)


def _free_bytes(app: Application, machine: Machine, frames: int) -> dict[Memory, float]:
    """Guess what each shared memory can spare for streams that would otherwise lie farther away."""
    taken = lasting_bytes(app, machine, frames)
    free = {}
    for memory in machine.shared_memories:
        has_buffers = any(local.buffers == memory for local in machine.local_by_type)
        left = memory.size - taken[memory.name] - frames_of_one_node(app, machine, memory)
        free[memory] = left * (1 - _FOR_BUFFERS * has_buffers)
    return free


def _moved(app: Application, homes: Mapping[Memory, list[_Group]]) -> Application:
    return with_homes(
        app, {stream: home for home, groups in homes.items() for group in groups for stream in group.streams}
    )


def with_near_constants(app: Application, machine: Machine, frames: int) -> Application:
    """Put the constants near the cores, as far as they fit. First come those that no fetch can bring ahead of time."""
    left = _groups(app, machine, Content.CONSTANTS)
    if not left:
        return app
    left.sort(key=lambda group: (group.streams[0] in app.tables, group.size))
    free = _free_bytes(app, machine, frames)
    homes: dict[Memory, list[_Group]] = {}
    for memory in _nearer_homes(machine, Content.CONSTANTS, machine.home(Content.CONSTANTS)):
        all_fit = sum(group.size for group in left) <= free[memory] * _FOR_ALL_CONSTANTS
        room = free[memory] * (_FOR_ALL_CONSTANTS if all_fit else _FOR_SOME_CONSTANTS)
        too_large = []
        for group in left:
            if group.size <= room:
                room -= group.size
                homes.setdefault(memory, []).append(group)
            else:
                too_large.append(group)
        left = too_large
    return _moved(app, homes)


def with_near_frames(app: Application, machine: Machine, frames: int) -> Application:
    """Put the inputs and outputs, and then each other stream, into the nearest memory that it leaves room in."""
    for content, share in (
        (Content.IO, _FOR_INPUTS_AND_OUTPUTS / frames),
        (Content.FRAMES, _FOR_ONE_FRAME / min(frames, _FRAMES_ALIVE)),
    ):
        groups = _groups(app, machine, content)
        free = _free_bytes(app, machine, frames) if groups else {}
        nearer = _nearer_homes(machine, content, machine.home(content))
        homes: dict[Memory, list[_Group]] = {}
        for group in groups:
            if home := next((memory for memory in nearer if group.size <= free[memory] * share), None):
                homes.setdefault(home, []).append(group)
        app = _moved(app, homes)
    return app


def farther(app: Application, machine: Machine, error: MemoryFull, takes_all: bool) -> Application | None:
    """Take as many bytes out of an overfull memory as it lacks, or all that can leave. Return None if nothing can.

    The largest go first, and frames before the constants and the inputs and outputs.
    """
    alive = {slot.stream for slot in error.fullest}
    groups = [
        group
        for group in _groups(app, machine, *STREAM_CONTENTS)
        if home_of(app, machine, group.streams[0]) == error.memory != machine.home(group.content)
    ]

    def is_in_the_way(group: _Group) -> bool:
        return group.content != Content.FRAMES or not alive.isdisjoint(group.streams)

    in_the_way = sorted(filter(is_in_the_way, groups), key=lambda group: (group.content != Content.FRAMES, -group.size))
    takes_all = takes_all or not in_the_way
    homes: dict[Memory, list[_Group]] = {}
    freed = 0
    for group in groups if takes_all else in_the_way:
        if takes_all or freed < error.excess:
            freed += group.size
            choices = machine.homes(group.content)
            beyond = choices[choices.index(error.memory) + 1 :]
            home = next((memory for memory in beyond if memory.size > error.memory.size), machine.home(group.content))
            homes.setdefault(home, []).append(group)
    return _moved(app, homes) if homes else None


def nearer(plan: Plan, moved_bytes: Mapping[int, int]) -> Iterator[Application]:
    """Yield a plan's application with more streams near the cores, if it leaves room there.

    The first has as many as surely fit, of those that move most for their size. The second also has each that would fit
    alone, since frames may share their room.
    """
    app, machine = plan.app, plan.machine

    def traffic(group: _Group) -> int:
        return sum(moved_bytes.get(stream, 0) for stream in group.streams)

    groups = list(filter(traffic, _groups(app, machine, *STREAM_CONTENTS)))
    groups.sort(key=lambda group: -traffic(group) / group.size)
    tried: dict[Memory, list[_Group]] = {}
    for frames_share_room in (False, True):
        free = {memory: memory.size - plan.bytes_in(memory) for memory in machine.shared_memories}
        homes: dict[Memory, list[_Group]] = {}
        for group in groups:
            size = group.size * (plan.frames if group.content == Content.IO else 1)
            choices = _nearer_homes(machine, group.content, home_of(app, machine, group.streams[0]))
            if home := next((memory for memory in choices if size <= free[memory]), None):
                homes.setdefault(home, []).append(group)
                free[home] -= 0 if frames_share_room and group.content == Content.FRAMES else size
        if homes != tried:
            tried = homes
            yield _moved(app, homes)
