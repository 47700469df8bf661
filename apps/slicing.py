"""The slices of a node: how its channels can be shared out, and what a slice of so many channels is like.

A slice runs the node's own kernel, with its own count in the arg that counts the channels. It makes those channels of
each output pixel, and gets only their part of each constant, and of each pixel of an input that has the same channels.
"""

import math
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import WHOLE, Application, Formula, Node, Use
from toolchain.apps.variables import variables_of

SLICE_HALVINGS = 12  # of the channels; thinner slices get the last one's state and scratch


class Share(NamedTuple):
    """The way in which a stream's line is shared out. It is a row of pixels, and each pixel a row of equal shares."""

    pixel_bytes: int  # 0 if every slice has all of the stream
    share_bytes: int = 0
    channels: int = 1  # in a share

    def bytes_of(self, channels: int) -> int:
        """Return the bytes that so many channels have of each pixel."""
        return math.ceil(channels / self.channels) * self.share_bytes


UNSHARED = Share(pixel_bytes=0)


class Slicing(NamedTuple):
    channels: int
    step: int  # channels that the kernel would rather take together
    inputs: tuple[Share, ...]  # by port
    made: tuple[Share, ...]  # by stream that the node makes: its output, and then any kept state


def _shared_evenly(pixel_bytes: int, element_bytes: int, channels: int, in_a_share: int = 1) -> Share | None:
    shares = math.ceil(channels / in_a_share)
    return None if pixel_bytes % (shares * element_bytes) else Share(pixel_bytes, pixel_bytes // shares, in_a_share)


def _takes_whole_pixels(node: Node, use: Use, channels: int) -> bool:
    """Return whether a tile of an input begins and ends between pixels."""
    columns = use.columns
    extents = columns.consume, columns.before, columns.after, columns.width or 0
    return node.strides == 0 or use.consume == WHOLE or not any(extent % channels for extent in extents)


def _input_shares(app: Application, node: Node, channels: int) -> Iterator[Share | None]:
    rule = node.kernel.slices
    assert rule is not None
    for port, use in zip(node.kernel.inputs, node.inputs, strict=True):
        stream = app.streams[use.stream]
        if port.name in rule.constants:
            in_a_share = rule.step if port.name in rule.packed else 1
            share = _shared_evenly(stream.line_bytes, stream.line_bytes // stream.width, channels, in_a_share)
            is_tiled = node.strides > 0 and use.consume != WHOLE
            yield share if stream.content is not None and not is_tiled else None
        elif port.name in rule.pixels:
            has_ragged_share = bool(rule.packed) and channels % rule.step != 0
            is_even = stream.width % channels == 0 and _takes_whole_pixels(node, use, channels)
            is_table_of_pixels = use.stream in app.tables and stream.width > channels  # a table's slice is in one piece
            yield (
                Share(channels, share_bytes=1) if is_even and not has_ragged_share and not is_table_of_pixels else None
            )
        else:
            yield UNSHARED


def slicing_of(app: Application, node: Node) -> Slicing | None:
    """Return how a node can be sliced, or None if it cannot."""
    rule = node.kernel.slices
    channels = node.args_by_name[rule.of] if rule else 0
    if rule is None or channels < 2 or any(use.above for use in node.inputs):
        return None
    output = app.streams[node.outputs[0]]
    # A kernel without tiles has no notion of a pixel, so its whole line counts as one.
    made = [_shared_evenly(output.columns_made if node.strides else output.width, 1, channels)]
    if node.kept_state is not None:
        made.append(_shared_evenly(node.state_bytes, 1, channels))
    inputs = list(_input_shares(app, node, channels))
    if None in (*inputs, *made) or output.width % (made[0] or UNSHARED).pixel_bytes:
        return None
    slicing = Slicing(channels, rule.step, tuple(filter(None, inputs)), tuple(filter(None, made)))
    if node.kept_state is not None and not _state_is_in_proportion(app, node, slicing):
        return None
    return slicing


def _state_is_in_proportion(app: Application, node: Node, slicing: Slicing) -> bool:
    """Return whether each slice's kept state fits its channels' part of the whole state."""
    sizes = (1, min(slicing.step, slicing.channels), slicing.channels - 1)
    return all(slice_of(app, node, slicing, size).state_bytes <= slicing.made[-1].bytes_of(size) for size in sizes)


def slice_variables(app: Application, node: Node, slicing: Slicing, channels: int) -> Variables:
    """Return all that the formulas of a node's kernel can name, as a slice of so many channels sees it."""
    assert node.kernel.slices is not None
    own: dict[str, float] = {node.kernel.slices.of: channels}
    for port, use, share in zip(node.kernel.inputs, node.inputs, slicing.inputs, strict=True):
        if share.pixel_bytes:
            own[f"{port.name}.width"] = app.streams[use.stream].width * share.bytes_of(channels) // share.pixel_bytes
    return ChainMap(own, variables_of(app, node))  # type: ignore[arg-type]


def slice_of(app: Application, node: Node, slicing: Slicing, channels: int) -> Node:
    """Return a node with the costs, the state and the scratch of a slice of so many channels.

    Where a formula fails, it was only ever meant for more channels, and the whole node's figure stands in.
    """
    kernel = node.kernel
    calculator = Calculator()
    variables = slice_variables(app, node, slicing, channels)

    def value(formula: Formula, otherwise: float) -> float:
        try:
            return max(calculator.number(formula, variables), 0)
        except FormulaError:
            return otherwise

    elements = node.elements * channels / slicing.channels
    return replace(
        node,
        elements=math.ceil(elements if kernel.elements is None else value(kernel.elements, node.elements)),
        cycles={name: value(kernel.cycles[name], whole) for name, whole in node.cycles.items()},
        cycles_per_firing={
            name: value(kernel.cycles_per_firing[name], whole) for name, whole in node.cycles_per_firing.items()
        },
        state_bytes=math.ceil(value(kernel.state, node.state_bytes)),
        scratch_bytes=math.ceil(value(kernel.scratch, node.scratch_bytes)),
    )


def state_and_scratch_when_halved(app: Application, node: Node, slicing: Slicing) -> Iterator[tuple[int, int]]:
    """Yield the most state and scratch of a slice with up to a half of the channels, a quarter, and so on.

    A kernel may need more for a ragged step than for a whole one, so the last slice's kind of count is tried too.
    """
    step = slicing.step
    for halvings in range(1, min(SLICE_HALVINGS, (slicing.channels - 1).bit_length()) + 1):
        largest = math.ceil(slicing.channels / 2**halvings)
        sizes = {largest, largest // step * step, largest - (largest - slicing.channels) % step, min(largest, step - 1)}
        slices = [slice_of(app, node, slicing, size) for size in sizes if size > 0]
        yield max(own.state_bytes for own in slices), max(own.scratch_bytes for own in slices)
