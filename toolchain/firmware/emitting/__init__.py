"""The emit pass: from a plan to the firmware's source files. Internal.

Start at `sources.py`. It fills the `templates/` with the tables of `block_tables.py`, `run_tables.py` and `stores.py`,
and with the calls of `block_code.py`. It adds the kernels' C (`kernels.py`), the runtime and the port.

`memories.py` and `linker_script.py` hold the code to the cores' memories, and `naming.py` applies a prefix.
`build_inputs.py` and `manifest.py` tell a build system what there is. `c_scan.py` and `cpp_scan.py` find the names
in a kernel's text.
"""
