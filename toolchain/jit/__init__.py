"""Compiled kernels: hot loops written in Python, which numba turns into machine code. Internal.

Start at `decorators.py`. A function's annotations, in the words of `types.py`, say what it is compiled for.
`cache.py` keeps the machine code from run to run, and `ahead.py` compiles what is missing on all cores.
`indexing.py` and `linking.py` adjust numba's compiler, for quicker code and quicker compiling.
"""
