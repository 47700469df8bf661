"""Let inputs and outputs pass through the user's program line by line, instead of lying in memory as frames."""

from collections.abc import Iterator
from dataclasses import replace

from toolchain.apps.model import Application, Outside

Objection = tuple[str, str]  # a cause and its remedy


def _objections(app: Application, name: str) -> Iterator[Objection]:
    number = app.stream_numbers[name]
    stream = app.streams[number]
    remedy = "pass it as whole frames"
    if stream.is_input and number in app.shown:
        yield f"the input {name!r} is read through a view or from the bottom up, which needs its whole frame", remedy
    elif stream.is_input and not app.consumers[number]:
        yield f"no node reads the input {name!r}", remedy
    elif stream.bottom_up:
        yield f"the output {name!r} is made from the bottom up, so its lines do not come in order", remedy


def could_pass_by_lines(app: Application) -> list[str]:
    """Return the names of the inputs and outputs that may pass by lines, and have several."""
    streams = (*app.input_streams, *app.output_streams)
    return [stream.name for stream in streams if stream.lines > 1 and not any(_objections(app, stream.name))]


def objection_to(app: Application, outside: Outside) -> Objection | None:
    """Return why an application cannot pass these streams by lines, or None if it can."""
    known = [stream.name for stream in (*app.input_streams, *app.output_streams)]
    for name in outside.names:
        if name not in known:
            return f"there is no input or output {name!r}", f"choose from {', '.join(map(repr, known))}"
        if objection := next(_objections(app, name), None):
            return objection
    if outside.line_period and not replace(app, outside=outside).paced_inputs:
        return "a line period needs an input that comes by lines", "add --by-lines with the input's name"
    return None
