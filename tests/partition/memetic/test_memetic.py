import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest
from graph_oracles import random_case

from toolchain import InputError, partition_graph
from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic import evolution
from toolchain.partition.memetic.breeding import Individual
from toolchain.partition.memetic.evolution import Evolution
from toolchain.partition.memetic.population import Population, population_size
from toolchain.partition.memetic.recipes import recipe_for
from toolchain.partition.structures.metrics import Score

pytestmark = pytest.mark.usefixtures("brief_presets")

CASE = random_case(3, 1500, reach=300)


def member(fitness, cut):
    return Individual(Score(0, fitness), np.zeros(1), np.array(cut, np.uint8))


def test_the_most_similar_of_the_no_better_is_evicted():
    population = Population([member(1, [2, 0, 0]), member(7, [0, 1, 1]), member(6, [1, 1, 0])])
    population.insert(member(5, [2, 0, 0]))
    population.insert(member(9, [0, 1, 1]))
    assert [each.score.cost for each in population.members] == [1, 7, 5]


def test_the_worst_never_wins_a_tournament():
    population, rng = Population([member(fitness, [0]) for fitness in (1, 2, 3)]), np.random.default_rng(0)
    assert {population.tournament(rng).score.cost for _ in range(50)} == {1, 2}


def test_the_population_is_sized_from_the_time_of_one_individual():
    assert [population_size(1000, seconds) for seconds in (1, 10, 500)] == [50, 15, 3]


@pytest.mark.parametrize("algorithm", ["memetic", "memDHGP", "memTopoRB", "memTopoKWay"])
def test_the_best_never_gets_worse(algorithm):
    history = []
    result = partition_graph(
        CASE.hypergraph, 4, algorithm=algorithm, generations=16, progress=lambda _, best: history.append(best)
    )
    assert CASE.valid(result.blocks, 4) and len(history) == 16
    assert history == sorted(history, reverse=True) and result.km1 == history[-1]
    assert history[-1] < history[0]


@pytest.mark.parametrize(("seed", "k"), [(0, 3), (2, 16)])
def test_the_default_presets_result_is_among_the_first_individuals(seed, k):
    seen = []
    partition_graph(CASE.hypergraph, k, seed=seed, generations=2, fitness=lambda part: seen.append(part.tolist()) or 0)
    assert partition_graph(CASE.hypergraph, k, seed=seed).blocks.tolist() in seen


def test_a_job_cut_short_by_the_deadline_still_counts():
    deadline, pool, seen = Deadline.after(0.5), ThreadPoolExecutor(1), []

    def work_until_the_deadline():
        while not deadline.passed:
            time.sleep(0.01)
        time.sleep(0.1)
        return member(1, [0])

    workers = SimpleNamespace(count=1, submit=lambda _: pool.submit(work_until_the_deadline))
    population = Population([member(5, [1])])
    with pool, mock.patch.object(evolution, "_LAST_CALL_SHARE", 1000):
        Evolution(
            population,
            workers,
            recipe_for(CASE.graph()),
            0,
            None,
            deadline,
            lambda now: seen.append(now.best.score.cost),
        ).run()
    assert seen == [1]


def test_a_search_without_gains_ends_when_its_patience_does():
    population = Population([member(5, [1])])
    with ThreadPoolExecutor(1) as pool:
        workers = SimpleNamespace(count=1, submit=lambda _: pool.submit(member, 5, [1]))
        recipe = recipe_for(CASE.graph())
        Evolution(population, workers, recipe, 0, 1000, Deadline(), lambda _: None, most_under_way=4, patience=10).run()
    assert population.generation == 10 + 3  # those under way are still taken


def test_a_custom_fitness_sees_the_callers_numbering():
    seen = []

    def fitness(blocks):
        assert CASE.ordered(blocks)
        seen.append(CASE.cost(blocks, "dag"))
        return seen[-1]

    assert partition_graph(CASE.hypergraph, 4, generations=10, fitness=fitness).cut == min(seen)


@pytest.mark.parametrize("options", [{}, {"generations": 2}])
@pytest.mark.slow
def test_a_starting_partition_is_never_lost(options):
    good = partition_graph(CASE.hypergraph, 4, generations=30)
    assert partition_graph(CASE.hypergraph, 4, initial=3 - good.blocks, **options).km1 <= good.km1
    with pytest.raises(InputError, match="cycle"):
        partition_graph(CASE.hypergraph, 4, initial=np.arange(1500) % 4)


def test_a_stopped_run_resumes_from_its_checkpoint(tmp_path):
    stop, options, generations = threading.Event(), {"generations": 14, "checkpoint": tmp_path / "run.npz"}, []
    first = partition_graph(CASE.hypergraph, 4, stop=stop, progress=lambda done, _: done == 6 and stop.set(), **options)
    second = partition_graph(CASE.hypergraph, 4, progress=lambda done, _: generations.append(done), **options)
    assert CASE.valid(first.blocks, 4) and generations == list(range(7, 15)) and second.km1 <= first.km1
    with pytest.raises(InputError, match="another graph"):
        partition_graph(CASE.hypergraph, 5, **options)


@pytest.mark.slow
def test_a_cluster_gives_the_local_result_even_when_a_worker_is_killed(dask_cluster):
    address, workers = dask_cluster
    local = partition_graph(CASE.hypergraph, 4, generations=24).blocks
    assert (partition_graph(CASE.hypergraph, 4, generations=24, cluster=address).blocks == local).all()
    survived = partition_graph(
        CASE.hypergraph, 4, generations=24, cluster=address, progress=lambda done, _: done == 5 and workers[0].kill()
    )
    assert workers[0].wait() == -9 and CASE.valid(survived.blocks, 4) and (survived.blocks == local).all()
