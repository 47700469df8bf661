"""Simulated annealing of a partition, for graphs whose weights leave FM no move to make.

Under a tight limit, nearly every single move overloads a block. So here a block may be too heavy, at a price that rises
for as long as it is, and one step may move several nodes. Start at `cooling.py`. `steps.py` is its inner loop, which
tries the `moves.py` on the `state.py`.
"""
