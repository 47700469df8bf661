"""The memory, the order and the time of a division into blocks. Internal.

An application and a machine come in once, through `flatten.py`. The rest works on the records of `arrays.py`:

1. `lines/` plans one block: its line schedule, its buffers, its stripes and tiles, and whether it fits a core.
2. `costs/` is the cost model, which says how many cycles each thing takes.
3. `search/` holds a mapping that the annealer can change and time again in microseconds.
4. `plan/` spells the chosen mapping out, for the simulator and the firmware.

`records.py` has the sizes of the firmware's records, and the limits that follow from them.
"""
