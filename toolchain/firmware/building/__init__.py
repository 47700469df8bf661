"""Compiling, linking, running and measuring the firmware that `emit.py` writes. Internal.

Start at `build.py`. It compiles with `compiler.py`, has `audit.py` look at the kernels' objects, and has `overlays.py`
link an image for each block. Make and CMake do the compiling themselves, and then call the same two. `running.py` feeds
frames through the result, `checking.py` does so to find kernels' faults, and `calibrate.py` to measure their costs.
"""
