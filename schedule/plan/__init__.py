"""The plan pass: from blocks and `runs.py` to all that the simulator and the firmware need. Internal.

Start at `plan.py`. `resident.py` counts what lies in the shared memories all the time, and `rooms.py` shares out the rest.
`frames.py` lays the frames out and adds the waits that this needs, with `placement.py` for the addresses.

`entries.py` then walks the runs. It gives each its place among the `lanes.py` of a memory that cores share, and plans
the `fetches.py` that bring its tables near. Both lie in `arenas.py`.

`queues.py` has what the stages of a block need besides. `overwriting.py` finds the delays that can do with a frame less.

`estimate.py` predicts a plan's makespan and traffic, without the simulator.
"""
