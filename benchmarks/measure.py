"""Whole-process time and peak memory of a command."""

import os
import resource
import subprocess
import sys
import time
from typing import NamedTuple

TOOLCHAIN = (sys.executable, "-P", "-m", "toolchain")


class Measured(NamedTuple):
    output: str
    seconds: float
    mebibytes: int  # of the largest process; 0 if unknown


def measure(*command: object, **environment: str) -> Measured:
    began = time.monotonic()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"failed: {' '.join(map(str, command))}")
    # A child's peak starts at its parent's, and says nothing unless it is higher.
    known = usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Measured(output, round(time.monotonic() - began, 2), usage.ru_maxrss // 1024 if known else 0)
