import numpy as np

from toolchain.schedule.plan.placement import place


def test_placement_finds_room_that_the_greedy_orders_miss():
    rescued = 0
    for seed in range(300):
        rng = np.random.default_rng(seed)
        born, size = rng.integers(0, 10, 12), rng.integers(1, 9, 12)
        live = (born[:, None] <= born) & (born <= (born + rng.integers(0, 4, 12))[:, None])
        conflict, peak = live | live.T, int((size @ live).max())
        address, used = place(size, conflict, peak, thorough=True)
        for a, b in np.argwhere(np.triu(conflict, 1)):
            assert address[a] + size[a] <= address[b] or address[b] + size[b] <= address[a]
        assert used == (address + size).max() == peak
        rescued += place(size, conflict, peak, thorough=False)[1] > peak
    assert rescued > 0
