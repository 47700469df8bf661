"""The searches that the objectives choose from. Internal.

Simulated annealing starts at `chains.py`, which runs several chains of `annealing.py`. A chain's inner loop is
`acceptance.py`, and it draws from `moves.py`. `sequences.py` instead cuts one order of the nodes exactly.
"""
