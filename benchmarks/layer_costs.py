"""Measure the library's network layers, and write their two costs files. Run it after any change to their C.

    python benchmarks/layer_costs.py

The layers are drawn at random, so the costs owe nothing to a network that they are then tried on. It needs the `test`
extra, QEMU and Verilator.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from toolchain import load_app
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.measuring.calibrate import costs_text, measure_costs
from toolchain.formats import catalog

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
import random_layers
from networks import RELU, VALID, Net

KERNELS = catalog.LIBRARY.parent
# Each is a port, the core type that its cycles are for, and the file.
TARGETS = [("riscv-virt", None, "costs_network.yaml"), ("vex4", "vexriscv", "costs_network_vexriscv.yaml")]
DRAWS = 4  # networks
WINDOWED_LAYERS = 5  # of each kind, in each network

PIXELS = """
version: 1
params: {W: 16}
inputs: {grey: {type: u8, width: W, lines: 8}, rgb: {type: u8x3, width: W, lines: 8}}
nodes:
  - {name: a, kernel: nn_from_grey, in: grey}
  - {name: b, kernel: nn_from_rgb, in: rgb}
  - {name: c, kernel: nn_pick, in: b, args: {depth: 48, first: 4, channels: W // 4}}
outputs: [a, c]
"""

# The kernels of earlier.yaml, which no network turns into any more. The tables are all zeros.
EARLIER = """
version: 1
params: {W: 16}
inputs: {x: {type: i8, width: W, lines: 8}}
constants:
  lines: {type: i32x2, width: 1, lines: 8, values: [[0, 0], [0, 0], [0, 0], [0, 0], [0, 0], [0, 0], [0, 0], [0, 0]]}
  pieces: {type: i32x2, width: 4, lines: 1, values: [[0, 0, 0, 0, 0, 0, 0, 0]]}
nodes:
  - {name: a, kernel: nn_reshape, in: x, args: {in_rows: 2}}
  - {name: b, kernel: nn_upsample, in: x, args: {depth: W // 4, rows: 2}}
  - {name: c, kernel: nn_gather, in: [x, lines, pieces], args: {piece_bytes: W // 4}}
  - {name: d, kernel: nn_gather_whole, in: [x, lines, pieces], args: {piece_bytes: W // 4}}
outputs: [a, b, c, d]
"""


def windowed_layers(net):
    def source(*depths):
        return net.input(1, net.between(6, 8), net.between(4, 10), net.one_of(*depths))

    options = {"activation": net.one_of(0, RELU)}
    return [
        net.conv(source(1, 3, 8, 16), net.one_of(2, 8, 16, 24), taps=net.one_of(3, 3, 5), stride=2, **options),
        net.conv(source(8, 16, 48, 96), net.one_of(2, 8, 16, 32), taps=1, stride=(3, 1), **options),
        net.depthwise(source(8, 16, 48), net.one_of(1, 1, 1, 2), taps=net.one_of(3, 3, 5), stride=2, **options),
        *(net.pool(source(4, 16, 48), kind, taps=net.one_of(2, 3)) for kind in ("AVERAGE", "MAX")),
    ]


def other_layers(net, draw):
    """Add layers of the other kinds, which grow with the draw."""
    depth = 8 << draw
    shape = 1, 6, 3 + 2 * draw, depth

    def source(**keys):
        return net.input(*shape, **keys)

    return [
        *(net.dense(net.unary("RELU", source()), channels) for channels in (2, 4 + 3 * draw, 16)),
        net.mean(source(), [1, 2]),
        net.pool(source(), "AVERAGE", taps=shape[1:3], padding=VALID, stride=1),
        net.mean(source(), [2]),
        *(combine(source(), other) for combine in (net.add, net.multiply) for other in (source(), net.input(depth))),
        net.softmax(source()),
        net.unary("QUANTIZE", source(kind="FLOAT32")),
        net.unary("QUANTIZE", source(kind="UINT8")),
        net.unary("QUANTIZE", source(), kind="UINT8"),
        net.unary("DEQUANTIZE", source(), kind="FLOAT32"),
        net.softmax(net.reshape(net.unary("RELU", source()), 4, 3 * shape[2] * depth // 2)),
        net.resize(source(), [12, 2 * shape[2]]),
        net.transpose(source(), [0, 1, 3, 2]),
        net.transpose(source(), [0, 2, 1, 3]),
        net.transpose(source(), [0, 3, 2, 1]),
        net.pad(source(), [[0, 0], [0, 0], [1, 1], [0, 0]]),
        *(net.join([source(scale=0.1, zero=0) for _ in range(count)], axis=3) for count in (2, 3, 4)),
    ]


def rarer_layers(net, draw):
    """Add the layers with state, and those that few networks have. They grow with the draw."""
    depth = 8 << draw
    shape = 1, 3, 3 + 2 * draw, depth

    def source(**keys):
        return net.input(*shape, **keys)

    def settled():
        return net.unary("RELU", source())

    on_pairs = net.subtract, net.squared_difference, net.prelu, partial(net.extreme, "MAXIMUM")
    types = ("INT16", "INT8"), ("INT8", "INT16"), ("INT8", "INT32"), ("INT16", "INT32")
    return [
        *(combine(source(), other) for combine in on_pairs for other in (source(), net.input(depth))),
        *(net.unary("QUANTIZE", source(kind=old, scale=0.1), kind=new, scale=0.1) for old, new in types),
        *(net.lstm(net.input(1, 2, depth + 3 * draw), units) for units in (8 + 4 * draw, 40 + 16 * draw)),
        *(net.svdf(net.input(1, depth), depth, 8, 2, kind) for kind in ("INT8", "INT16")),
        net.place_of_largest(source(), axis=3),
        net.resize(source(), [6, 2 * shape[2]], bilinear=True),
        net.gather(settled(), net.rng.permutation(depth), axis=3),
        net.gather(settled(), net.rng.integers(shape[2], size=7), axis=2),
        net.pad(settled(), [[0, 0], [0, 0], [0, 0], [0, 5]]),
        net.strided_slice(settled(), slice(None), slice(None), slice(None, None, -1), slice(None)),
        random_layers.wide_softmax(net),
    ]


def sample_apps(folder):
    apps = []
    for text in (PIXELS, EARLIER):
        (folder / "sample.yaml").write_text(text)
        apps += [load_app(folder / "sample.yaml", {"W": width}) for width in (16, 128)]
    for draw in range(DRAWS):
        net = Net(draw)
        for _ in range(WINDOWED_LAYERS):
            net.output(*windowed_layers(net))
        apps.append(load_app(net.output(*other_layers(net, draw)).save(folder)))
        net = Net(draw)
        apps.append(load_app(net.output(*rarer_layers(net, draw)).save(folder)))
    return [app._file.app for app in apps]


def main():
    with tempfile.TemporaryDirectory() as folder:
        apps = sample_apps(Path(folder))
    for name, core_type, file in TARGETS:
        port = load_port(name)
        costs = measure_costs(apps, port, keep_elements=True)
        for cost in costs.values():
            del cost["elements"]  # it stays in network.yaml
        (KERNELS / file).write_text(costs_text(costs, port, core_type) + "\n")


if __name__ == "__main__":
    main()
