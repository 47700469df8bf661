"""The keys of `mapping.json`."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from toolchain.formats.mappings.key_order import OrderSpec
from toolchain.formats.yaml.fields import Scalar, Spec, version_up_to
from toolchain.mapper.objectives import OBJECTIVE_NAMES
from toolchain.mapper.result import MOST_STRIPES
from toolchain.schedule.records import MOST_TILES

# Version 2 counts more of the runtime's own memory than version 1. Version 3 has `order`.
VERSION = 3
Index = Annotated[int, Field(ge=0, lt=2**31)]


class BlockSpec(Spec):
    id: Index
    nodes: list[str] = Field(min_length=1)
    stripes: int = Field(1, ge=1, le=MOST_STRIPES)
    tiles: int = Field(1, ge=1, le=MOST_TILES)


class RunSpec(Spec):
    block: Index
    stripe: Index = 0
    tile: Index = 0
    frame: Index = 0
    core: Index


class MappingSpec(Spec):
    """The blocks and runs that `toolchain map` chose."""

    version: Annotated[Literal[1, 2, 3], BeforeValidator(version_up_to(VERSION))]
    model: Literal["dah", "dag"]
    objective: Literal[OBJECTIVE_NAMES]  # type: ignore[valid-type]
    blocks: list[BlockSpec] = Field(min_length=1)
    runs: list[RunSpec] = Field(
        min_length=1, description="Each after all that it waits for; a core takes its own in this order."
    )
    sources: dict[str, Scalar] = Field({}, description="Where the C files were copied from, relative to this file.")
    platform: dict[str, Any]
    app: dict[str, Any]
    order: list[OrderSpec] = Field([], description="From version 3 on: the order of the ports, args and streams.")
    lenient: bool = Field(False, description="The blocks come from a file of version 1, and may overfill a memory.")
