"""The look that all charts and pages share."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from toolchain.errors import size_text

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
VERMILION = "#D55E00"
GREY = "#777777"
SERIES = (ORANGE, SKY, BLUE, GREEN, PURPLE, VERMILION, GREY)

_WIDTH_INCHES = 10
_DOTS_PER_INCH = 130
# By format, what matplotlib would write that differs from run to run or from version to version.
_VARYING_METADATA = {"svg": ("Date", "Creator", "Format", "Type"), "png": ("Software",)}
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
    """Set the charts' style. They are drawn and saved inside this."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(height: float) -> Figure:
    """Return an empty figure with this height in inches."""
    return Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")


def legend_above(figure: Figure, columns: int, handles: Sequence[Any] | None = None) -> None:
    figure.legend(handles=handles, loc="outside upper center", ncols=columns)


def shortened(text: str, most: int) -> str:
    """Return a user's name as a label: on one line, and of at most so many characters."""
    plain = "".join(char if char.isprintable() else " " for char in text)
    return plain if len(plain) <= most else plain[: most - 1] + "…"


def picture(figure: Figure, file_format: str) -> bytes:
    file = io.BytesIO()
    no_metadata = dict.fromkeys(_VARYING_METADATA[file_format])
    figure.savefig(file, format=file_format, dpi=_DOTS_PER_INCH, metadata=no_metadata)
    return file.getvalue()


def inline(figure: Figure) -> Markup:
    """Return a figure as an SVG element for a page."""
    svg = picture(figure, "svg").decode()
    return Markup(svg[svg.index("<svg") :])


def render_page(template: str, **context: Any) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent / "templates")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(size=size_text, grouped=lambda value: f"{value:,}")
    return environment.get_template(template).render(context)
