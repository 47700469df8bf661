"""The operators that are supported, and what stands in the way of a layer whatever its options are.

docs/reference/operators.md lists the same operators, and a test holds it to this file.
"""

from collections.abc import Callable, Collection, Iterator

from toolchain.formats.tflite.builder import STREAM_TYPES, Builder
from toolchain.formats.tflite.folding import ONLY_FOLDED
from toolchain.formats.tflite.layers import (
    bilinear,
    binary,
    dense,
    elementwise,
    joining,
    lstm,
    movement,
    rearranging,
    reductions,
    svdf,
    transposed,
    variables,
    windows,
)
from toolchain.formats.tflite.network import Layer, Tensor

SEE_MANUAL = "docs/reference/operators.md lists what is supported"
QUANTISE = "export it with full integer quantisation to int8"

LAYERS: dict[str, Callable[[Builder, Layer], None]] = {
    "CONV_2D": windows.convolution,
    "DEPTHWISE_CONV_2D": windows.depthwise_convolution,
    "TRANSPOSE_CONV": transposed.transposed_convolution,
    "AVERAGE_POOL_2D": windows.pooling,
    "MAX_POOL_2D": windows.pooling,
    "FULLY_CONNECTED": dense.fully_connected,
    "ADD": binary.add,
    "SUB": binary.subtract,
    "MUL": binary.multiply,
    "SQUARED_DIFFERENCE": binary.squared_difference,
    "MINIMUM": binary.extreme,
    "MAXIMUM": binary.extreme,
    "PRELU": binary.prelu,
    "LOGISTIC": elementwise.logistic,
    "TANH": elementwise.tanh,
    "RELU": elementwise.relu,
    "RELU6": elementwise.relu6,
    "LEAKY_RELU": elementwise.leaky_relu,
    "HARD_SWISH": elementwise.hard_swish,
    "QUANTIZE": elementwise.quantise,
    "DEQUANTIZE": elementwise.dequantise,
    "MEAN": reductions.mean,
    "REDUCE_MAX": reductions.largest,
    "ARG_MAX": reductions.place_of_largest,
    "SOFTMAX": reductions.softmax,
    "RESIZE_BILINEAR": bilinear.resize_bilinear,
    "CONCATENATION": joining.concatenation,
    "PACK": joining.pack,
    "PAD": movement.pad,
    "PADV2": movement.pad,
    "RESHAPE": movement.reshape,
    "EXPAND_DIMS": movement.reshape,
    "SQUEEZE": movement.reshape,
    **dict.fromkeys(rearranging.RULES, movement.rearrange),
    "UNIDIRECTIONAL_SEQUENCE_LSTM": lstm.lstm,
    "SVDF": svdf.svdf,
}
SUPPORTED = (*LAYERS, *variables.OPERATORS, *ONLY_FOLDED)

_CONTROL_FLOW = ("IF", "WHILE", "CALL", "STABLEHLO_WHILE")
_SEVERAL_OUTPUTS = ("SPLIT", "SPLIT_V", "UNPACK")
_NO_OUTPUT = ("CALL_ONCE", "ASSIGN_VARIABLE")
_OTHER_ARITHMETIC = {"FLOAT32": "float", "FLOAT16": "float", "FLOAT64": "float", "INT16": "16-bit", "UINT8": "uint8"}
_OF_ANY_TYPE = ("QUANTIZE", "DEQUANTIZE", "RESHAPE", "EXPAND_DIMS", "SQUEEZE", *variables.OPERATORS)  # do no arithmetic
# By operator: the places of the inputs that hold its state, and of those that have 16 bits in an int8 network.
_STATES = {"UNIDIRECTIONAL_SEQUENCE_LSTM": (lstm.OUTPUT_STATE, lstm.CELL_STATE), "SVDF": (svdf.STATE,)}
_WIDE_INPUTS = {"UNIDIRECTIONAL_SEQUENCE_LSTM": (lstm.CELL_STATE,), "SVDF": (svdf.TIME_WEIGHTS, svdf.STATE)}
_WIDE_OUTPUTS = ("SOFTMAX",)

Obstacle = tuple[str, str]  # a cause and its remedy


def _has_its_outputs(layer: Layer) -> bool:
    if layer.operator in _SEVERAL_OUTPUTS:
        return bool(layer.outputs)
    return len(layer.outputs) == (0 if layer.operator in _NO_OUTPUT else 1)


def _of_its_tensors(layer: Layer, inputs_of_the_network: Collection[Tensor]) -> Iterator[Obstacle]:
    states = [layer.optional_input(place) for place in _STATES.get(layer.operator, ())]
    wide = [layer.optional_input(place) for place in _WIDE_INPUTS.get(layer.operator, ())]
    wide += layer.outputs if layer.operator in _WIDE_OUTPUTS else ()
    for tensor in filter(None, (*layer.inputs, *layer.outputs)):
        is_expected = tensor.type in STREAM_TYPES and layer.operator in _OF_ANY_TYPE
        is_expected |= tensor.type == "INT16" and tensor in wide
        if tensor.type in _OTHER_ARITHMETIC and not is_expected:
            yield f"{_OTHER_ARITHMETIC[tensor.type]} networks are not supported", QUANTISE
        if tensor.is_empty or (tensor.is_dynamic and tensor in inputs_of_the_network):
            yield "dynamic and empty shapes are not supported", "export the network with fixed sizes"
        if tensor.is_sparse:
            yield "sparse tensors are not supported", "export the network without the sparsity optimisation"
        if tensor.is_variable and tensor not in states:
            yield "a variable tensor is supported only as the state of an LSTM or SVDF", "use a resource variable"


def obstacles(layer: Layer, inputs_of_the_network: Collection[Tensor]) -> Iterator[Obstacle]:
    """Yield what stands in the way of a layer. For an operator that is not supported, that is all there is to say."""
    if layer.operator in _CONTROL_FLOW:
        yield f"control flow ({layer.operator}) is not supported", "export the network without loops and branches"
    elif layer.operator not in SUPPORTED:
        yield f"the operator {layer.operator} is not supported", SEE_MANUAL
    elif layer.operator in ONLY_FOLDED:
        yield f"the operator {layer.operator} is supported only on shapes and other constants", SEE_MANUAL
    elif not _has_its_outputs(layer):
        yield f"{layer.operator} has the wrong number of outputs", "export the network again"
    else:
        yield from _of_its_tensors(layer, inputs_of_the_network)
