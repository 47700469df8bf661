"""The manual's examples work, and its links lead somewhere."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import toolchain
from toolchain.report.explanation import explanation
from toolchain.report.explanation_text import explanation_text

ROOT = Path(__file__).parents[1]
pytestmark = pytest.mark.needs("cc")


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.S)


def test_the_documented_kernel_runs_in_the_documented_application(tmp_path):
    app, kernels = examples("applications.md", "yaml")
    app = app.replace("PASSES: 3", "PASSES: 0").replace(
        '  - {name: result, kernel: narrow, in: "soft{PASSES}"}', "  - {name: result, kernel: halve, in: soft0}"
    )
    for name, text in {
        "app.yaml": app + kernels,
        "halve.c": examples("firmware.md", "c")[0],
        "chip.yaml": examples("platforms.md", "yaml")[0],
    }.items():
        (tmp_path / name).write_text(text)
    mapping = toolchain.map_app(
        toolchain.load_app(tmp_path / "app.yaml", {"W": 1, "H": 4}), toolchain.load_platform(tmp_path / "chip.yaml")
    )
    output = toolchain.run_firmware(mapping, {"image": bytes([0, 1, 2, 3])}).outputs["result"]
    assert np.frombuffer(output, np.int16).tolist() == [2 * (3 + 2), 2 * (1 + 6 + 9 + 3)]


def test_the_documented_feedback_settles_on_a_still_image(tmp_path):
    (tmp_path / "app.yaml").write_text(examples("streams.md", "yaml")[0])
    mapping = toolchain.map_app(
        toolchain.load_app(tmp_path / "app.yaml", {"W": 1, "H": 1}), toolchain.load_platform("gml")
    )
    output = toolchain.run_firmware(mapping, {"image": bytes([255] * 3)}).outputs["smooth"]
    assert np.frombuffer(output, np.int16).tolist() == [2040, 3060, 3570]


def test_the_documented_main_loop_compiles(tmp_path):
    app = toolchain.load_app("tutorial", {"W": 64, "H": 48})
    toolchain.emit_firmware(toolchain.map_app(app, toolchain.load_platform("gml"), preset="fast"), tmp_path)
    (tmp_path / "loop.c").write_text(examples("firmware.md", "c")[1])
    subprocess.run(["cc", "-Wall", "-Werror", "-c", "loop.c"], cwd=tmp_path, check=True)


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mapped, cut = {}, {}
    exec(examples("mapping.md", "python")[0], mapped)
    exec(examples("partition.md", "python")[0], cut)
    assert mapped["result"] == bytes(64 * 48) and cut["result"].km1 == 6


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        assert (page.parent / path).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / path).read_text(encoding="utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_files_that_the_developers_page_names_exist():
    sources = [path.as_posix() for folder in ROOT.glob("[a-z]*/") for path in folder.rglob("*.py")]
    named = re.findall(r"`([\w/]+\.py)`", (ROOT / "docs/development.md").read_text(encoding="utf-8"))
    assert named and not [name for name in named if not any(path.endswith(f"/{name}") for path in sources)]


def test_the_documented_explanation_is_the_real_one():
    mapping = toolchain.map_app(toolchain.load_app("tutorial"), toolchain.load_platform("gml"))
    text = explanation_text(explanation(mapping._result.outcome))
    assert text.rstrip() == examples("mapping.md", "text")[0].rstrip()
