"""The simulate pass: a SimPy model of the machine. Internal.

Start at `simulate` in `machine.py`. It has each core follow the scripts of its runs, whose cycles come from the cost
model in `schedule/costs/`. What the simulator adds is contention: transfers queue for a channel in `dma.py`, and then
for one of the `links.py`. The times and bytes come back as the `Outcome` of `outcome.py`.
"""
