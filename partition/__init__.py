"""Acyclic hypergraph partitioning on arrays. Internal: the public names are in `toolchain.__all__`.

A caller's `Hypergraph` becomes the working `Graph` of `structures/`. One run, in `multilevel.py`, takes a first
partition from `initial/` and improves it with `refinement/`, on the smaller graphs that `coarsening/` makes.
Where uneven weights leave no single move, `annealing/` and `prefixes/` take over. `memetic/` breeds many such runs,
and `exact.py` solves an integer program. Start reading at `solve` in `solver.py`, and then at `presets.py`.

Three names recur. `block_of` holds each node's block; for two blocks it is called `side`, and side 0 runs first.
`limit` holds the most that a block may weigh, with a row for each block and a column for each kind of weight.
"The paper" is Popp, Schlag, Schulz and Seemaier, "Multilevel Acyclic Hypergraph Partitioning" (arXiv 2002.02962).
"""
