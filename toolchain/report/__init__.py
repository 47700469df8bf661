"""What people and other tools read about a mapping. Internal.

Start at `summary.py`, whose figures are the JSON of `toolchain map`. `text.py` prints them, and `page.py` makes the
HTML report from them with `charts.py`. `exports.py` and `trace.py` write for other tools. For `toolchain compare`,
`findings.py` draws the conclusions from many mappings, and `study.py` writes them out with `study_charts.py`.
"""
