"""The summaries, reports and exports of a mapping, for people and for other tools. Internal.

Start at `summary.py`, whose figures are the JSON of `toolchain map`. It takes the parts of the transfer from
`transfer_parts.py`, the memories' contents from `memory_use.py`, and its last words from `verdict.py` and `idleness.py`.
`text.py` prints the summary.

`page.py` makes the HTML report from it. Its bar charts come from `bars.py`, and its other charts from `charts.py`,
`split_charts.py` and `block_graph.py`. `exports.py` and `trace.py` write for other tools.

`explanation.py` and `explanation_text.py` are `toolchain explain`. For `toolchain compare`, `findings.py` draws the
conclusions from many mappings, `study_text.py` prints them, and `study.py` writes them out with `study_charts.py`.
"""
