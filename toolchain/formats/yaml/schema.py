"""The shapes of the app, library and platform files. The published JSON Schemas come from these."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from toolchain.formats.yaml.fields import (
    BurstSize,
    Clock,
    Count,
    Cycles,
    Energy,
    GlueSize,
    KernelSize,
    MaybeEmpty,
    MaybeScalar,
    MemorySize,
    Name,
    Names,
    Paths,
    PathsByPort,
    Range,
    Scalar,
    Size,
    Spec,
    Speedup,
    Version,
)

_MOST_PORTS = 1024  # inputs of a kernel, and as many outputs
_MOST_ARGS = 256
_MOST_DEFINES = 256
_MOST_PARAMS = 1000
_MOST_DECLARED_STREAMS = 20_000  # constants, and as many delays
_MOST_LOOP_INDICES = 16  # in one `for`


def _type_as_port(value: Any) -> Any:
    return value if isinstance(value, dict) else {"type": value}


def _or_string(schema: dict[str, Any]) -> None:
    schema["type"] = ["object", "string"]


class InputColumnsSpec(Spec):
    """The columns that an input takes and sees along a line. They work like its lines."""

    consume: Scalar | None = Field(None, description="Default: 1.")
    window: Scalar | None = Field(None, description="Default: consume.")
    before: Scalar | None = Field(None, description="Default: centred.")
    width: Scalar | None = Field(None, description="Columns that all strides together take. Default: the line.")


class OutputColumnsSpec(Spec):
    produce: Scalar | None = Field(None, description="Default: 1.")


class InputPortSpec(Spec):
    """An input of a kernel, or just its element type."""

    model_config = ConfigDict(json_schema_extra=_or_string)
    type: Name
    consume: Scalar = Field("1", description="Lines taken per firing.")
    window: Scalar | None = Field(None, description="Lines seen per firing. Default: consume.")
    before: Scalar | None = Field(None, description="Lines of the window before those consumed. Default: centred.")
    width: Scalar | None = Field(None, description="The width required. Default: the first input's.")
    skip: Scalar | None = Field(None, description="Crops so many lines off the start. Default: 0.")
    lines: Scalar | None = Field(None, description="Lines taken per frame. Default: all the rest.")
    whole: bool = Field(False, description="Every firing sees all of the stream, as for a table.")
    bottom_up: bool = Field(False, description="The lines come last to first.")
    columns: InputColumnsSpec | None = None


class OutputPortSpec(Spec):
    """An output of a kernel, or just its element type."""

    model_config = ConfigDict(json_schema_extra=_or_string)
    type: Name
    produce: Scalar = Field("1", description="Lines made per firing.")
    width: Scalar | None = Field(None, description="Default: the first input's.")
    lines: Scalar | None = Field(None, description="Drops part of the last firing. Default: firings times produce.")
    whole: bool = Field(False, description="The same memory in every firing, delivered after the last.")
    combine: Literal["add", "min", "max", "or"] | None = Field(
        None, description="How the whole outputs of several stripes become one."
    )
    bottom_up: bool = Field(False, description="The lines are made last to first.")
    columns: OutputColumnsSpec | None = None


InputPorts = Annotated[dict[Name, Annotated[InputPortSpec, BeforeValidator(_type_as_port)]], MaybeEmpty]
OutputPorts = Annotated[dict[Name, Annotated[OutputPortSpec, BeforeValidator(_type_as_port)]], MaybeEmpty]


class CostSpec(Spec):
    code: KernelSize | None = Field(None, description="Program memory.")
    cycles: Cycles | None = Field(None, description="For each of `elements`, on a scalar core or by core type.")
    elements: Scalar | None = Field(None, description="What `cycles` multiplies. Default: the first output's.")
    stack: KernelSize | None = Field(None, description="The most stack that a firing takes.")
    cycles_per_firing: Cycles | None = Field(None, description="The part that vector units do not speed up.")


class SlicesSpec(Spec):
    """A rule that lets a node that is too large for a core become several, each of which makes some of the channels."""

    of: Name = Field(description="The arg that counts the channels. Each has an equal share of every output pixel.")
    constants: Names = Field([], description="The ports whose every line holds an equal share for each channel.")
    pixels: Names = Field([], description="The ports whose every pixel holds a byte for each channel.")
    step: Count = Field(1, description="Channels that the kernel would rather take together.")


class KernelSpec(CostSpec):
    inputs: InputPorts = Field({}, alias="in", max_length=_MOST_PORTS)
    out: OutputPorts = Field({}, max_length=_MOST_PORTS)
    args: Annotated[dict[Name, MaybeScalar], MaybeEmpty] = Field(
        {}, max_length=_MOST_ARGS, description="Integers for the C function, with their defaults."
    )
    state: Scalar = Field("0", description="Bytes kept between firings, zeroed at the start of each frame.")
    keep_state: bool = Field(False, description="The state lasts from frame to frame instead.")
    scratch: Scalar = Field("0", description="Bytes that last for one firing.")
    tiles: bool = Field(False, description="It may be given a part of each line, as its ports' `columns` say.")
    slices: SlicesSpec | None = None
    sequential: bool = Field(False, description="Never stripe this kernel, even without state.")
    firings: Scalar | None = Field(None, description="Firings per frame; needed if there is no input.")
    core_types: Names = Field([], description="The only core types that may run it.")
    source: Names = Field([], description="Its C files and their own headers, relative to this file.")
    function: Name | None = Field(None, description="Its C function. Default: the kernel's name.")
    include_dirs: Paths = Field([], description="Folders of other headers, relative to this file.")
    defines: Annotated[dict[Name, MaybeScalar], MaybeEmpty] = Field(
        {}, max_length=_MOST_DEFINES, description="Macros for its C files. One without a value is 1."
    )
    libraries: PathsByPort = Field({}, description="Names as for -l, or files relative to this one; or those by port.")


class LibrarySpec(Spec):
    """Kernels and costs that applications include."""

    version: Version
    include: Names = Field([], description="Library files, relative to this one.")
    kernels: Annotated[dict[Name, KernelSpec], MaybeEmpty] = {}
    costs: Annotated[dict[Name, CostSpec], MaybeEmpty] = Field({}, description="Replaces the costs of kernels.")
    function_prefix: Scalar = Field("", description="Goes before the default C function names.")
    files: Annotated[dict[Name, str], MaybeEmpty] = Field({}, description="C files given in place, by name.")


class StreamSpec(Spec):
    type: Name = Field(description="u8, i8, u16, i16, u32, i32, f32, u64, i64 or f64, optionally with lanes: u8x3.")
    width: Scalar
    lines: Scalar


class ImageSpec(Spec):
    """A rule that lets `toolchain run` fill an input of u8, i8 or f32 from an image file."""

    channels: Count = Field(description="1, 3 or 4, side by side in the line.")
    black: Scalar | None = Field(None, description="Default: the type's least value, or 0 for f32.")
    white: Scalar | None = Field(None, description="Default: the type's largest value, or 1 for f32.")


class InputSpec(StreamSpec):
    image: ImageSpec | None = None


class ConstantSpec(StreamSpec):
    """A stream with fixed content. It has one of `formula`, `values`, `file` and `base64`."""

    formula: Scalar | None = Field(None, description="Of x, y, lane and the params.")
    values: list[Any] | None = Field(None, description="All in one list, or a list for each line.")
    file: Scalar | None = Field(None, description="A .npy, .csv, image, sound or raw file, relative to this one.")
    base64: Scalar | None = Field(None, description="The little-endian bytes.")
    in_place: bool = Field(False, description="Whole ports read it where it lies, if the platform's flash is mapped.")


class DelaySpec(StreamSpec):
    """A stream as it was some frames ago, and zero before that."""

    of: Name
    frames: Scalar = "1"


class NodeSpec(Spec):
    """One node, or with `nodes` a group of them; either may repeat and be conditional."""

    loops: dict[Name, Range] = Field(
        {}, alias="for", max_length=_MOST_LOOP_INDICES, description="Each index runs over `first..last` or a list."
    )
    condition: Scalar | None = Field(None, alias="if")
    nodes: list["NodeSpec"] | None = None
    name: Name | None = None
    kernel: Name | None = None
    inputs: Names = Field([], alias="in")
    out: Names | None = Field(None, description="Default: the node's name.")
    args: Annotated[dict[Name, Scalar], MaybeEmpty] = {}
    core: Scalar | None = Field(None, description="Pins the node to this core, counted from 0.")
    together: Name | None = Field(None, description="Nodes with the same label share a block.")


class AppSpec(LibrarySpec):
    """A streaming application."""

    name: Name | None = None
    params: Annotated[dict[Name, Scalar], MaybeEmpty] = Field({}, max_length=_MOST_PARAMS)
    inputs: Annotated[dict[Name, InputSpec], MaybeEmpty] = {}
    constants: Annotated[dict[Name, ConstantSpec], MaybeEmpty] = Field({}, max_length=_MOST_DECLARED_STREAMS)
    delays: Annotated[dict[Name, DelaySpec], MaybeEmpty] = Field({}, max_length=_MOST_DECLARED_STREAMS)
    nodes: list[NodeSpec]
    outputs: Names
    max_period: Scalar | None = Field(
        None, description="From frame to frame, in cycles or as a time. It is reported on."
    )


class CacheSpec(Spec):
    size: MemorySize
    refill: Scalar = Field(description="From program memory, such as 2 B/cycle.")


class CoreSpec(Spec):
    type: Name = "core"
    count: Count = 1
    speedup: Speedup = 1
    clock: Clock | None = None
    program_memory: MemorySize | None = None
    data_memory: MemorySize | None = None
    memory: MemorySize | None = Field(None, description="One memory for both program and data.")
    dma_channels: Count = 1
    active_energy: Energy | None = Field(None, description="Per cycle of the platform's clock spent computing.")
    idle_energy: Energy = 0.0
    instruction_cache: CacheSpec | None = None


class ExternalMemorySpec(Spec):
    size: MemorySize
    bandwidth: Scalar = Field(description="For all cores together, such as 16 B/cycle or 3.2 GB/s.")
    write_bandwidth: Scalar | None = None
    latency: Scalar = Field("0", description="Such as 100 cycles or 150 ns.")
    burst: BurstSize = 1
    energy_per_byte: Energy | None = None
    arbitration: BurstSize | None = Field(None, description="What a transfer moves before the others have their turn.")
    handover: Scalar = Field("0", description="Lost when the memory passes straight from one user to another.")


class FlashSpec(Spec):
    """A memory in which programs and constants lie instead of in the external memory."""

    size: MemorySize
    bandwidth: Scalar = Field(description="For all cores together, such as 0.5 B/cycle or 100 MB/s.")
    latency: Scalar = Field("0", description="Such as 100 cycles or 150 ns.")
    mapped: bool = Field(False, description="The cores can read it themselves, so constants may stay in place.")


class RuntimeSpec(Spec):
    code: Size = 2688
    glue: GlueSize = 128
    stack: Size = 1024
    step: Scalar = "50"
    dma_setup: Scalar = "20"
    dma_turn: Scalar | None = Field(default=None, description="Default: `step`.")
    port: Scalar = "0"
    seek: Scalar = "0"
    line: Scalar = "0"
    tick: Scalar = "0"
    poll: Scalar = "0"
    scan: Scalar = "0"
    run: Scalar = "0"
    prepare: Scalar = "0"
    prepare_dma: Scalar | None = Field(default=None, description="Default: `prepare`.")
    prepare_port: Scalar = "0"
    fill: Scalar = "4"
    merge: Scalar = "7"
    uncached_tables: bool = False
    load: Scalar = "0"
    signal: Scalar = "0"
    launch: Scalar = "0"


class PlatformSpec(Spec):
    """An embedded multiprocessor."""

    version: Version
    name: Name | None = None
    clock: Clock
    cores: list[CoreSpec] = Field(min_length=1)
    external_memory: ExternalMemorySpec
    flash: FlashSpec | None = None
    runtime: Annotated[RuntimeSpec, MaybeEmpty] = Field(default_factory=RuntimeSpec)
