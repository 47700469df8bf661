"""A mapping's summary as the lines that `toolchain map` prints."""

from collections.abc import Iterator

from toolchain.errors import counted, printable, size_text
from toolchain.report.summary import Summary, runtime_cycles

_CORES_A_LINE = 16
_LABEL_WIDTH = 16
_KERNELS_NAMED = 4
_TITLES = {"external": "the external memory"}  # of memories; the others go by their names
_BOUND_TITLES = {
    "work": "the work",
    "traffic": "the traffic",
    "critical_path": "a chain of nodes",
    "cycle_ratio": "a loop between frames",
}
_MOSTLY_WORK = 0.97  # of a chain's bound, which counts the work along it too

Line = tuple[str, str]  # a label, and its text


def leading_bound(summary: Summary) -> str:
    """Return the key of the bound that sets the lower bound."""
    bounds = summary["lower_bounds"]
    name = max(bounds, key=bounds.get)
    return "work" if name == "critical_path" and bounds["work"] >= _MOSTLY_WORK * bounds[name] else name


def lower_bound_text(summary: Summary) -> str:
    """Return the bound, what sets it, and how near the mapping comes. A chain may be near its bound on one core."""
    bound = summary["lower_bound_cycles"]
    ratio = summary["makespan_cycles"] / max(bound, 1)
    return f"{bound:,} cycles, set by {_BOUND_TITLES[leading_bound(summary)]}; the makespan is {ratio:.2f} times that"


def _time_lines(summary: Summary) -> Iterator[Line]:
    makespan = summary["makespan_cycles"]
    rate = f"{summary['frames_per_second']:,.1f} frames/s"
    yield "makespan", f"{makespan:,} cycles = {summary['makespan_ms']:.4g} ms, {rate} (simulated)"
    if summary["frames"] > 1:
        latency = f"latency {summary['latency_cycles']:,} cycles"
        yield "frames", f"{summary['frames']}: {latency}, one every {summary['period_cycles']:,} cycles in steady state"
    if summary["max_period_cycles"]:
        verdict = "met" if summary["period_met"] else "NOT met"
        needed = f"a frame every {summary['max_period_cycles']:,} cycles is required"
        yield "throughput", f"{needed}: {verdict}, with one every {summary['period_cycles']:,}"
    if summary["line_period_cycles"]:
        pause = f"between frames, the source must pause for {summary['frame_pause_cycles']:,}"
        yield "lines", f"one every {summary['line_period_cycles']:,} cycles, and none is lost; {pause}"
    yield "lower bound", lower_bound_text(summary)


def _traffic_lines(summary: Summary) -> Iterator[Line]:
    yield "cut", f"{size_text(summary['cut_bytes'])} a frame, as the {summary['model'].upper()} counts it"
    moved = {kind: size_text(size) for kind, size in summary["transfer_bytes"].items()}
    yield "transfer", f"{moved['total']}: streams {moved['streams']}, I/O {moved['io']}, programs {moved['program']}"
    if summary["energy_joules_per_frame"] is not None:
        yield "energy", f"{summary['energy_joules_per_frame'] * 1000:.4g} mJ a frame"


def _load_lines(summary: Summary) -> Iterator[Line]:
    loads = [f"{core['compute_cycles'] / summary['makespan_cycles']:4.0%}" for core in summary["cores"]]
    for first in range(0, len(loads), _CORES_A_LINE):
        label = "core load" if first == 0 else ""
        yield label, " ".join(loads[first : first + _CORES_A_LINE]).lstrip()


def _kernel_line(summary: Summary) -> Line:
    """Name the kernels that take the most time, with their shares of all that the cores compute."""
    computing = max(sum(core["compute_cycles"] for core in summary["cores"]), 1)
    kernels = summary["kernels"]
    parts = [(printable(kernel["name"]), kernel["compute_cycles"]) for kernel in kernels]
    if len(parts) > _KERNELS_NAMED + 1:
        others = parts[_KERNELS_NAMED:]
        parts[_KERNELS_NAMED:] = [(f"{len(others)} others", sum(cycles for _, cycles in others))]
    shares = ", ".join(f"{name} {cycles / computing:.0%}" for name, cycles in parts)
    return "kernels", f"{shares}; runtime {runtime_cycles(summary) / computing:.0%}"


def _fullest_block(summary: Summary, memory: str) -> str:
    block = max(summary["blocks"], key=lambda block: block[f"{memory}_bytes"] / block[f"{memory}_limit"])
    used = size_text(block[f"{memory}_bytes"])
    limit = size_text(block[f"{memory}_limit"])
    return f"{used} of {limit} at most, in block {block['id']}"


def _memory_lines(summary: Summary) -> Iterator[Line]:
    yield "data memory", _fullest_block(summary, "data")
    yield "program memory", _fullest_block(summary, "program")
    shared = [memory for memory in summary["memories"] if memory["per"] == "chip"]
    for memory in shared:
        yield printable(memory["name"]), f"{size_text(memory['bytes'])} of {size_text(memory['limit'])}"
    parts = (
        ["the cores' data"]
        if any(memory["per"] == "core" and "stack" in memory["contents"] for memory in summary["memories"])
        else []
    )
    parts += [printable(_TITLES.get(memory["name"], memory["name"])) for memory in shared if not memory["read_only"]]
    yield "RAM", f"{size_text(summary['ram_bytes'])}: {' and '.join(parts)}"


def summary_text(summary: Summary) -> str:
    nodes = counted(summary["nodes"], "node")
    blocks = counted(len(summary["blocks"]), "block")
    if staged := [block["stages"] for block in summary["blocks"] if block["stages"] > 1]:
        blocks += f" in {staged[0]} stages" if len(summary["blocks"]) == 1 else f" ({len(staged)} in stages)"
    runs = counted(len(summary["runs"]), "run")
    heading = f"{summary['app']} on {summary['platform']}: {nodes}, {blocks}, {runs}"
    lines = [
        *_time_lines(summary),
        *_traffic_lines(summary),
        *_load_lines(summary),
        _kernel_line(summary),
        *_memory_lines(summary),
    ]
    body = [f"  {label:<{_LABEL_WIDTH - 1}} {text}" for label, text in lines]
    return "\n".join([heading, *body, summary["limited_by"]])
