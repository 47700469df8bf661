"""Random applications with every kind of port and stream, and a plain interpreter that works on whole frames."""

import random
from typing import NamedTuple

import numpy as np

# Args: 0 has state, 1 inputs, 2 outputs, then the rows of each of three inputs, then two for each output.
SOURCE = """#include "tc_kernel.h"
enum { STREAMED, IN_ORDER, ADD, MIN, MAX, OR };

static uint32_t gather(const tc_call *call, int32_t x)
{
    uint32_t value = 0;
    for (int in = 0; in < tc_arg(call, 1); in++) {
        int32_t last = tc_in_width(call, in) - 1;
        for (int row = 0; row < tc_arg(call, 3 + in); row++)
            value = value * 31 + (uint16_t)((const int16_t *)tc_in(call, in, row))[x % (last + 1)];
    }
    return value;
}

void stir(const tc_call *call)
{
    uint32_t *carry = tc_scratch(call);
    *carry = 0;
    if (tc_arg(call, 0))
        *carry = *(uint32_t *)tc_state(call) += 1 + gather(call, 0);
    for (int port = 0; port < tc_arg(call, 2); port++)
        for (int row = 0; row < tc_arg(call, 6 + 2 * port); row++)
            for (int32_t x = 0; x < tc_out_width(call, port); x++) {
                int16_t value = (int16_t)(gather(call, x) + *carry + (uint32_t)(tc_firing(call) + 5 * port + 11 * row));
                int16_t *out = (int16_t *)tc_out(call, port, row) + x;
                switch (tc_arg(call, 7 + 2 * port)) {
                case STREAMED: *out = value; break;
                case IN_ORDER: *out = (int16_t)(*out * 3 + value); break;
                case ADD: *out = (int16_t)(*out + value); break;
                case MIN: *out = value < *out ? value : *out; break;
                case MAX: *out = value > *out ? value : *out; break;
                case OR: *out |= (int16_t)(1u << (value & 15)) & (value % 7 ? 0 : -1); break;
                }
            }
}
"""
KINDS = ["streamed", "in order", "add", "min", "max", "or"]


class Shape(NamedTuple):
    width: int
    lines: int

    def tree(self):
        return {"type": "i16", "width": self.width, "lines": self.lines}


def _streaming_port(rng, shape, consume, firings):
    """Draw a port that crops the stream as far as that many firings need."""
    extra = rng.choice([0, 0, 1, 2, 4])
    port = {"consume": consume, "window": consume + extra, "before": rng.randint(0, extra)}
    if -(-shape.lines // consume) != firings:
        lines = rng.randint((firings - 1) * consume + 1, firings * consume)
        port |= {"lines": lines, "skip": rng.randint(0, shape.lines - lines)}
    return port


def _input_ports(rng, streams, is_bottom_up):
    """Draw the streams' names, their ports, and the firings. All that stream have one pace, so any rates agree."""
    names = [rng.choice(list(streams)[-4:]), *rng.choices(list(streams), k=rng.randint(0, 2))]
    firings = streams[names[0]].lines
    if rng.random() < 0.15:
        firings = rng.randint(1, firings)
    ports = []
    for name in names:
        shape = streams[name]
        if shape.lines < firings or (shape.lines < 6 and rng.random() < 0.4) or rng.random() < 0.05:
            port = {"whole": True}
        else:
            port = _streaming_port(rng, shape, 1, firings) | {"bottom_up": is_bottom_up or rng.random() < 0.03}
        ports.append(port | {"type": "i16", "width": shape.width})
    return names, ports, firings


def _output_port(rng, firings, is_bottom_up):
    kind = "streamed" if rng.random() < 0.7 else rng.choice(KINDS[1:])
    port = {"type": "i16", "width": rng.randint(1, 20)}
    if kind == "streamed":
        return kind, port | {"lines": firings, "bottom_up": is_bottom_up}
    port |= {"whole": True, "lines": rng.randint(1, 3)}
    return kind, port if kind == "in order" else port | {"combine": kind}


def _part(rng, name, shape):
    """Draw some lines of a stream, of this frame and perhaps of those before."""
    part = {"count": rng.randint(1, 6), "step": rng.choice([1, 1, 0, 2, -1, -3])}
    part |= {"repeats": rng.choice([1, 1, 2, 4]), "repeat_step": rng.randint(-4, 4)}
    highest = shape.lines - 1 - rng.choice([0, 0, rng.randrange(shape.lines), rng.randrange(3 * shape.lines)])
    return part | {"of": name, "first": highest - max(_lines_of(part | {"first": 0}))}


def _lines_of(part):
    runs = range(part["repeats"])
    return [
        part["first"] + run * part["repeat_step"] + at * part["step"] for run in runs for at in range(part["count"])
    ]


def _add_view(rng, tree, streams, name):
    stored = [stream for stream in streams if stream not in (*tree["delays"], *tree["views"])]
    sources = rng.choices(stored, k=rng.choice([1, 1, 2, 3]))
    parts = [_part(rng, source, streams[source]) for source in sources]
    for number, part in enumerate(parts):
        if part["first"] < 0 and rng.random() < 0.6:
            shape = Shape(streams[part["of"]].width, rng.randint(1, 5))
            part["earlier"] = f"before_{name}_{number}"
            values = [rng.randint(-99, 99) for _ in range(shape.width * shape.lines)]
            tree["constants"][part["earlier"]] = shape.tree() | {"values": values}
    narrowest = min(streams[source].width for source in sources)
    first_column = rng.choice([0, rng.randrange(narrowest)])
    streams[name] = Shape(narrowest - first_column, sum(len(_lines_of(part)) for part in parts))
    tree["views"][name] = streams[name].tree() | {"first_column": first_column, "parts": parts}


def random_streams(seed, nodes):
    rng = random.Random(seed)
    lines = rng.randint(1, 30)
    streams = {"fixed": Shape(rng.randint(1, 9), rng.choice([1, 3, lines])), "input": Shape(rng.randint(1, 20), lines)}
    values = [rng.randint(-(2**15), 2**15 - 1) for _ in range(streams["fixed"].width * streams["fixed"].lines)]
    tree = {
        "version": 1,
        "files": {"stir.c": SOURCE},
        "inputs": {"input": streams["input"].tree()},
        "constants": {"fixed": streams["fixed"].tree() | {"values": values}},
        "delays": {},
        "views": {},
        "kernels": {},
        "nodes": [],
    }
    open_loops = []  # delays that are read before their source is made
    for number in range(nodes):
        if rng.random() < 0.3:
            source = rng.choice([name for name in streams if name not in tree["views"]])
            streams[f"old{number}"] = streams[source]
            tree["delays"][f"old{number}"] = streams[source].tree() | {"of": source, "frames": rng.choice([1, 1, 2, 4])}
            open_loops.append(f"old{number}")
        if rng.random() < 0.3:
            _add_view(rng, tree, streams, f"view{number}")
        is_bottom_up = rng.random() < 0.12
        names, inputs, firings = _input_ports(rng, streams, is_bottom_up)
        outputs = [_output_port(rng, firings, is_bottom_up) for _ in range(rng.choice([1, 1, 2]))]
        made = [f"s{number}_{port}" for port in range(len(outputs))]
        for name, (_, port) in zip(made, outputs, strict=True):
            closable = [delay for delay in open_loops if streams[delay].lines == port["lines"]]
            if closable and rng.random() < 0.5:
                open_loops.remove(closable[0])
                tree["delays"][closable[0]]["of"] = name
                port["width"] = streams[closable[0]].width
            streams[name] = Shape(port["width"], port["lines"])

        has_state = rng.random() < 0.15
        args = [int(has_state), len(inputs), len(outputs)] + [0] * 3
        for place, (name, port) in enumerate(zip(names, inputs, strict=True)):
            args[3 + place] = port.get("window", streams[name].lines)
        for kind, port in outputs:
            args += [1 if kind == "streamed" else port["lines"], KINDS.index(kind)]
        tree["kernels"][f"k{number}"] = {
            "in": {f"p{place}": port for place, port in enumerate(inputs)},
            "out": {f"q{place}": port for place, (_, port) in enumerate(outputs)},
            "args": {f"a{place}": value for place, value in enumerate(args)},
            "firings": firings,
            "state": 4 * has_state,
            "keep_state": has_state and rng.random() < 0.6,
            "scratch": rng.choice([4, 40]),
            "code": rng.randint(100, 700),
            "cycles": rng.randint(20, 400),
            "source": "stir.c",
            "function": "stir",
        }
        tree["nodes"].append({"name": f"n{number}", "kernel": f"k{number}", "in": names, "out": made})

    used = {name for node in tree["nodes"] for name in node["in"]}
    made = [name for node in tree["nodes"] for name in node["out"]]
    tree["outputs"] = [name for name in made if rng.random() < (0.1 if name in used else 0.9)] or made[-1:]
    return tree


def _window(frame, port, firing):
    if port.get("whole"):
        return frame
    lines = port.get("skip", 0) + firing * port["consume"] - port["before"] + np.arange(port["window"])
    return (frame[::-1] if port.get("bottom_up") else frame).take(lines, axis=0, mode="clip")


def _gather(windows, width):
    value = np.zeros(width, np.int64)
    for line in (line for window in windows for line in window):
        value = (value * 31 + line.astype(np.uint16)[np.arange(width) % len(line)]) % 2**32
    return value


def _fold(kind, values):
    """Fold firings × lines × columns into the frame of an output."""
    if kind == "streamed":
        return values.reshape(-1, values.shape[2])
    if kind == "in order":
        factors = [pow(3, later, 2**16) for later in reversed(range(len(values)))]
        return np.tensordot(factors, values, 1).astype(np.int16)
    if kind == "or":
        return np.bitwise_or.reduce((1 << (values.astype(int) & 15)) * (values % 7 == 0)).astype(np.int16)
    return {"add": np.sum, "min": np.min, "max": np.max}[kind](values, axis=0).astype(np.int16)


def _run_node(kernel, sources, state):
    """Return its outputs' frames and its new state."""
    args = list(kernel["args"].values())
    values = [[] for _ in kernel["out"]]
    for firing in range(kernel["firings"]):
        windows = [_window(frame, port, firing) for frame, port in zip(sources, kernel["in"].values(), strict=True)]
        if kernel["state"]:
            state = (state + 1 + int(_gather(windows, 1)[0])) % 2**32
        for place, port in enumerate(kernel["out"].values()):
            rows = np.arange(args[6 + 2 * place])[:, None]
            values[place].append(_gather(windows, port["width"]) + state + firing + 5 * place + 11 * rows)
    frames = []
    for place, port in enumerate(kernel["out"].values()):
        frame = _fold(KINDS[args[7 + 2 * place]], np.array(values[place]).astype(np.int16))
        frames.append(frame[::-1] if port.get("bottom_up") else frame)
    return frames, state


def _constant(tree, name):
    constant = tree["constants"][name]
    return np.array(constant["values"], np.int16).reshape(constant["lines"], -1)


def _viewed(tree, view, frames):
    """Return a view's lines, from all frames so far. It has none until its sources are made."""
    if any(part["of"] not in frames[-1] for part in view["parts"]):
        return None
    lines = []
    for part in view["parts"]:
        since_the_start = np.concatenate([frame[part["of"]] for frame in frames])
        earlier = _constant(tree, part["earlier"]) if "earlier" in part else 0 * since_the_start
        for line in _lines_of(part):
            line += len(since_the_start) - len(frames[-1][part["of"]])
            whole = since_the_start[line] if line >= 0 else earlier[line % len(earlier)]
            lines.append(whole[view["first_column"] :][: view["width"]])
    return np.array(lines)


def interpret(tree, input_frames):
    """Run an application in numpy, and return all frames of each output."""
    history = []
    states = dict.fromkeys(tree["kernels"], 0)
    for input_frame in input_frames:
        now = {"input": input_frame, "fixed": _constant(tree, "fixed")}
        for name, delay in tree["delays"].items():
            has_begun = len(history) >= delay["frames"]
            zero = np.zeros((delay["lines"], delay["width"]), np.int16)
            now[name] = history[-delay["frames"]][delay["of"]] if has_begun else zero
        for node in tree["nodes"]:
            now |= {name: _viewed(tree, view, [*history, now]) for name, view in tree["views"].items()}
            kernel = tree["kernels"][node["kernel"]]
            state = states[node["kernel"]] if kernel["keep_state"] else 0
            frames, states[node["kernel"]] = _run_node(kernel, [now[name] for name in node["in"]], state)
            now.update(zip(node["out"], frames, strict=True))
        history.append(now)
    return {name: np.array([frame[name] for frame in history]) for name in tree["outputs"]}
