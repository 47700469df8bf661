"""What a division into blocks needs and takes: memory, order and time. Internal.

An application and a machine come in once, at `arrays.py`; the rest works on those arrays. Start reading at `lines.py`,
which gives one block its line schedule and buffers. `stripes.py` and `tiles.py` cut its frame into pieces, and
`units.py` finds the smallest blocks that there can be.

The search keeps a `state.py` of a mapping, whose blocks `costs.py` rates, `listing.py` puts on the cores and
`estimate.py` times. The mapping that it settles on is spelt out by `blocks.py` and `plan.py`, for the simulator and
the firmware, with `external.py` and `resident.py` for the external memory. `bounds.py` says what no mapping can beat.
`stretches.py` serves the search for least memory.
"""
