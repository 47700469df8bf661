"""A function for each operator, which adds a layer's nodes to a `Builder`. `../operators.py` lists them.

All that can be worked out ahead is. `weights.py` packs weights, and `rearranging.py` says in numpy what each operator
does that only moves values.
"""
