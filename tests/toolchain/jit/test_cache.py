"""Each test works on a copy of the package, with a cache folder of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import toolchain

PROGRAM = """
import logging, numpy
from toolchain.partition.structures.graph import group_by
logging.basicConfig(level=logging.INFO)
print(group_by(numpy.array([1, 0, 1], numpy.int32), 2)[1].tolist())
"""
DRAW = """
from toolchain.jit.decorators import kernel
from toolchain.jit.random import Random, random_below

@kernel
def draw(random: Random) -> int:
    return random_below(random, 1000)
"""


def install(folder):
    shutil.copytree(Path(toolchain.__file__).parent, folder / "toolchain", ignore=shutil.ignore_patterns("__pycache__"))
    return folder


def run(folder, cache, program=PROGRAM):
    """Run a program, and return what it prints and whether it compiled."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program], cwd=folder, env=environment, capture_output=True, text=True, check=True
    )
    return done.stdout.strip(), "compiling" in done.stderr


def test_a_restored_cache_serves_a_new_install_and_a_damaged_one_is_replaced(tmp_path):
    assert run(install(tmp_path / "first"), tmp_path / "cache") == ("[1, 0, 2]", True)
    shutil.copytree(tmp_path / "cache", tmp_path / "restored", copy_function=shutil.copyfile)
    assert run(install(tmp_path / "second"), tmp_path / "restored") == ("[1, 0, 2]", False)
    for path in (tmp_path / "restored/toolchain").iterdir():
        path.write_bytes(path.read_bytes()[:-9])
    assert run(tmp_path / "second", tmp_path / "restored") == ("[1, 0, 2]", True)
    assert run(tmp_path / "second", tmp_path / "restored") == ("[1, 0, 2]", False)


def test_an_edit_to_a_subroutine_in_another_file_leaves_no_stale_kernel(tmp_path):
    package = install(tmp_path) / "toolchain"
    (package / "draw.py").write_text(DRAW)
    program = "from toolchain.draw import *; print(draw(Random.new(state=1)))"
    before, _ = run(tmp_path, tmp_path / "cache", program)
    source = package / "jit/random.py"
    source.write_text(source.read_text().replace("return (bits * bound) >> _RANDOM_BITS", "return bound + bits - bits"))
    assert run(tmp_path, tmp_path / "cache", program)[0] == "1000" != before


def test_an_unwritable_cache_only_costs_time(tmp_path, cli):
    (tmp_path / "file").touch()
    assert run(tmp_path, tmp_path / "file") == ("[1, 0, 2]", True)
    assert "cannot write" in cli("warm", status=2, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "file")}).stderr


def test_warm_covers_every_kernel_in_the_source(cli):
    sources = [path for folder in Path(toolchain.__file__).parent.iterdir() for path in folder.rglob("*.py")]
    in_source = sum(path.read_text(encoding="utf-8").count("\n@kernel\n") for path in sources)
    assert cli("warm", "--json")["kernels"] == in_source
    assert cli("warm", "--json")["compiled"] == 0


def test_a_module_that_has_moved_does_not_find_its_old_code(tmp_path):
    package = install(tmp_path) / "toolchain"
    shutil.copy(package / "jit/random.py", package / "random.py")
    program = (
        "from toolchain.jit.cache import cache_file; from toolchain.{} import random_below as f; print(cache_file(f))"
    )
    here, there = (run(tmp_path, tmp_path / "cache", program.format(module))[0] for module in ("jit.random", "random"))
    assert here != there
