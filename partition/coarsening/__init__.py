"""Ever smaller versions of a graph, on which one move shifts many nodes.

Start at `coarsen` in `hierarchy.py`. In each round it has `clustering.py` label the nodes that belong together,
and contracts each label into one node.
"""
