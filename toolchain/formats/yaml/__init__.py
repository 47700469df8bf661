"""Application, library and platform files.

`tree.py` parses the text into maps and lists that know their lines. `document.py` checks those against `schema.py`
and collects the errors. Then `app.py` or `platform.py` builds the model: start reading there.
`app.py` takes its kernels from `library.py` and its nodes from `expansion.py`. `flat.py` goes the other way.
"""
