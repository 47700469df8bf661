"""The facts of `explanation.py`, as the text that `toolchain explain` prints."""

from collections.abc import Iterator, Mapping, Sequence

from toolchain.errors import counted, printable
from toolchain.report.summary import Summary

_INDENT = "  "
_GAP = "  "  # between two columns

_LINE_PURPOSES = {
    "whole": "for the whole stream",
    "window": "for a firing",
    "dma": "for the DMA",
    "delay": "of delay",
}
_PURPOSE_NAMES = {"starting_dma": "starting DMA", "line_buffers": "line buffers", "whole_buffers": "whole buffers"}

Cell = str | int


def _table(heading: Sequence[str], rows: Sequence[Sequence[Cell]], numeric: Sequence[bool]) -> Iterator[str]:
    """Yield the lines of a table whose `numeric` columns are aligned to the right."""
    texts = [[f"{cell:,}" if isinstance(cell, int) else printable(cell) for cell in row] for row in (heading, *rows)]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        cells = zip(row, widths, numeric, strict=True)
        line = _GAP.join(text.rjust(width) if is_numeric else text.ljust(width) for text, width, is_numeric in cells)
        yield (_INDENT + line).rstrip()


def _share(part: int, whole: int) -> str:
    return f"{part / max(whole, 1):.1%}"


def _purpose_table(title: str, unit: str, parts: Mapping[str, int]) -> Iterator[str]:
    """Yield a row for each part that is not zero, the largest first."""
    total = sum(parts.values())
    by_size = sorted(parts.items(), key=lambda part: -part[1])
    rows: list[list[Cell]] = [
        [_INDENT + _PURPOSE_NAMES.get(purpose, purpose), amount, _share(amount, total)]
        for purpose, amount in by_size
        if amount
    ]
    return _table([title, unit, "share"], rows, numeric=[False, True, True])


def _node_table(block: Summary) -> Iterator[str]:
    total = sum(block["time"].values())
    rows = [
        [
            _INDENT + printable(node["name"]),
            node["kernel"],
            node["code_bytes"],
            node["firings"],
            node["compute_cycles"],
            _share(node["compute_cycles"], total),
        ]
        for node in block["nodes"]
    ]
    heading = ["nodes", "kernel", "code", "firings", "cycles", "share"]
    return _table(heading, rows, numeric=[False, False, True, True, True, True])


def _why_so_deep(buffer: Summary) -> str:
    purposes = buffer["lines_by_purpose"].items()
    return ", ".join(f"{lines:,} {_LINE_PURPOSES[purpose]}" for purpose, lines in purposes if lines)


def _buffer_table(block: Summary) -> Iterator[str]:
    rows = [
        [
            _INDENT + printable(buffer["stream"]),
            buffer["role"],
            buffer["bytes"],
            buffer["line_bytes"],
            _why_so_deep(buffer),
        ]
        for buffer in block["buffers"]
    ]
    return _table(["buffers", "role", "bytes", "a line", "lines"], rows, numeric=[False, False, True, True, False])


def _block_text(block: Summary) -> str:
    split = f"{counted(block['stripes'], 'stripe')} of {counted(block['tiles'], 'tile')}"
    cores = ("core " if len(block["cores"]) == 1 else "cores ") + ", ".join(map(str, block["cores"]))
    data_title = f"data memory: {block['data_bytes']:,} of {block['data_limit']:,} B"
    program_title = f"program memory: {block['program_bytes']:,} of {block['program_limit']:,} B"
    lines = [
        f"block {block['id']}: {split}, {counted(block['runs'], 'run')} on {cores}",
        *_node_table(block),
        *_buffer_table(block),
        *_purpose_table(data_title, "bytes", block["memory"]["data"]),
        *_purpose_table(program_title, "bytes", block["memory"]["program"]),
        *_purpose_table(f"time in all runs: {sum(block['time'].values()):,}", "cycles", block["time"]),
    ]
    return "\n".join(lines)


def explanation_text(explained: Summary) -> str:
    job = f"{printable(explained['app'])} on {printable(explained['platform'])}"
    heading = f"{job}: {counted(explained['frames'], 'frame')} in {explained['makespan_cycles']:,} cycles (simulated)"
    return "\n\n".join([heading, *map(_block_text, explained["blocks"])])
