"""The part of a node's shape that only a kernel with `tiles` has: its columns, and its scratch on narrower lines."""

import math
from collections import ChainMap
from collections.abc import Sequence

from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import MOST_WIDTH, WHOLE, Columns, InputPort, Kernel, OutputPort, Stream, Use

SCRATCH_HALVINGS = 12  # of a line; narrower tiles get the last one's scratch


def input_columns(port: InputPort, stream: Stream, calculator: Calculator, variables: Variables) -> Columns:
    """Return the columns that a port takes and sees. They have the same defaults as the lines."""
    given = port.columns or {}
    consume = calculator.whole(given.get("consume", 1), variables, "the columns' consume", 1, MOST_WIDTH)
    window = calculator.whole(given.get("window", consume), variables, "the columns' window", consume, MOST_WIDTH)
    extra = window - consume
    before = calculator.whole(given.get("before", extra // 2), variables, "the columns' before", 0, extra)
    width = calculator.whole(given.get("width", stream.width), variables, "the columns' width", 1, stream.width)
    return Columns(consume, before, after=extra - before, width=width if width < stream.width else None)


def output_columns(port: OutputPort, calculator: Calculator, variables: Variables) -> int:
    return calculator.whole((port.columns or {}).get("produce", 1), variables, "the columns' produce", 1, MOST_WIDTH)


def count_strides(kernel: Kernel, sources: Sequence[Stream], uses: Sequence[Use], outputs: Sequence[Stream]) -> int:
    """Return the strides across a line, or 0 for a kernel without tiles.

    All ports that are not whole must agree on them.
    """
    if not kernel.tiles:
        return 0
    ports = [
        (stream.name, use.columns.width or stream.width, use.columns.consume)
        for stream, use in zip(sources, uses, strict=True)
        if use.consume != WHOLE
    ]
    ports += [(stream.name, stream.width, stream.columns_made) for stream in outputs if stream.produce != WHOLE]
    counts = {math.ceil(width / columns) for _, width, columns in ports}
    if len(counts) > 1:
        shapes = ", ".join(f"{name!r} is {width} wide at {columns} a stride" for name, width, columns in ports)
        raise FormulaError(f"its ports' `columns` disagree: {shapes}", "correct them, or remove `tiles`")
    return max(counts, default=0)


def scratch_when_halved(
    kernel: Kernel, uses: Sequence[Use], strides: int, calculator: Calculator, variables: Variables, most: int
) -> tuple[int, ...]:
    """Return a node's scratch bytes for a half of its strides, a quarter, and so on. None is more than `most`."""
    if strides == 0 or most == 0:
        return ()
    sizes = []
    for halvings in range(1, SCRATCH_HALVINGS + 1):
        narrow = math.ceil(strides / 2**halvings)
        widths = {}
        for port, use in zip(kernel.inputs, uses, strict=True):
            if use.consume != WHOLE:
                width = variables[f"{port.name}.width"]
                spare = width - (use.columns.width or width)  # the last tile is handed these too
                widths[f"{port.name}.width"] = min(narrow * use.columns.consume + spare, width)
        try:
            size = calculator.number(kernel.scratch, ChainMap(widths, variables))  # type: ignore[arg-type]
        except FormulaError:  # it was only ever meant for wider lines
            size = most
        sizes.append(min(max(math.ceil(size), 0), most))
    return tuple(sizes)
