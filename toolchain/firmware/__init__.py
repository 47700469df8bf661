"""Firmware: C from a plan, and building and running it. Internal.

Start at `emit.py`. It fills the `templates/` with the tables of `block_tables.py` and `run_tables.py`, and the calls of
`block_code.py`. It adds the kernels' C (`kernels.py`), the `runtime/` that follows those tables, and one of the
`ports/`. `build.py` compiles and runs the result, and `calibrate.py` does so to measure the kernels.
"""
