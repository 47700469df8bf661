"""What a user is told when a mapping fails, or when a limit has shaped it. Internal.

`misfits.py` says why something does not fit, and `advice.py` finds by trial what would. `limits.py` reports the tool's
own limits.
"""
