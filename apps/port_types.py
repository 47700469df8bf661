"""The types of ports that serve more than one element type: `u8xN` has any number of lanes, and `any` any type."""

from toolchain.apps.formulas import FormulaError
from toolchain.apps.model import InputPort, OutputPort, Stream, element_bytes, lanes_of, scalar_of, with_lanes

ANY_TYPE = "any"
ANY_LANES = "xN"


def is_port_type(name: str) -> bool:
    return name == ANY_TYPE or element_bytes(name.replace(ANY_LANES, "x1")) is not None


class PortTypes:
    """The element types that one node's ports stand for. The first input with `xN`, or with `any`, decides for all."""

    def __init__(self) -> None:
        self._lanes: int | None = None
        self._any_type: str | None = None

    def _meaning(self, port_type: str) -> str:
        if port_type == ANY_TYPE:
            return self._any_type or port_type
        if port_type.endswith(ANY_LANES) and self._lanes is not None:
            return with_lanes(scalar_of(port_type), self._lanes)
        return port_type

    def connect(self, port: InputPort, stream: Stream) -> None:
        """Check that an input port takes a stream's type."""
        found = stream.type
        if port.type == ANY_TYPE:
            self._any_type = self._any_type or found
        elif port.type.endswith(ANY_LANES):
            found = with_lanes(scalar_of(found), lanes_of(found))
            self._lanes = self._lanes or lanes_of(found)
        if found != self._meaning(port.type):
            cause = (
                f"stream {stream.name!r} holds {stream.type}, but port {port.name!r} takes {self._meaning(port.type)}"
            )
            raise FormulaError(cause, "convert it with another kernel")

    def made_by(self, port: OutputPort) -> str:
        """Return the type of an output, once all inputs are connected."""
        made = self._meaning(port.type)
        if element_bytes(made) is None:
            cause = f"nothing says what the type {port.type} of port {port.name!r} stands for"
            raise FormulaError(cause, "give an input such a type too, or the port a fixed one")
        return made
