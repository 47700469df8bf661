"""The test pattern and the checksum of tc_main.c, for a port that is too slow to work them out itself."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from toolchain.schedule.plan.plan import Plan

_PATTERN_MULTIPLIER = 1664525
_PATTERN_INCREMENT = 1013904223
_FNV_OFFSET_BASIS = 2166136261
_FNV_PRIME = 16777619


def pattern_frames(plan: Plan) -> Iterator[list[bytes]]:
    """Yield frames of the test pattern. Each has the bytes of every input."""
    state = np.uint32(1)
    for _ in range(plan.frames):
        frame = []
        for stream in plan.app.input_streams:
            # After n steps, the state is a^n × the first + c × (1 + a + … + a^(n−1)), all in 32 bits.
            powers = np.cumprod(np.full(stream.frame_bytes, _PATTERN_MULTIPLIER, np.uint32), dtype=np.uint32)
            sums = np.cumsum(powers, dtype=np.uint32) - powers + np.uint32(1)
            states = powers * state + sums * np.uint32(_PATTERN_INCREMENT)
            frame.append((states >> 24).astype(np.uint8).tobytes())
            state = states[-1]
        yield frame


def checksum_of(path: Path) -> int:
    checksum = _FNV_OFFSET_BASIS
    for byte in path.read_bytes():
        checksum = (checksum ^ byte) * _FNV_PRIME % 2**32
    return checksum
