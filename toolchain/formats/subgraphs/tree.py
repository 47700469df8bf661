"""Write a finished graph as the keys of an application file."""

from collections.abc import Sequence
from pathlib import Path

from toolchain.apps.formulas import literal
from toolchain.formats.subgraphs.graph import Graph, Stream, Tree
from toolchain.formats.subgraphs.history import History
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.flat import kernels_tree, view_tree


def tree_of(graph: Graph, history: History, inputs: Sequence[Stream], outputs: Sequence[Stream]) -> Tree:
    views = history.views()
    read = {stream.name for stream in graph.streams_read()}.union(*(view.sources for view in views.values()))
    return {
        "version": VERSION,
        **kernels_tree(graph.kernels.values(), Path()),
        "inputs": {stream.name: stream.shape for stream in inputs},
        "constants": graph.constants_tree(read),
        "views": {stream.name: stream.shape | view_tree(view) for stream, view in views.items()},
        "nodes": graph.nodes_tree(),
        "outputs": [literal(stream.name) for stream in outputs],
    }
