"""Find what a kernel's cycles follow, and fit a line through them."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.model import Application, Formula, Kernel, Node
from toolchain.apps.variables import variables_of

POOR_ERROR = 0.1  # of any one firing; the predictions are meant to be this close
_GOOD_ERROR = 0.03  # a fit this close is not replaced, since measurements depend a little on the data
_MUCH_BETTER = 0.5  # of the error, for another formula to replace a simpler one
_MOST_ELEMENTS = 2**40
_MOST_FACTORS = 12  # a kernel's shapes and args that are tried
_SIZES_FOR_A_PRODUCT = 3  # a line through two points fits any formula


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
    rivals: tuple[str, ...] = ()  # formulas that fit better, but that the sizes cannot tell apart


def _times(*factors: Formula | None) -> str:
    """Return the formula as a product, without factors of 1."""
    words = [str(factor) for factor in factors if factor is not None and str(factor) != "1"]
    if len(words) == 1:
        return words[0]
    return " * ".join(word if re.fullmatch(r"[\w.]+", word) else f"({word})" for word in words) or "1"


def declared_elements(kernel: Kernel) -> str:
    """Return a kernel's `elements`, or what stands for that by default."""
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


def _factors(kernel: Kernel) -> list[str]:
    shapes = [f"{port.name}.width" for port in kernel.inputs]
    shapes += [f"{port.name}.lines" for port in kernel.inputs if port.whole]
    return list(dict.fromkeys([declared_elements(kernel), *shapes, *kernel.args]))[:_MOST_FACTORS]


def elements_in(formula: str, sample: Sample) -> int:
    variables = variables_of(sample.app, sample.node)
    return Calculator().whole(formula, variables, "`elements`", 0, _MOST_ELEMENTS)


def _line(formula: str, elements: Sequence[int], samples: Sequence[Sample]) -> Fit:
    """Fit the line with the least relative error. One size cannot tell its two parts apart."""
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


def _counts(formula: str, samples: Sequence[Sample]) -> list[int] | None:
    """Return the formula's value in each sample, or None if it has none, as with an arg that is negative."""
    try:
        return [elements_in(formula, sample) for sample in samples]
    except FormulaError:
        return None


def _close_fits(formulas: Iterable[str], samples: Sequence[Sample], least_sizes: int, error: float) -> list[Fit]:
    """Return the fits with less than this error, of the formulas that take at least so many values."""
    counted = ((formula, _counts(formula, samples)) for formula in formulas)
    fits = [
        _line(formula, counts, samples) for formula, counts in counted if counts and len(set(counts)) >= least_sizes
    ]
    return [fit for fit in fits if fit.error < error]


def _meaning(formula: str, samples: Sequence[Sample]) -> tuple[str, ...]:
    """Return the names in a formula. Ports that are equally wide in all samples are taken to be so always."""
    names = re.findall(r"[A-Za-z_][\w.]*", formula)
    return tuple(sorted(str(_counts(name, samples)) if name.endswith(".width") else name for name in names))


def _better_fits(declared: Fit, samples: Sequence[Sample]) -> list[Fit]:
    """Return the simplest formulas that fit much better, and about equally well. The best comes first."""
    kernel = samples[0].node.kernel
    factors = _factors(kernel)
    wanted = min(_MUCH_BETTER * declared.error, POOR_ERROR)
    fits = _close_fits(factors, samples, 1, wanted)
    least_error = min((fit.error for fit in fits), default=math.inf)
    if least_error > _GOOD_ERROR:
        products = itertools.starmap(_times, itertools.combinations_with_replacement(factors, 2))
        fits = _close_fits(products, samples, _SIZES_FOR_A_PRODUCT, min(wanted, _MUCH_BETTER * least_error)) or fits
    if not fits:
        return []
    fits.sort(key=lambda fit: round(fit.error, 6))
    best = fits[0]
    equals = [fit for fit in fits if fit.error <= max(_GOOD_ERROR, best.error / _MUCH_BETTER)]

    # A width that was never varied could be a further factor.
    widths = [f"{port.name}.width" for port in kernel.inputs if not port.whole]
    if widths and ".width" not in best.elements and len(set(_counts(widths[0], samples) or ())) == 1:
        equals.append(best._replace(elements=_times(widths[0], best.elements)))
    return equals


def best_fit(samples: Sequence[Sample], keep_elements: bool = False) -> Fit:
    """Fit the samples of one kernel. Another formula replaces its own only if the sizes single that one out."""
    kernel = samples[0].node.kernel
    declared = _line(declared_elements(kernel), [sample.node.elements for sample in samples], samples)
    if keep_elements or declared.error <= _GOOD_ERROR:
        return declared
    by_meaning: dict[tuple[str, ...], Fit] = {}
    for fit in _better_fits(declared, samples):
        by_meaning.setdefault(_meaning(fit.elements, samples), fit)
    fits = list(by_meaning.values())
    if len(fits) == 1:
        return fits[0]
    return declared._replace(rivals=tuple(fit.elements for fit in fits))
