"""Run the examples of a page as a reader would, and compare the output that the page shows with the real one.

A page's fenced blocks are taken in order, in an empty folder that has links to `docs/` and `examples/`:

- A block with `title="NAME"` is saved as that file.
- An `sh` or `python` block is run, unless a comment `<!-- not run: REASON -->` stands before it.
- A `text` block is the output of the block before it.
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
# The commands on these two pages are long measurements, or the tests themselves.
_NOT_RUN = ("benchmarks.md", "development.md")
_BLOCK = re.compile(
    r'^(?:<!-- (?P<note>[^\n]*) -->\n)?```(?P<language>\w*)(?: title="(?P<title>[^"]+)")?\n(?P<body>.*?)^```$',
    re.MULTILINE | re.DOTALL,
)
_COMPILING_NOTICE = re.compile(r"^toolchain: compiling .*\n", re.MULTILINE)
_MOST_SECONDS = 600


class Output(NamedTuple):
    shown: str
    real: str
    note: str  # the comment before the block
    place: tuple[int, int]  # of what is shown, in the page's text


def all_pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def _is_run(block: re.Match[str]) -> bool:
    return block["language"] in ("sh", "python") and not (block["note"] or "").startswith("not run")


def pages_with_examples() -> list[Path]:
    pages = [page for page in all_pages() if page.name not in _NOT_RUN]
    return [page for page in pages if any(map(_is_run, _BLOCK.finditer(page.read_text(encoding="utf-8"))))]


def _run(block: re.Match[str], folder: Path, scratch: Path) -> tuple[str, Path]:
    """Run a block in a folder. Return all that it prints, and the folder in which it leaves the reader."""
    last_folder = scratch / "last_folder"
    last_folder.write_text(str(folder))
    command = [sys.executable, "-c", block["body"]]
    if block["language"] == "sh":
        command = ["bash", "-e", "-o", "pipefail", "-c", f'{block["body"]}pwd > "{last_folder}"']
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        command,
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=_MOST_SECONDS,
    )
    if done.returncode:
        raise RuntimeError(f"this example fails:\n{block['body']}\n{done.stdout}")
    return _COMPILING_NOTICE.sub("", done.stdout), Path(last_folder.read_text().strip())


def follow(text: str, scratch: Path) -> Iterator[Output]:
    """Follow a page in the folder `scratch / "clone"`, and yield each output that it shows."""
    folder = scratch / "clone"
    folder.mkdir()
    for name in ("docs", "examples"):
        (folder / name).symlink_to(ROOT / name)
    printed = ""
    for block in _BLOCK.finditer(text):
        if block["title"]:
            (folder / block["title"]).write_text(block["body"], encoding="utf-8")
        elif _is_run(block):
            printed, folder = _run(block, folder, scratch)
        elif block["language"] == "text":
            yield Output(block["body"], printed, block["note"] or "", block.span("body"))


def with_real_outputs(text: str) -> str:
    """Return a page's text with the real output in each of its `text` blocks."""
    with tempfile.TemporaryDirectory() as scratch:
        outputs = list(follow(text, Path(scratch)))
    for output in reversed(outputs):
        start, end = output.place
        text = text[:start] + output.real + text[end:]
    return text
