"""The memetic search: a population of partitions, from which better ones are bred.

Start at `evolution.py`. It picks parents from the `population.py` and hands a job to the `workers.py` of this
machine or of a `cluster.py`. There `breeding.py` applies one of the `operators.py`, and the offspring comes back.
"""
