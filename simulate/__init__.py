"""The simulate pass: a SimPy model of the machine. Internal.

Start at `simulate` in `machine.py`. It has each `core.py` follow the scripts of its runs, whose cycles come from the cost
model in `schedule/costs/`. What the simulator adds is contention. A transfer queues for a channel in `dma.py`, and then
crosses the `interconnect.py`: it queues for each of the `links.py` on its route, and takes its share of the
`memories.py` at their ends. `progress.py` says which runs have ended, and `queues.py` how far each stage has come. The
times and bytes come back as the `Outcome` of `outcome.py`.
"""
