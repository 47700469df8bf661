"""Lay a directed acyclic graph out in layers, after Sugiyama: every edge leads down, and few edges cross.

An edge that skips layers runs in a *lane*, which has a place of its own in each of them, so it never crosses a vertex.
All edges from one vertex share its lane, as all readers share a stream.
"""

from collections.abc import Collection
from statistics import fmean
from typing import NamedTuple

import networkx as nx

Edge = tuple[int, int]  # tail and head

_SWEEPS = 4  # down the layers and up again
LANE_WIDTH = 0.16  # a vertex is 1 wide


class Spot(NamedTuple):
    """A vertex, or the place of its lane in one of the layers below it."""

    vertex: int
    layer: int


class Layout(NamedTuple):
    layer_of: dict[int, int]  # by vertex
    x: dict[Spot, float]  # of each spot's middle, in widths of a vertex

    def spot_of(self, vertex: int) -> Spot:
        return Spot(vertex, self.layer_of[vertex])

    def route(self, edge: Edge) -> list[Spot]:
        """Return the spots that an edge passes, with its two ends."""
        tail, head = edge
        return [*(Spot(tail, layer) for layer in range(self.layer_of[tail], self.layer_of[head])), self.spot_of(head)]

    def width_of(self, spot: Spot) -> float:
        return 1 if spot.layer == self.layer_of[spot.vertex] else LANE_WIDTH


def _layers(graph: nx.DiGraph) -> dict[int, int]:
    """Put each vertex just below its lowest predecessor. One without any goes just above its highest successor."""
    layer_of = {vertex: layer for layer, own in enumerate(nx.topological_generations(graph)) for vertex in own}
    for vertex in graph:
        if graph.in_degree(vertex) == 0 and graph.out_degree(vertex) > 0:
            layer_of[vertex] = min(layer_of[head] for head in graph.successors(vertex)) - 1
    return layer_of


def _place_row(layout: Layout, row: list[Spot], wanted: dict[Spot, float]) -> None:
    """Sort a layer by where its spots want to be, and move them as little as keeps them apart."""
    row.sort(key=lambda spot: wanted[spot])
    packed = []  # each spot's middle, if all stood side by side from 0 on
    right = 0.0
    for spot in row:
        packed.append(right + layout.width_of(spot) / 2)
        right += layout.width_of(spot)

    # Neighbours that would overlap form a group, which moves as one by the mean of its members' wishes.
    groups: list[list[float]] = []
    for spot, x in zip(row, packed, strict=True):
        groups.append([wanted[spot] - x])
        while len(groups) > 1 and fmean(groups[-2]) > fmean(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
    shifts = [shift for group in groups for shift in [fmean(group)] * len(group)]
    layout.x.update({spot: x + shift for spot, x, shift in zip(row, packed, shifts, strict=True)})


def lay_out(vertices: Collection[int], edges: Collection[Edge]) -> Layout:
    """Return the layout of a graph, which must have no cycle."""
    graph = nx.DiGraph()
    graph.add_nodes_from(vertices)
    graph.add_edges_from(edges)
    layout = Layout(_layers(graph), x={})

    spots = nx.DiGraph()
    spots.add_nodes_from(map(layout.spot_of, vertices))
    for edge in edges:
        nx.add_path(spots, layout.route(edge))
    rows: list[list[Spot]] = [[] for _ in range(max(layout.layer_of.values()) + 1)]
    for spot in spots:
        rows[spot.layer].append(spot)

    # Each spot wants to be at the mean of its neighbours in the layer that was placed last.
    down = [(row, spots.predecessors) for row in rows]
    up = [(row, spots.successors) for row in reversed(rows)]
    for row, neighbours in (down + up) * _SWEEPS + down:
        pulls = {spot: [layout.x[other] for other in neighbours(spot)] or [layout.x.get(spot, 0)] for spot in row}
        _place_row(layout, row, {spot: fmean(places) for spot, places in pulls.items()})
    return layout
