"""The look that all charts and pages share."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from toolchain.errors import size_text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#777777",
)
SERIES = (ORANGE, SKY, BLUE, GREEN, PURPLE, VERMILION, GREY)
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "svg.hashsalt": "toolchain",  # the same bytes every time
    "text.parse_math": False,  # a name with dollar signs is text
}


@contextmanager
def styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(10, height), layout="constrained")


def shortened(text: str, most: int = 28) -> str:
    plain = "".join(char if char.isprintable() else " " for char in text)
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def picture(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    metadata = dict.fromkeys(("Date", "Creator", "Format", "Type") if kind == "svg" else ["Software"])
    figure.savefig(file, format=kind, dpi=130, metadata=metadata)
    return file.getvalue()


def inline(figure: Figure) -> Markup:
    svg = picture(figure, "svg").decode()
    return Markup(svg[svg.index("<svg") :])


def render_page(template: str, **context: Any) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(size=size_text, grouped=lambda value: f"{value:,}")
    return environment.get_template(template).render(context)
