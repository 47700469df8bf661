"""The files of `toolchain partition` and `toolchain export`.

Start at `reading.py`, which picks a format by the file's name. Each format has a module that gives a `Hypergraph`.
All but DOT are rows of numbers, which `table.py` scans. `partitions.py` reads and writes the results.
"""
