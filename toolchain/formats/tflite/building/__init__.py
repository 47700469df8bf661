"""The application that a network becomes, while it is being built.

`graph.py` holds its streams, views and nodes. `builder.py` knows which streams hold each tensor, and is what a layer
talks to. It puts off whatever only rearranges a tensor until a layer asks for that in certain lines. `moves.py` then
adds the views and nodes for it, as `move_plans.py` works them out. At the end, `history.py` turns what variables
remember into lines of earlier frames.
"""
