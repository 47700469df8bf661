"""The searches that the objectives choose from. Internal.

Simulated annealing starts at `chains.py`, which runs several chains of `annealing.py`. A chain's inner loop is
`acceptance.py`, and it draws from `moves.py` and `stage_moves.py`. `change.py` takes a move back. `in_stages.py` runs
the chains for blocks with stages, from the starts of `stage_starts.py`.

`sequences.py` instead cuts one order of the nodes exactly, with the `split_prices.py` of each block that it could make.
`in_sequence.py` uses that to find the quickest cuts that fit the shared memories, or a limit on the RAM.

The search for the shortest time begins with `starts.py`, goes on with `crowding.py` if a memory is too full, and ends
with `finishing.py`.
"""
