"""Arithmetic in application files. It is parsed and walked, never executed."""

import ast
import functools
import math
import operator
import re
from collections import ChainMap
from collections.abc import Mapping
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

import simpleeval

MOST_CHARACTERS = 400  # in one formula
MOST_CHARACTERS_IN_ALL = 4_000_000  # evaluated for one file; no real application needs more
MOST_DENOMINATOR = 2**16
_ROUNDING_ERROR = 1e-13  # of a few operations in floating point
_LARGEST = 2.0**63
_LARGEST_EXACT_EXPONENT = 63  # whole-number powers beyond it could take long, and can only be 0, 1 or -1 here
_NAMES_SHOWN = 12

Variables = Mapping[str, float]  # what a formula can name


class FormulaError(ValueError):
    def __init__(self, cause: str, remedy: str = "see the formulas in docs/reference/application.md") -> None:
        super().__init__(cause)
        self.cause = cause
        self.remedy = remedy


class UnknownNameError(FormulaError):
    """An error for a name that a formula does not know. The formula may still be sound where more names are known."""


def _power(base: float, exponent: float) -> float:
    """Raise a number to a power.

    Floating point shows whether the result is too large, before it is worked out exactly.
    """
    approximate = math.pow(base, exponent)
    if abs(approximate) >= _LARGEST:
        raise OverflowError
    return base**exponent if abs(exponent) <= _LARGEST_EXACT_EXPONENT else approximate


_OPERATORS: dict[Any, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: _power,
    ast.LShift: lambda value, bits: value * _power(2, bits),
    ast.RShift: operator.rshift,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Any] = {
    "ceil": math.ceil,
    "floor": math.floor,
    "sqrt": math.sqrt,
    "log2": math.log2,
    "exp": math.exp,
    "sin": math.sin,
    "cos": math.cos,
    "min": min,
    "max": max,
    "abs": abs,
    "gcd": math.gcd,
    "round": lambda value: round(value),  # without its second argument, which could ask for a huge power of ten
}
_CONSTANTS = {"pi": math.pi, "true": 1, "false": 0}
_EXPRESSIONS = (ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name)
_ALLOWED_SYNTAX = (*_EXPRESSIONS, ast.Load, ast.And, ast.Or, *_OPERATORS)

_LEADING_ZEROS = re.compile(r"(?<![\w.])0+(?=[0-9])")  # 010 is ten
# Comments, strings, and the likes of `1if`, at which Python's parser would print a warning.
_NOT_ARITHMETIC = re.compile(r"[#'\"\\]|[0-9](and|or|i[fns]|else|not|for)")
_BRACES = re.compile(r"\{\{|\}\}|\{(?P<formula>[^{}]*)\}")


class _DottedNames(ast.NodeTransformer):
    """An evaluator for which `src.width` is one name, so that no attribute is ever looked up."""

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name):
            return ast.Name(f"{node.value.id}.{node.attr}", ast.Load())
        return node


@functools.lru_cache(maxsize=4096)  # a loop evaluates the same formulas again and again
def _parse(text: str) -> ast.AST:
    if len(text) > MOST_CHARACTERS:
        cause = f"the formula is longer than the limit of {MOST_CHARACTERS} characters"
        raise FormulaError(cause, "split it over params")
    one_line = _LEADING_ZEROS.sub("", " ".join(text.split()))
    try:
        if _NOT_ARITHMETIC.search(one_line):
            raise SyntaxError
        tree = _DottedNames().visit(ast.parse(one_line, mode="eval").body)
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise FormulaError(f"{text!r} is not a number or a formula") from None
    for part in ast.walk(tree):
        is_number = isinstance(part, ast.Constant) and type(part.value) in (int, float)
        if not is_number and not isinstance(part, _ALLOWED_SYNTAX):
            raise FormulaError(f"{text!r} is not plain arithmetic")
        if isinstance(part, ast.Call) and getattr(part.func, "id", "") not in _FUNCTIONS:
            raise FormulaError(f"{text!r} calls an unknown function", f"choose from {', '.join(_FUNCTIONS)}")
    return tree


def is_formula(text: str) -> bool:
    """Return whether this is arithmetic that is more than a number, be its names known or not."""
    try:
        tree = _parse(text)
    except FormulaError:
        return False
    return not isinstance(tree.operand if isinstance(tree, ast.UnaryOp) else tree, ast.Constant)


def _unknown_name(name: str, formula: str, known: list[str]) -> FormulaError:
    if close := get_close_matches(name, known, 1):
        remedy = f"did you mean {close[0]!r}?"
    else:
        remedy = f"known here: {', '.join(known[:_NAMES_SHOWN]) or 'nothing'}"
    return UnknownNameError(f"unknown name {name!r} in {formula!r}", remedy)


def _check_values(formula: str | float) -> str:
    """Return the remedy for a value that is out of range."""
    has_names = is_formula(str(formula)) and any(map(str.isalpha, str(formula)))
    return f"check the values in {formula!r}" if has_names else "correct the number"


class Calculator:
    """An evaluator of formulas, which refuses to do more work for one file than any real application needs."""

    def __init__(self, most_characters: int = MOST_CHARACTERS_IN_ALL) -> None:
        self._most_characters = most_characters
        self._engine = simpleeval.SimpleEval(_OPERATORS, dict(_FUNCTIONS))
        self._characters = 0

    @property
    def exhausted(self) -> bool:
        return self._characters > self._most_characters

    def _evaluate(self, formula: str, variables: Variables) -> Any:
        self._characters += len(formula)
        if self.exhausted:
            cause = f"the formulas expand to more than the limit of {self._most_characters:,} characters"
            raise FormulaError(cause, "shorten the loops")
        tree = _parse(formula)
        self._engine.names = ChainMap(variables, _CONSTANTS)  # type: ignore[arg-type]
        try:
            return self._engine.eval(formula, tree)
        except simpleeval.NameNotDefined as error:
            raise _unknown_name(error.name, formula, list(variables)) from None
        except ZeroDivisionError:
            raise FormulaError(f"cannot evaluate {formula!r}: it divides by zero", _check_values(formula)) from None
        except (ArithmeticError, ValueError, TypeError, RecursionError, simpleeval.InvalidExpression):
            raise FormulaError(f"cannot evaluate {formula!r}: it is out of range", _check_values(formula)) from None

    def number(self, formula: str | float, variables: Variables) -> float:
        """Return a formula's value, as an `int` if it is whole."""
        value = self._evaluate(formula, variables) if isinstance(formula, str) else formula
        if not isinstance(value, int | float) or not abs(value) < _LARGEST:
            raise FormulaError(f"{formula!r} is not a number below 2^63")
        return int(value) if value == int(value) else value

    def whole(self, formula: str | float, variables: Variables, what: str, least: int, most: int) -> int:
        """Return a formula's value, which must be a whole number within limits. `what` names it in an error."""
        value = self.number(formula, variables)
        if not isinstance(value, int):
            raise FormulaError(f"{what} is {value:g}, not a whole number", "use //, ceil() or round()")
        if not least <= value <= most:
            cause = f"{what} is {value:,}, outside the limits of {least:,} to {most:,}"
            raise FormulaError(cause, _check_values(formula))
        return value

    def fraction(self, formula: str | float, variables: Variables, what: str) -> Fraction:
        """Return a formula's value as the fraction that it stands for, such as 61/24. `what` names it in an error."""
        value = self.number(formula, variables)
        fraction = Fraction(value).limit_denominator(MOST_DENOMINATOR)
        if not math.isclose(fraction, value, rel_tol=_ROUNDING_ERROR, abs_tol=_ROUNDING_ERROR):
            cause = f"{what} is {value:g}, not a fraction with a denominator of at most {MOST_DENOMINATOR:,}"
            raise FormulaError(cause, "write it as one whole number divided by another")
        return fraction

    def text(self, template: str, variables: Variables) -> str:
        """Replace each `{formula}` by its value; `{{` and `}}` are plain braces."""

        def replacement(match: re.Match[str]) -> str:
            if match["formula"] is None:
                return match[0][0]
            return str(self.number(match["formula"], variables))

        return _BRACES.sub(replacement, template)


def literal(name: str) -> str:
    """Return the template that stands for this very name."""
    return name.replace("{", "{{").replace("}", "}}")
