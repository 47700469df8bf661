"""Application, library and platform files.

`tree.py` parses the text into maps and lists that know their lines. `document.py` checks those against `schema.py`
and collects the errors. Then `app.py` or `platform.py` builds the model: start reading there.
"""
