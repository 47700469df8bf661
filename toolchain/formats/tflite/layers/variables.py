"""Resource variables, which keep a tensor from one invocation to the next. CALL_ONCE gives them their first values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from toolchain.formats.subgraphs.graph import Stream
from toolchain.formats.tflite.builder import STREAM_TYPES, Builder, usual_lines
from toolchain.formats.tflite.network import Layer, Tensor, Unsupported
from toolchain.jit.types import Array

OPERATORS = ("CALL_ONCE", "VAR_HANDLE", "READ_VARIABLE", "ASSIGN_VARIABLE")

_Name = tuple[bytes, bytes]  # a container, and a name in it


@dataclass
class _Variable:
    first_value: Tensor | None = None  # a constant
    value: Tensor | None = None  # at this point of the invocation, once it has been read or assigned
    last_assigned: Tensor | None = None  # in the whole invocation
    old: Stream | None = None  # what it held at the start, once a layer has asked for that


def _name_of(handle: Layer) -> _Name:
    return handle.option("Container") or b"", handle.option("SharedName") or b""


def _check_same_kind(tensor: Tensor, other: Tensor) -> None:
    if (tensor.type, tensor.size) != (other.type, other.size) or tensor.type not in STREAM_TYPES:
        raise Unsupported(f"has {tensor.name!r} for a variable that holds a tensor of another size or type")


def _first_values(variable: _Variable, like: Tensor) -> Array:
    """Return what a variable holds before the first invocation. Without CALL_ONCE, that is the zero point."""
    if variable.first_value is None:
        assigned = variable.last_assigned or like
        return np.full(
            like.size, assigned.zero if like.type == "INT8" and len(assigned.zeros) else 0, like.type.lower()
        )
    _check_same_kind(like, variable.first_value)
    return variable.first_value.values(like.type)


class Variables:
    """The variables of a network. Its layers are added in their order, and then `close` is called."""

    def __init__(self, builder: Builder, layers: list[Layer]) -> None:
        self._builder = builder
        self._by_name: dict[_Name, _Variable] = {}
        self._of_handle: dict[Tensor, _Variable] = {}
        self._has_begun = False
        for layer in layers:
            if layer.operator == "VAR_HANDLE":
                self._note_handle(layer)
            elif layer.operator == "ASSIGN_VARIABLE" and (variable := self._of_handle.get(layer.optional_input(0))):  # type: ignore[arg-type]
                variable.last_assigned = layer.optional_input(1)

    def _note_handle(self, layer: Layer) -> None:
        for handle in layer.outputs:
            self._of_handle[handle] = self._by_name.setdefault(_name_of(layer), _Variable())

    def _variable(self, layer: Layer) -> _Variable:
        if layer.input() not in self._of_handle:
            raise Unsupported("has a variable that no VAR_HANDLE names")
        return self._of_handle[layer.input()]

    def _call_once(self, layer: Layer) -> None:
        if self._has_begun:
            raise Unsupported("comes after a variable has been used")
        for inner in layer.subgraph:
            if inner.operator == "VAR_HANDLE":
                self._note_handle(inner)
            elif inner.operator == "ASSIGN_VARIABLE" and inner.input(1).data is not None:
                self._variable(inner).first_value = inner.input(1)
            else:
                raise Unsupported(f"does more than give variables constant values: it has a layer {inner.operator}")

    def _old_value(self, variable: _Variable, tensor: Tensor) -> None:
        """Define a tensor as what a variable holds at the start of an invocation."""
        builder = self._builder
        _check_same_kind(tensor, variable.last_assigned or tensor)
        first_values = _first_values(variable, tensor)
        if variable.last_assigned is None:
            builder.define_as(tensor, replace(tensor, data=first_values.tobytes()))
            return

        def make(lines: int) -> Stream:
            variable.old = builder.history.old_value(STREAM_TYPES[tensor.type], first_values.reshape(lines, -1))
            return variable.old

        builder.define_later(tensor, [], make, lambda: usual_lines(tensor.shape), is_stored=True)
        builder.remembered.add(tensor)

    def _read(self, layer: Layer) -> None:
        variable = self._variable(layer)
        if variable.value is None:
            self._old_value(variable, layer.output)
            variable.value = layer.output
        else:
            _check_same_kind(layer.output, variable.value)
            self._builder.define_as(layer.output, variable.value)

    def _assign(self, layer: Layer) -> None:
        if not self._builder.is_defined(layer.input(1)):
            raise Unsupported(f"reads {layer.input(1).name!r} before anything makes it")
        self._variable(layer).value = layer.input(1)

    def add(self, layer: Layer) -> None:
        """Add a layer of one of OPERATORS."""
        if layer.operator == "CALL_ONCE":
            self._call_once(layer)
        elif layer.operator != "VAR_HANDLE":
            self._has_begun = True
            (self._read if layer.operator == "READ_VARIABLE" else self._assign)(layer)

    def _newly_read(self) -> Iterator[_Variable]:
        """Yield each variable whose old value is used. Making what one is assigned may use that of another."""
        left = list(self._by_name.values())
        while used := next((variable for variable in left if variable.old is not None), None):
            left = [variable for variable in left if variable is not used]
            yield used

    def close(self) -> None:
        """Say of each old value what it holds in the next invocation."""
        for variable in self._newly_read():
            assert variable.old is not None and variable.last_assigned is not None
            self._builder.history.assign(variable.old, self._builder.stream(variable.last_assigned, variable.old.lines))
