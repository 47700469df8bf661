"""The partition pass: from a lowered application to first candidates whose blocks all fit. Internal.

Start at `first_cuts.py`, which tries several block counts. `cutter.py` applies the partitioner for each.
`stage_cuts.py` applies it within a block, to cut that into stages.
"""
