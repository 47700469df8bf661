"""Measure the kernels of pixels.yaml and signals.yaml, with their variants, and write their costs files.

    python benchmarks/front_end_costs.py riscv-virt vex4 cortex_m33 cortex_m55 pulp

Run it after any change to their C. The inputs are noise in sizes drawn at random, so the costs owe nothing to an
application that they are then tried on. It needs the `test` extra, and the compiler and the emulator of each port.
"""

import argparse
import random
import tempfile
from pathlib import Path

import yaml
from cortex_m_costs import HOME_ISA, entry_for
from layer_costs import KERNELS

from toolchain import load_app
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import costs_text, measure_costs

DEFAULT_PORT = "riscv-virt"  # its counts stand for any core that has none of its own
CORE_TYPES = {"vex4": "vexriscv", "cortex_m33": "cortex_m33", "cortex_m55": "cortex_m55", "pulp": "ri5cy"}  # by port
# Each is the width of a picture, and the samples of a transform.
SIZES = [(24, 32), (64, 64), (38, 128), (160, 512), (96, 400), (202, 256)]
LINES = 12
SPEECH_LINES = 96  # so that the first two, which are only zeros, count for little


def _picture_nodes(rng, width):
    nodes = [("from_yuyv", "yuyv"), ("grey_from_yuyv", "yuyv"), ("to_grey", "rgb"), ("to_rgb565", "rgb")]
    nodes = [(kernel, source, {}) for kernel, source in [*nodes, ("from_rgb565", "words")]]
    for source in ("grey", "rgb"):
        size = {"width": rng.randint(width // 4, width * 3 // 2), "lines": rng.randint(LINES // 4, LINES * 3 // 2)}
        square = {"size": rng.choice([3, 3, 5, 7])}
        nodes += [("resize", source, size), ("resize_area", source, size), ("convolve", [source, "taps"], {})]
        nodes += [("median", source, {}), ("erode", source, square), ("dilate", source, square)]
    return nodes


def _signal_nodes(rng, width):
    """Return the nodes for signals. Those on floats read what another has made of noise, and so no NaN."""
    return [
        ("fir", ["sound", "few_taps"], {}),
        ("fir", ["sound", "many_taps"], {}),
        ("fir", ["sound", "many_taps"], {"decimation": 2}),
        ("overlap", "sound", {"width": 2 * width}),
        ("to_floats", "samples", {}),
        ("window", "to_floats", {}),
        ("fft", "to_floats", {}),
        ("magnitude", "fft", {}),
        ("ifft", "fft", {}),
        ("from_floats", "ifft", {}),
        ("speech_features", "speech", {}),
        ("features_to_int8", "words", {}),
        ("sum_above", "grey", {"lines": rng.randint(2, 8), "threshold": 128}),
    ]


def sample_app(folder, width, samples, speech_lines=SPEECH_LINES):
    """Write an application with all the kernels into a folder, and return it."""
    rng = random.Random(width)
    types = {"yuyv": "u8x2", "rgb": "u8x3", "grey": "u8", "words": "u16", "sound": "i16"}
    inputs = {name: {"type": element, "width": width, "lines": LINES} for name, element in types.items()}
    inputs["samples"] = {"type": "i16", "width": samples, "lines": 2}
    inputs["speech"] = {"type": "i16", "width": 160, "lines": speech_lines}
    side = rng.choice([3, 3, 5])
    tables = {"taps": (side, side), "few_taps": (rng.randint(5, 32), 1), "many_taps": (rng.randint(33, 128), 1)}
    constants = {
        name: {"type": "i16", "width": columns, "lines": lines, "formula": "(x * 37 + y * 11) % 64 - 16"}
        for name, (columns, lines) in tables.items()
    }
    nodes = {}
    for kernel, sources, args in (*_picture_nodes(rng, width), *_signal_nodes(rng, width)):
        name = f"{kernel}{len(nodes)}" if kernel in nodes else kernel
        nodes[name] = {"name": name, "kernel": kernel, "in": sources, "args": args}
    tree = {"version": 1, "inputs": inputs, "constants": constants, "nodes": [*nodes.values()], "outputs": [*nodes]}
    (folder / "app.yaml").write_text(yaml.safe_dump(tree))
    return load_app(folder / "app.yaml")._file.app


def _entry(name, cost, core_type):
    if core_type in HOME_ISA:
        return entry_for(name, cost, core_type)
    if core_type:
        return {key: {core_type: cost[key]} for key in ("cycles", "cycles_per_firing")}
    return {key: value for key, value in cost.items() if key != "elements"}


def measure(port_name):
    with tempfile.TemporaryDirectory() as folder:
        apps = [sample_app(Path(folder), width, samples) for width, samples in SIZES]
    port = load_port(port_name)
    core_type = CORE_TYPES.get(port_name)
    costs = measure_costs(apps, port, keep_elements=True)
    entries = {name: _entry(name, cost, core_type) for name, cost in costs.items()}
    file = f"costs_front_end_{core_type}.yaml" if core_type else "costs_front_end.yaml"
    (KERNELS / file).write_text(costs_text(entries, port, core_type=None) + "\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ports", nargs="+", choices=[DEFAULT_PORT, *CORE_TYPES])
    for name in parser.parse_args().ports:
        measure(name)
