"""Random hypergraphs, and plain-Python judges that share no code with the partitioner."""

import graphlib
import itertools
import random
from typing import NamedTuple

from toolchain import Hypergraph
from toolchain.partition.hypergraph import working_graph
from toolchain.partition.initial.guided import with_arc_prices
from toolchain.partition.structures.contraction import subgraph


class Case(NamedTuple):
    weights: list
    nets: list
    net_weights: list

    @property
    def hypergraph(self):
        return Hypergraph.from_nets(
            len(self.weights), self.nets, node_weights=self.weights, net_weights=self.net_weights
        )

    def graph(self, model="dah"):
        return with_arc_prices(subgraph(working_graph(self.hypergraph, model), list(range(len(self.weights)))))

    def hmetis_text(self):
        lines = [f"{len(self.nets)} {len(self.weights)} 11 1"]
        for (producers, consumers), weight in zip(self.nets, self.net_weights, strict=True):
            lines.append(f"{weight} {len(producers)} " + " ".join(str(pin + 1) for pin in producers + consumers))
        return "\n".join([*lines, *map(str, self.weights), ""])

    @property
    def arcs(self):
        return [
            (u, v, w) for (ins, outs), w in zip(self.nets, self.net_weights, strict=True) for u in ins for v in outs
        ]

    def cost(self, part, model="dah"):
        if model == "dag":
            return sum(w for u, v, w in self.arcs if part[u] != part[v])
        return sum(
            w * (len({part[v] for v in ins + outs}) - 1)
            for (ins, outs), w in zip(self.nets, self.net_weights, strict=True)
        )

    def limit(self, k, percent=3):
        return -(-sum(self.weights) // k) * (100 + percent) // 100

    def heaviest(self, part):
        return max(sum(w for w, b in zip(self.weights, part, strict=True) if b == block) for block in set(part))

    def ordered(self, part):
        return all(part[u] <= part[v] for u, v, _ in self.arcs)

    def acyclic(self, part):
        quotient = graphlib.TopologicalSorter()
        for u, v, _ in self.arcs:
            if part[u] != part[v]:
                quotient.add(part[v], part[u])
        try:
            quotient.prepare()
        except graphlib.CycleError:
            return False
        return True

    def valid(self, part, k, percent=3):
        return set(part) == set(range(k)) and self.ordered(part) and self.heaviest(part) <= self.limit(k, percent)

    def optimum(self, k, model, percent):
        parts = itertools.product(range(k), repeat=len(self.weights))
        return min((self.cost(part, model) for part in parts if self.valid(part, k, percent)), default=None)


def random_case(seed, nodes, heaviest=1, reach=12):
    rng = random.Random(seed)
    number = rng.sample(range(nodes), nodes)
    nets = []
    for first in range(nodes - 1):
        if rng.random() < 0.85:
            later = range(first + 1, min(nodes, first + reach))
            pins = [first, *sorted(rng.sample(later, rng.randint(1, min(3, len(later)))))]
            producers = 2 if len(pins) > 2 and rng.random() < 0.2 else 1
            nets.append(([number[v] for v in pins[:producers]], [number[v] for v in pins[producers:]]))
    return Case([rng.randint(1, heaviest) for _ in range(nodes)], nets, [rng.randint(1, 5) for _ in nets])
