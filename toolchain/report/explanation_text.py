"""The facts of `explanation.py`, as the text that `toolchain explain` prints."""

from collections.abc import Iterator, Mapping

from toolchain.errors import counted, printable
from toolchain.report.summary import Summary
from toolchain.report.text_tables import INDENT, Cell, table_lines

_LINE_PURPOSES = {
    "whole": "for the whole stream",
    "window": "for a firing",
    "dma": "for the DMA",
    "queue": "of queue",
    "delay": "of delay",
}
_PURPOSE_NAMES = {
    "fetched_tables": "fetched tables",
    "starting_dma": "starting DMA",
    "line_buffers": "line buffers",
    "whole_buffers": "whole buffers",
}


def _share(part: int, whole: int) -> str:
    return f"{part / max(whole, 1):.1%}"


def _purpose_table(title: str, unit: str, parts: Mapping[str, int]) -> Iterator[str]:
    """Yield a row for each part that is not zero, the largest first."""
    total = sum(parts.values())
    by_size = sorted(parts.items(), key=lambda part: -part[1])
    rows: list[list[Cell]] = [
        [INDENT + _PURPOSE_NAMES.get(purpose, purpose), amount, _share(amount, total)]
        for purpose, amount in by_size
        if amount
    ]
    return table_lines([title, unit, "share"], rows, numeric=[False, True, True])


def _node_table(block: Summary) -> Iterator[str]:
    total = sum(block["time"].values())
    rows = [
        [
            INDENT + printable(node["name"]),
            node["kernel"],
            node["code_bytes"],
            node["firings"],
            node["compute_cycles"],
            _share(node["compute_cycles"], total),
        ]
        for node in block["nodes"]
    ]
    heading = ["nodes", "kernel", "code", "firings", "cycles", "share"]
    return table_lines(heading, rows, numeric=[False, False, True, True, True, True])


def _why_so_deep(buffer: Summary) -> str:
    purposes = buffer["lines_by_purpose"].items()
    return ", ".join(f"{lines:,} {_LINE_PURPOSES[purpose]}" for purpose, lines in purposes if lines)


def _buffer_table(block: Summary) -> Iterator[str]:
    rows = [
        [
            INDENT + printable(buffer["stream"]),
            buffer["role"],
            buffer["bytes"],
            buffer["line_bytes"],
            _why_so_deep(buffer),
        ]
        for buffer in block["buffers"]
    ]
    return table_lines(["buffers", "role", "bytes", "a line", "lines"], rows, numeric=[False, False, True, True, False])


def _runs_text(block: Summary) -> str:
    cores = ("core " if len(block["cores"]) == 1 else "cores ") + ", ".join(map(str, block["cores"]))
    return f"{counted(block['runs'], 'run')} on {cores}"


def _tables(block: Summary) -> list[str]:
    """Return the tables of a block, or of one of its stages."""
    data_title = f"data memory: {block['data_bytes']:,} of {block['data_limit']:,} B"
    program_title = f"program memory: {block['program_bytes']:,} of {block['program_limit']:,} B"
    return [
        *_node_table(block),
        *_buffer_table(block),
        *_purpose_table(data_title, "bytes", block["memory"]["data"]),
        *_purpose_table(program_title, "bytes", block["memory"]["program"]),
        *_purpose_table(f"time in all runs: {sum(block['time'].values()):,}", "cycles", block["time"]),
    ]


def _block_text(block: Summary) -> str:
    split = f"{counted(block['stripes'], 'stripe')} of {counted(block['tiles'], 'tile')}"
    for kind in ("slices", "stages"):
        if block[kind] > 1:
            split = f"{block[kind]} {kind}, each in {split}"
    lines = [f"block {block['id']}: {split}, {_runs_text(block)}"]
    for stage in block["by_stage"]:
        lines += [f"stage {stage['stage']} of block {block['id']}: {_runs_text(stage)}", *_tables(stage)]
    return "\n".join(lines if block["by_stage"] else lines + _tables(block))


def explanation_text(explained: Summary) -> str:
    job = f"{printable(explained['app'])} on {printable(explained['platform'])}"
    heading = f"{job}: {counted(explained['frames'], 'frame')} in {explained['makespan_cycles']:,} cycles (simulated)"
    return "\n\n".join([heading, *map(_block_text, explained["blocks"])])
