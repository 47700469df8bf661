"""The results of a simulation."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from toolchain.platforms.memories import Memory
from toolchain.schedule.costs.script import Script
from toolchain.schedule.lines.workspace import Action
from toolchain.schedule.plan.fetches import PROGRAM
from toolchain.schedule.plan.plan import Plan
from toolchain.simulate.interconnect import Transfer
from toolchain.simulate.links import Passage
from toolchain.simulate.queues import PacedFrame


class Timing(NamedTuple):
    """The times of one run, in cycles."""

    start: int
    end: int
    load: int  # spent loading the program
    compute: int  # spent in the kernels and the runtime
    preparing: int  # the part of `compute` that lies before the first turn
    dma: int  # the part of `compute` that the turns of DMA streams take, with the set-up of transfers and fetches
    kernels: dict[int, int]  # by node: the part of `compute` that its kernel takes
    # The cycles before `start` in which its core loaded its program and waited for its tables.
    prologue: range = range(0)

    @classmethod
    def of(cls, script: Script, cycles: range, load: int, errands: int, prologue: range) -> "Timing":
        """Return the times of a run that took these cycles, and spent so many of them on starting fetches."""
        totals = script.totals
        is_node = script.steps["action"] == Action.FIRE
        nodes = script.steps["subject"][is_node].tolist()
        kernels = dict(zip(nodes, script.costs["kernel_cycles"][is_node].tolist(), strict=True))
        return cls(
            start=cycles.start,
            end=cycles.stop,
            load=load,
            compute=int(totals.compute_cycles) + errands,
            preparing=int(totals.preparing_cycles),
            dma=int(totals.dma_cycles) + errands,
            kernels=kernels,
            prologue=prologue,
        )

    @property
    def first_cycle(self) -> int:
        return self.prologue.start if self.prologue else self.start

    @property
    def wait(self) -> int:
        """Return the cycles spent waiting for lines, and for other stages."""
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
    passages: list[list[Passage]]  # of those, by link
    booked_cycles: Counter[Memory]  # of each shared memory that has a bandwidth of its own
    paced_frames: list[PacedFrame]  # of the inputs whose source does not wait

    @property
    def first_loss(self) -> PacedFrame | None:
        """Return the first frame of which a line is lost, if any is."""
        return next((frame for frame in self.paced_frames if frame.first_lost_line is not None), None)

    @cached_property
    def makespan(self) -> int:
        return max(timing.end for timing in self.timings)

    @cached_property
    def link_bytes(self) -> list[int]:
        return [sum(passage.size for passage in own) for own in self.passages]

    @cached_property
    def link_busy_cycles(self) -> list[int]:
        return [sum(passage.busy for passage in own) for own in self.passages]

    def bytes_through(self, memory: Memory) -> int:
        """Return the bytes that the DMA has read from a memory, and written to it."""
        links = zip(self.plan.machine.links, self.link_bytes, strict=True)
        return sum(size for link, size in links if memory.name in (link.far, *link.near))

    @cached_property
    def busy_cycles(self) -> Counter[Memory]:
        """Return how long each shared memory was busy, or else the busiest of the links that lead from it to the cores."""
        busy = self.booked_cycles.copy()
        for link, cycles in zip(self.plan.machine.links, self.link_busy_cycles, strict=True):
            if not link.joins_cores:
                far = self.plan.machine.memory(link.far)
                busy[far] = max(busy[far], cycles)
        return busy

    @cached_property
    def bytes_by_stream(self) -> Counter[tuple[int, bool]]:
        """Return the bytes moved, by (stream, writing). Programs count as the stream PROGRAM."""
        return self._bytes_of(self.transfers)

    @staticmethod
    def _bytes_of(transfers: Iterable[Transfer]) -> Counter[tuple[int, bool]]:
        moved: Counter[tuple[int, bool]] = Counter()
        for transfer in transfers:
            moved[transfer.stream, transfer.writing] += transfer.size
        return moved

    @cached_property
    def transfer_bytes(self) -> dict[str, int]:
        totals = {"streams": 0, "io": 0, "program": 0}
        unqueued = self.bytes_by_stream - self._bytes_of(transfer for transfer in self.transfers if transfer.is_queued)
        for (stream, writing), size in unqueued.items():
            if stream == PROGRAM:
                totals["program"] += size
            elif self.plan.is_io(stream, writing):
                totals["io"] += size
        totals["streams"] = self.bytes_by_stream.total() - sum(totals.values())
        return totals | {"total": sum(totals.values())}
