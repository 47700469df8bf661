"""The readers and writers of files. Internal.

Every reader gets its bytes from `text.py`, and every writer hands its own to `atomic.py`. `yaml/`, `sdf3/` and
`tflite/` read applications, for which `apps.py` is the way in; `yaml/` also reads platforms. `graphs/` holds the
partitioner's formats, and `mappings/` has `mapping.json`. `catalog.py` turns a shipped name into a path.
"""
