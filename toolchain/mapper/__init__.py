"""The mapping flow: from an application and a machine to a simulated plan. Internal.

Start at `map_graph` in `flow.py`. A `problem.py` is cut into blocks by `cutting.py`, which gives `candidates.py`.
`searching.py` improves those by `annealing.py`, and `finalists.py` has the simulator choose among the best.
Before all that, `adapting.py` slices the nodes that fit no core. `least_memory.py` replaces the search for its objective.
`stored.py` reaches the same `result.py` from a saved mapping, and `explain.py` says why something does not fit.
`advice.py` finds what would, `timing.py` holds the whole to a time limit, and `limits.py` reports the tool's own limits.
"""
