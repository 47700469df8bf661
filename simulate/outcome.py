"""The results of a simulation."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from toolchain.platforms.memories import Memory
from toolchain.schedule.costs.script import Script
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.links import PROGRAM, Transfer


class Timing(NamedTuple):
    """The times of one run, in cycles."""

    start: int
    end: int
    load: int  # spent loading the program
    compute: int  # spent in the kernels and the runtime
    preparing: int  # the part of `compute` that lies before the first turn
    dma: int  # the part of `compute` that the turns of DMA streams take, with the set-up of their transfers
    kernels: dict[int, int]  # by node: the part of `compute` that its kernel takes

    @classmethod
    def of(cls, script: Script, start: int, end: int, load: int) -> "Timing":
        totals = script.totals
        is_node = script.steps["action"] == Action.FIRE
        nodes = script.steps["subject"][is_node].tolist()
        kernels = dict(zip(nodes, script.costs["kernel_cycles"][is_node].tolist(), strict=True))
        return cls(
            start, end, load, int(totals.compute_cycles), int(totals.preparing_cycles), int(totals.dma_cycles), kernels
        )

    @property
    def wait(self) -> int:
        """Return the cycles spent waiting for lines."""
        return self.end - self.start - self.load - self.compute


def cycles_by_node(timings: Iterable[Timing]) -> Counter[int]:
    """Return the cycles that each node's kernel takes in these runs together."""
    cycles: Counter[int] = Counter()
    for timing in timings:
        cycles.update(timing.kernels)
    return cycles


class Measured(NamedTuple):
    """The times that a port's counter found for the same plan."""

    port: str
    unit: str
    cycles: int
    run_times: list[tuple[int, int]]  # by run: its start and its end


@dataclass(frozen=True, eq=False)
class Outcome:
    plan: Plan
    timings: list[Timing]  # by run
    transfers: list[Transfer]  # of the DMA, in the order in which they ended

    @cached_property
    def makespan(self) -> int:
        return max(timing.end for timing in self.timings)

    def transfers_of(self, memory: Memory) -> list[Transfer]:
        """Return the transfers from a shared memory and to it."""
        link = self.plan.machine.link_number(memory)
        return [transfer for transfer in self.transfers if transfer.link == link]

    @cached_property
    def busy_cycles(self) -> Counter[Memory]:
        """Return how long each shared memory's link was busy."""
        memories = self.plan.machine.shared_memories
        return Counter({memory: sum(transfer.busy for transfer in self.transfers_of(memory)) for memory in memories})

    @cached_property
    def bytes_by_stream(self) -> Counter[tuple[int, bool]]:
        """Return the bytes moved, by (stream, writing). Programs count as the stream PROGRAM."""
        moved: Counter[tuple[int, bool]] = Counter()
        for transfer in self.transfers:
            moved[transfer.stream, transfer.writing] += transfer.size
        return moved

    @cached_property
    def transfer_bytes(self) -> dict[str, int]:
        totals = {"streams": 0, "io": 0, "program": 0}
        for (stream, writing), size in self.bytes_by_stream.items():
            if stream == PROGRAM:
                totals["program"] += size
            elif self.plan.is_io(stream, writing):
                totals["io"] += size
            else:
                totals["streams"] += size
        return totals | {"total": sum(totals.values())}
