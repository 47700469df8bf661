"""A few sentences on what keeps a mapping from being quicker, and on any cores that it leaves idle."""

from toolchain.errors import printable, size_text
from toolchain.mapper.objectives.objective import Objective
from toolchain.platforms.memories import Memory
from toolchain.report.idleness import idle_cores_text, idle_share, why_idle
from toolchain.schedule.costs.bounds import Bounds
from toolchain.simulate.outcome import Outcome

_NEAR_BOUND = 1.15  # a makespan within this factor of a bound is put down to that bound
_SATURATED = 0.8  # share of the time


def _computing_share(outcome: Outcome) -> float:
    return sum(timing.compute for timing in outcome.timings) / len(outcome.plan.machine.cores) / outcome.makespan


def _transferring_share(outcome: Outcome) -> float:
    on_their_way = sum(transfer.end - transfer.start for transfer in outcome.transfers)
    return on_their_way / len(outcome.plan.machine.cores) / outcome.makespan


def _waiting_in_stages(outcome: Outcome) -> float:
    plan = outcome.plan
    waiting = sum(
        timing.wait for run, timing in zip(plan.runs, outcome.timings, strict=True) if plan.blocks[run.block].stages > 1
    )
    return waiting / len(plan.machine.cores) / outcome.makespan


def _saturated_memory(outcome: Outcome) -> Memory | None:
    least_busy_cycles = max(_SATURATED, _computing_share(outcome)) * outcome.makespan
    return next((memory for memory, cycles in outcome.busy_cycles.items() if cycles > least_busy_cycles), None)


def _what_limits(outcome: Outcome, bounds: Bounds) -> str:
    makespan = outcome.makespan
    computing = _computing_share(outcome)
    idle = idle_share(outcome)
    waiting = 1 - computing - idle
    if sum(frame.end - frame.start for frame in outcome.paced_frames) * _NEAR_BOUND > makespan:
        return "The source's line period limits this mapping."
    if memory := _saturated_memory(outcome):
        busy = outcome.busy_cycles[memory] / makespan
        if memory.title == memory.name:
            return (
                f"The bandwidth of the {printable(memory.name)} limits this mapping: it is busy {busy:.0%} of the time."
            )
        noun = memory.title.split()[-1]
        return f"{memory.title.capitalize()} bandwidth limits this mapping: the {noun} is busy {busy:.0%} of the time."
    if computing > _SATURATED or bounds.work * _NEAR_BOUND > makespan:
        return f"Computation limits this mapping: the cores compute {computing:.0%} of the time."
    if bounds.critical_path * _NEAR_BOUND > makespan:
        return "A chain of dependent nodes limits this mapping."
    if bounds.cycle_ratio * _NEAR_BOUND > makespan:
        return "A loop through a delay or a kept state limits this mapping: each frame waits for an earlier one."
    if waiting > idle and _waiting_in_stages(outcome) > waiting / 2:
        return (
            f"The slowest stages limit this mapping: the cores wait {waiting:.0%} of the time, mostly for each other."
        )
    if waiting > idle and _transferring_share(outcome) < waiting / 2:
        return (
            f"A slow memory limits this mapping: the cores wait {waiting:.0%} of the time for what they read in place."
        )
    if waiting > idle:
        return f"DMA limits this mapping: the cores spend {waiting:.0%} of the time waiting for lines and programs."
    return "The blocks' dependencies limit this mapping."


def _as_a_sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def verdict(outcome: Outcome, bounds: Bounds, objective: Objective) -> str:
    """Return the JSON's `limited_by`."""
    idle = idle_cores_text(outcome)
    if objective.verdict:
        return f"{objective.verdict} {_as_a_sentence(idle)}" if idle else objective.verdict
    sentences = [_what_limits(outcome, bounds)]
    if outcome.plan.ram_limit is not None:
        sentences.append(f"The limit of {size_text(outcome.plan.ram_limit)} on its RAM has shaped it too.")
    if idle and _saturated_memory(outcome):
        sentences.append(_as_a_sentence(f"{idle}, because more of them would only wait for it"))
    elif idle:
        sentences.append(_as_a_sentence(f"{idle}, because {why_idle(outcome, objective.why_unsplit)}"))
        if bounds.work * _NEAR_BOUND < outcome.makespan:
            share = bounds.work / outcome.makespan
            sentences.append(f"Shared evenly, the work would take {share:.0%} of this time.")
    return " ".join(sentences)
