"""Draw the pictures that show the README's and the tutorial's results. It needs Chromium, for the one of the report."""

import tempfile
from pathlib import Path

from browser import open_in_chromium
from matplotlib.patches import Patch
from PIL import Image

import toolchain
from examples import ROOT, follow
from toolchain.report.drawing import GREEN, ORANGE, SKY, legend_above, new_figure, picture, styled

IMAGES = ROOT / "docs/images"
_BLOCK_COLOURS = (SKY, ORANGE, GREEN)
_REPORT_WINDOW = "900,1425"


def _follow_until(page: str, end: str, scratch: Path) -> Path:
    """Follow a page up to some text, and return the folder with the reader's files."""
    text = (ROOT / page).read_text(encoding="utf-8")
    list(follow(text[: text.index(end)], scratch))
    return scratch / "clone"


def draw_schedule(scratch: Path) -> None:
    """Draw the runs of the README's application on their cores, with a colour for each block."""
    app = toolchain.load_app(_follow_until("README.md", "## Set-up", scratch) / "app.yaml")
    summary = toolchain.map_app(app, toolchain.load_platform("gml")).summary()
    ms_a_cycle = summary["makespan_ms"] / summary["makespan_cycles"]
    with styled():
        figure = new_figure(height=2.9, most_width=7)
        axes = figure.add_subplot()
        for run in summary["runs"]:
            length = (run["end"] - run["start"]) * ms_a_cycle
            axes.barh(run["core"], length, left=run["start"] * ms_a_cycle, color=_BLOCK_COLOURS[run["block"]])
        cores = range(len(summary["cores"]))
        axes.set_yticks(cores, [f"core {core}" for core in cores])
        axes.set(xlabel="time (ms)", xlim=(0, summary["makespan_ms"]), ylim=(len(cores) - 0.4, -0.6))
        handles = [
            Patch(color=colour, label=f"block {block['id']}: {', '.join(block['nodes'])}")
            for block, colour in zip(summary["blocks"], _BLOCK_COLOURS, strict=True)
        ]
        legend_above(figure, len(handles), handles)
        (IMAGES / "schedule.svg").write_bytes(picture(figure, "svg"))


def draw_tutorial(scratch: Path) -> None:
    folder = _follow_until("docs/tutorial.md", "## 7.", scratch) / "first"
    left = Image.open(folder / "inside.png")
    both = Image.new("L", (2 * left.width, left.height))
    both.paste(left)
    both.paste(Image.open(folder / "relief.png"), (left.width, 0))
    both.save(IMAGES / "tutorial.jpg", quality=80)

    flags = ["--hide-scrollbars", f"--window-size={_REPORT_WINDOW}", f"--screenshot={IMAGES / 'report.png'}"]
    open_in_chromium(folder / "out/report.html", *flags)


if __name__ == "__main__":
    for draw in (draw_schedule, draw_tutorial):
        with tempfile.TemporaryDirectory() as temporary:
            draw(Path(temporary))
