"""Measure the costs of kernels, and the times of a platform, on a port. Internal.

`toolchain calibrate` starts at `calibrate.py`, which runs each kernel and has `fitting.py` fit its cycles.

`toolchain probe` starts at `probing.py`. It times the `probes.py`, which are small mappings of kernels that do nothing,
and each of which stresses a few of the platform's figures. `solving.py` finds the figures with which the simulator
gives the same times, and `platform_file.py` writes them down.
"""
