"""A memetic search as a caller has asked for it."""

from contextlib import closing

from toolchain.jit.types import Array
from toolchain.parallel import available_threads
from toolchain.partition.memetic.breeding import Problem, make_individual
from toolchain.partition.memetic.cluster import ClusterWorkers
from toolchain.partition.memetic.evolution import Evolution
from toolchain.partition.memetic.population import Population
from toolchain.partition.memetic.recipes import recipe_for
from toolchain.partition.memetic.workers import LocalWorkers, Workers
from toolchain.partition.request import Request, Snapshot
from toolchain.partition.settings import MEMETIC_ALGORITHMS

DEFAULT_GENERATIONS = 40  # of a search that has no other budget


def evolve(
    problem: Problem, starts: list[Array], first_offspring: Array | None, request: Request, new_number: Array
) -> Population:
    """Run a memetic search, and return its last population.

    `new_number` leads from the caller's node numbers to the problem's.
    """

    def observe(population: Population) -> None:
        members = list(population.members)  # as they are now

        def partitions() -> list[Array]:
            return [member.block_of[new_number] for member in members]

        request.observe(Snapshot(population.generation, population.best.score.cost, partitions))

    population = Population([make_individual(problem, start) for start in starts], request.first_generation)
    if first_offspring is not None:
        population.members.append(make_individual(problem, first_offspring))
        population.generation += 1
        observe(population)
    generations = request.generations
    if not generations and not request.deadline.is_timed:
        generations = DEFAULT_GENERATIONS
    with closing(_workers(problem, request)) as workers:
        evolution = Evolution(
            population=population,
            workers=workers,
            recipe=recipe_for(problem.graph, MEMETIC_ALGORITHMS[request.chosen_algorithm]),
            seed=request.seed,
            generations=generations,
            deadline=request.deadline,
            observe=observe,
        )
        evolution.run()
    return population


def _workers(problem: Problem, request: Request) -> Workers:
    if request.cluster:
        return ClusterWorkers(problem, request.cluster)
    return LocalWorkers(problem, request.threads or available_threads())
