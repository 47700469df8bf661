"""The shapes of the app and library files. The published JSON Schemas come from these."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from toolchain.apps.views import MOST_PARTS
from toolchain.formats.yaml.fields import (
    Count,
    Cycles,
    KernelSize,
    MaybeEmpty,
    MaybeScalar,
    Name,
    Names,
    Paths,
    PathsByPort,
    Range,
    Scalar,
    Spec,
    Version,
)

_MOST_PORTS = 1024  # inputs of a kernel, and as many outputs
_MOST_ARGS = 256
_MOST_DEFINES = 256
_MOST_REQUIREMENTS = 16  # of a kernel
_MOST_VARIANTS = 16  # of a kernel
_MOST_PARAMS = 1000
_MOST_DECLARED_STREAMS = 20_000  # constants, and as many delays and views
_MOST_LOOP_INDICES = 16  # in one `for`


def _type_as_port(value: Any) -> Any:
    return value if isinstance(value, dict) else {"type": value}


def _or_string(schema: dict[str, Any]) -> None:
    schema["type"] = ["object", "string"]


class InputColumnsSpec(Spec):
    """The columns that an input takes and sees along a line. They work like its lines."""

    consume: Scalar | None = Field(None, description="Columns that one stride takes. Default: 1.")
    window: Scalar | None = Field(None, description="Columns that one stride sees. Default: `consume`.")
    before: Scalar | None = Field(
        None,
        description="Columns of the window to the left of those taken. Default: half the extra columns, rounded down.",
    )
    width: Scalar | None = Field(
        None,
        description="Columns that all strides together take. The rest are left over, as in an unpadded convolution. "
        "Default: the line.",
    )


class OutputColumnsSpec(Spec):
    produce: Scalar | None = Field(None, description="Columns that one stride makes. Default: 1.")


class InputPortSpec(Spec):
    """An input of a kernel, or just its element type."""

    model_config = ConfigDict(json_schema_extra=_or_string)
    type: Name = Field(
        description="The element type, such as `u8` or `i16x2`. `u8xN` takes any number of lanes, and `any` any type."
    )
    consume: Scalar = Field("1", description="Lines that one firing takes. It may be a fraction, such as `61 / 24`.")
    window: Scalar | None = Field(None, description="Lines that one firing sees. Default: `consume`, rounded up.")
    before: Scalar | None = Field(
        None, description="Lines of the window above those taken. Default: half the extra lines, rounded down."
    )
    start: Scalar | None = Field(
        None,
        description="In place of `before`, the line at which the first window begins. It may be a fraction, and the "
        "`window` may then be less than `consume`.",
    )
    carry: bool = Field(
        False, description="The lines above the frame are the last lines of the frame before, and zero after a reset."
    )
    width: Scalar | None = Field(None, description="The width that the stream must have. Default: the first input's.")
    skip: Scalar | None = Field(None, description="Lines to leave out at the start of the frame. Default: 0.")
    lines: Scalar | None = Field(None, description="Lines to take of each frame. Default: all the rest.")
    whole: bool = Field(False, description="Every firing sees all of the stream, as it would a table.")
    formula: Scalar | None = Field(
        None,
        description="Lets a node leave out this whole port, which must be among the last. The port then gets a constant "
        "of its `width` and `lines`, with this formula of `x`, `y` and `lane`.",
    )
    bottom_up: bool = Field(False, description="The lines come from the last to the first.")
    columns: InputColumnsSpec | None = Field(
        None, description="How the port goes along a line, if the kernel has `tiles`."
    )


class OutputPortSpec(Spec):
    """An output of a kernel, or just its element type."""

    model_config = ConfigDict(json_schema_extra=_or_string)
    type: Name = Field(description="The element type. `xN` and `any` stand for what they do in the node's inputs.")
    produce: Scalar = Field("1", description="Lines that one firing makes.")
    width: Scalar | None = Field(None, description="Elements in a line. Default: the first input's.")
    lines: Scalar | None = Field(
        None,
        description="Lines in a frame, for odd sizes that drop a part of the last firing. Default: firings × "
        "`produce`, or 1 if it is `whole`.",
    )
    whole: bool = Field(
        False, description="The port has the same memory in every firing, which is delivered after the last."
    )
    combine: Literal["add", "min", "max", "or"] | None = Field(
        None, description="How the whole outputs of several stripes become one: `add`, `min`, `max` or `or`."
    )
    bottom_up: bool = Field(False, description="The lines are made from the last to the first.")
    columns: OutputColumnsSpec | None = Field(
        None, description="How the port goes along a line, if the kernel has `tiles`."
    )


InputPorts = Annotated[dict[Name, Annotated[InputPortSpec, BeforeValidator(_type_as_port)]], MaybeEmpty]
OutputPorts = Annotated[dict[Name, Annotated[OutputPortSpec, BeforeValidator(_type_as_port)]], MaybeEmpty]


class CostSpec(Spec):
    code: KernelSize | None = Field(
        None, description="The program memory that the kernel takes, with its library routines."
    )
    cycles: Cycles | None = Field(
        None,
        description="Cycles for each of `elements` on a scalar core, or those by core type. A core's `speedup` "
        "divides them.",
    )
    elements: Scalar | None = Field(
        None,
        description="What `cycles` is multiplied by in one firing, such as `src.width` for a sum. Default: the first "
        "output's elements.",
    )
    stack: KernelSize | None = Field(
        None,
        description="The most stack that a firing takes. Every core gets the largest plus 256 B, if `runtime.stack` "
        "is less. Default: 0.",
    )
    cycles_per_firing: Cycles | None = Field(
        None, description="The cycles of a firing that `speedup` does not divide. Default: 0."
    )


class SlicesSpec(Spec):
    """A rule by which several runs share out a node's work, each making some of the channels."""

    of: Name = Field(
        description="The arg that counts the channels. A slice is given its own count. Each channel has an equal "
        "share of what a stride makes, or without `tiles` of the line.",
    )
    constants: Names = Field(
        [],
        description="The ports whose every line holds an equal share for each channel. A slice gets only its own "
        "shares.",
    )
    pixels: Names = Field(
        [],
        description="The `i8` ports whose every pixel holds a byte for each channel. A slice gets only its own bytes.",
    )
    step: Count = Field(1, description="Channels that the kernel would rather take together.")
    packed: Names = Field(
        [],
        description="Those of the `constants` that hold one share for each `step`, and not for each channel. Slices are "
        "then whole steps, but for the last. With `pixels`, that must be one too.",
    )


class ImplementationSpec(Spec):
    """The keys that say which C does a kernel's work."""

    source: Names | None = Field(None, description="Its C or C++ files and their own headers. Default: the kernel's.")
    function: Name | None = Field(None, description="Its C function. Default: the kernel's.")
    scratch: Scalar | None = Field(None, description="Bytes that last for one firing. Default: the kernel's.")


class VariantSpec(CostSpec, ImplementationSpec):
    """Another implementation of a kernel, which gives the same bytes. Each key that it leaves out is the kernel's."""

    isa: Name = Field(description="The instruction set that a core must have to run it.")
    name: Name | None = Field(
        None,
        description="What tells it from the kernel's other variants. Its costs are those of `KERNEL@NAME`. Default: `isa`.",
    )
    when: Scalar | None = Field(
        None, description="A condition on a node's args and shapes, such as `src.width % 8 == 0`. Default: every node."
    )
    at_once: Scalar | None = Field(
        None,
        description="How many firings of the plain kernel one of its own does. Its ports take and make so many times the "
        "lines. Default: 1.",
    )
    layout: Name | None = Field(
        None, description="How the mapper rearranges a library layer's weights for it. Default: it leaves them alone."
    )


class KernelSpec(CostSpec):
    inputs: InputPorts = Field(
        {},
        alias="in",
        max_length=_MOST_PORTS,
        description="The input ports, by name and in the order of the C. A type alone is short for `{type: ...}`.",
    )
    out: OutputPorts = Field({}, max_length=_MOST_PORTS, description="The output ports, likewise.")
    args: Annotated[dict[Name, MaybeScalar], MaybeEmpty] = Field(
        {},
        max_length=_MOST_ARGS,
        description="Whole numbers for the C function, each with its default. One that is left empty has no default.",
    )
    fixed_args: Names = Field(
        [],
        description="Those of the `args` that always have their defaults, such as one that tells the C `src.lanes`. "
        "They are worked out last, in this order.",
    )
    requires: Annotated[dict[Scalar, Scalar], MaybeEmpty] = Field(
        {},
        max_length=_MOST_REQUIREMENTS,
        description="Conditions on a node's args and shapes, each with the remedy that its error gives.",
    )
    state: Scalar = Field(
        "0", description="Bytes that last from firing to firing. They are zeroed at the start of each frame."
    )
    keep_state: bool = Field(False, description="The state lasts from frame to frame too.")
    scratch: Scalar = Field("0", description="Bytes that last for one firing. The nodes of a block share them.")
    tiles: bool = Field(False, description="The kernel may be given a part of each line, as its ports' `columns` say.")
    slices: SlicesSpec | None = Field(None, description="How to split a node by its channels.")
    sequential: bool = Field(False, description="The kernel is never split into stripes. One with `state` never is.")
    firings: Scalar | None = Field(
        None, description="Firings in a frame. It is needed if there is no input, or only whole ones."
    )
    core_types: Names = Field([], description="The only core types that may run the kernel. Default: all.")
    source: Names = Field(
        [], description="Its C or C++ files and their own headers, relative to this file. Only the firmware needs them."
    )
    function: Name | None = Field(None, description="Its C function. Default: the kernel's name.")
    include_dirs: Paths = Field([], description="Folders of other headers, relative to this file.")
    defines: Annotated[dict[Name, MaybeScalar], MaybeEmpty] = Field(
        {}, max_length=_MOST_DEFINES, description="Macros for its source files. One without a value is 1."
    )
    libraries: PathsByPort = Field(
        {},
        description="Libraries to link: names as for `-l`, or files relative to this one. They may be given by port.",
    )
    variants: list[VariantSpec] = Field(
        [], max_length=_MOST_VARIANTS, description="Quicker implementations, for cores with certain instruction sets."
    )
    isa: Name | None = Field(None, description="An instruction set without which no core may run the kernel itself.")
    expansion: Literal["rotation"] | None = Field(
        None, description="For the library's use: the rule by which other nodes take the place of each of its own."
    )
    plain: ImplementationSpec | None = Field(
        None,
        description="For a kernel with `isa`, the C that this computer runs if the kernel's own does not compile here. "
        "A mapping stores a chosen variant in this way.",
    )


class LibrarySpec(Spec):
    """Kernels and costs that applications include."""

    version: Version = Field(description="The version of the format, which is 1.")
    include: Names = Field([], description="Library files to read first, relative to this one.")
    kernels: Annotated[dict[Name, KernelSpec], MaybeEmpty] = Field(
        {}, description="Kernels by name. They hide library kernels of the same name."
    )
    costs: Annotated[dict[Name, CostSpec], MaybeEmpty] = Field(
        {},
        description="Figures that replace a kernel's `code`, `cycles`, `cycles_per_firing`, `elements` or `stack`, by "
        "its name. A variant's name is `KERNEL@NAME`.",
    )
    variants: Annotated[dict[Name, Annotated[list[VariantSpec], Field(max_length=_MOST_VARIANTS)]], MaybeEmpty] = Field(
        {}, description="Further variants of kernels that are defined elsewhere, by the kernel's name."
    )
    function_prefix: Scalar = Field("", description="Text that goes before this file's default C function names.")
    files: Annotated[dict[Name, str], MaybeEmpty] = Field(
        {}, description="Source files that are given in place, by name."
    )


class StreamSpec(Spec):
    type: Name = Field(description="The element type, such as `u8` or `i16x2`.")
    width: Scalar = Field(description="Elements in a line.")
    lines: Scalar = Field(description="Lines in a frame.")


class ImageSpec(Spec):
    """A rule that lets `toolchain run` fill an input of u8, i8 or f32 from an image file."""

    channels: Count = Field(description="How many channels stand side by side in a line: 1, 3 or 4.")
    black: Scalar | None = Field(None, description="The value for black. Default: the type's least, or 0 for `f32`.")
    white: Scalar | None = Field(None, description="The value for white. Default: the type's largest, or 1 for `f32`.")


class InputSpec(StreamSpec):
    image: ImageSpec | None = Field(
        None, description="How `toolchain run` fills an input of `u8`, `i8` or `f32` from an image file."
    )


class ConstantSpec(StreamSpec):
    """A stream with fixed content. It has one of `formula`, `values`, `file` and `base64`."""

    formula: Scalar | None = Field(None, description="A formula of `x`, `y`, `lane` and the params.")
    values: list[Any] | None = Field(None, description="The numbers in one list, or in a list for each line.")
    file: Scalar | None = Field(
        None,
        description="A file with one frame, in any format that `toolchain run` reads. Its path is relative to this "
        "file.",
    )
    base64: Scalar | None = Field(
        None, description="The little-endian bytes. `convert` and `mapping.json` use this, so that they stand alone."
    )
    in_place: bool = Field(
        False,
        description="If only whole ports read it and the platform's flash is mapped, it is not copied into the core.",
    )


class DelaySpec(StreamSpec):
    """A stream as it was some frames ago, and zero before that."""

    of: Name = Field(description="The stream to delay. It must have the same type, width and lines.")
    frames: Scalar = Field("1", description="How many frames back it looks.")


class PartSpec(Spec):
    """Some lines of one stream. They count straight through the frames, so line -1 is the last of the frame before."""

    of: Name = Field(description="The stream that it shows: an input, a constant or a node's output.")
    first: Scalar = Field("0", description="The line of that stream with which it begins.")
    count: Scalar = Field(description="The lines in a run.")
    step: Scalar = Field("1", description="How far it goes on from one line of a run to the next.")
    repeats: Scalar = Field("1", description="How many runs it has.")
    repeat_step: Scalar = Field("0", description="How far it goes on from the start of one run to that of the next.")
    earlier: Name | None = Field(
        None,
        description="A constant that ends with the lines before the first frame, and repeats further back. "
        "Default: those lines are zero.",
    )


class ViewSpec(StreamSpec):
    """A stream that shows lines of others, which the DMA reads where they lie."""

    parts: list[PartSpec] = Field(min_length=1, max_length=MOST_PARTS, description="Its lines, from the top down.")
    first_column: Scalar = Field("0", description="The column of the streams' lines with which its own lines begin.")


class NodeSpec(Spec):
    """One node, or with `nodes` a group of them; either may repeat and be conditional."""

    loops: dict[Name, Range] = Field(
        {},
        alias="for",
        max_length=_MOST_LOOP_INDICES,
        description="Repeats the entry. Each index runs over `first..last`, with both included, or over a list.",
    )
    condition: Scalar | None = Field(None, alias="if", description="Skips the entry when this formula is 0 or false.")
    nodes: list["NodeSpec"] | None = Field(
        None, description="Makes the entry a group of these. A group takes only `for` and `if` besides."
    )
    name: Name | None = Field(None, description="The node's name. Every entry but a group needs one.")
    kernel: Name | None = Field(None, description="The kernel that it runs.")
    network: Scalar | None = Field(
        None,
        description="In place of a kernel, a `.tflite` file whose layers it runs. Its path is relative to this file.",
    )
    inputs: Names = Field(
        [], alias="in", description="A stream for each input of the kernel or of the network, in order."
    )
    out: Names | None = Field(None, description="A new stream's name for each output. Default: the node's name.")
    args: Annotated[dict[Name, Scalar], MaybeEmpty] = Field({}, description="Values for the kernel's args, by name.")
    core: Scalar | None = Field(
        None, description="Pins the node to this core. Cores count from 0, in the platform's order."
    )
    together: Name | None = Field(
        None, description="Nodes with the same label share a block, as does every node on a path between them."
    )


class AppSpec(LibrarySpec):
    """A streaming application."""

    name: Name | None = Field(None, description="The name in reports. Default: the file's name.")
    params: Annotated[dict[Name, Scalar], MaybeEmpty] = Field(
        {},
        max_length=_MOST_PARAMS,
        description="Numbers by name, each a formula of the earlier ones. `-D NAME=VALUE` replaces one.",
    )
    inputs: Annotated[dict[Name, InputSpec], MaybeEmpty] = Field(
        {}, description="The streams that the caller provides for each frame, by name."
    )
    constants: Annotated[dict[Name, ConstantSpec], MaybeEmpty] = Field(
        {}, max_length=_MOST_DECLARED_STREAMS, description="Streams with fixed content, by name."
    )
    delays: Annotated[dict[Name, DelaySpec], MaybeEmpty] = Field(
        {}, max_length=_MOST_DECLARED_STREAMS, description="Streams as they were some frames ago, by name."
    )
    views: Annotated[dict[Name, ViewSpec], MaybeEmpty] = Field(
        {}, max_length=_MOST_DECLARED_STREAMS, description="Streams that show lines of other streams, by name."
    )
    nodes: list[NodeSpec] = Field(description="The nodes. Their order does not matter.")
    outputs: Names = Field(description="The streams that each frame delivers.")
    max_period: Scalar | None = Field(
        None,
        description="The most time that you allow from frame to frame: cycles, or a time such as `10 ms` or `1 / FPS "
        "s`. `map` warns if it is missed.",
    )
