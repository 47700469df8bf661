"""Numbers with units. Each function raises ValueError with a message for the user."""

import re
from fractions import Fraction

_NUMBER = re.compile(
    r"\s*\+?(0[xX][0-9a-fA-F_]{1,20}|(?:[0-9][0-9_]{0,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][+-]?[0-9]{1,2})?)\s*(.*?)\s*",
    re.S,
)
_BINARY = {"": 1, "k": 2**10, "m": 2**20, "g": 2**30}
_DECIMAL = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_SMALL = {
    prefix: Fraction(1, 10**power)
    for prefix, power in {"": 0, "m": 3, "u": 6, "µ": 6, "μ": 6, "n": 9, "p": 12, "f": 15}.items()
}
# As on data sheets, a KB of memory is 1024 bytes, but a KB/s is 1000.
_SIZES = {
    prefix + unit: factor
    for prefix, factor in _BINARY.items()
    for unit in ("", "b", "ib", "i", "byte", "bytes")
    if prefix or unit[:1] != "i"
}
_HERTZ = {prefix + "hz": factor for prefix, factor in _DECIMAL.items()} | {"": 1}
_PER_SECOND = {prefix + "b/s": factor for prefix, factor in _DECIMAL.items()} | {
    prefix + "ib/s": factor for prefix, factor in _BINARY.items() if prefix
}
_PER_CYCLE = ("", "b/cycle", "byte/cycle", "bytes/cycle")
_CYCLES = ("", "cycle", "cycles")


def _split(value: object, example: str) -> tuple[Fraction, str]:
    match = _NUMBER.fullmatch(str(value)) if len(str(value)) < 100 else None
    if not match or re.match(r"[KMG]b(/|$)", match[2]):  # Mb is megabits to some, megabytes to others
        raise ValueError(f"expected a value like {example}, not {str(value)[:40]!r}")
    digits = match[1].replace("_", "")
    number = Fraction(int(digits[2:] or "0", 16)) if digits[:2].lower() == "0x" else Fraction(digits)
    if number >= 2**50:
        raise ValueError(f"{value} is past the limit of 2^50")
    return number, match[2].lower().replace(" ", "")


def _scaled(value: object, units: dict, example: str) -> Fraction:
    number, unit = _split(value, example)
    if unit not in units:
        raise ValueError(f"expected a value like {example}, not {str(value)!r}")
    return number * units[unit]


def _whole(number: Fraction, value: object) -> int:
    if number.denominator != 1:
        raise ValueError(f"{value} is not a whole number")
    return int(number)


def number(value: object) -> float:
    return float(_scaled(value, {"": 1}, "1.5"))


def count(value: object) -> int:
    return _whole(_scaled(value, {"": 1}, "8"), value)


def size(value: object) -> int:
    exact = _scaled(value, _SIZES, "128 KiB")
    return int(exact) if exact >= 100 else _whole(exact, value)


def hertz(value: object) -> float:
    return float(_scaled(value, _HERTZ, "500 MHz"))


def joules(value: object) -> float:
    return float(_scaled(value, {prefix + "j": factor for prefix, factor in _SMALL.items()}, "40 pJ"))


def cycles(value: object, clock: float) -> int:
    """From cycles or a time."""
    units = dict.fromkeys(_CYCLES, Fraction(1)) | {
        prefix + "s": factor * Fraction(clock) for prefix, factor in _SMALL.items()
    }
    return round(_scaled(value, units, "100 cycles or 33 ms"))


def bytes_per_cycle(value: object, clock: float) -> float:
    units = dict.fromkeys(_PER_CYCLE, Fraction(1)) | {
        unit: factor / Fraction(clock) for unit, factor in _PER_SECOND.items()
    }
    return float(_scaled(value, units, "16 B/cycle or 3.2 GB/s"))
