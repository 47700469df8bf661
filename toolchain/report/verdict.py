"""One sentence on what keeps a mapping from being quicker."""

from toolchain.schedule.costs.bounds import Bounds
from toolchain.simulate.outcome import Outcome

_NEAR_BOUND = 1.15  # a makespan within this factor of a bound is put down to that bound
_SATURATED = 0.8  # share of the time


def what_limits(outcome: Outcome, bounds: Bounds) -> str:
    cores = len(outcome.plan.machine.cores)
    makespan = outcome.makespan
    computing = sum(timing.compute for timing in outcome.timings) / cores / makespan
    waiting = sum(timing.wait + timing.load for timing in outcome.timings) / cores / makespan
    idle = 1 - computing - waiting
    for memory, cycles in outcome.busy_cycles.items():
        busy = cycles / makespan
        if busy > max(_SATURATED, computing):
            noun = memory.title.split()[-1]
            return (
                f"{memory.title.capitalize()} bandwidth limits this mapping: the {noun} is busy {busy:.0%} of the time."
            )
    if computing > _SATURATED or bounds.work * _NEAR_BOUND > makespan:
        return (
            f"Computation limits this mapping: the cores compute {computing:.0%} of the time, "
            "so only more or faster cores help much."
        )
    if bounds.critical_path * _NEAR_BOUND > makespan:
        return "A chain of dependent nodes limits this mapping: no further core can share its work."
    if bounds.cycle_ratio * _NEAR_BOUND > makespan:
        return "A loop through a delay or a kept state limits this mapping: each frame waits for an earlier one."
    if waiting > idle:
        return f"DMA limits this mapping: the cores spend {waiting:.0%} of the time waiting for lines and programs."
    return f"The blocks' dependencies limit this mapping: the cores are idle {idle:.0%} of the time."
