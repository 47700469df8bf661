"""The keys of `mapping.json`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from toolchain.formats.mappings.key_order import OrderSpec
from toolchain.formats.yaml.fields import Scalar, Spec, version_up_to
from toolchain.mapper.objectives import OBJECTIVE_NAMES
from toolchain.mapper.result import MOST_STRIPES
from toolchain.schedule.records import MOST_SLICES, MOST_STAGES, MOST_TILES

# Version 2 counts more of the runtime's own memory than version 1. Version 3 has `order`. Version 4 has slices,
# homes, fetches and shared programs, of which an earlier reader would know nothing. Version 5 has stages, and
# streams by lines.
VERSION = 5
Index = Annotated[int, Field(ge=0, lt=2**31)]


class BlockSpec(Spec):
    id: Index = Field(description="The block's number, which is its place in the list.")
    nodes: list[str] = Field(min_length=1, description="The names of its nodes.")
    stripes: int = Field(1, ge=1, le=MOST_STRIPES, description="How many stripes it is split into.")
    tiles: int = Field(1, ge=1, le=MOST_TILES, description="How many tiles each stripe is split into.")
    slices: int = Field(1, ge=1, le=MOST_SLICES, description="How many slices its channels are split into.")
    stage_of: list[Annotated[int, Field(ge=0, lt=MOST_STAGES)]] | None = Field(
        None, description="The stage of each of its nodes, if it has several. Lines flow only towards later stages."
    )
    program: Index | None = Field(None, description="The first of the blocks that share its program, or else its `id`.")


class RunSpec(Spec):
    block: Index = Field(description="The block's number.")
    stripe: Index = Field(0, description="The stripe, counted from 0.")
    tile: Index = Field(0, description="The tile, counted from 0.")
    slice: Index = Field(0, description="The slice, counted from 0.")
    stage: Index = Field(0, description="The stage, counted from 0.")
    frame: Index = Field(0, description="The frame, counted from 0.")
    core: Index = Field(description="The core, counted from 0.")


class MappingSpec(Spec):
    """The blocks and runs that `toolchain map` chose."""

    version: Annotated[Literal[1, 2, 3, 4, 5], BeforeValidator(version_up_to(VERSION))] = Field(
        description="The version of the format. Files are written as version 5."
    )
    model: Literal["dah", "dag"] = Field(description="How the cut is counted: `dah` or `dag`.")
    objective: Literal[OBJECTIVE_NAMES] = Field(  # type: ignore[valid-type]
        description="The objective that the mapping was made for."
    )
    blocks: list[BlockSpec] = Field(min_length=1, description="The blocks.")
    runs: list[RunSpec] = Field(
        min_length=1,
        description="The runs. Each stands after all that it waits for, and a core takes its own in this order. The stages of a piece follow each other.",
    )
    homes: dict[str, list[str]] = Field(
        {}, description="The streams in each memory, but for those in the roomiest memory that may hold them."
    )
    fetches_tables: bool = Field(False, description="Tables are brought to the cores ahead of the runs that read them.")
    ram_limit: int | None = Field(
        None, ge=1, lt=2**62, description="The bytes of `--ram`, if the mapping had to save RAM for that."
    )
    by_lines: list[str] = Field([], description="The inputs and outputs of `--by-lines`.")
    line_period: float | None = Field(
        None, gt=0, allow_inf_nan=False, lt=2**32, description="The seconds of `--line-period`."
    )
    sources: dict[str, Scalar] = Field(
        {}, description="Where the kernels' files were copied from, relative to this file."
    )
    platform: dict[str, Any] = Field(description="The whole platform, with the keys of its YAML file.")
    app: dict[str, Any] = Field(
        description="The whole application with the kernels' C, with the keys of its YAML file."
    )
    order: list[OrderSpec] = Field(
        [],
        description="The order of the ports, args and streams in `app`, since JSON gives the order of keys no meaning.",
    )
    lenient: bool = Field(False, description="The blocks come from a file of version 1, and may overfill a memory.")
