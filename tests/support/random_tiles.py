"""Random applications whose kernels take tiles, and a plain interpreter that works on whole frames."""

import random

import numpy as np

# Args: 0 inputs that stream, 1 columns made a stride, 2 has a sum; then rows, consume, window and before of each input.
# The last input is a table. A stride's value depends on its window, its place in the frame, and the table.
SOURCE = """#include "tc_kernel.h"
void weave(const tc_call *call)
{
    int inputs = tc_arg(call, 0);
    int32_t produce = tc_arg(call, 1);
    const uint16_t *table = tc_in(call, inputs, 0);
    uint16_t *line = tc_scratch(call);
    for (int32_t x = 0; x < tc_in_width(call, 0); x++)
        line[x] = ((const uint16_t *)tc_in(call, 0, 0))[x];
    for (int32_t x = 0; x < tc_out_width(call, 0); x++) {
        int32_t stride = x / produce;
        uint32_t value = (uint32_t)(tc_out_column(call, 0) + x + 7 * tc_in_column(call, 0)) + line[stride * tc_arg(call, 4)];
        value += 7 * (uint32_t)(stride * tc_arg(call, 4));
        for (int in = 0; in < inputs; in++)
            for (int row = 0; row < tc_arg(call, 3 + 4 * in); row++)
                for (int32_t tap = 0; tap < tc_arg(call, 5 + 4 * in); tap++) {
                    int32_t column = stride * tc_arg(call, 4 + 4 * in) - tc_arg(call, 6 + 4 * in) + tap;
                    int32_t last = tc_in_width(call, in) - 1;
                    value = value * 31 + ((const uint16_t *)tc_in(call, in, row))[column < 0 ? 0 : column > last ? last : column];
                }
        value += table[value % 4];
        ((uint16_t *)tc_out(call, 0, 0))[x] = (uint16_t)value;
        if (tc_arg(call, 2))
            ((uint16_t *)tc_out(call, 1, 0))[value % 2] += (uint16_t)value;
    }
}
"""
TABLE = [11, 2222, 333, 44444]


def _port(rng, width, consume):
    rows = rng.choice([1, 1, 3])
    extra = rng.choice([0, 0, 1, 2, 7])
    columns = {"consume": consume, "window": consume + extra, "before": rng.randint(0, extra)}
    return {"type": "u16", "width": width, "window": rows, "before": rows // 2, "columns": columns}


def random_tiles(seed, nodes):
    rng = random.Random(seed)
    shapes = {"input": (rng.randint(1, 150), rng.randint(1, 9))}  # width and lines
    tree = {
        "version": 1,
        "files": {"weave.c": SOURCE},
        "inputs": {"input": {"type": "u16", "width": shapes["input"][0], "lines": shapes["input"][1]}},
        "constants": {"table": {"type": "u16", "width": 4, "lines": 1, "values": TABLE}},
        "delays": {},
        "kernels": {},
        "nodes": [],
        "outputs": [],
    }
    for number in range(nodes):
        first = rng.choice(list(shapes)[-3:])
        width, lines = shapes[first]
        names = [first, *rng.choices([name for name in shapes if shapes[name] == shapes[first]], k=rng.randint(0, 1))]
        if rng.random() < 0.15:
            tree["delays"][f"old{number}"] = {"of": names[-1], "type": "u16", "width": width, "lines": lines}
            names[-1] = f"old{number}"
        consume, produce = rng.choice([(1, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (3, 2)])
        firings = lines if rng.random() < 0.9 else rng.randint(1, lines)
        framing = {"lines": firings, "skip": rng.randint(0, lines - firings), "bottom_up": rng.random() < 0.08}
        inputs = {f"p{place}": _port(rng, width, consume) | framing for place in range(len(names))}
        made_width = -(-width // consume) * produce - rng.randrange(produce)
        outputs = {"q": {"type": "u16", "width": made_width, "columns": {"produce": produce}}}
        made = [f"s{number}"]
        if rng.random() < 0.2:
            outputs["sum"] = {"type": "u16", "width": 2, "whole": True, "combine": "add"}
            made.append(f"sum{number}")
        args = [len(inputs), produce, len(made) - 1]
        for port in inputs.values():
            args += [port["window"], *port["columns"].values()]
        tree["kernels"][f"k{number}"] = {
            "tiles": rng.random() < 0.95,
            "in": inputs | {"table": {"type": "u16", "whole": True}},
            "out": outputs,
            "args": {f"a{place}": value for place, value in enumerate(args)},
            "scratch": "2 * p0.width",
            "code": 200,
            "cycles": rng.randint(20, 400),
            "source": "weave.c",
            "function": "weave",
        }
        tree["nodes"].append({"name": f"n{number}", "kernel": f"k{number}", "in": [*names, "table"], "out": made})
        shapes[made[0]] = made_width, firings
        tree["outputs"] += made if number == nodes - 1 or rng.random() < 0.3 else made[1:]
    return tree


def _run_node(kernel, sources):
    *ports, _ = kernel["in"].values()
    output = kernel["out"]["q"]
    x = np.arange(output["width"])
    stride = x // output["columns"]["produce"]

    def seen(frame, port, row, columns):
        frame = frame[::-1] if port["bottom_up"] else frame
        lines = port["skip"] + np.arange(port["lines"]) - port["before"] + row
        return frame.take(lines, axis=0, mode="clip").take(columns, axis=1, mode="clip").astype(np.uint32)

    first_columns = stride * ports[0]["columns"]["consume"]
    value = (x + 7 * first_columns).astype(np.uint32) + seen(sources[0], ports[0], 0, first_columns)
    for frame, port in zip(sources, ports, strict=True):
        columns = port["columns"]
        for row in range(port["window"]):
            for tap in range(columns["window"]):
                value = value * np.uint32(31) + seen(
                    frame, port, row, stride * columns["consume"] - columns["before"] + tap
                )
    value = (value + np.array(TABLE, np.uint32)[value % 4]).astype(np.uint16)
    return value, np.array([value[value % 2 == parity].sum() for parity in range(2)]).astype(np.uint16)


def interpret(tree, input_frames):
    """Run an application in numpy, and return all frames of each output."""
    history = []
    for input_frame in input_frames:
        now = {"input": input_frame}
        for name, delay in tree["delays"].items():
            now[name] = history[-1][delay["of"]] if history else np.zeros((delay["lines"], delay["width"]), np.uint16)
        for node in tree["nodes"]:
            results = _run_node(tree["kernels"][node["kernel"]], [now[name] for name in node["in"][:-1]])
            now.update(zip(node["out"], results, strict=False))
        history.append(now)
    return {name: np.array([frame[name] for frame in history]) for name in tree["outputs"]}
