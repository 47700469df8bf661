"""The problem as an integer program, solved by HiGHS.

The 0-1 variable `by[v, b]` says that node v is in block b or an earlier one, so `by[v, b] - by[v, b - 1]` says that it
is in block b. No arc leads backwards if a node is never `by` a block before its predecessors are. A net pays for each
block that holds one of its pins, but not its first pin.

The solver works in floating point, within tolerances. So weights that span too many digits for it are rounded down,
which can only lower its bound, and what the tolerances may have added is taken off again.
"""

import math
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike

from toolchain.jit.types import Array
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import GraphError
from toolchain.partition.settings import Search
from toolchain.partition.solution import NO_PARTITION, Solution
from toolchain.partition.structures.graph import Graph, arc_tails
from toolchain.partition.structures.metrics import best_of, score

MOST_CONSTRAINTS = 1_000_000  # the solver needs about 2 KiB for each

_LARGEST_COEFFICIENT = 2**20  # rows and costs are scaled down to this
_STEPS_IN_ONE = 2**10  # a coefficient is a whole number of such steps, which lie far above the tolerances
_GAP_TOLERANCE = 1e-6  # HiGHS's `mip_abs_gap`
_DUAL_TOLERANCE = 1e-7  # its `dual_feasibility_tolerance`, by which each column may raise a bound
_ROUNDING_ERROR = 1e-11  # of a bound, as a fraction


class _Scale:
    """A scale that turns whole weights, up to `largest`, into the solver's coefficients."""

    def __init__(self, weights: Array, largest: int) -> None:
        self.unit = int(np.gcd.reduce(weights)) or 1  # every sum of the weights is a multiple of this
        self.one = self.unit  # the weight that a coefficient of 1 stands for
        while largest > self.one * _LARGEST_COEFFICIENT:
            self.one *= 2
        self._step = max(self.one // _STEPS_IN_ONE // self.unit, 1) * self.unit

    def rounded_down(self, weights: Array) -> Array:
        return weights // self._step * self._step / self.one


class _Program:
    """The integer program of a partition.

    Its columns are `by` for blocks -1 to k - 1, of which the first and last are fixed, and then `pays[net, block]`.
    """

    def __init__(self, graph: Graph, blocks: int) -> None:
        self.by = np.arange(graph.nodes * (blocks + 1)).reshape(graph.nodes, blocks + 1)
        self.pays = self.by.size + np.arange(graph.nets * blocks).reshape(graph.nets, blocks)
        self.cost_scale = _Scale(graph.net_weight, int(graph.net_weight.max(initial=0)))
        self.solver = highspy.Highs()
        self.solver.silent()

        columns = self.by.size + self.pays.size
        lowest = np.zeros(columns)
        lowest[self.by[:, -1]] = 1
        highest = np.ones(columns)
        highest[self.by[:, 0]] = 0
        self.solver.addVars(columns, lowest, highest)
        is_whole = np.full(self.by.size, highspy.HighsVarType.kInteger.value, np.uint8)
        self.solver.changeColsIntegrality(self.by.size, self.by.ravel().astype(np.int32), is_whole)
        prices = np.repeat(self.cost_scale.rounded_down(graph.net_weight), blocks)
        self.solver.changeColsCost(self.pays.size, self.pays.ravel().astype(np.int32), prices)

    def require(self, columns: Array, factors: ArrayLike, least: float = -np.inf, most: float = np.inf) -> None:
        """Require that the variables in each row of `columns`, times `factors`, have a sum in this range."""
        columns = columns.reshape(-1, columns.shape[-1]).astype(np.int32)
        rows, terms = columns.shape
        starts = np.arange(rows, dtype=np.int32) * terms
        values = np.tile(np.asarray(factors, np.float64), rows)
        bounds = np.full(rows, float(least)), np.full(rows, float(most))
        self.solver.addRows(rows, *bounds, columns.size, starts, columns.ravel(), values)


def _other_pins(graph: Graph) -> tuple[Array, Array, Array]:
    """Return, for each pin but the first of its net, the net, the pin's node and the first pin's node."""
    net = np.repeat(np.arange(graph.nets), np.diff(graph.net_start))
    is_other = np.arange(len(graph.pins)) != graph.net_start[net]
    return net[is_other], graph.pins[is_other], graph.pins[graph.net_start[net[is_other]]]


def _build(graph: Graph, limit: Array, fills_all_blocks: bool) -> _Program:
    program = _Program(graph, len(limit))
    upto = program.by[:, 1:]
    before = program.by[:, :-1]
    program.require(np.stack((upto, before), axis=-1), [1, -1], least=0)
    tails = arc_tails(graph.successors)
    program.require(np.stack((upto[tails], upto[graph.successors.node]), axis=-1), [1, -1], least=0)

    in_each_block = np.concatenate((upto.T, before.T), axis=1)
    for weights, most in zip(graph.node_weight.T, limit[0], strict=True):
        scale = _Scale(weights, int(most))
        scaled = scale.rounded_down(weights)
        program.require(in_each_block, np.concatenate((scaled, -scaled)), most=float(scale.rounded_down(most)))
    if fills_all_blocks:
        program.require(in_each_block, np.repeat([1, -1], graph.nodes), least=1)

    net, pin, first = _other_pins(graph)
    terms = (program.pays[net], upto[pin], before[pin], upto[first], before[first])
    program.require(np.stack(terms, axis=-1), [1, -1, 1, 1, -1], least=0)
    return program


def _start_from(program: _Program, graph: Graph, block_of: Array) -> None:
    blocks = program.pays.shape[1]
    net, pin, first = _other_pins(graph)
    pays = np.zeros(program.pays.shape)
    is_apart = block_of[pin] != block_of[first]
    pays[net[is_apart], block_of[pin[is_apart]]] = 1
    by = block_of[:, None] <= np.arange(-1, blocks)
    solution = highspy.HighsSolution()
    solution.col_value = np.concatenate((by.ravel(), pays.ravel()))
    program.solver.setSolution(solution)


def _run(solver: highspy.Highs, deadline: Deadline) -> None:
    def stop_if_late(event: Any) -> None:
        if deadline.is_due:
            event.interrupt()

    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("time_limit", deadline.remaining)
    solver.cbMipInterrupt.subscribe(stop_if_late)  # which also lets Python see Ctrl-C
    solver.run()


def _proved_bound(program: _Program, dual_bound: float) -> int:
    """Return the cost that no partition falls below, even if all of the solver's tolerances have erred upwards."""
    margin = _GAP_TOLERANCE + _DUAL_TOLERANCE * (program.by.size + program.pays.size)
    bound = max(dual_bound * (1 - _ROUNDING_ERROR) - margin, 0)
    scale = program.cost_scale
    return math.ceil(bound * scale.one / scale.unit) * scale.unit


def check_size(graph: Graph, blocks: int) -> None:
    constraints = (graph.nodes + len(graph.successors.node) + len(graph.pins) - graph.nets) * blocks
    if constraints > MOST_CONSTRAINTS:
        raise GraphError(
            f"the integer program would have {constraints:,} constraints, and at most {MOST_CONSTRAINTS:,} are allowed",
            "use --algorithm memetic",
        )


def solve_exactly(graph: Graph, limit: Array, search: Search, start: Array) -> Solution:
    """Solve the integer program, and check the answer in whole numbers.

    The result is no worse than `start`, whose blocks must be in topological order.
    """
    if search.deadline.passed:
        return Solution(start)
    program = _build(graph, limit, search.fills_all_blocks)
    is_balanced = score(graph, start, limit).overload == 0
    if is_balanced:
        _start_from(program, graph, start)
    solver = program.solver
    _run(solver, search.deadline)
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Solution(start, None if is_balanced else NO_PARTITION)

    info = solver.getInfo()
    best = start
    if info.primal_solution_status == highspy.kSolutionStatusFeasible:
        is_later = np.array(solver.getSolution().col_value)[program.by[:, 1:]] < 0.5
        best = best_of(graph, limit, [start, is_later.sum(axis=1, dtype=np.int32)])
    whole_bound = _proved_bound(program, info.mip_dual_bound)
    found = score(graph, best, limit)
    return Solution(best, whole_bound if found.overload else min(whole_bound, found.cost))
