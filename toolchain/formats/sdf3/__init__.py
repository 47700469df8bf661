"""Dataflow graphs in SDF3's XML.

`actors.py` reads actors and channels out of the `document.py`. `rates.py` works out how often each actor fires, and
`loops.py` which actors form feedback loops. Start at `app.py`, which turns all that into the tree of a YAML
application.
"""
