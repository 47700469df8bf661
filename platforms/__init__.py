"""The machine model and the shipped platforms. Internal.

`toolchain.formats.platforms` reads a platform's file into the `Machine` of `model.py`. Behind that reader, a machine is
cores, and lists of the memories and links of `memories.py`. Code asks a memory what it holds, never its name.
`routes.py` finds the links over which data goes from one memory to another, and `queues.py` the way from core
to core.
"""
