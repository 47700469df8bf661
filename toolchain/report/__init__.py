"""The summaries, reports and exports of a mapping, for people and for other tools. Internal.

`explanation.py` and `explanation_text.py` are `toolchain explain`.

For the rest, start at `summary.py`, whose figures are the JSON of `toolchain map`. `text.py` prints them, and `page.py`
makes the HTML report from them with `charts.py`. `exports.py` and `trace.py` write for other tools. For `toolchain
compare`, `findings.py` draws the conclusions from many mappings, and `study.py` writes them out with `study_charts.py`.
"""
