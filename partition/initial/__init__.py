"""First partitions, for `refinement/` to improve.

Start at `bisection.py`, which halves the graph again and again. Each halving takes the best of the starting points in
`portfolio.py`: topological orders cut by `splitting.py`, and bisections from `guided.py` and `undirected.py`, whose
backward arcs `repair.py` then removes. `packing.py` is the last resort for very uneven weights.
"""
