"""Find what would make an application fit: more memory, or narrower frames.

Each figure has been tried, and one that is a tenth nearer to the input's own has been tried and has failed.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from toolchain.apps.model import Application
from toolchain.cutoff import OutOfTime, heed_cutoff
from toolchain.errors import DoesNotFit, InputError, Shortage, ToolchainError
from toolchain.mapper.flow import map_graph
from toolchain.mapper.job import Job
from toolchain.mapper.jury import Jury
from toolchain.mapper.lowering.lowered import Lowered, lower
from toolchain.mapper.objectives import objective_named
from toolchain.mapper.options import Options
from toolchain.mapper.passes import with_first_placement_that_fits
from toolchain.parallel import thread_map
from toolchain.platforms.memories import Content, Memory
from toolchain.platforms.model import Machine
from toolchain.schedule.homes import home_of
from toolchain.schedule.plan.resident import (
    frame_size,
    most_table_bytes,
    needs_details,
    needs_routes,
    old_frames,
    program_burst,
    resident_by_memory,
)

Attempt = Callable[[Application, Machine], object]  # raises if the application does not fit
Rebuild = Callable[[Mapping[str, int], Mapping[str, int]], Application]  # with other params, and inputs' widths
_Sizes = dict[str, int]  # bytes, by a memory's name

_CLOSE_ENOUGH = 1.1  # the ratio between a figure that works and one that fails
_KIB = 1024
_MOST_ROUNDING = 1.045  # of a size, as a factor; less than a last step of the bisection
_MOST_ENLARGEMENTS = 40  # each mends one misfit, and may bring the next to light
_MOST_NODES_REBUILT = 5000  # a larger application takes too long to build a dozen times
_MOST_PARAMS_TRIED = 16
_MOST_MULTIPLE = 256  # of which a width may have to be one
_MOST_SEARCHES = 6  # for a first width that works; each makes a quick mapping
_NARROWING = 0.9  # after a search that failed, on top of what it was short by


def succeeds(attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except ToolchainError:
        heed_cutoff()  # an attempt that was cut off proves nothing
        return False
    return True


def _fits_shared_memories_anyhow(lowered: Lowered, frames: int) -> bool:
    """Return whether the shared memories would do in the worst case.

    In that, no frames share space, and every node is a block with DMA for each of its ports.
    """
    app, machine, arrays = lowered.app, lowered.machine, lowered.arrays
    if lowered.can_be_sliced or needs_details(machine, (), arrays.fetches_tables) or needs_routes(machine):
        return False  # the worst case would have to count slices, lanes and fetches
    images = int(arrays.nodes["code_bytes"].sum() + arrays.nodes["glue_bytes"].sum())
    images += program_burst(machine) * len(app.nodes)
    images += machine.runtime.glue_bytes * (len(app.nodes) + len(arrays.ports) + len(app.streams))
    tables = most_table_bytes(
        app,
        machine,
        frames,
        blocks=len(app.nodes),
        runs=frames * len(app.nodes),
        spans=len(app.nodes) + len(arrays.ports) + 2 * len(app.streams),  # a kept state is read and written
        stores=len(app.streams),
    )
    needed = resident_by_memory(app, machine, frames, images, tables).everything
    history = old_frames(app, frames)
    for stream in range(len(app.streams)):
        copies = 0 if app.is_constant(stream) else frames + history.get(stream, 0)
        needed[home_of(app, machine, stream).name] += copies * frame_size(app, machine, stream)
    return all(needed[memory.name] <= memory.size for memory in machine.shared_memories)


def check_mappable(app: Application, machine: Machine, options: Options) -> None:
    """Raise unless `map_graph` is sure to succeed, which it is if its last resort does."""
    objective = objective_named(options.objective)
    if options.partition is not None and len(options.partition) != len(app.nodes):
        raise InputError("the partition is for another application")

    def check(lowered: Lowered) -> None:
        if lowered.misfit:  # stages may mend it, but that is not sure
            raise lowered.misfit
        if options.partition is None and _fits_shared_memories_anyhow(lowered, options.frames):
            return
        with thread_map(options.threads) as parallel_map:
            job = Job.new(lowered, options.as_trial(), parallel_map)
            jury = Jury(job, objective)
            jury.judge(objective.last_resort(job) or objective.partition(job))
        jury.best()

    with_first_placement_that_fits(check, app, machine, options, objective)


def attempts_to_map(options: Options) -> list[Attempt]:
    """Return a quick attempt, and then the search itself if that may fit in less."""
    options = replace(options, ram_limit=None)  # a larger memory does not mend that
    attempts: list[Attempt] = [partial(check_mappable, options=options)]
    if objective_named(options.objective).has_last_resort:
        attempts.append(partial(map_graph, options=options.as_trial()))
    return attempts


def _nearest_that_works(works: Callable[[int], bool], good: int, bad: int, tidy: Callable[[float, int], int]) -> int:
    """Go from a figure that works towards one that fails. `tidy(wanted, good)` gives a figure that a user could write.

    A trial that fails is a whole search, and `good` is seldom far off. So the steps begin small, and double until they
    would pass the middle.
    """
    step = _CLOSE_ENOUGH
    while (ratio := max(good, bad) / min(good, bad)) > _CLOSE_ENOUGH:
        factor = min(step, math.sqrt(ratio))
        wanted = good / factor if bad < good else good * factor
        trial = tidy(wanted, good)
        if min(good, bad) < trial < max(good, bad) and works(trial):
            good = trial
        else:
            bad = math.ceil(wanted) if bad < good else math.floor(wanted)
        step = min(step * step, ratio)
    return good


def _tidy_size(size: float) -> int:
    """Round up to whole KiB, or for a small size to a half, a quarter or less of one."""
    step = _KIB
    while step > 1 and math.ceil(size / step) * step > size * _MOST_ROUNDING:
        step //= 2
    return math.ceil(size / step) * step


def _sizes_that_work(shortage: Shortage | None, machine: Machine, attempt: Callable[[Machine], object]) -> _Sizes:
    """Enlarge whatever memory is short until nothing is. Return no sizes if that does not help."""
    sizes: _Sizes = {}
    for _ in range(_MOST_ENLARGEMENTS):
        if shortage is None:
            break
        sizes[shortage.memory] = math.ceil(shortage.needed / _KIB) * _KIB
        try:
            attempt(machine.with_sizes(sizes))
        except ToolchainError as further:
            heed_cutoff()
            shortage = further.shortage if isinstance(further, DoesNotFit) else None
        else:
            return sizes
    return {}


def _shrunk(sizes: _Sizes, machine: Machine, attempt: Callable[[Machine], object]) -> _Sizes:
    """Make each size in turn as small as the attempt allows, and leave out those that it does not need."""
    sizes = dict(sizes)
    for memory in reversed(list(sizes)):

        def works(size: int, memory: str = memory) -> bool:
            return succeeds(partial(attempt, machine.with_sizes(sizes | {memory: size})))

        own_size = machine.memory(memory).size
        a_tenth_less = math.ceil(sizes[memory] / _CLOSE_ENOUGH)
        if len(sizes) > 1 and works(own_size):
            del sizes[memory]
        elif a_tenth_less > own_size and works(a_tenth_less):  # or else the rounder size stays
            sizes[memory] = _nearest_that_works(works, sizes[memory], own_size, lambda wanted, _: _tidy_size(wanted))
    return sizes


def _is_least_already(sizes: _Sizes, shortage: Shortage | None) -> bool:
    """Return whether the sizes give just what the failed search lacked. It would look at the same candidates again."""
    if shortage is None or list(sizes) != [shortage.memory]:
        return False
    return sizes[shortage.memory] <= shortage.needed * _MOST_ROUNDING


def _gift(machine: Machine, memory: Memory, size: int) -> str:
    nouns = [core_type.noun for core_type in machine.core_types if core_type.name in memory.cores]
    owner = f"each {' and '.join(nouns)}" if memory.is_per_core else "the platform"
    return f"{owner} {size / _KIB:.15g} KiB of {memory.title}"


def memory_advice(error: DoesNotFit, machine: Machine, attempts: Sequence[Callable[[Machine], object]]) -> str | None:
    """Return a remedy with the sizes that work. Each attempt succeeds wherever the one before it does."""
    sizes = _sizes_that_work(error.shortage, machine, attempts[0])
    sizes = _shrunk(sizes, machine, attempts[0])
    for attempt in attempts[1:]:
        if not _is_least_already(sizes, error.shortage):
            sizes = _shrunk(sizes, machine, attempt)
    gifts = [_gift(machine, machine.memory(name), size) for name, size in sizes.items()]
    return f"give {' and '.join(gifts)}" if gifts else None


class _Knob(NamedTuple):
    """A number that a user can lower to make frames narrower."""

    value: int
    turned_to: Callable[[int], Application]
    remedy: Callable[[int], str]

    def _first_valid(self, rounded: Callable[[int], int]) -> int:
        """Return a value that the application takes, or 0. It may have to be a multiple of some divisor of its own."""
        divisors = (divisor for divisor in range(1, _MOST_MULTIPLE + 1) if self.value % divisor == 0)
        values = dict.fromkeys(map(rounded, divisors))
        return next((value for value in values if value and succeeds(partial(self.turned_to, value))), 0)

    def valid_up_to(self, most: float) -> int:
        return self._first_valid(lambda divisor: int(most) // divisor * divisor)

    def valid_near(self, wanted: float, above: int) -> int:
        """Return a valid value below the wanted one; or, if there is none `above` that, the next one after it."""
        below = self.valid_up_to(wanted)
        return below if below > above else self._first_valid(lambda divisor: (above // divisor + 1) * divisor)


def _is_narrower(changed: Application, app: Application) -> bool:
    """Return whether some input is narrower, and none has fewer lines, which would be another job."""
    if len(changed.input_streams) != len(app.input_streams):
        return False
    pairs = list(zip(changed.input_streams, app.input_streams, strict=True))
    return any(new.width < old.width for new, old in pairs) and all(new.lines >= old.lines for new, old in pairs)


def _knobs(app: Application, rebuild: Rebuild) -> Iterator[_Knob]:
    """Yield the params that narrow an input; or, if there are none, the inputs of each width."""
    has_param = False
    for name, value in list(app.params.items())[:_MOST_PARAMS_TRIED]:
        if not isinstance(value, int) or value < 2:
            continue

        def with_param(smaller: int, name: str = name) -> Application:
            return rebuild({name: smaller}, {})

        knob = _Knob(value, with_param, partial("use a narrower frame with -D {}={}".format, name))
        half = knob.valid_up_to(value / 2)
        if half and _is_narrower(with_param(half), app):
            has_param = True
            yield knob
    if has_param:
        return
    for width in sorted({stream.width for stream in app.input_streams}, reverse=True):
        names = [stream.name for stream in app.input_streams if stream.width == width]

        def with_width(smaller: int, names: list[str] = names) -> Application:
            return rebuild({}, dict.fromkeys(names, smaller))

        yield _Knob(width, with_width, partial("give {} a width of {}".format, " and ".join(map(repr, names))))


def _highest_that_fits_the_cores(knob: _Knob, machine: Machine, tiles: bool, too_high: int) -> int:
    """Bisect for it. Return 0 if none was found."""
    highest = 0
    settled = 0  # no value between `highest` and this one is valid
    while too_high - settled > 1:
        middle = (settled + too_high) // 2
        value = knob.valid_up_to(middle)
        if value <= highest or succeeds(partial(lower, knob.turned_to(value), machine, tiles)):
            highest = max(highest, value)
            settled = middle
        else:
            too_high = value
    return highest


def _first_that_works(knob: _Knob, error: ToolchainError, machine: Machine, attempt: Attempt, tiles: bool) -> int:
    """Narrow the frames by as much as they were too large, until they fit. Return 0 if they never do."""
    value = knob.value
    for _ in range(_MOST_SEARCHES):
        shortage = error.shortage if isinstance(error, DoesNotFit) else None
        if shortage and not machine.memory(shortage.memory).holds.isdisjoint((Content.FRAMES, Content.IO)):
            value = int(value * _NARROWING * machine.memory(shortage.memory).size / shortage.needed) + 1
        value = _highest_that_fits_the_cores(knob, machine, tiles, too_high=value)
        if value == 0:
            break
        try:
            attempt(knob.turned_to(value), machine)
        except ToolchainError as further:
            heed_cutoff()
            error = further
        else:
            return value
    return 0


def _width_advice(
    error: DoesNotFit, app: Application, machine: Machine, rebuild: Rebuild, attempts: Sequence[Attempt], tiles: bool
) -> str | None:
    if error.shortage is None or len(app.nodes) > _MOST_NODES_REBUILT:
        return None
    for knob in _knobs(app, rebuild):
        value = _first_that_works(knob, error, machine, attempts[0], tiles)
        if value == 0:
            continue
        for attempt in attempts:

            def works(wider: int, knob: _Knob = knob, attempt: Attempt = attempt) -> bool:
                return succeeds(partial(attempt, knob.turned_to(wider), machine))

            value = _nearest_that_works(works, value, knob.value, knob.valid_near)
        return knob.remedy(value)
    return None


def advice(
    error: DoesNotFit,
    app: Application,
    machine: Machine,
    rebuild: Rebuild | None,
    attempts: Sequence[Attempt],
    tiles: bool,
) -> str:
    """Return the remedies that were found to work, or else the error's own. Without `rebuild`, the widths are fixed."""
    remedies = []
    try:
        remedies.append(memory_advice(error, machine, [partial(attempt, app) for attempt in attempts]))
        if rebuild:
            remedies.append(_width_advice(error, app, machine, rebuild, attempts, tiles))
    except OutOfTime:
        if not any(remedies) and error.shortage:
            return f"{error.remedy}; no time was left to find out how much"
    return ", or ".join(filter(None, remedies)) or error.remedy
