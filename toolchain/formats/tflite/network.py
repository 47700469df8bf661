"""A .tflite file as plain objects. Whatever is damaged in the file comes to light here."""

import math
import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toolchain.errors import InputError
from toolchain.formats.subgraphs.graph import Unsupported
from toolchain.formats.text import read_bytes
from toolchain.jit.types import Array

MOST_BYTES = 8 * 2**20
MOST_LAYERS = 4000
MOST_TENSORS = 16_000
MOST_AXES = 6
MOST_ELEMENTS = 2**26  # of a tensor
_MOST_OPERANDS = 256  # of a layer, or of the network
_IDENTIFIER = b"TFL3"
_IDENTIFIER_AT = 4
NUMPY_TYPES = {"INT8": "i1", "UINT8": "u1", "INT16": "<i2", "INT32": "<i4", "INT64": "<i8", "FLOAT32": "<f4"}
_DAMAGED = (struct.error, IndexError, KeyError, ValueError, TypeError, AttributeError, OverflowError)

_STRIDES = ("Padding", "StrideH", "StrideW", "FusedActivationFunction")
_DILATIONS = ("DilationHFactor", "DilationWFactor")
_MASKS = ("BeginMask", "EndMask", "EllipsisMask", "NewAxisMask", "ShrinkAxisMask")
_POOLING = ("Pool2DOptions", (*_STRIDES, "FilterHeight", "FilterWidth"))
# By operator: its table of options in the schema, and the fields that matter.
_OPTIONS = {
    "CONV_2D": ("Conv2DOptions", (*_STRIDES, *_DILATIONS)),
    "DEPTHWISE_CONV_2D": ("DepthwiseConv2DOptions", (*_STRIDES, *_DILATIONS, "DepthMultiplier")),
    "AVERAGE_POOL_2D": _POOLING,
    "MAX_POOL_2D": _POOLING,
    "FULLY_CONNECTED": ("FullyConnectedOptions", ("FusedActivationFunction", "WeightsFormat")),
    "ADD": ("AddOptions", ("FusedActivationFunction",)),
    "MUL": ("MulOptions", ("FusedActivationFunction",)),
    "CONCATENATION": ("ConcatenationOptions", ("FusedActivationFunction", "Axis")),
    "RESIZE_NEAREST_NEIGHBOR": ("ResizeNearestNeighborOptions", ("AlignCorners", "HalfPixelCenters")),
    "RESIZE_BILINEAR": ("ResizeBilinearOptions", ("AlignCorners", "HalfPixelCenters")),
    "SOFTMAX": ("SoftmaxOptions", ("Beta",)),
    "TRANSPOSE_CONV": ("TransposeConvOptions", _STRIDES),
    "SUB": ("SubOptions", ("FusedActivationFunction",)),
    "LEAKY_RELU": ("LeakyReluOptions", ("Alpha",)),
    "STRIDED_SLICE": ("StridedSliceOptions", (*_MASKS, "Offset")),
    "PACK": ("PackOptions", ("Axis",)),
    "UNPACK": ("UnpackOptions", ("Axis",)),
    "GATHER": ("GatherOptions", ("Axis", "BatchDims")),
    "DEPTH_TO_SPACE": ("DepthToSpaceOptions", ("BlockSize",)),
    "SPACE_TO_DEPTH": ("SpaceToDepthOptions", ("BlockSize",)),
    "UNIDIRECTIONAL_SEQUENCE_LSTM": (
        "UnidirectionalSequenceLSTMOptions",
        ("FusedActivationFunction", "CellClip", "TimeMajor", "DiagonalRecurrentTensors"),
    ),
    "SVDF": ("SVDFOptions", ("Rank",)),
    "VAR_HANDLE": ("VarHandleOptions", ("Container", "SharedName")),
    "CALL_ONCE": ("CallOnceOptions", ("InitSubgraphIndex",)),
}


@dataclass(frozen=True, eq=False)
class Tensor:
    name: str
    type: str  # as the schema calls it
    shape: tuple[int, ...]
    is_dynamic: bool  # some axis other than the batch has no fixed size
    is_sparse: bool
    is_variable: bool  # it is the state of a layer
    scales: Array  # one, one for each channel, or none
    zeros: Array
    data: bytes | None  # of a constant

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_empty(self) -> bool:
        return min(self.shape, default=1) < 1

    @property
    def scale(self) -> float:
        self._check_has_one_scale()
        return float(self.scales[0])

    @property
    def zero(self) -> int:
        self._check_has_one_scale()
        return int(self.zeros[0])

    def _check_has_one_scale(self) -> None:
        if len(self.scales) != 1 or len(self.zeros) != 1:
            raise Unsupported(f"needs one scale and one zero point for {self.name!r}")
        limits = np.iinfo(NUMPY_TYPES[self.type] if self.type in ("UINT8", "INT16", "INT32") else "i1")
        if not 0 < self.scales[0] < math.inf or not limits.min <= self.zeros[0] <= limits.max:
            raise Unsupported(f"has an impossible scale or zero point for {self.name!r}")

    def in_shape(self, shape: tuple[int, ...]) -> "Tensor":
        """Return a new tensor with the same quantisation, which a node is yet to make."""
        return replace(self, shape=shape, data=None)

    def expect(self, *types: str) -> "Tensor":
        if self.type not in types:
            raise Unsupported(f"has {self.name!r} as {self.type.lower()}, where {types[0].lower()} is needed")
        return self

    def values(self, *types: str) -> Array:
        """Return the values of a constant, which must have one of these types."""
        self.expect(*types)
        if self.data is None:
            raise Unsupported(f"needs {self.name!r} to be a constant")
        element = np.dtype(NUMPY_TYPES[self.type])
        if len(self.data) != self.size * element.itemsize:
            raise Unsupported(f"has {len(self.data):,} B for {self.name!r}, which does not suit its shape")
        return np.frombuffer(self.data, element).reshape(self.shape)


@dataclass(frozen=True, eq=False)
class Layer:
    number: int
    operator: str
    inputs: tuple[Tensor | None, ...]  # None for one that is left out
    outputs: tuple[Tensor, ...]
    options: Mapping[str, Any]  # by their names in the schema; empty if the file has none
    subgraph: tuple["Layer", ...] = ()  # that a CALL_ONCE runs

    @property
    def output(self) -> Tensor:
        return self.outputs[0]

    def input(self, place: int = 0) -> Tensor:
        if (tensor := self.optional_input(place)) is None:
            raise Unsupported(f"lacks its input {place}")
        return tensor

    def optional_input(self, place: int) -> Tensor | None:
        return self.inputs[place] if place < len(self.inputs) else None

    def numbers(self, place: int) -> list[int]:
        """Return an input that must be a constant of integers, such as a shape or some axes."""
        return list(self.input(place).values("INT32", "INT64").ravel().tolist())

    def option(self, name: str) -> Any:
        return self.options.get(name, 0)

    def expect_shape(self, shape: tuple[int, ...], place: int = 0) -> None:
        """Raise an error unless an output of the layer has this shape. Axes of size 1 do not matter."""
        own = self.outputs[place].shape
        if [size for size in shape if size != 1] != [size for size in own if size != 1]:
            raise Unsupported(f"makes the shape {list(shape)}, but its output has {list(own)}")


@dataclass(frozen=True)
class Network:
    layers: list[Layer]  # in the order in which they run
    inputs: list[Tensor]
    outputs: list[Tensor]


def _names_of(enumeration: type) -> dict[int, str]:
    return {value: name for name, value in vars(enumeration).items() if name.isupper()}


class _Reader:
    """A reader of a model's flatbuffer.

    The schema's accessors check little, so any of them may raise one of _DAMAGED.
    """

    def __init__(self, data: bytes, path: Path) -> None:
        import tflite

        self._schema = tflite
        self._data = data
        self._path = path
        self._model = tflite.Model.GetRootAs(data, 0)
        self._type_names = _names_of(tflite.TensorType)
        self._operator_names = _names_of(tflite.BuiltinOperator)
        self._buffers: dict[int, bytes | None] = {}
        self._bytes_read = 0
        self._tensors_read = 0
        self._layers_read = 0

    def _numbers(self, vector: Any, element: type) -> Array:
        """Return a vector as an array. An accessor gives 0 for a vector that is missing."""
        if not isinstance(vector, np.ndarray):
            return np.zeros(0, element)
        self._count(vector.nbytes)
        return vector.astype(element)

    def _count(self, size: int) -> None:
        """Count bytes against the limit for a network.

        Many entries may point at the same bytes, so a small file could stand for a huge network.
        """
        self._bytes_read += size
        self._check_limit(self._bytes_read, 4 * MOST_BYTES, "bytes, counted at each use")

    def _check_limit(self, count: int, most: int, what: str) -> None:
        if count > most:
            cause = f"the network has more than the limit of {most:,} {what}"
            raise InputError(cause, "see docs/reference/limits.md", self._path)

    def _text(self, text: bytes | None) -> str:
        self._count(len(text or b""))
        return (text or b"").decode(errors="replace")

    def _buffer(self, number: int) -> bytes | None:
        if number >= self._model.BuffersLength():
            raise IndexError
        if number not in self._buffers:
            buffer = self._model.Buffers(number)
            data = self._numbers(buffer.DataAsNumpy(), np.uint8).tobytes()
            if buffer.Offset() > 1:  # it lies behind the flatbuffer
                data = self._numbers(
                    np.frombuffer(self._data, np.uint8, buffer.Size(), buffer.Offset()), np.uint8
                ).tobytes()
            self._buffers[number] = data or None
        return self._buffers[number]

    def _tensor(self, tensor: Any) -> Tensor:
        shape = self._numbers(tensor.ShapeAsNumpy(), np.int64).tolist()
        self._check_limit(len(shape), MOST_AXES, "axes in a tensor")
        self._check_limit(math.prod(shape), MOST_ELEMENTS, "elements in a tensor")
        signature = self._numbers(tensor.ShapeSignatureAsNumpy(), np.int64)
        quantisation = tensor.Quantization()
        with np.errstate(invalid="ignore"):
            scales = self._numbers(quantisation and quantisation.ScaleAsNumpy(), np.float64)
        return Tensor(
            name=self._text(tensor.Name()),
            type=self._type_names.get(tensor.Type(), "UNKNOWN"),
            shape=tuple(shape),
            is_dynamic=bool((signature[1:] < 0).any()),
            is_sparse=tensor.Sparsity() is not None,
            is_variable=tensor.IsVariable(),
            scales=scales,
            zeros=self._numbers(quantisation and quantisation.ZeroPointAsNumpy(), np.int64),
            data=self._buffer(tensor.Buffer()),
        )

    def _operator_name(self, index: int) -> str:
        if index >= self._model.OperatorCodesLength():
            raise IndexError
        code = self._model.OperatorCodes(index)
        number = max(code.BuiltinCode(), code.DeprecatedBuiltinCode())  # older files have only the second
        name = self._operator_names.get(number, f"operator {number}")
        return f"CUSTOM {self._text(code.CustomCode())[:80]!r}" if name == "CUSTOM" else name

    def _options(self, operator: Any, name: str) -> dict[str, Any]:
        table = operator.BuiltinOptions()
        kind, fields = _OPTIONS.get(name, ("", ()))
        if table is None or operator.BuiltinOptionsType() != getattr(self._schema.BuiltinOptions, kind, None):
            return {}
        options = getattr(self._schema, kind)()
        options.Init(table.Bytes, table.Pos)
        values = {field: getattr(options, field)() for field in fields}
        self._count(sum(len(value) for value in values.values() if isinstance(value, bytes)))
        return values

    def _operands(self, vector: Any) -> list[int]:
        numbers = self._numbers(vector, np.int64)
        self._check_limit(len(numbers), _MOST_OPERANDS, "inputs or outputs in one place")
        return list(numbers.tolist())

    def network(self, subgraph: int = 0) -> Network:
        """Read the first subgraph, and those that its CALL_ONCE layers run.

        Further ones are reached only through control flow, which is refused as an operator.
        """
        if not 0 <= subgraph < self._model.SubgraphsLength():
            raise IndexError
        graph = self._model.Subgraphs(subgraph)
        self._tensors_read += graph.TensorsLength()
        self._layers_read += graph.OperatorsLength()
        self._check_limit(self._tensors_read, MOST_TENSORS, "tensors")
        self._check_limit(self._layers_read, MOST_LAYERS, "layers")
        tensors = {number: self._tensor(graph.Tensors(number)) for number in range(graph.TensorsLength())}
        layers = []
        for number in range(graph.OperatorsLength()):
            operator = graph.Operators(number)
            name = self._operator_name(operator.OpcodeIndex())
            inputs = [None if index == -1 else tensors[index] for index in self._operands(operator.InputsAsNumpy())]
            outputs = [tensors[index] for index in self._operands(operator.OutputsAsNumpy())]
            layer = Layer(number, name, tuple(inputs), tuple(outputs), self._options(operator, name))
            if name == "CALL_ONCE" and subgraph == 0:
                layer = replace(layer, subgraph=tuple(self.network(layer.option("InitSubgraphIndex") or -1).layers))
            layers.append(layer)
        return Network(
            layers,
            inputs=[tensors[index] for index in self._operands(graph.InputsAsNumpy())],
            outputs=[tensors[index] for index in self._operands(graph.OutputsAsNumpy())],
        )


def read_network(path: Path) -> Network:
    data = read_bytes(path, MOST_BYTES)
    if not data.startswith(_IDENTIFIER, _IDENTIFIER_AT):
        raise InputError("this is not a TensorFlow Lite file", "export the network as .tflite", path)
    try:
        return _Reader(data, path).network()
    except ImportError:
        raise InputError(
            "reading a network needs the extra `tflite`", 'pip install "toolchain[tflite]"', path
        ) from None
    except _DAMAGED:
        raise InputError("the file is truncated or damaged", "copy or export it again", path) from None
