"""Choose who breeds and who is evicted, as in the paper's section "Memetic DAH Partitioning"."""

from dataclasses import dataclass, field

import numpy as np

from toolchain.partition.memetic.breeding import Individual

_CREATION_SHARE = 0.15  # the paper's δ: the part of the budget spent on the first population
_FEWEST_MEMBERS = 3
MOST_MEMBERS = 50
_SHORTEST_CREATION = 1e-6  # keeps the division finite


@dataclass
class Population:
    members: list[Individual] = field(default_factory=list)
    generation: int = 0  # offspring so far, the first population included

    @property
    def best(self) -> Individual:
        return min(self.members, key=lambda member: member.score)

    def tournament(self, rng: np.random.Generator, without: Individual | None = None) -> Individual:
        """Return the better of two members drawn at random."""
        entrants = [member for member in self.members if member is not without]
        drawn = rng.choice(len(entrants), min(2, len(entrants)), replace=False)
        return min((entrants[index] for index in drawn), key=lambda member: member.score)

    def insert(self, offspring: Individual) -> None:
        """Evict the most similar of those that are no better than the offspring. If all are better, drop it."""
        cut_nets = offspring.extra_blocks.astype(np.int32)  # signed, so that differences do not wrap

        def distance(index: int) -> int:
            return int(np.abs(cut_nets - self.members[index].extra_blocks).sum())

        no_better = [index for index, member in enumerate(self.members) if member.score >= offspring.score]
        if no_better:
            self.members[min(no_better, key=distance)] = offspring


def population_size(budget: float, per_individual: float) -> int:
    """Return how many individuals a budget allows. Both arguments are in seconds, or both in generations."""
    affordable = _CREATION_SHARE * budget / max(per_individual, _SHORTEST_CREATION)
    return int(max(_FEWEST_MEMBERS, min(MOST_MEMBERS, affordable)))
