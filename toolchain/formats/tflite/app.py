"""Turn a network into the tree of an application file, or list all that stands in the way."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path

from toolchain.apps.model import IMAGE_CHANNELS
from toolchain.errors import InputError, listed, size_text
from toolchain.formats.tflite import dense, elementwise, movement, reductions, windows
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder, Tree
from toolchain.formats.tflite.fixed_point import LEAST, MOST
from toolchain.formats.tflite.network import Layer, Network, Tensor, Unsupported, read_network
from toolchain.formats.yaml.constants import MOST_BYTES as MOST_CONSTANT_BYTES
from toolchain.formats.yaml.document import raise_all
from toolchain.formats.yaml.fields import LONGEST_NAME, VERSION

OPERATORS: dict[str, Callable[[Builder, Layer], None]] = {
    "CONV_2D": windows.convolution,
    "DEPTHWISE_CONV_2D": windows.depthwise_convolution,
    "AVERAGE_POOL_2D": windows.pooling,
    "MAX_POOL_2D": windows.pooling,
    "FULLY_CONNECTED": dense.fully_connected,
    "ADD": elementwise.add,
    "MUL": elementwise.multiply,
    "LOGISTIC": elementwise.logistic,
    "RELU": elementwise.relu,
    "RELU6": elementwise.relu6,
    "QUANTIZE": elementwise.quantise,
    "DEQUANTIZE": elementwise.dequantise,
    "MEAN": reductions.mean,
    "SOFTMAX": reductions.softmax,
    "PAD": movement.pad,
    "CONCATENATION": movement.concatenation,
    "RESHAPE": movement.reshape,
    "EXPAND_DIMS": movement.reshape,
    "SQUEEZE": movement.reshape,
    "TRANSPOSE": movement.transpose,
    "RESIZE_NEAREST_NEIGHBOR": movement.resize,
}
_CONTROL_FLOW = {"IF", "WHILE", "CALL", "CALL_ONCE", "STABLEHLO_WHILE"}
_AT_THE_ENDS = {"QUANTIZE", "DEQUANTIZE", "RESHAPE", "EXPAND_DIMS", "SQUEEZE"}  # these may see floats and uint8
_OTHER_ARITHMETIC = {"FLOAT32": "float", "FLOAT16": "float", "FLOAT64": "float", "INT16": "16-bit", "UINT8": "uint8"}
_LAYERS_SHOWN = 40
_SEE_MANUAL = "docs/guides/networks.md lists what is supported"
_QUANTISE = "export it with full integer quantisation to int8"


def _layers_text(numbers: list[int]) -> str:
    return f"layer{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)), _LAYERS_SHOWN)}"


def _operands(layer: Layer) -> list[Tensor]:
    return [tensor for tensor in (*layer.inputs, *layer.outputs) if tensor is not None]


def _obstacles(layer: Layer) -> Iterator[tuple[str, str]]:
    """Yield the causes and remedies that hold whatever the layer's options are."""
    if layer.operator in _CONTROL_FLOW:
        yield f"control flow ({layer.operator}) is not supported", "export the network without loops and branches"
    elif layer.operator not in OPERATORS:
        yield f"the operator {layer.operator} is not supported", _SEE_MANUAL
    elif len(layer.outputs) != 1:
        yield f"{layer.operator} must have one output", "export the network again"
    for tensor in _operands(layer):
        is_at_an_end = layer.operator in _AT_THE_ENDS and tensor.type in STREAM_TYPES
        if tensor.type in _OTHER_ARITHMETIC and not is_at_an_end:
            yield f"{_OTHER_ARITHMETIC[tensor.type]} networks are not supported", _QUANTISE
        if tensor.is_dynamic:
            yield "dynamic and empty shapes are not supported", "export the network with fixed sizes"
        if not tensor.is_plain:
            yield "sparse tensors and variables are not supported", "export the network without them"


def _check_is_supported(network: Network, path: Path) -> None:
    layers_with: dict[tuple[str, str], list[int]] = defaultdict(list)
    for layer in network.layers:
        for obstacle in dict.fromkeys(_obstacles(layer)):
            layers_with[obstacle].append(layer.number)
    errors = [
        InputError(f"{cause}: {_layers_text(numbers)}", remedy, path)
        for (cause, remedy), numbers in layers_with.items()
    ]
    for tensor in network.inputs if not errors else ():
        if tensor.type not in STREAM_TYPES or tensor.is_dynamic:
            errors.append(
                InputError(f"the input {tensor.name!r} is not int8, uint8 or float32 of a fixed shape", _QUANTISE, path)
            )
    if not network.outputs or len(set(network.inputs)) < len(network.inputs):
        errors.append(InputError("the network has no output, or lists an input twice", "export it again", path))
    if errors:
        raise_all(errors)


def _image_channels(tensor: Tensor) -> int | None:
    """Return the channels of an input with the shape of an image: [1, H, W, C] or [1, H, W]."""
    shape = (*tensor.shape, 1) if len(tensor.shape) == 3 else tensor.shape
    is_image = len(shape) == 4 and shape[0] == 1 and min(shape[1:3]) > 1 and shape[3] in IMAGE_CHANNELS
    return shape[3] if is_image else None


def _image_tree(network: Network, tensor: Tensor, channels: int) -> Tree:
    """Return an input's key `image`. Floats are given the range that their QUANTIZE layer spreads over int8."""
    tree: Tree = {"channels": channels}
    for layer in network.layers:
        if tensor.type == "FLOAT32" and layer.operator == "QUANTIZE" and layer.input() is tensor:
            tree["black"] = (LEAST - layer.output.zero) * layer.output.scale
            tree["white"] = (MOST - layer.output.zero) * layer.output.scale
    return tree


def _add_layer(builder: Builder, layer: Layer) -> None:
    if builder.is_defined(layer.output):
        raise Unsupported(f"makes {layer.output.name!r}, which exists already")
    for tensor in layer.inputs:
        if tensor is not None and not builder.is_defined(tensor):
            raise Unsupported(f"reads {tensor.name!r} before anything makes it")
    OPERATORS[layer.operator](builder, layer)


def _add_layers(builder: Builder, network: Network, path: Path) -> None:
    errors = []
    for layer in network.layers:
        builder.layer = layer
        try:
            _add_layer(builder, layer)
        except Unsupported as error:
            errors.append(InputError(f"layer {layer.number} ({layer.operator}) {error}", _SEE_MANUAL, path))
            builder.go_on_without(layer.output)
        if builder.constant_bytes > MOST_CONSTANT_BYTES:  # layers may share their weights in the file, but not here
            cause = (
                f"with layer {layer.number}, the weights and tables pass the limit of {size_text(MOST_CONSTANT_BYTES)}"
            )
            raise_all([*errors, InputError(cause, "use a smaller network", path)])
    builder.layer = None
    if errors:
        raise_all(errors)


def read_tflite(path: Path) -> Tree:
    network = read_network(path)
    _check_is_supported(network, path)
    builder = Builder(network)
    images = {tensor: channels for tensor in network.inputs if (channels := _image_channels(tensor))}
    image_streams = {tensor: builder.stream(tensor) for tensor in images}  # so they have the image's own lines
    _add_layers(builder, network, path)
    for tensor in network.outputs:
        try:
            builder.deliver(tensor)
        except Unsupported as error:
            raise InputError(f"the output {tensor.name!r} {error}", _SEE_MANUAL, path) from None

    tree = {"version": VERSION, "name": path.name.partition(".tflite")[0][:LONGEST_NAME] or "network", **builder.tree()}
    for tensor, stream in image_streams.items():
        tree["inputs"][stream.name]["image"] = _image_tree(network, tensor, images[tensor])
    return tree
