"""A complete mapping: blocks, the runs on each core, what each run waits for, and the external memory's layout."""

from collections.abc import Sequence
from dataclasses import dataclass

from toolchain.apps.model import Application
from toolchain.platforms.model import CoreType, Machine
from toolchain.schedule.arrays import ProblemArrays
from toolchain.schedule.blocks import Block
from toolchain.schedule.external import Run, lay_out_frames


@dataclass(frozen=True, eq=False)
class Plan:
    app: Application
    machine: Machine
    arrays: ProblemArrays
    blocks: tuple[Block, ...]
    runs: tuple[Run, ...]  # each after all that it waits for; a core takes its own in this order
    waits: tuple[tuple[int, ...], ...]  # by run: the runs that must end first, at most one for each core
    address: dict[tuple[int, int], int]  # in external memory, by stream and frame
    external_bytes: int  # of the frames; the blocks' programs come on top
    short_of_memory: bool  # runs wait for each other, or were reordered, to free external memory

    @property
    def frames(self) -> int:
        return 1 + max(run.frame for run in self.runs)

    @property
    def block_of(self) -> dict[int, int]:
        return {node: number for number, block in enumerate(self.blocks) for node in block.nodes}

    def cores_of(self, block: int) -> list[CoreType]:
        """The type of the core for each of a block's runs."""
        return [self.machine.cores[run.core] for run in self.runs if run.block == block]

    def is_io(self, stream: int, writing: bool) -> bool:
        """Whether such a transfer writes an output of the application, or reads an input."""
        if writing:
            return stream in self.app.outputs
        return self.app.streams[stream].producer is None


def make_plan(
    app: Application, machine: Machine, arrays: ProblemArrays, blocks: Sequence[Block], runs: Sequence[Run]
) -> Plan:
    """Raise ExternalMemoryError if the frames do not fit."""
    layout = lay_out_frames(app, machine, blocks, runs)
    return Plan(
        app=app,
        machine=machine,
        arrays=arrays,
        blocks=tuple(blocks),
        runs=tuple(runs),
        waits=tuple(_last_on_each_core(awaited, runs) for awaited in layout.waits),
        address=layout.address,
        external_bytes=layout.size,
        short_of_memory=layout.added_waits,
    )


def _last_on_each_core(awaited: set[int], runs: Sequence[Run]) -> tuple[int, ...]:
    """A core takes its runs in order, so waiting for the last of them is enough."""
    last = {runs[number].core: number for number in sorted(awaited)}
    return tuple(sorted(last.values()))
