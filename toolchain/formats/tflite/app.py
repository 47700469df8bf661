"""Turn a network into the tree of an application file, or list all that stands in the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from toolchain.apps.model import Stream
from toolchain.errors import InputError, listed, size_text, warn
from toolchain.formats.subgraphs.graph import Tree
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder
from toolchain.formats.tflite.dilations import with_dilations
from toolchain.formats.tflite.feeding import feed, image_channels, image_tree
from toolchain.formats.tflite.folding import folded
from toolchain.formats.tflite.layers.variables import Variables
from toolchain.formats.tflite.network import Layer, Network, Unsupported, read_network
from toolchain.formats.tflite.operators import LAYERS, QUANTISE, SEE_MANUAL, Obstacle, obstacles
from toolchain.formats.yaml.constants import MOST_BYTES as MOST_CONSTANT_BYTES
from toolchain.formats.yaml.document import raise_all
from toolchain.formats.yaml.fields import LONGEST_NAME

_LAYERS_SHOWN = 40


def _layers_text(numbers: list[int]) -> str:
    return f"layer{'s' * (len(numbers) > 1)} {listed(list(map(str, numbers)), _LAYERS_SHOWN)}"


def _check_is_supported(network: Network, path: Path) -> None:
    layers_with: dict[Obstacle, list[int]] = defaultdict(list)
    for layer in network.layers:
        for obstacle in dict.fromkeys(obstacles(layer, network.inputs)):
            layers_with[obstacle].append(layer.number)
    errors = [
        InputError(f"{cause}: {_layers_text(numbers)}", remedy, path)
        for (cause, remedy), numbers in layers_with.items()
    ]
    for tensor in network.inputs if not errors else ():
        if tensor.type not in STREAM_TYPES or tensor.is_dynamic or tensor.is_empty:
            errors.append(
                InputError(
                    f"the input {tensor.name!r} is not of integers or float32, or has no fixed shape", QUANTISE, path
                )
            )
    if not network.outputs or len(set(network.inputs)) < len(network.inputs):
        errors.append(InputError("the network has no output, or lists an input twice", "export it again", path))
    if errors:
        raise_all(errors)


def _warn_of_unequal_scales(network: Network, path: Path) -> None:
    """Warn of the joins whose inputs mean other numbers once they are part of the output."""
    numbers = [
        layer.number
        for layer in network.layers
        if layer.operator == "CONCATENATION"
        and len({(*own.scales, *own.zeros) for own in (*layer.inputs, layer.output) if own}) > 1
    ]
    if numbers:
        cause = f"the tensors of a CONCATENATION differ in scale or zero point, in {_layers_text(numbers)}"
        warn(f"{cause}. Their bytes are joined as they are: export the network with one scale for them", path)


def _add_layer(builder: Builder, variables: Variables, layer: Layer) -> None:
    for output in layer.outputs:
        if builder.is_defined(output):
            raise Unsupported(f"makes {output.name!r}, which exists already")
    if layer.operator not in LAYERS:
        variables.add(layer)
        return
    for tensor in filter(None, layer.inputs):
        if not builder.is_defined(tensor) and not tensor.is_variable:
            raise Unsupported(f"reads {tensor.name!r} before anything makes it")
    LAYERS[layer.operator](builder, layer)


def _add_layers(builder: Builder, variables: Variables, layers: list[Layer], path: Path) -> None:
    errors = []
    for layer in layers:
        builder.layer = layer
        try:
            _add_layer(builder, variables, layer)
        except Unsupported as error:
            errors.append(InputError(f"layer {layer.number} ({layer.operator}) {error}", SEE_MANUAL, path))
            for output in layer.outputs:
                builder.go_on_without(output)
        if builder.constant_bytes > MOST_CONSTANT_BYTES:  # layers may share their weights in the file, but not here
            cause = (
                f"with layer {layer.number}, the weights and tables pass the limit of {size_text(MOST_CONSTANT_BYTES)}"
            )
            raise_all([*errors, InputError(cause, "use a smaller network", path)])
    builder.layer = None
    if errors:
        raise_all(errors)


@contextmanager
def _blaming(subject: str, path: Path) -> Iterator[None]:
    """Turn a fault that comes to light after the last layer into an error."""
    try:
        yield
    except Unsupported as error:
        raise InputError(f"{subject} {error}", SEE_MANUAL, path) from None


def _simplified(network: Network, path: Path) -> Network:
    """Return the network without the layers that can be folded. Raise an InputError if any other is not supported."""
    layers, constant_for = folded(network.layers)
    outputs = [constant_for.get(tensor, tensor) for tensor in network.outputs]
    _check_is_supported(Network(layers, network.inputs, outputs), path)
    return Network(with_dilations(layers, outputs), network.inputs, outputs)


def _finished_tree(builder: Builder, network: Network, layers: list[Layer], path: Path) -> Tree:
    """Add these layers of a network and its outputs, and return the keys of an application file."""
    variables = Variables(builder, network.layers)
    _add_layers(builder, variables, layers, path)
    for tensor in network.outputs:
        with _blaming(f"the output {tensor.name!r}", path):
            builder.deliver(tensor)
    with _blaming("a variable", path):
        variables.close()
    _warn_of_unequal_scales(network, path)
    return builder.tree()


def read_tflite(path: Path) -> Tree:
    """Return a network as an application of its own."""
    network = _simplified(read_network(path), path)
    builder = Builder(network)
    images = {tensor: channels for tensor in network.inputs if (channels := image_channels(tensor))}
    image_streams = {tensor: builder.stream(tensor) for tensor in images}  # so they have the image's own lines
    tree = _finished_tree(builder, network, network.layers, path)
    for tensor, stream in image_streams.items():
        tree["inputs"][stream.name]["image"] = image_tree(network, tensor, images[tensor])
    return tree | {"name": path.name.partition(".tflite")[0][:LONGEST_NAME] or "network"}


def read_tflite_behind(path: Path, sources: Sequence[Stream]) -> Tree:
    """Return a network as an application whose inputs have the shapes of these streams.

    Raise FormulaError if they do not suit it.
    """
    network = _simplified(read_network(path), path)
    builder = Builder(network)
    return _finished_tree(builder, network, feed(builder, network, sources), path)
