"""Report where one of the tool's own limits has shaped a finished mapping. No limit may do so without a word.

The limits that a search meets on its way are reported there, through the same `Options.warn`.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from toolchain.apps.columns import MOST_TICKS, column_pace
from toolchain.errors import listed
from toolchain.schedule.costs.model import MOST_CYCLES
from toolchain.schedule.lines.workspace import Phase
from toolchain.schedule.plan.plan import Plan
from toolchain.schedule.records import MOST_HELD

_NAMES_SHOWN = 3


def _names(names: list[str]) -> str:
    return listed([repr(name) for name in names], _NAMES_SHOWN)


def _lost_tiles(plan: Plan) -> Iterator[str]:
    app = plan.app
    names = [app.nodes[node].name for node in column_pace(app.nodes, app.streams).past_the_limit]
    if names and plan.arrays.most_tiles > 1:
        yield f"the column rates multiply to more than the limit of {MOST_TICKS:,} at {_names(names)}, which got no tiles"


def _capped_cycles(plan: Plan) -> Iterator[str]:
    arrays = plan.arrays
    names = [plan.app.nodes[node].name for node in np.flatnonzero(arrays.cycles.max(axis=1) >= MOST_CYCLES)]
    for script in plan.scripts:
        is_capped = script.costs["busy_cycles"] >= MOST_CYCLES
        names += [plan.app.streams[stream].name for stream in script.steps["subject"][is_capped]]
    names = list(dict.fromkeys(names))
    if names:
        yield f"a firing or a line of {_names(names)} counts as the limit of {MOST_CYCLES:,} cycles, but takes longer"


def _tables_loaded_again(plan: Plan) -> Iterator[str]:
    runs_on_a_core = Counter((run.block, run.core) for run in plan.runs)
    for number in sorted({block for (block, _), runs in runs_on_a_core.items() if runs > 1}):
        if any(step.phase == Phase.BEFORE for step in plan.blocks[number].steps[MOST_HELD:]):
            yield f"{plan.block_name(number)} has more tables than the {MOST_HELD} that a core can keep, so each run loads the rest again"


def limits_reached(plan: Plan) -> list[str]:
    """Return a sentence for each limit."""
    return [*_lost_tiles(plan), *_capped_cycles(plan), *_tables_loaded_again(plan)]
