from toolchain.jit.decorators import kernel
from toolchain.jit.random import Random, random_below


@kernel
def toss(random: Random) -> bool:
    return random_below(random, 2) == 0


def test_a_single_bit_is_that_of_the_wrapped_product():
    """With signed arithmetic, the compiler reasons this comparison away."""
    for state in range(1, 200):
        top_bit = (state * 6364136223846793005 + 1442695040888963407) % 2**64 >> 63
        assert toss(Random.new(state=state)) == (top_bit == 0)
