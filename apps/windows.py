"""The window of an input port: how it moves down a frame, and where it finds the lines above the frame."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import MOST_LINES, InputPort, Kernel, Stream, Use

TO_CROP = "to crop, give the input port `skip` and `lines`"
_MOST_PLACES = 2**30  # a frame's lines times a rate's denominator, which the firmware counts in 32 bits


def _rate(port: InputPort, lines: int, calculator: Calculator, variables: Variables) -> Fraction:
    rate = calculator.fraction(port.consume, variables, "consume")
    if rate.denominator == 1 or not 0 < rate < MOST_LINES:  # so it must be a whole number within the limits
        return Fraction(calculator.whole(math.floor(rate), variables, "consume", 1, MOST_LINES))
    if lines * rate.denominator + rate.numerator > _MOST_PLACES:
        cause = f"consume is {rate}, whose denominator times the {lines:,} lines is past the limit of 2^30"
        raise FormulaError(cause, "use a simpler fraction")
    return rate


def _before(port: InputPort, extra_lines: int, calculator: Calculator, variables: Variables) -> int:
    if port.before is None:
        return extra_lines // 2
    if calculator.number(port.before, variables) < 0:
        raise FormulaError(f"`before` of {port.name!r} is negative", TO_CROP)
    return calculator.whole(port.before, variables, "before", 0, extra_lines)


def moving_window(port: InputPort, stream: int, lines: int, calculator: Calculator, variables: Variables) -> Use:
    """Return the way in which a port that is not whole goes down a stream of so many lines, before any crop."""
    rate = _rate(port, lines, calculator, variables)
    window = math.ceil(rate)
    if port.window is not None:
        fewest = window if port.start is None else 1
        window = calculator.whole(port.window, variables, "the window", fewest, MOST_LINES)
    if port.start is None:
        start = Fraction(-_before(port, window - math.ceil(rate), calculator, variables))
    else:
        start = calculator.fraction(port.start, variables, "`start`")
        if not 1 - window <= start < lines:
            cause = f"`start` of {port.name!r} is {start}, so its first window has no line of the frame"
            raise FormulaError(cause, f"keep it from {1 - window} to below {lines}")
    first_line, phase = divmod(math.floor(start * rate.denominator), rate.denominator)
    return Use(stream, rate.numerator, window, before=-first_line, per=rate.denominator, phase=phase)


def carrying_ports(kernel: Kernel, uses: Sequence[Use]) -> list[int]:
    """Return the numbers of a node's ports that see lines of the frame before."""
    return [number for number, port in enumerate(kernel.inputs) if port.carry and uses[number].before > 0]


def with_lines_above(
    kernel: Kernel, uses: Sequence[Use], firings: int, above: Sequence[int], streams: Sequence[Stream]
) -> list[Use]:
    """Return a node's inputs with one more for each port that carries. `above` has their streams.

    Such an input takes one line in all of the node's firings. So its window stays where it is, as a whole port's does,
    but it takes tiles.
    """
    uses = list(uses)
    carrying = carrying_ports(kernel, uses)
    if len(above) != len(carrying):
        cause = (
            f"it lists {len(above)} streams of lines above the frame, but {len(carrying)} of its ports see such lines"
        )
        raise FormulaError(cause, f"list only a stream for each of: {', '.join(port.name for port in kernel.inputs)}")
    for number, stream in zip(carrying, above, strict=True):
        use = uses[number]
        own, given = streams[use.stream], streams[stream]
        if (given.type, given.width, given.lines) != (own.type, own.width, use.before):
            needed = f"{use.before} lines of {own.width} {own.type}"
            cause = f"stream {given.name!r} stands for the lines above {own.name!r}, so it must have {needed}"
            raise FormulaError(cause, "leave it out, and the tool carries those lines over by itself")
        uses[number] = replace(use, above=len(uses))
        uses.append(Use(stream, consume=1, window=use.before, before=0, columns=use.columns, per=firings))
    return uses
