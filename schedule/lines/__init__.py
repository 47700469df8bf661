"""The plan of one block: when each node fires, and how much memory that takes. Internal.

Start at `line_schedule.py`, which fills a `workspace.py` with the ticks and the ring buffers. `tiles.py` cuts the
lines into tiles, and `slices.py` the channels into slices. `fitting.py` says whether the block then fits a core.
`steps.py` lists what the block does, and `stripes.py` gives each step its part in one stripe. `footprint.py` has the
sizes of the firmware's own tables.

If the block has several stages, `stages.py` gives each its part of the schedule and its queues. It takes their order
from `stage_order.py`, their halos from `stage_halos.py`, the depths of the queues from `stage_delays.py`, and the ticks
in which lines are sent from `stage_sending.py`.

The search needs no more than that. For a finished mapping, `blocks.py` copies the workspace into a `Block`, with the
addresses of `layout.py`. The partitioner gets the `node_groups.py` that must stay together, and their `node_sizes.py`.
"""
