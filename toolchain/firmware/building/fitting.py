"""Find what a kernel's cycles follow, and fit a line through them."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.model import Application, Formula, Kernel, Node
from toolchain.apps.shapes import input_shapes

POOR_ERROR = 0.1  # of any one firing; the predictions are meant to be this close
_GOOD_ERROR = 0.03  # a fit this close is not replaced, since measurements depend a little on the data
_MUCH_BETTER = 0.5  # of the error, for another formula to replace a simpler one
_MOST_ELEMENTS = 2**40
_MOST_FACTORS = 12  # a kernel's shapes and args that are tried


class Sample(NamedTuple):
    """One node's mean firing."""

    app: Application
    node: Node
    cycles: float


class Fit(NamedTuple):
    elements: str  # the formula that `per_element` multiplies
    per_firing: float
    per_element: float
    error: float  # the largest, relative


def _times(*factors: Formula | None) -> str:
    """Factors of 1 are left out."""
    words = [str(factor) for factor in factors if factor is not None and str(factor) != "1"]
    if len(words) == 1:
        return words[0]
    return " * ".join(word if re.fullmatch(r"[\w.]+", word) else f"({word})" for word in words) or "1"


def declared_elements(kernel: Kernel) -> str:
    """Its `elements`, or what stands for that by default."""
    if kernel.elements is not None:
        return str(kernel.elements)
    if kernel.outputs:
        output = kernel.outputs[0]
        streaming = [f"{port.name}.width" for port in kernel.inputs if not port.whole]
        return _times(output.width or streaming[0], output.lines if output.whole else output.produce)
    if kernel.inputs:
        port = kernel.inputs[0]
        return _times(f"{port.name}.width", f"{port.name}.lines" if port.whole else port.consume)
    return "0"


def _formulas(kernel: Kernel) -> Iterator[str]:
    """The simplest first."""
    own = declared_elements(kernel)
    shapes = [f"{port.name}.width" for port in kernel.inputs]
    shapes += [f"{port.name}.lines" for port in kernel.inputs if port.whole]
    factors = list(dict.fromkeys([own, *shapes, *kernel.args]))[:_MOST_FACTORS]
    yield from factors
    yield from itertools.starmap(_times, itertools.combinations_with_replacement(factors, 2))


def elements_in(formula: str, sample: Sample) -> int:
    app, node, _ = sample
    args = dict(zip(node.kernel.args, node.args, strict=True))
    shapes = input_shapes(node.kernel, [app.streams[use.stream] for use in node.inputs])
    variables = {**app.params, **args, **shapes}
    return Calculator().whole(formula, variables, "`elements`", 0, _MOST_ELEMENTS)


def _line(formula: str, elements: Sequence[int], samples: Sequence[Sample]) -> Fit:
    """The one with the least relative error. One size cannot tell its two parts apart."""
    counts = np.array(elements, float)
    cycles = np.maximum([sample.cycles for sample in samples], 1)
    per_element = cycles.sum() / counts.sum() if counts.any() else 0.0
    per_firing = 0.0 if counts.any() else cycles.mean()
    if len(set(elements)) > 1:
        slope, intercept = np.polyfit(counts, cycles, deg=1, w=1 / cycles)
        if slope > 0 and intercept >= 0:
            per_element = slope
            per_firing = intercept
        elif slope <= 0:
            per_element = 0.0
            per_firing = cycles.mean()
    error = np.abs((per_firing + per_element * counts) / cycles - 1).max()
    return Fit(formula, float(per_firing), float(per_element), float(error))


def best_fit(samples: Sequence[Sample], keep_elements: bool = False) -> Fit:
    """The samples are all of one kernel."""
    kernel = samples[0].node.kernel
    best = _line(declared_elements(kernel), [sample.node.elements for sample in samples], samples)
    for formula in _formulas(kernel):
        if keep_elements or best.error <= _GOOD_ERROR:
            break
        try:
            fit = _line(formula, [elements_in(formula, sample) for sample in samples], samples)
        except FormulaError:
            continue  # such as an arg that is negative
        if fit.error < min(_MUCH_BETTER * best.error, POOR_ERROR):
            best = fit
    return best
