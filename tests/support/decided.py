"""A mapping whose blocks and runs a test has chosen itself."""

from toolchain.mapper.objectives import objective_named
from toolchain.mapper.stored import Decisions, checked_plan, simulated


def simulate_decisions(app, machine, blocks, runs):
    decisions = Decisions(app, blocks, runs, "dah", objective_named("makespan"))
    return simulated(decisions, checked_plan(decisions, machine))
