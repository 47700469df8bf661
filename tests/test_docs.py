"""The manual's examples print what it shows, its reference is that of the code, and its links lead somewhere."""

import re
import subprocess
import sys

import numpy as np
import pytest
from firmware import on_arm_qemu, on_qemu
from refresh import with_generated_text

import toolchain
from examples import ROOT, all_pages, follow, pages_with_examples
from toolchain.formats.tflite.operators import SUPPORTED

DOCS = ROOT / "docs"
FOR_NEWCOMERS = (ROOT / "README.md", DOCS / "tutorial.md")
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")
MANUALS_COMPILER = "12."  # the version of GCC for RISC-V and for Arm with which the manual's figures were made


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


def with_its_needs(page):
    marks = [pytest.mark.needs("bash", "cc")]
    marks += [] if page in FOR_NEWCOMERS else [pytest.mark.slow]
    marks += [on_qemu] if page.name == "tutorial.md" else []
    marks += [on_arm_qemu] if page.name in ("cortex-m.md", "variants.md") else []
    marks += [pytest.mark.needs("c++")] if "```cpp" in text_of(page) else []
    return pytest.param(page, marks=marks, id=name_of(page))


def has_the_manuals_compiler(page):
    compiler = "riscv64-unknown-elf-gcc" if page.name == "tutorial.md" else "arm-none-eabi-gcc"
    version = subprocess.run([compiler, "-dumpfullversion"], capture_output=True, text=True).stdout
    return version.startswith(MANUALS_COMPILER)


@pytest.mark.parametrize("page", [with_its_needs(page) for page in pages_with_examples()])
def test_the_examples_print_what_the_page_shows(page, tmp_path):
    outputs = list(follow(text_of(page), tmp_path))
    assert len(outputs) == text_of(page).count("```text")
    for output in outputs:
        if output.note == "depends on the compiler" and not has_the_manuals_compiler(page):
            assert NUMBER.sub("0", output.real).split() == NUMBER.sub("0", output.shown).split()
        else:
            assert output.real == output.shown, "run docs/tools/refresh.py, and read the page again"


def test_the_readme_and_the_tutorial_show_their_output():
    assert all(page in pages_with_examples() and "makespan    " in text_of(page) for page in FOR_NEWCOMERS)
    assert len(text_of(ROOT / "README.md").splitlines()) <= 120


def test_the_readmes_command_for_cortex_m_is_one_that_its_guide_runs():
    [command] = re.findall(r"^toolchain run .*cortex_m55\n", text_of(ROOT / "README.md"), re.M)
    assert f"\n\n```sh\n{command}```" in text_of(DOCS / "guides/cortex-m.md")


def test_the_readmes_headline_for_the_main_job():
    app = toolchain.load_app("local_laplacian")
    for objective in ("makespan", "cut"):
        summary = toolchain.map_app(app, toolchain.load_platform("gml"), objective=objective).summary()
        figures = f"{summary['makespan_ms']:.0f} ms and {summary['transfer_bytes']['total'] / 2**20:.0f} MiB"
        assert figures in text_of(ROOT / "README.md")


@pytest.mark.needs("cc")
def test_the_documented_feedback_settles_on_a_still_image(tmp_path):
    [text] = re.findall(r'title="steady.yaml"\n(.*?)```', text_of(DOCS / "guides/applications.md"), re.S)
    (tmp_path / "app.yaml").write_text(text)
    mapping = toolchain.map_app(
        toolchain.load_app(tmp_path / "app.yaml", {"W": 1, "H": 1}), toolchain.load_platform("gml")
    )
    output = toolchain.run_firmware(mapping, {"image": bytes([255] * 3)}).outputs["smooth"]
    assert np.frombuffer(output, np.int16).tolist() == [2040, 3060, 3570]


def test_the_documented_kernels_results_are_those_worked_by_hand():
    rows = [(0 + 3 * 0 + 3 * 8 + 16) >> 3, (8 + 3 * 16 + 3 * 24 + 24) >> 3]
    assert text_of(DOCS / "guides/kernels.md").count(f"{rows[0]},80\n{rows[1]},80\n") == 2  # in C and in C++


@pytest.mark.parametrize("page", [page for page in all_pages() if "<!-- generated" in text_of(page)], ids=name_of)
def test_the_generated_reference_is_up_to_date(page):
    assert text_of(page) == with_generated_text(text_of(page)), "run docs/tools/refresh.py"


def keys_in(value):
    """Yield the keys of an object and of all inside it, but for those that are the user's names."""
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield key
        if key not in ("params", "smallest", "variants"):
            yield from keys_in(inner)
    for inner in value if isinstance(value, list) else ():
        yield from keys_in(inner)


@pytest.mark.needs("cc")
@pytest.mark.slow
def test_the_json_reference_has_the_keys_that_the_commands_print(cli):
    job = ("equalise", "-p", "rp2350", "-D", "W=32", "-D", "H=16", "--preset", "fast")
    cli("export", "harris", "-o", "graph.hgr")
    printed = {
        "map, simulate and build": cli("map", *job, "--deadline", "1s", "-o", "out", "--json"),
        "explain": cli("explain", "out", "--json"),
        "run": cli("run", "out", "--port", "posix", "--json"),
        "compare": cli("compare", *job, "--mappers", "makespan", "--seeds", 1, "-o", "study", "--json"),
        "partition": cli("partition", "graph.hgr", "-k", 2, "--epsilon", 1, "--json"),
    }
    only_with_a_counter = {"measured_cycles", "counter", "runs"}
    sections = dict(re.findall(r"^## ([^\n]*)\n(.*?)(?=^## |\Z)", text_of(DOCS / "reference/json.md"), re.M | re.S))
    sections["explain"] += re.search(r"^\| `blocks` .*", sections["map, simulate and build"], re.M)[0]
    for command, value in printed.items():
        assert set(keys_in(value)) <= set(re.findall(r"`(\w+)`", sections[command])), command
        first_cells = "".join(re.findall(r"^\| (`.*?) \|", sections[command].partition("###")[0], re.M))
        assert set(re.findall(r"`(\w+)`", first_cells)) - only_with_a_counter <= set(keys_in(value)), command


def anchors_of(page):
    """Return a page's anchors, as GitHub makes them."""
    without_code = re.sub(r"```.*?```", "", text_of(page), flags=re.S)
    return {
        re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        for heading in re.findall(r"^#+ (.*)", without_code, re.M)
    }


@pytest.mark.parametrize("page", all_pages(), ids=name_of)
def test_the_links_work_in_plain_markdown(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors_of(target)), f"{path}#{anchor}"


def test_the_site_builds_with_strict_links(tmp_path):
    pytest.importorskip("mkdocs", reason='not installed: pip install ".[docs]"')
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0 and (tmp_path / "tutorial.html").exists(), done.stderr


def test_the_table_of_operators_has_those_that_are_supported():
    rows = re.findall(r"^\| (`.*?`) \|", (DOCS / "reference" / "operators.md").read_text(), re.MULTILINE)
    assert sorted(name for row in rows for name in re.findall(r"\w+", row)) == sorted(SUPPORTED)


def test_the_pages_that_the_source_names_exist():
    folders = [
        ROOT / name for name in ("apps", "partition", "platforms", "schedule", "simulate", "toolchain", "benchmarks")
    ]
    files = [path for folder in folders for path in folder.rglob("*.*") if path.suffix in (".py", ".yaml", ".c", ".h")]
    named = {name for path in files for name in re.findall(r"docs/[\w/]+\.md", text_of(path))}
    assert len(named) > 8 and not [name for name in named if not (ROOT / name).exists()]


def test_the_files_that_the_developers_page_names_exist():
    sources = [path.as_posix() for folder in ROOT.glob("[a-z]*/") for path in folder.rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", text_of(DOCS / "development.md"))
    assert named and not [name for name in named if not any(path.endswith(f"/{name}") for path in sources)]
