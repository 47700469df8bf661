"""Play a plan out on the cores, transfer by transfer."""

from collections import Counter
from contextlib import suppress

import simpy

from toolchain.cutoff import heed_cutoff
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.core import Core
from toolchain.simulate.interconnect import Interconnect, Transfer
from toolchain.simulate.outcome import Outcome
from toolchain.simulate.progress import DependencyError, Progress

_EVENTS_BETWEEN_CLOCK_READS = 1000


def _run_to_the_end(env: simpy.Environment) -> None:
    with suppress(simpy.core.EmptySchedule):
        while True:
            heed_cutoff()
            for _ in range(_EVENTS_BETWEEN_CLOCK_READS):
                env.step()


def simulate(plan: Plan) -> Outcome:
    env = simpy.Environment()
    links = Interconnect(env, plan.machine)
    progress = Progress(env, plan)
    transfers: list[Transfer] = []
    cores = [Core(env, plan, number, links, progress, transfers) for number in range(len(plan.machine.cores))]
    for core in cores:
        env.process(core.main())
    _run_to_the_end(env)
    timings = {run: timing for core in cores for run, timing in core.timings.items()}
    if len(timings) < len(plan.runs):
        raise DependencyError("the cores wait for each other")
    booked = Counter({memory: round(links.calendar(memory).busy_cycles) for memory in plan.machine.shared_memories})
    in_order = [timings[run] for run in range(len(plan.runs))]
    return Outcome(plan, in_order, transfers, links.passages, booked, progress.paced_frames)
