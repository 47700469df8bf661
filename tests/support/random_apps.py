"""Random applications and platforms, with a whole-frame reference for what their one generic kernel computes."""

import random
from fractions import Fraction

import numpy as np
import yaml

import toolchain
from toolchain.apps.formulas import literal
from toolchain.schedule.lines.footprint import _GATHERING_CODE_BYTES

AWKWARD = [
    "int",
    "while",
    'say "hi"',
    "a*/b",
    "/*c",
    "é€",
    "on",
    "010",
    "x\\",
    "??/",
    "{j}",
    "<script>",
    "=1+1",
    "a\nb",
    "$(x)",
    "#1;",
]
# About twice what the cycle-true machines have, or a guess of that size.
MOST_RUNTIME_CYCLES = {
    "step": 80,
    "dma_setup": 200,
    "dma_turn": 150,
    "port": 60,
    "seek": 300,
    "line": 100,
    "tick": 40,
    "poll": 20,
    "scan": 20,
    "run": 200,
    "prepare": 500,
    "prepare_dma": 1000,
    "prepare_port": 300,
    "fill": 20,
    "merge": 40,
    "load": 500,
    "signal": 300,
    "launch": 3000,
}
BLEND = """#include "tc_kernel.h"
void blend(const tc_call *call)
{
    uint32_t carry = tc_arg(call, 0) ? ++*(uint32_t *)tc_state(call) : 0;
    for (int port = 0; port < tc_arg(call, 1); port++)
        for (int row = 0; row < tc_arg(call, 2); row++)
            for (int32_t x = 0; x < tc_out_width(call, port); x++) {
                uint32_t value = carry + (uint32_t)(tc_firing(call) + 5 * port + 11 * row);
                for (int in = 0; in < 3; in++)
                    for (int line = 0; line < tc_arg(call, 3 + in); line++)
                        value = value * 31 + ((const uint16_t *)tc_in(call, in, line))[x % tc_in_width(call, in)];
                ((uint16_t *)tc_out(call, port, row))[x] = (uint16_t)value;
            }
}
"""


def random_app(seed, nodes, awkward=False, stateful=0.1, most_lines=40):
    rng = random.Random(seed)
    names = [*(rng.sample(AWKWARD, len(AWKWARD)) if awkward else []), *(f"n{i}" for i in range(3 * nodes + 2))]
    lines = rng.randint(1, most_lines)
    inputs = {
        names.pop(0): {"type": "u16", "width": rng.randint(1, 90), "lines": lines} for _ in range(rng.randint(1, 2))
    }
    streams = {name: (Fraction(1), lines, stream["width"]) for name, stream in inputs.items()}  # rate, lines, width
    kernels, calls, unused = {}, [], {}
    for _ in range(nodes):
        first = rng.choice(list(streams)[-6:])
        consume = rng.choice([1, 1, 1, 2, 3])
        rate, firings = streams[first][0] / consume, -(-streams[first][1] // consume)
        partners = [
            (name, int(r / rate))
            for name, (r, count, _) in streams.items()
            if r / rate in (1, 2, 3) and -(-count // (r / rate)) == firings
        ]
        uses = [(first, consume), *rng.choices(partners, k=rng.randint(0, 2))]
        ports = {}
        for i, (name, lines_taken) in enumerate(uses):
            extra = rng.choice([0, 0, 1, 2, 4])
            ports[f"p{i}"] = {
                "type": "u16",
                "width": streams[name][2],
                "consume": lines_taken,
                "window": lines_taken + extra,
                "before": rng.randint(0, extra),
            }
            unused.pop(name, None)
        produce = rng.choice([1, 2, 3]) if rate < 1 else 1
        matching = [
            count for r, count, _ in streams.values() if r == rate * produce and -(-count // produce) == firings
        ]
        count = rng.choice(matching or [firings * produce])
        made = {names.pop(0): rng.randint(1, 90) for _ in range(rng.choice([1, 1, 1, 2]))}
        has_state, name = int(rng.random() < stateful), next(iter(made))
        windows = [port["window"] for port in ports.values()] + [0, 0]
        kernels[name] = {
            "in": ports,
            "out": {
                f"q{i}": {"type": "u16", "width": width, "produce": produce, "lines": count}
                for i, width in enumerate(made.values())
            },
            "args": dict(zip("sopabc", [has_state, len(made), produce, *windows], strict=False)),
            "state": 4 * has_state,
            "code": rng.randint(100, 700),
            "cycles": rng.randint(1, 40),
            "source": "my blend é.c",
            "function": "blend",
        }
        calls.append(
            {
                "name": literal(name),
                "kernel": literal(name),
                "in": [literal(use) for use, _ in uses],
                "out": list(map(literal, made)),
            }
        )
        streams |= {each: (rate * produce, count, width) for each, width in made.items()}
        unused |= made
    outputs = [each for each in streams if each not in inputs and rng.random() < (0.9 if each in unused else 0.1)] or [
        name
    ]
    tree = {"version": 1, "kernels": kernels, "inputs": inputs, "nodes": calls, "outputs": list(map(literal, outputs))}
    return tree | {"files": {"my blend é.c": BLEND}} | ({"name": "*/ #error"} if awkward else {})


def reference(tree, inputs):
    def plain(name):
        return name.replace("{{", "{").replace("}}", "}")

    frames = dict(inputs)
    for call in tree["nodes"]:
        kernel = tree["kernels"][plain(call["kernel"])]
        sources = [
            (frames[plain(name)].astype(np.uint32), port)
            for name, port in zip(call["in"], kernel["in"].values(), strict=True)
        ]
        firing = np.arange(-(-len(sources[0][0]) // sources[0][1]["consume"]))
        for p, (name, out) in enumerate(zip(call["out"], kernel["out"].values(), strict=True)):
            value = (firing + (firing + 1) * kernel["args"]["s"] + 5 * p)[:, None, None] + 11 * np.arange(
                out["produce"]
            )[:, None]
            value = value.astype(np.uint32) + np.zeros(out["width"], np.uint32)
            for frame, port in sources:
                for row in range(port["window"]):
                    lines = np.clip(firing * port["consume"] - port["before"] + row, 0, len(frame) - 1)
                    value = value * np.uint32(31) + frame[lines][:, None, np.arange(out["width"]) % frame.shape[1]]
            frames[plain(name)] = value.reshape(-1, out["width"])[: out["lines"]].astype(np.uint16)
    return {plain(name): frames[plain(name)] for name in tree["outputs"]}


def random_platform(seed, cores=None):
    rng = random.Random(seed)
    groups = [
        {
            "type": "small",
            "count": cores or rng.choice([1, 2, 3, 12]),
            "program_memory": rng.randint(4584, 8384),
            "data_memory": rng.randint(8000, 14000),
        }
    ]
    if not cores and rng.random() < 0.3:
        groups.append({"type": "big", "memory": 16000, "speedup": 3})
    for group in groups:
        group["dma_channels"] = rng.randint(1, 3)
    memory = {
        "size": "8 MiB",
        "bandwidth": rng.choice([0.5, 4, 16]),
        "latency": rng.choice([0, 30, 200]),
        "burst": rng.choice([1, 8, 24, 64]),
    }
    return {"version": 1, "clock": "100 MHz", "cores": groups, "external_memory": memory}


def with_room_for_views(platform, app):
    """Return a random platform on which each node still fits if it needs the code that gathers a view's lines."""
    small, *others = platform["cores"]
    extra = _GATHERING_CODE_BYTES if app.get("views") else 0
    return platform | {"cores": [small | {"program_memory": small["program_memory"] + extra}, *others]}


def detailed_platform(seed, cores=None):
    """Return a platform that gives every key of `runtime` a figure, and may have caches, arbitration and a flash."""
    rng = random.Random(f"detailed {seed}")
    tree = random_platform(seed, cores)
    tree["runtime"] = {key: rng.randint(1, most) for key, most in MOST_RUNTIME_CYCLES.items()} | {
        "code": rng.randint(2000, 2688),
        "glue": rng.choice([96, 128]),
        "stack": rng.choice([512, 1024]),
        "uncached_tables": rng.random() < 0.5,
    }
    for group in tree["cores"]:
        if rng.random() < 0.5:
            group["instruction_cache"] = {"size": rng.choice([1024, 2048, 8192]), "refill": rng.choice([0.7, 2, 4])}
    memory = tree["external_memory"]
    memory["write_bandwidth"] = memory["bandwidth"] * rng.choice([0.5, 1, 2])
    memory["handover"] = rng.choice([0, 2.5, 10])
    if rng.random() < 0.3:
        memory["arbitration"] = rng.choice([16, 64])
    if rng.random() < 0.4:
        tree["flash"] = {
            "size": "4 MiB",
            "bandwidth": rng.choice([0.2, 1, 4]),
            "latency": rng.choice([10, 100]),
            "mapped": rng.random() < 0.5,
        }
    return tree


def save(tree, path):
    path.write_text(yaml.safe_dump(tree, allow_unicode=True, sort_keys=False), encoding="utf-8")
    return path


def load(folder, app, platform):
    return toolchain.load_app(save(app, folder / "app.yaml")), toolchain.load_platform(
        save(platform, folder / "platform.yaml")
    )
