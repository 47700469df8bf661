"""Arithmetic in application files. It is parsed and walked, never executed."""

import ast
import functools
import math
import operator
import re
from collections import ChainMap
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

import simpleeval

MOST_CHARACTERS = 400
_LARGEST = 2.0**63


class FormulaError(ValueError):
    def __init__(self, cause: str, remedy: str = "see the formulas in docs/applications.md") -> None:
        super().__init__(cause)
        self.cause, self.remedy = cause, remedy


def _power(base: float, exponent: float) -> float:
    if abs(math.pow(base, exponent)) >= _LARGEST:
        raise OverflowError
    return base**exponent if abs(exponent) < 64 else math.pow(base, exponent)


_OPERATORS: dict[Any, Any] = {
    **{
        kind: simpleeval.DEFAULT_OPERATORS[kind]
        for kind in (ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Not)
    },
    **{ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv},
    **{ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod, ast.USub: operator.neg, ast.UAdd: operator.pos},
    ast.Pow: _power,
    ast.LShift: lambda value, bits: value * _power(2, bits),
    ast.RShift: operator.rshift,
}
_FUNCTIONS = {name: getattr(math, name) for name in ("ceil", "floor", "sqrt", "log2", "exp", "sin", "cos")} | {
    "min": min,
    "max": max,
    "abs": abs,
    "round": lambda value: round(value),
}
_SYNTAX = (
    ast.BinOp,
    ast.UnaryOp,
    ast.BoolOp,
    ast.Compare,
    ast.IfExp,
    ast.Call,
    ast.Name,
    ast.Load,
    ast.And,
    ast.Or,
    *_OPERATORS,
)


class _DottedNames(ast.NodeTransformer):
    """`src.width` is one name, so no attribute is ever looked up."""

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        return ast.Name(f"{node.value.id}.{node.attr}", ast.Load()) if isinstance(node.value, ast.Name) else node


@functools.lru_cache(maxsize=4096)
def _parse(text: str) -> ast.AST:
    if len(text) > MOST_CHARACTERS:
        raise FormulaError(
            f"the formula is longer than the limit of {MOST_CHARACTERS} characters", "split it over params"
        )
    plain = re.sub(r"(?<![\w.])0+(?=[0-9])", "", " ".join(text.split()))  # 010 is ten
    try:
        if re.search(r"[#'\"\\]|[0-9](and|or|i[fns]|else|not|for)", plain):
            raise SyntaxError
        tree = _DottedNames().visit(ast.parse(plain, mode="eval").body)
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise FormulaError(f"{text!r} is not a number or a formula") from None
    for part in ast.walk(tree):
        if not isinstance(part, _SYNTAX) and not (isinstance(part, ast.Constant) and type(part.value) in (int, float)):
            raise FormulaError(f"{text!r} is not plain arithmetic")
        if isinstance(part, ast.Call) and getattr(part.func, "id", "") not in _FUNCTIONS:
            raise FormulaError(f"{text!r} calls an unknown function", f"choose from {', '.join(_FUNCTIONS)}")
    return tree


class Calculator:
    """Evaluates formulas, and refuses to do more work for one file than any real application needs."""

    MOST_CHARACTERS_IN_ALL = 4_000_000

    def __init__(self) -> None:
        self._engine = simpleeval.SimpleEval(_OPERATORS, dict(_FUNCTIONS))
        self._characters = 0

    @property
    def exhausted(self) -> bool:
        return self._characters > self.MOST_CHARACTERS_IN_ALL

    def number(self, formula: str | float, names: Mapping[str, float]) -> float:
        value: Any = formula
        if isinstance(formula, str):
            self._characters += len(formula)
            if self.exhausted:
                raise FormulaError(
                    f"the formulas expand to more than the limit of {self.MOST_CHARACTERS_IN_ALL:,} characters",
                    "shorten the loops",
                )
            self._engine.names = ChainMap(names, {"pi": math.pi})  # type: ignore[arg-type]
            try:
                value = self._engine.eval(formula, _parse(formula))
            except simpleeval.NameNotDefined as error:
                close = get_close_matches(error.name, list(names), 1)
                remedy = (
                    f"did you mean {close[0]!r}?"
                    if close
                    else f"known here: {', '.join(list(names)[:12]) or 'nothing'}"
                )
                raise FormulaError(f"unknown name {error.name!r} in {formula!r}", remedy) from None
            except FormulaError:
                raise
            except (ArithmeticError, ValueError, TypeError, RecursionError, simpleeval.InvalidExpression) as error:
                reason = "it divides by zero" if isinstance(error, ZeroDivisionError) else "it is out of range"
                raise FormulaError(f"cannot evaluate {formula!r}: {reason}", "check the params") from None
        if not isinstance(value, int | float) or not abs(value) < _LARGEST:
            raise FormulaError(f"{formula!r} is not a number below 2^63")
        return int(value) if value == int(value) else value

    def whole(self, formula: str | float, names: Mapping[str, float], what: str, least: int, most: int) -> int:
        value = self.number(formula, names)
        if not isinstance(value, int):
            raise FormulaError(f"{what} is {value:g}, not a whole number", "use //, ceil() or round()")
        if not least <= value <= most:
            raise FormulaError(f"{what} is {value:,}, outside the limits of {least:,} to {most:,}", "check the params")
        return value

    def text(self, template: str, names: Mapping[str, float]) -> str:
        """Replace each `{formula}` by its value; `{{` and `}}` are plain braces."""
        return re.sub(
            r"\{\{|\}\}|\{([^{}]*)\}", lambda m: m[0][0] if m[1] is None else str(self.number(m[1], names)), template
        )


def literal(name: str) -> str:
    """The template that stands for this very name."""
    return name.replace("{", "{{").replace("}", "}}")
