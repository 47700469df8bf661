"""A mapping in the form that a search can change and time again in microseconds. Internal.

Start at `state.py`, which holds the decisions and what follows from them. `block_costs.py` plans and costs a block that
has changed, in the split that `splits.py` chooses, or has `stage_costs.py` do that if it has stages. `list_scheduling.py`
and `teams.py` put the blocks into a `timetable.py`, and `contention.py` then estimates the makespan. It asks
`sharing.py` how the cores on one link slow each other down.
`rough.py` guesses a makespan without any schedule. `segments.py` serves the cuts in which block runs after block.
The moves themselves are in `toolchain/mapper/search/`.
"""
