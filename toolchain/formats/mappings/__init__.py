"""`mapping.json`: the decisions of a mapping, with the whole application and platform, so that it stands alone.

Internal.

`schema.py` says what the file holds, `writing.py` writes it and `reading.py` reads it. `upgrades.py` has all that is
known of earlier versions: nothing outside this folder can tell which version a file had.
"""
