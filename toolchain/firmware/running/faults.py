"""The words for a fault that harness/tc_check.c has found."""

import re
import signal
from enum import IntEnum
from typing import NamedTuple

from toolchain.apps.languages import is_compiled
from toolchain.apps.model import Application, Node, element_bytes
from toolchain.errors import MappingError

_FAULT = re.compile(r"^tc_fault((?: -?[0-9]+){8})$", re.MULTILINE)


class _Kind(IntEnum):
    OUTSIDE = 0
    NO_SUCH_ROW = 1
    NO_SUCH_INDEX = 2
    WRITES_INPUT = 3
    UNWRITTEN = 4
    UNREPEATABLE = 5
    CRASHES = 6
    MISALIGNED = 7


class _Area(IntEnum):
    INPUT = 0
    OUTPUT = 1
    STATE = 2
    SCRATCH = 3
    ARG = 4


class _Fault(NamedTuple):
    kind: int
    node: int
    firing: int
    area: int
    port: int  # or the index that was asked for, or the signal
    row: int  # or the line of C, for a misaligned access
    byte: int  # from the start of the line, state or scratch
    size: int  # of that in bytes; or the rows, ports or args that there are


def kernel_error(node: Node, what: str, remedy: str) -> MappingError:
    source = next(filter(is_compiled, node.kernel.sources))
    return MappingError(f"kernel {node.kernel.name!r} (node {node.name!r}) {what}", remedy, source)


def _in_a_line(fault: _Fault, node: Node, app: Application) -> tuple[str, str]:
    is_input = fault.area == _Area.INPUT
    stream = app.streams[node.inputs[fault.port].stream if is_input else node.outputs[fault.port]]
    ports = node.kernel.inputs if is_input else node.kernel.outputs
    port_name = ports[fault.port].name if fault.port < len(ports) else stream.name  # or it has lines above a frame
    name = f"its {'input' if is_input else 'output'} {port_name!r}"
    size = element_bytes(stream.type) or 1
    element = f"element {fault.byte // size}"
    verb = "reads" if is_input else "writes"
    if fault.kind == _Kind.NO_SUCH_ROW:
        what = f"{verb} row {fault.row} of {name}, outside its window of rows 0 to {fault.size - 1}"
        return what, f"correct the row, or declare a larger `{'window' if is_input else 'produce'}`"
    if fault.kind == _Kind.OUTSIDE:
        what = f"{verb} outside a line of {name}: {element} of a line of {fault.size // size}"
        return (
            what,
            "keep within tc_in_width() and tc_out_width(); the left and right edges are the kernel's own business",
        )
    if fault.kind == _Kind.WRITES_INPUT:
        return f"writes to {name}", "other firings and nodes read that line too, so work in `scratch`"
    if fault.kind == _Kind.UNWRITTEN:
        return f"leaves {element} of row {fault.row} of {name} unwritten", "write every element in every firing"
    what = f"gives {element} of {name} a value that depends on uninitialised memory"
    return what, "write the scratch, the output and each local before reading them"


def _words(fault: _Fault, node: Node, app: Application) -> tuple[str, str]:
    """Return what the kernel does wrong, and the remedy."""
    area = _Area(fault.area).name.lower()
    if fault.kind == _Kind.CRASHES:
        return f"crashes with {signal.Signals(fault.port).name}", "check its pointers, indices, divisions and recursion"
    if fault.kind == _Kind.MISALIGNED:
        what = f"makes a misaligned access in line {fault.row} of its C: the address is {fault.byte} past a multiple of {fault.size}"
        return what, "many chips trap on that; copy the value with memcpy, or put it together from bytes"
    if fault.kind == _Kind.NO_SUCH_INDEX:
        return f"asks for {area} {fault.port}, but has {fault.size}", "they count from 0, in the order of the YAML"
    if fault.area in (_Area.INPUT, _Area.OUTPUT):
        return _in_a_line(fault, node, app)
    if fault.kind == _Kind.OUTSIDE:
        what = f"reads or writes outside its {area}: byte {fault.byte} of {fault.size}"
        return what, f"correct the index, or declare a larger `{area}`"
    what = f"gives byte {fault.byte} of its state a value that depends on uninitialised memory, or on a line's address"
    return what, "write the scratch before reading it, and keep pointers only to the state itself and to whole inputs"


def raise_any_fault(app: Application, output: str) -> None:
    """Raise an error if the firmware's stderr, which is `output`, reports a kernel's fault."""
    if match := _FAULT.search(output):
        fault = _Fault(*map(int, match[1].split()))
        node = app.nodes[fault.node]
        what, remedy = _words(fault, node, app)
        raise kernel_error(node, f"{what}, in firing {fault.firing}", remedy)
