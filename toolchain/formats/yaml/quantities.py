"""Numbers with units. Each function raises ValueError with a message for the user."""

import re
from collections.abc import Mapping
from fractions import Fraction

Units = Mapping[str, Fraction | int]  # by name, in lower case: the factor

_LARGEST = 2**50
_LONGEST_TEXT = 99
_CHARACTERS_QUOTED = 40
_ROUNDED_FROM_BYTES = 100  # 1.3 KiB is no whole number of bytes, and yet no mistake; 1.3 B is one

_QUANTITY = re.compile(
    r"""\s* \+?
    (?P<number>
        0[xX] [0-9a-fA-F_]{1,20}
      | (?: [0-9][0-9_]{0,30} \.? [0-9]{0,30} | \.[0-9]{1,30} ) (?: [eE][+-]?[0-9]{1,2} )?
    )
    \s* (?P<unit>.*?) \s*""",
    re.DOTALL | re.VERBOSE,
)
_BEFORE_A_WORD = re.compile(r"(?P<amount>.*(?:[0-9.)]|\w(?=\s)))\s*(?P<word>[^\W\d_]+)\s*", re.DOTALL)
_BITS_OR_BYTES = re.compile(r"[KMG]b(/|$)")  # Mb is megabits to some, and megabytes to others

_BINARY_PREFIXES = {"k": 2**10, "m": 2**20, "g": 2**30}
_DECIMAL_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_SMALL_POWERS = {"": 0, "m": 3, "u": 6, "\N{MICRO SIGN}": 6, "\N{GREEK SMALL LETTER MU}": 6, "n": 9, "p": 12, "f": 15}
_SMALL_PREFIXES = {prefix: Fraction(1, 10**power) for prefix, power in _SMALL_POWERS.items()}


def _with_prefixes(prefixes: Units, *names: str) -> dict[str, Fraction | int]:
    return {prefix + name: factor for prefix, factor in prefixes.items() for name in names}


_NO_PREFIX = {"": 1}
_NO_UNIT = {"": 1}
# As on data sheets, a KB of memory is 1024 bytes, but a KB/s is 1000.
_SIZES = _with_prefixes(_NO_PREFIX | _BINARY_PREFIXES, "", "b", "byte", "bytes")
_SIZES |= _with_prefixes(_BINARY_PREFIXES, "ib", "i")
_BYTES_PER_SECOND = _with_prefixes(_DECIMAL_PREFIXES, "b/s") | _with_prefixes(_BINARY_PREFIXES, "ib/s")
_BYTES_PER_CYCLE = _with_prefixes(_NO_PREFIX, "", "b/cycle", "byte/cycle", "bytes/cycle")
_HERTZ = _with_prefixes(_DECIMAL_PREFIXES, "hz") | _NO_UNIT
_CYCLES = _with_prefixes(_NO_PREFIX, "", "cycle", "cycles")
_SECONDS = _with_prefixes(_SMALL_PREFIXES, "s")
_JOULES = _with_prefixes(_SMALL_PREFIXES, "j")


def _exact(value: object, units: Units, example: str) -> Fraction:
    """Return a quantity's value in the base unit."""
    text = str(value)
    match = _QUANTITY.fullmatch(text) if len(text) <= _LONGEST_TEXT else None
    if not match or _BITS_OR_BYTES.match(match["unit"]):
        raise ValueError(f"expected a value like {example}, not {text[:_CHARACTERS_QUOTED]!r}")
    digits = match["number"].replace("_", "").lower()
    if digits.startswith("0x"):
        amount = Fraction(int(digits.removeprefix("0x") or "0", 16))
    else:
        amount = Fraction(digits)
    if amount >= _LARGEST:
        raise ValueError(f"{value} is past the limit of 2^50")
    unit = match["unit"].lower().replace(" ", "")
    if unit not in units:
        raise ValueError(f"expected a value like {example}, not {text!r}")
    return amount * units[unit]


def _whole(amount: Fraction, value: object) -> int:
    if amount.denominator != 1:
        raise ValueError(f"{value} is not a whole number")
    return int(amount)


def number(value: object) -> float:
    return float(_exact(value, _NO_UNIT, "1.5"))


def count(value: object) -> int:
    return _whole(_exact(value, _NO_UNIT, "8"), value)


def size(value: object) -> int:
    """Return a size in bytes."""
    amount = _exact(value, _SIZES, "128 KiB")
    return int(amount) if amount >= _ROUNDED_FROM_BYTES else _whole(amount, value)


def hertz(value: object) -> float:
    return float(_exact(value, _HERTZ, "500 MHz"))


def joules(value: object) -> float:
    return float(_exact(value, _JOULES, "40 pJ"))


def split_time_unit(text: str) -> tuple[str, Fraction | None]:
    """Return what stands before the unit, and the unit in seconds. That is None for cycles, and without a unit."""
    match = _BEFORE_A_WORD.fullmatch(text)
    unit = match["word"].lower() if match else ""
    if match and (unit in _SECONDS or unit in _CYCLES):
        return match["amount"], Fraction(_SECONDS[unit]) if unit in _SECONDS else None
    return text, None


def exact_cycles(value: object, clock: float) -> Fraction:
    """Return the cycles of a figure that is given in cycles, or as a time. The clock is in hertz."""
    times = {unit: seconds * Fraction(clock) for unit, seconds in _SECONDS.items()}
    return _exact(value, _CYCLES | times, "100 cycles or 33 ms")


def cycles(value: object, clock: float) -> int:
    return round(exact_cycles(value, clock))


def bytes_per_cycle(value: object, clock: float) -> float:
    rates = {unit: per_second / Fraction(clock) for unit, per_second in _BYTES_PER_SECOND.items()}
    return float(_exact(value, _BYTES_PER_CYCLE | rates, "16 B/cycle or 3.2 GB/s"))


def check_limits(figure: float, text: object, least: float, most: float) -> None:
    """Raise an error if a figure is out of its limits. `text` is how the user wrote it."""
    if not least <= figure <= most:
        raise ValueError(f"{text} is outside the limits of {least:,} to {most:,}")
