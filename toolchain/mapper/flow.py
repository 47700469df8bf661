"""The mapping flow: cut, search for makespan, simulate."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from toolchain.apps.model import Application
from toolchain.errors import InputError
from toolchain.mapper.acceptance import TieBreak
from toolchain.mapper.annealing import CoolingSchedule, anneal
from toolchain.mapper.candidates import Candidate, scheduled
from toolchain.mapper.cutter import Cutter
from toolchain.mapper.explain import block_error
from toolchain.mapper.finalists import FinalistJudge
from toolchain.mapper.moves import CONTENTS, ORDER, STRIPES
from toolchain.mapper.problem import MappingProblem, make_problem
from toolchain.mapper.result import MOST_RUNS, Result
from toolchain.parallel import ParallelMap, thread_map
from toolchain.partition.deadline import Deadline
from toolchain.partition.errors import BalanceError
from toolchain.partition.request import Request
from toolchain.partition.settings import Search, Settings
from toolchain.partition.structures.contraction import contract
from toolchain.partition.structures.orders import find_cycle
from toolchain.platforms.model import Machine
from toolchain.schedule.blocks import plan_block
from toolchain.schedule.jit import Array
from toolchain.schedule.lines import new_block_workspace

MOST_FRAMES = 256
_SEARCHED_FRAMES = 4  # more frames repeat the pattern
_MOST_STRIPES = 64
_PRESSURE, _FRUGAL_PRESSURES = (0.5, 0.08), ((0.5, 3.0), (0.5, 20.0), (0.5, 200.0))


@dataclass(frozen=True)
class Effort:
    """Both objectives share the first four figures."""

    counts: int
    partitioner: Settings
    generations: int
    schedules: int
    chains: int
    steps_per_node: int
    most_work: float  # of one chain, in steps times the size of an estimate
    transfers: int  # that the finals may simulate


_QUICK = Settings(orders=3, guided=1, finalists=0, cycles=1)
EFFORTS = {
    "fast": Effort(4, _QUICK, 0, 20, 2, 300, 1.2e7, 20_000),
    "default": Effort(16, _QUICK, 0, 100, 2, 1000, 6e7, 60_000),
    "strong": Effort(32, replace(_QUICK, orders=9, guided=2, finalists=1), 24, 400, 6, 4000, 2.5e8, 400_000),
}


@dataclass(frozen=True)
class Options:
    model: str = "dah"
    objective: str = "makespan"
    preset: str = "default"
    frames: int = 1
    seed: int = 0
    threads: int | None = None
    deadline: Deadline = field(default_factory=Deadline)
    moves: tuple[int, ...] = CONTENTS + STRIPES + ORDER
    partition: Array | None = None  # by node: blocks chosen elsewhere
    repair: bool = False
    progress: Callable[[str, float], None] = lambda stage, fraction: None


def _share(deadline: Deadline, fraction: float) -> Deadline:
    return (
        deadline if deadline.at == np.inf else replace(deadline, at=deadline.at - deadline.remaining * (1 - fraction))
    )


class _Flow:
    def __init__(self, job: MappingProblem, options: Options, parallel_map: ParallelMap) -> None:
        self.job, self.options, self.parallel_map, self.effort = job, options, parallel_map, EFFORTS[options.preset]
        self.cutter, self.frames = Cutter(job, options.model), min(options.frames, _SEARCHED_FRAMES)
        self.search = Search(self.effort.partitioner, np.random.default_rng(options.seed), options.deadline)

    def _scheduled(self, label: Array, rng: np.random.Generator, tries: int | None = None) -> Candidate:
        return scheduled(self.job.arrays, label, self.frames, tries or self.effort.schedules, rng)

    def given(self, label: Array) -> list[Candidate]:
        job, (_, label) = self.job, np.unique(label, return_inverse=True)
        part = np.zeros(self.cutter.graph.nodes, np.int32)
        part[job.unit_of] = label
        for n in np.flatnonzero(part[job.unit_of] != label)[:1]:
            raise InputError(
                f"the partition parts node {job.app.nodes[n].name!r} from the nodes that it must stay with"
            )
        if cycle := find_cycle(contract(self.cutter.graph, part, int(part.max()) + 1)):
            raise InputError(
                f"the partition's blocks form a cycle: {' -> '.join(map(str, [*cycle, cycle[0]]))}",
                "use an acyclic partitioner",
            )
        workspace = new_block_workspace(job.arrays)
        for block in (plan_block(job.arrays, workspace, np.flatnonzero(label == b)) for b in range(label.max() + 1)):
            if not block.cores and not self.options.repair:
                error = block_error(job.app, job.machine, job.arrays, block)
                error.remedy = f"add --repair to split such blocks, or {error.remedy}"
                raise error
        return [self._scheduled(self.cutter.repair(part, self.search), self.search.rng)]

    def cuts(self) -> list[Candidate]:
        """Minimum-cut partitions for a range of block counts, the shortest first."""
        options, effort = self.options, self.effort
        search = self.search._replace(
            deadline=_share(options.deadline, 0.3 if options.objective == "makespan" else 0.5)
        )
        counts = self.cutter.block_counts(effort.counts)

        def cut(task: tuple[int, Search]) -> tuple[Candidate, int] | None:
            count, fork = task
            if fork.deadline.passed and count != counts[0]:
                return None
            options.progress("cutting", counts.index(count) / len(counts))
            return self._scheduled(self.cutter.cut(count, fork), fork.rng), count

        ranked = sorted(
            filter(None, self.parallel_map(cut, zip(counts, search.fork(len(counts)), strict=True))),
            key=lambda found: found[0].estimate,
        )
        candidates = [candidate for candidate, _ in ranked]
        if effort.generations and not options.deadline.passed:
            options.progress("evolving", 0)
            request = functools.partial(
                Request,
                seed=options.seed,
                threads=options.threads,
                generations=effort.generations,
                deadline=_share(options.deadline, 0.3),
            )
            fitness = (
                (lambda label: self._scheduled(label, search.rng, 1).estimate)
                if options.objective == "makespan"
                else None
            )
            try:
                candidates.append(
                    self._scheduled(self.cutter.evolve(ranked[0][1], search, request(), fitness), search.rng)
                )
            except BalanceError:  # the estimated sizes are only a guide, and the other candidates stand
                options.progress("evolving", 1)
        return sorted(candidates, key=lambda candidate: candidate.estimate)

    def annealed(self, cuts: list[Candidate], moves: tuple[int, ...], pressure: tuple[float, float]) -> list[Candidate]:
        """Each chain's best first, then what the chains passed on their way."""
        job, effort, cores = self.job, self.effort, len(self.job.machine.cores)
        nodes, fewest = len(job.unit_of), min(cuts, key=lambda candidate: candidate.blocks)
        room = max(MOST_RUNS // (self.options.frames * (2 * cuts[0].blocks + 8)), 1)
        most_stripes = min(2 * cores, _MOST_STRIPES, room) if STRIPES[0] in moves and cores > 1 else 1
        starts = [
            self._striped(fewest, min(cores, most_stripes)),
            cuts[0] if most_stripes == 1 else self._striped(cuts[0], min(cores, most_stripes)),
        ]
        size = 200 + nodes + self.frames * fewest.blocks * min(cores, most_stripes) * (cores + 4) / 2
        steps = int(min(effort.steps_per_node * nodes, effort.most_work / size))
        restarts = 4 if steps * size * 8 < effort.most_work else 1  # small applications can afford them
        chains = effort.chains * restarts
        course, done = CoolingSchedule(moves, steps, self.frames, most_stripes, pressure), [0.0]
        deadline = _share(self.options.deadline, 0.7)

        def tick(fraction: float) -> None:
            done[0] += fraction / chains
            self.options.progress("searching", done[0])

        def chain(task: tuple[int, Search]) -> list[Candidate]:
            i, fork = task
            own = (
                course._replace(tie_break=(pressure[0] / 20, pressure[1] / 20))
                if i % 4 >= 2 and pressure is _PRESSURE
                else course
            )
            return anneal(
                job, starts[i % 2], own._replace(tie_break=TieBreak(*own.tie_break)), fork.rng, deadline, tick
            )

        found = list(self.parallel_map(chain, enumerate(self.search.fork(chains))))
        by_estimate = functools.partial(sorted, key=lambda candidate: candidate.estimate)
        return by_estimate([path[-1] for path in found] + cuts[:1]) + by_estimate(
            candidate for path in found for candidate in path[:-1]
        )

    @staticmethod
    def _striped(candidate: Candidate, stripes: int) -> Candidate:
        return replace(candidate, stripes=np.full(candidate.blocks, stripes))


def map_graph(graph: Application, machine: Machine, options: Options) -> Result:
    job = make_problem(graph, machine)
    with thread_map(options.threads) as parallel_map:
        flow = _Flow(job, options, parallel_map)
        cuts = flow.cuts() if options.partition is None else flow.given(options.partition)
        moves = tuple(move for move in options.moves if options.partition is None or move not in CONTENTS)
        finals = FinalistJudge(job, options.frames, options.deadline, flow.effort.transfers)
        finalists = flow.annealed(cuts, moves, _PRESSURE) if options.objective == "makespan" else cuts
        options.progress("simulating", 1)
        finals.judge(finalists)
        if options.objective == "makespan" and finals.short_of_memory:
            # The estimate does not see the external memory's size, but less traffic means fewer frames in it.
            finals.judge(cuts)
            for pressure in _FRUGAL_PRESSURES:
                finals.judge(flow.annealed(cuts, moves, pressure)[:8])
    return Result(finals.winner(), options.model, options.objective)
