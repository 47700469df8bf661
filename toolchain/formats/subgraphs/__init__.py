"""The nodes, views and constants that the tool writes itself: for a network, or in place of a `rotate`.

`graph.py` holds them while they are being built. `moves.py` adds the views and nodes that rearrange a stream, as
`move_plans.py` works them out, and `rotation.py` turns a frame with those. At the end, `history.py` turns what variables
remember into lines of earlier frames, and `tree.py` writes it all as the keys of an application file.
"""
