"""Firmware: C from a plan, and building and running it. Internal.

Start at `emit.py`. It fills the `templates/` with the tables of `block_tables.py` and `run_tables.py`, and the calls of
`block_code.py`. It adds the kernels' C (`kernels.py`), the `runtime/` that follows those tables, and one of the
`ports/`. `memories.py` and `linker_script.py` hold the code to the cores' memories, `naming.py` applies a prefix, and
`listing.py` tells a build system what there is. `building/` compiles and runs the result, with the C of `harness/`.
"""
