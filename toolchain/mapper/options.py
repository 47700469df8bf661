"""A caller's options for the mapper, and the presets."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from toolchain.jit.types import Array
from toolchain.mapper.objectives import DEFAULT_OBJECTIVE
from toolchain.mapper.search.moves import CONTENTS, ORDER, RESTRIPE, SLICES, STRIPES, TILES
from toolchain.partition.deadline import Deadline
from toolchain.partition.settings import Settings

MOST_RAM = 2**48  # bytes, of a limit
_MOST_SEARCHED_FRAMES = 4  # more frames repeat the pattern


@dataclass(frozen=True)
class Effort:
    # For the first cuts.
    block_counts: int  # that are tried
    partitioner: Settings
    generations: int  # of a memetic search at the best count; 0 for none
    schedules: int  # sets of priorities tried on each partition
    # For each round of finalists.
    planned_runs: int
    simulated_transfers: int
    # For the annealer.
    chains: int
    steps_per_node: int
    work_budget: float  # of one chain, in steps times `cost_of_one_estimate`
    stage_chains: int  # of the search for stages, in each of its two rounds
    # For the search along sequences.
    orders: int  # of the nodes, each of which is cut exactly


QUICK_CUT = Settings(orders=3, guided=1, finalists=0, cycles=1)
_USUAL_CUT = replace(QUICK_CUT, annealing=200, prefix_work=0.03)
EFFORTS = {
    "fast": Effort(
        block_counts=4,
        partitioner=QUICK_CUT,
        generations=0,
        schedules=20,
        planned_runs=300,
        simulated_transfers=20_000,
        chains=2,
        steps_per_node=300,
        work_budget=1.2e7,
        stage_chains=4,
        orders=2,
    ),
    "default": Effort(
        block_counts=16,
        partitioner=_USUAL_CUT,
        generations=0,
        schedules=100,
        planned_runs=600,
        simulated_transfers=60_000,
        chains=2,
        steps_per_node=1000,
        work_budget=6e7,
        stage_chains=8,
        orders=8,
    ),
    "strong": Effort(
        block_counts=32,
        partitioner=replace(_USUAL_CUT, orders=9, guided=2, finalists=1, annealing=1000, prefix_work=1),
        generations=24,
        schedules=400,
        planned_runs=4000,
        simulated_transfers=400_000,
        chains=6,
        steps_per_node=4000,
        work_budget=2.5e8,
        stage_chains=16,
        orders=48,
    ),
}

ReportProgress = Callable[[str, float], None]  # (stage, fraction of it done)


def no_progress(stage: str, fraction: float) -> None:
    """Ignore the progress."""


def no_warnings(message: str) -> None:
    """Ignore the warnings of a search whose result nobody keeps."""


@dataclass(frozen=True)
class Options:
    model: str = "dah"
    objective: str = DEFAULT_OBJECTIVE
    preset: str = "default"
    frames: int = 1
    seed: int = 0
    threads: int | None = None  # None for all cores
    deadline: Deadline = field(default_factory=Deadline)
    moves: tuple[int, ...] = CONTENTS + STRIPES + TILES + ORDER + SLICES  # the annealer's mix
    partition: Array | None = None  # by node: blocks chosen elsewhere
    repair: bool = False  # split those of them that do not fit
    stages: bool = True  # blocks may be split into stages
    variants: bool = True  # kernels' variants may be chosen
    ram_limit: int | None = None  # bytes
    progress: ReportProgress = no_progress  # may be called from any thread
    warn: Callable[[str], None] = no_warnings  # is told of each internal limit that has changed the result
    takes_any: bool = False  # the search ends with the first mapping that fits

    def as_trial(self) -> "Options":
        """Return the same options, for a search that only shows whether a mapping exists."""
        return replace(self, progress=no_progress, warn=no_warnings, takes_any=True)

    @property
    def effort(self) -> Effort:
        return EFFORTS[self.preset]

    @property
    def moves_nodes(self) -> bool:
        """Return whether the search may change which nodes share a block."""
        return self.partition is None and set(CONTENTS) <= set(self.moves)

    @property
    def has_stripes(self) -> bool:
        return RESTRIPE in self.moves

    @property
    def has_tiles(self) -> bool:
        return set(TILES) <= set(self.moves)

    @property
    def has_slices(self) -> bool:
        """Return whether blocks may be sliced to gain time. One that would not fit otherwise is sliced anyhow."""
        return set(SLICES) <= set(self.moves)

    @property
    def searched_frames(self) -> int:
        return min(self.frames, _MOST_SEARCHED_FRAMES)

    @property
    def frame_scale(self) -> float:
        """Return the factor from a search's figures to those for all frames."""
        return self.frames / self.searched_frames
