"""The messages for a mapping that fails, or that a limit has shaped. Internal.

`misfits.py` says why something does not fit, and `advice.py` finds by trial what would. `limits.py` reports the tool's
own limits.
"""
