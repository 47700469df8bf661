"""The plan pass: from blocks and runs to all that the simulator and the firmware need. Internal.

Start at `plan.py`. `frames.py` lays the frames out in their shared memory and adds the waits that this needs, with
`placement.py` for the addresses. `resident.py` counts what lies in the shared memories all the time. `estimate.py`
predicts a plan's makespan and traffic, without the simulator.
"""
