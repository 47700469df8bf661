"""Make a partition better, without ever forming a cycle between its blocks.

Start at `v_cycle.py`, which coarsens the graph and refines on each level on the way back. The refiners move nodes one
at a time as Fiduccia and Mattheyses do (FM), in `two_way.py` and `k_way.py`, or re-cut a whole border at once, in
`flows.py`. `pairs.py` applies the two-way methods to a partition of many blocks.
"""
