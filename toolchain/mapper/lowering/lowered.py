"""An application on a machine, made ready for the search."""

from dataclasses import dataclass

from toolchain.apps.model import Application
from toolchain.jit.types import Array
from toolchain.mapper.diagnosis.misfits import block_error
from toolchain.mapper.lowering.oversized import adapt
from toolchain.platforms.model import Machine
from toolchain.schedule.arrays import ProblemArrays, make_arrays
from toolchain.schedule.lines.node_groups import MOST_RESCUE_TRIES, GroupTooLarge, find_groups


@dataclass(frozen=True, eq=False)
class MappingProblem:
    app: Application
    machine: Machine
    arrays: ProblemArrays  # the same two, for the compiled kernels
    group_of: Array  # by node: the nodes of one group always share a block
    origin: Array  # by node: the one in the caller's application that it is, or is a slice of


def make_problem(app: Application, machine: Machine, tiles: bool = True, saves_memory: bool = False) -> MappingProblem:
    """Raise a MappingError if some node fits no core."""
    app, origin = adapt(app, machine, tiles, saves_memory)
    arrays = make_arrays(app, machine, tiles)
    try:
        group_of = find_groups(arrays)
    except GroupTooLarge as error:
        misfit = block_error(app, machine, arrays, error.block)
        if error.gave_up:
            misfit.cause += f". Only the limit of {MOST_RESCUE_TRIES} blocks with its neighbours were tried"
        raise misfit from None
    return MappingProblem(app, machine, arrays, group_of, origin)
