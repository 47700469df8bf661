"""Acyclic hypergraph partitioning on arrays. Internal: the public names are in `toolchain.__all__`."""
