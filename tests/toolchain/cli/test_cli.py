import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import references
from graph_oracles import random_case
from PIL import Image

from toolchain.formats import catalog

MAP = ("map", "tutorial", "--platform", "gml")


def test_help_does_not_import_numba(cli):
    for command in ([], ["map"], ["partition"]):
        done = cli(*command, "--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        assert "Usage" in done.stdout and "typer" in done.stderr and "numba" not in done.stderr


def test_map_keeps_its_contract_and_simulate_repeats_it(cli, tmp_path):
    summary = cli(
        "map",
        "local_laplacian",
        "--platform",
        "gml.yaml",
        "-D",
        "K=4",
        "-D",
        "H=64",
        "--preset",
        "fast",
        "-o",
        "out",
        "--json",
    )
    assert summary.keys() >= {
        "nodes",
        "streams",
        "makespan_cycles",
        "estimated_cycles",
        "lower_bound_cycles",
        "cut_bytes",
    }
    assert summary["transfer_bytes"].keys() == {"streams", "io", "program", "total"}
    assert summary["blocks"][0].keys() >= {"id", "nodes", "program_bytes", "data_bytes"}
    assert summary["runs"][0].keys() >= {"block", "core", "frame", "start", "end"}
    assert cli("simulate", "out/mapping.json", "--json") == summary
    gml = catalog.locate("platforms", "gml").read_text()
    (tmp_path / "slow.yaml").write_text(gml.replace("16 B/cycle", "1 B/cycle"))
    slow = cli("simulate", "out", "--platform", "slow.yaml", "--json")
    assert (
        slow["makespan_cycles"] >= slow["transfer_bytes"]["total"] > summary["makespan_cycles"]
        and "bandwidth" in slow["limited_by"]
    )
    assert "B over" in cli("simulate", "out", "--platform", "gap8", status=1).stderr


def test_the_text_summary_and_a_quiet_stderr(cli):
    cli(*MAP)
    done = cli(*MAP)
    assert all(
        word in done.stdout
        for word in ("cycles", " ms", "frames/s", "lower bound", "cut", "transfer", "core load", "data memory")
    )
    assert done.stderr == ""


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (("map", "tutorail", "-p", "gml"), 2, "did you mean 'tutorial'"),
        ((*MAP, "-D", "Q=1"), 2, "no param 'Q'"),
        ((*MAP, "-D", "W"), 2, "NAME=VALUE"),
        ((*MAP, "-D", "W=0"), 2, "tutorial.yaml:8"),
        ((*MAP, "--frames", "0"), 2, "frames must be"),
        ((*MAP, "--deadline", "33"), 2, "needs a unit"),
        ((*MAP, "--deadline", "1us"), 1, "no mapping can meet it"),
        ((*MAP, "-D", "W=100000", "--no-tiles"), 1, "of data memory"),
        (("simulate", "missing.json"), 2, "cannot read"),
    ],
)
@pytest.mark.quick_cases(3)
def test_a_failure_has_its_status_and_leaves_earlier_output_whole(cli, tmp_path, arguments, status, message):
    (tmp_path / "mapping.json").write_text("earlier")
    done = cli(*arguments, "-o", ".", "--json", status=status)
    assert message in done.stderr and isinstance(json.loads(done.stdout), dict)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.slow
def test_a_full_disk_or_a_kill_in_mid_write(cli, tmp_path, killed):
    """Past the size limit a write fails, as on a full disk; or the signal for that kills the process."""
    cli(*MAP, "--objective", "cut", "-o", ".", "--trace", "trace.json")
    cli(*MAP)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    handling = "SIG_DFL" if killed else "SIG_IGN"
    program = f"import resource as r, signal as s; s.signal(s.SIGXFSZ, s.{handling}); "
    program += "r.setrlimit(r.RLIMIT_FSIZE, (50000, 50000)); r.setrlimit(r.RLIMIT_CORE, (0, 0)); from toolchain.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, *MAP, "-o", ".", "--trace", "trace.json"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == (-signal.SIGXFSZ if killed else 2) and (killed or "cannot write" in done.stderr)
    assert {path: path.read_bytes() for path in (before if killed else tmp_path.iterdir())} == before


@pytest.mark.slow
def test_two_first_runs_share_a_compile_cache(cli, tmp_path):
    (tmp_path / "g.hgr").write_text("2 3 0 1\n1 1 2\n1 2 3\n")

    def run(_=None):
        return cli("partition", "g.hgr", "-k", 1, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")})

    with ThreadPoolExecutor(2) as pool:
        assert any("compiling" in done.stderr for done in list(pool.map(run, range(2))))
    assert run().stderr == ""


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_search_writes_its_best_and_a_killed_one_resumes(cli, tmp_path, stop):
    case = random_case(1, 3000, reach=200)
    (tmp_path / "g.hgr").write_text(case.hmetis_text())
    arguments = ["partition", "g.hgr", "-k", "4", "-o", "part", "--checkpoint", "run.npz", "--log", "log.csv", "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "toolchain", *arguments, "--generations", "99999"], cwd=tmp_path, stdout=subprocess.PIPE
    ) as process:
        while not ((tmp_path / "run.npz").exists() and (tmp_path / "log.csv").exists()) and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(stop)
        output = process.stdout.read()
    if stop == signal.SIGKILL:
        reached = int(np.load(tmp_path / "run.npz")["generation"])
        result = cli(*arguments, "--generations", reached + 2)
    else:
        result, reached = json.loads(output), 0
    part = np.loadtxt(tmp_path / "part", int)
    assert case.valid(part, 4) and result["km1"] == case.cost(part) and result["interrupted"] == (stop == signal.SIGINT)
    assert np.loadtxt(tmp_path / "log.csv", delimiter=",", skiprows=1, ndmin=2)[0, 1] == reached + 1


@pytest.mark.needs("cc")
def test_a_new_project_runs_on_a_picture(cli, tmp_path):
    cli("init")
    assert "exists already" in cli("init", status=2).stderr
    assert cli("check", "app.yaml", "platform.yaml", "--platform", "platform.yaml", "--json")["errors"] == []
    summary = cli("map", "app.yaml", "-p", "platform.yaml", "-o", "out", "--json")
    Image.fromarray(references.photograph(64, 48)).save(tmp_path / "in.jpg")
    assert (
        "64×48, but the mapping is for 640×480" in cli("run", "out/mapping.json", "--input", "in.jpg", status=2).stderr
    )
    assert (
        cli("run", "out", "--input", "in.jpg", "--output", "out.png", "--resize", "--json")["transfer_bytes"]
        == summary["transfer_bytes"]
    )
    mask = np.array(Image.open(tmp_path / "out.png"))
    assert mask.shape == (480, 640) and set(mask.ravel()) == {0, 255}


def test_other_packages_add_platforms_kernels_and_ports(cli, tmp_path):
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text(
        "".join(f"[toolchain.{kind}]\nacme = acme:{kind}\n" for kind in ("platforms", "kernels", "ports"))
    )
    paths = {
        "platforms": catalog.locate("platforms", "gap8"),
        "kernels": tmp_path / "k.yaml",
        "ports": catalog.locate("ports", "posix"),
    }
    (tmp_path / "acme.py").write_text("".join(f"{kind} = {str(path)!r}\n" for kind, path in paths.items()))
    (tmp_path / "k.yaml").write_text(
        "version: 1\nfiles: {k.c: ''}\nkernels: {acme_copy: &k {in: {a: u8}, out: {b: u8}, code: 9, cycles: 1, source: k.c}, fir: *k}"
    )
    (tmp_path / "a.yaml").write_text(
        "version: 1\ninputs: {x: {type: u8, width: 8, lines: 8}}\nnodes: [{name: y, kernel: acme_copy, in: x}]\noutputs: y"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    assert (
        cli("build", "a.yaml", "-p", "acme", "--port", "acme", "-o", "src", "--json", env=environment)["platform"]
        == "gap8"
    )
    assert {"acme_copy", "remap"} <= cli("list", "--json", env=environment)["kernels"].keys()
    # A plugin keeps a name that the library has gained since, without the library's costs and variants.
    (tmp_path / "b.yaml").write_text((tmp_path / "a.yaml").read_text().replace("acme_copy", "fir"))
    by_name = [cli("map", app, "-p", "cortex_m55", "--json", env=environment) for app in ("a.yaml", "b.yaml")]
    assert by_name[0]["makespan_cycles"] == by_name[1]["makespan_cycles"]
