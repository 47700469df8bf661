import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import psutil
import pytest
from graph_oracles import random_case

from toolchain.partition.deadline import Deadline
from toolchain.partition.memetic import workers
from toolchain.partition.memetic.breeding import Job, Problem, breed
from toolchain.partition.settings import OFFSPRING

CASE = random_case(3, 400, reach=60)
JOB = Job("create", (), OFFSPRING, (1, 2), Deadline())


def breeders(parent=None):
    parent = parent or os.getpid()
    everyone = psutil.process_iter(["ppid", "cmdline"], ad_value=())
    return [each for each in everyone if each.info["ppid"] == parent and workers.CHILD_PROGRAM in each.info["cmdline"]]


def until(condition):
    give_up = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@pytest.fixture
def problem(monkeypatch):
    monkeypatch.setattr(workers, "available_threads", lambda: 2)
    monkeypatch.setattr(workers.LocalWorkers, "_SECONDS_ON_THREADS", 0)
    monkeypatch.setattr(workers.LocalWorkers, "_JOBS_ON_THREADS", 0)
    return Problem(CASE.graph(), np.full((4, 1), CASE.limit(4)))


def test_a_process_breeds_as_a_thread_does_and_may_be_killed(problem, monkeypatch):
    expected, here = breed(problem, JOB).block_of, []
    monkeypatch.setattr(workers, "breed", lambda *arguments: here.append(1) or breed(*arguments))

    def ran_elsewhere():
        here.clear()
        assert (local.submit(JOB).result().block_of == expected).all()
        return not here

    with closing(workers.LocalWorkers(problem, 2)) as local:
        until(ran_elsewhere)
        [child] = breeders()
        child.kill()
        assert not ran_elsewhere()


def test_closing_ends_the_processes(problem):
    with closing(workers.LocalWorkers(problem, 2)) as local:
        local.submit(JOB).result()
        [child] = breeders()
    assert not child.is_running()


def test_a_fitness_stays_in_this_process(problem):
    with closing(workers.LocalWorkers(Problem(problem.graph, problem.limit, lambda _: 7), 2)) as local:
        assert local.submit(JOB).result().score == (0, 7) and not breeders()


def test_threads_do_the_work_if_no_process_starts(problem, monkeypatch):
    monkeypatch.setattr(sys, "executable", "no such python")
    with closing(workers.LocalWorkers(problem, 2)) as local:
        assert CASE.valid(local.submit(JOB).result().block_of, 4)


@pytest.mark.slow
def test_a_script_needs_no_main_guard_and_leaves_no_process_when_killed(tmp_path):
    (tmp_path / "script.py").write_text(
        "import toolchain, toolchain.partition.memetic.workers as workers\n"
        "workers.available_threads = lambda: 2\n"
        "open('started', 'a').write('x')\n"
        "graph = toolchain.Hypergraph.from_edges(300, [(i, i + 1) for i in range(299)])\n"
        "toolchain.partition_graph(graph, 4, threads=2, preset='strong', time_limit=600)\n"
    )
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path) as script:
        try:
            until(lambda: breeders(script.pid))
            [child] = breeders(script.pid)
            until(lambda: child.cpu_times().user > 2)
        finally:
            script.kill()

    def ended():
        try:
            return child.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    until(ended)
    assert (tmp_path / "started").read_text() == "x"
