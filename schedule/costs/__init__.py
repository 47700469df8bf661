"""The cost model: how many cycles each thing takes that a core or a link does. Internal.

Start at `model.py`, which has each rule once: a firing, a tick, a transfer, and the start of a run. `kernels.py` prices
the kernels' own work for it. Everything else here only adds those rules up:

- `script.py` lists a run turn by turn. The simulator plays that script, and `alone.py` times it without contention.
  `together.py` adds how long the stages of a block wait for each other.
- `sums.py` adds a run up in closed form, which is what the annealer can afford for each move.
- `bounds.py` adds up what no mapping can avoid, with `chains.py` for dependent nodes and `cycle_ratio.py` for loops.

`alone.py` and `sums.py` both fill in the `run_costs.py` from which `search/contention.py` estimates a makespan.
"""
