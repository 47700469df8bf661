"""Graphviz's DOT language, read as Graphviz reads it, and quickly enough for millions of nodes.

`scanner.py` cuts the text into tokens, and `grammar.py` checks their order and lists the statements. From those lists
`graph.py` works out the nodes and edges, and `attributes.py` what an attribute comes to for each of them. Start at
`reader.py`, which picks the weights.
"""
