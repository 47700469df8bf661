"""The graph as arrays, which every phase works on, and what can be derived from it without any search.

Start at `graph.py`. `contraction.py` makes smaller graphs, `metrics.py` scores a partition, `orders.py` gives
topological orders of the nodes and `quotient.py` of the blocks.
"""
