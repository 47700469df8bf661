"""Random applications whose ports have fractional rates, any start and carried lines, and a plain interpreter of them."""

import math
import random
from fractions import Fraction

import numpy as np

# Args: 0 inputs, 1 lines made; then each input's window. A value depends on its column and the next in each of those lines.
SOURCE = """#include "tc_kernel.h"
void blend(const tc_call *call)
{
    int32_t last = tc_out_width(call, 0) - 1;
    for (int32_t made = 0; made < tc_arg(call, 1); made++)
        for (int32_t x = 0; x <= last; x++) {
            uint32_t value = (uint32_t)(tc_firing(call) + 3 * made);
            for (int in = 0; in < tc_arg(call, 0); in++)
                for (int row = 0; row < tc_arg(call, 2 + in); row++) {
                    const uint16_t *line = tc_in(call, in, row);
                    value = value * 31 + line[x] + 7u * line[x < last ? x + 1 : x];
                }
            ((uint16_t *)tc_out(call, 0, made))[x] = (uint16_t)value;
        }
}
"""


def _port(rng, lines, firings):
    """Draw a port that takes so many lines in so many firings."""
    rate = Fraction(lines, firings)
    port = {"type": "u16", "consume": str(rate), "columns": {"window": 2, "before": 0}, "carry": rng.random() < 0.4}
    if rng.random() < 0.5:
        window = rng.randint(1, math.ceil(rate) + 3)
        start = Fraction(rng.randrange(6 * (1 - window), 6 * min(lines, 3)), 6)
        return port | {"window": window, "start": str(start)}
    extra = rng.choice([0, 1, 2, 2 * lines + 1])
    return port | {"window": math.ceil(rate) + extra, "before": rng.randint(0, extra)}


def port_at(rate, start, window):
    columns = {"window": 2, "before": 0}
    return {
        "type": "u16",
        "consume": str(rate),
        "start": str(start),
        "window": window,
        "columns": columns,
        "carry": False,
    }


def add_node(tree, name, sources, ports, produce=1, cycles=20):
    """Add a node to an application's tree, with a kernel of its own."""
    kernel = f"k{len(tree['nodes'])}"
    args = [len(ports), produce, *(port["window"] for port in ports)]
    tree["kernels"][kernel] = {
        "in": {f"p{place}": port for place, port in enumerate(ports)},
        "out": {"q": {"type": "u16", "produce": produce}},
        "args": {f"a{place}": value for place, value in enumerate(args)},
        "tiles": True,
        "code": 300,
        "cycles": cycles,
        "source": "blend.c",
        "function": "blend",
    }
    tree["nodes"].append({"name": name, "kernel": kernel, "in": sources})


def random_windows(seed, nodes):
    """All streams take equally long for a frame, so any two may meet."""
    rng = random.Random(seed)
    lines = {"input": rng.choice([1, 2, rng.randint(3, 40), rng.randint(3, 40)])}
    tree = {
        "version": 1,
        "files": {"blend.c": SOURCE},
        "inputs": {"input": {"type": "u16", "width": rng.randint(1, 40), "lines": lines["input"]}},
        "kernels": {},
        "nodes": [],
    }
    for number in range(nodes):
        names = [rng.choice(list(lines)[-2:]), *rng.choices(list(lines), k=rng.randint(0, 1))]
        firings = rng.choice([lines[names[0]], rng.randint(1, 30), rng.randint(1, 30)])
        produce = rng.choice([1, 1, 1, 2, 3])
        ports = [_port(rng, lines[name], firings) for name in names]
        add_node(tree, f"s{number}", names, ports, produce, cycles=rng.randint(20, 400))
        lines[f"s{number}"] = firings * produce
    used = {name for node in tree["nodes"] for name in node["in"]}
    tree["outputs"] = [name for name in list(lines)[1:] if name not in used or rng.random() < 0.2]
    return tree


def _line(frames, frame, number, port):
    lines = frames.shape[1]
    if number >= 0 or not port["carry"]:
        return frames[frame, min(max(number, 0), lines - 1)]
    since_the_reset = frame * lines + number
    return frames[divmod(since_the_reset, lines)] if since_the_reset >= 0 else np.zeros_like(frames[0, 0])


def _run_node(kernel, sources):
    ports = list(kernel["in"].values())
    count, lines, width = sources[0].shape
    firings, produce = int(lines / Fraction(ports[0]["consume"])), kernel["out"]["q"]["produce"]
    made = np.zeros((count, firings, produce, width), np.uint16)
    for frame, firing, row in np.ndindex(made.shape[:3]):
        value = np.full(width, firing + 3 * row, np.uint32)
        for frames, port in zip(sources, ports, strict=True):
            start = Fraction(port["start"]) if "start" in port else -port["before"]
            first = math.floor(start + firing * Fraction(port["consume"]))
            for number in range(first, first + port["window"]):
                line = _line(frames, frame, number, port).astype(np.uint32)
                value = value * 31 + line + 7 * np.append(line[1:], line[-1])
        made[frame, firing, row] = value
    return made.reshape(count, -1, width)


def interpret(tree, input_frames):
    """Run an application in numpy, and return all frames of each output."""
    streams = {"input": input_frames}
    for node in tree["nodes"]:
        streams[node["name"]] = _run_node(tree["kernels"][node["kernel"]], [streams[name] for name in node["in"]])
    return {name: streams[name] for name in tree["outputs"]}
