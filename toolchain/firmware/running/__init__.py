"""Run built firmware on a port. Internal.

Start at `execution.py`, which feeds frames through the firmware. `checking.py` does so with the guards of `harness/`
to find kernels' faults, and `faults.py` puts those into words. `bench.py` makes plans that are only for such trials,
and `dumping.py` one that also delivers inner streams.
"""
