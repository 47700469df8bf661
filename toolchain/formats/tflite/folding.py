"""Work out the layers whose inputs are all known ahead, such as the arithmetic by which a converter finds a shape."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toolchain.formats.tflite.layers.rearranging import RULES, results_of
from toolchain.formats.tflite.network import MOST_BYTES, NUMPY_TYPES, Layer, Tensor, Unsupported
from toolchain.jit.types import Array

_MOST_FOLDED = 2 * MOST_BYTES  # elements that folding may make in all; further layers stay as they are
_PADDING_RULES = ("SPACE_TO_BATCH_ND",)  # these work only on indices
_INTEGER_ARITHMETIC: dict[str, Callable[[Array, Array], Array]] = {
    "ADD": np.add,
    "SUB": np.subtract,
    "MUL": np.multiply,
    "FLOOR_DIV": np.floor_divide,
    "FLOOR_MOD": np.mod,
    "MINIMUM": np.minimum,
    "MAXIMUM": np.maximum,
}


def _values(layer: Layer, place: int = 0) -> Array:
    return layer.input(place).values(*NUMPY_TYPES)


def _integers(layer: Layer, place: int = 0) -> Array:
    """Return a constant of plain integers. Quantised ones would need their scales."""
    return layer.input(place).values("INT32", "INT64")


def _all_values(layer: Layer) -> list[Array]:
    return [_values(layer, place) for place in range(len(layer.inputs))]


def _arithmetic(layer: Layer) -> Array:
    a, b = _integers(layer), _integers(layer, 1)
    if layer.option("FusedActivationFunction") or math.prod(np.broadcast_shapes(a.shape, b.shape)) != layer.output.size:
        raise Unsupported("is no plain arithmetic")
    with np.errstate(divide="raise", over="ignore"):
        return _INTEGER_ARITHMETIC[layer.operator](a, b)


# For the operators that are supported only here.
_ONLY_ON_CONSTANTS: dict[str, Callable[[Layer], Array]] = {
    "SHAPE": lambda layer: np.array(layer.input().shape),
    "FILL": lambda layer: np.full(layer.output.shape, _values(layer, 1).item()),
    "ZEROS_LIKE": lambda layer: np.zeros(layer.input().shape),
    "CAST": _integers,
    "REDUCE_PROD": lambda layer: np.asarray(_integers(layer).prod(axis=tuple(layer.numbers(1)))),
    "FLOOR_DIV": _arithmetic,
    "FLOOR_MOD": _arithmetic,
}
ONLY_FOLDED = tuple(_ONLY_ON_CONSTANTS)
_FOLDS: dict[str, Callable[[Layer], Array]] = {
    **dict.fromkeys(_INTEGER_ARITHMETIC, _arithmetic),
    **dict.fromkeys(("RESHAPE", "EXPAND_DIMS", "SQUEEZE"), _values),
    "CONCATENATION": lambda layer: np.concatenate(_all_values(layer), layer.option("Axis")),
    "PACK": lambda layer: np.stack(_all_values(layer), layer.option("Axis")),
    **_ONLY_ON_CONSTANTS,
}


def _results(layer: Layer) -> list[Array]:
    if layer.operator in RULES and layer.operator not in _PADDING_RULES:
        return results_of(layer, _values(layer, RULES[layer.operator].source))
    return [_FOLDS[layer.operator](layer)]


def _constants_for(layer: Layer) -> list[Tensor] | None:
    """Return a layer's outputs as constants, or None if it cannot be folded. Any fault in it then comes to light later."""
    if layer.operator not in (*RULES, *_FOLDS) or any(output.type not in NUMPY_TYPES for output in layer.outputs):
        return None
    try:
        return [
            replace(output, data=result.reshape(output.shape).astype(NUMPY_TYPES[output.type]).tobytes())
            for output, result in zip(layer.outputs, _results(layer), strict=True)
        ]
    except (ValueError, KeyError, IndexError, FloatingPointError):  # Unsupported is a ValueError
        return None


def folded(layers: list[Layer]) -> tuple[list[Layer], dict[Tensor, Tensor]]:
    """Return the layers that are left, and the constant for each output of the others."""
    constant_for: dict[Tensor, Tensor] = {}
    left = []
    elements = 0
    for layer in layers:
        inputs = tuple(tensor and constant_for.get(tensor, tensor) for tensor in layer.inputs)
        subgraph = folded(list(layer.subgraph))[0] if layer.subgraph else ()
        layer = replace(layer, inputs=inputs, subgraph=tuple(subgraph))
        size = sum(output.size for output in layer.outputs)
        if elements + size <= _MOST_FOLDED and (constants := _constants_for(layer)):
            constant_for |= dict(zip(layer.outputs, constants, strict=True))
            elements += size
        else:
            left.append(layer)
    return left, constant_for
