"""Random numbers inside compiled code: Knuth's 64-bit linear congruential generator (MMIX)."""

import numpy as np

from toolchain.jit.decorators import inlined
from toolchain.jit.types import Record

# Unsigned, since the product wraps around. The compiler may assume that a signed one never does.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_RANDOM_BITS = 31  # the state's top bits; its low bits repeat too soon
_UNIFORM_STEPS = 2**30


class Random(Record):
    state: int


def new_random(rng: np.random.Generator) -> Random:
    return Random.new(state=rng.integers(1, 2**31, 1, dtype=np.int64))


@inlined
def random_below(random: Random, bound: int) -> int:
    """Return a whole number from 0 to `bound` - 1. The bound must be below 2^32."""
    random.state = int(np.int64(np.uint64(random.state) * _MULTIPLIER + _INCREMENT))
    bits = (random.state >> (64 - _RANDOM_BITS)) & (2**_RANDOM_BITS - 1)
    return (bits * bound) >> _RANDOM_BITS


@inlined
def random_fraction(random: Random) -> float:
    """Return a number that is evenly spread between 0 and 1, and never either of them."""
    return (random_below(random, _UNIFORM_STEPS) + 0.5) / _UNIFORM_STEPS
