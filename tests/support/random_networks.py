"""Random graphs of all operators. Each step takes a tensor [1, H, W, C], and returns another."""

import math

import numpy as np
from networks import SAME, VALID, Net
from random_layers import activation, any_span

MOST_ELEMENTS = 6000  # of a tensor that a step takes
MOST_LINE = 700  # bytes; and likewise
MOST_SIZE = 40  # of any axis


class RandomNet(Net):
    def __init__(self, seed, shape=None):
        super().__init__(seed)
        self.tensors = [self.input(*shape or (1, self.between(1, 20), self.between(1, 30), self.between(1, 4)))]

    def window(self, source):
        taps = [self.between(1, min(size, 4)) for size in self.shape(source)[1:3]]
        return {"taps": taps, "stride": self.one_of(1, 1, 1, 2, (1, 2)), "padding": self.one_of(SAME, SAME, VALID)}

    def partner(self, source, axes=4):
        """Return an earlier tensor that agrees with this one in its first axes."""
        return self.one_of(*(other for other in self.tensors if self.shape(other)[:axes] == self.shape(source)[:axes]))

    def operand(self, source):
        """Return a second operand: an earlier tensor, a constant, or a reduction that is broadcast again."""
        shape = self.shape(source)
        return self.one_of(
            lambda: self.partner(source),
            lambda: self.constant(*self.one_of(shape[3:], [1], [1, shape[1], 1, 1], shape[2:])),
            lambda: self.mean(source, self.one_of([1, 2], [1], [2], [3]), keep=True),
        )()

    def rescaled(self, tensor, like):
        return self.layer("QUANTIZE", [tensor], self.like(like, self.shape(tensor)))

    def as_image(self, tensor):
        """Return a tensor of any axes as [1, H, W, C]."""
        *leading, width, depth = [1, 1, *self.shape(tensor)]
        return self.reshape(tensor, 1, math.prod(leading), width, depth)

    def small(self, source):
        """Return a tensor, or else a smaller one that is made from it."""
        _, height, width, depth = shape = self.shape(source)
        if math.prod(shape) <= MOST_ELEMENTS and width * depth <= MOST_LINE and max(shape) <= MOST_SIZE:
            return source
        steps = [2 if size > max(height, width, depth) / 2 else 1 for size in (1, height, width, depth)]
        return self.small(self.strided_slice(source, *(slice(None, None, step) for step in steps)))


def conv(net, source):
    return net.conv(source, net.between(1, 16), activation=activation(net), **net.window(source))


def depthwise(net, source):
    return net.depthwise(source, **net.window(source))


def transposed_conv(net, source):
    return net.transposed_conv(source, net.between(1, 4), net.between(2, 4), padding=net.one_of(SAME, VALID))


def dilated(net, source):
    block = [net.between(1, 2), net.between(2, 3)]
    paddings = [[step, step + -size % step] for size, step in zip(net.shape(source)[1:3], block, strict=True)]
    result = net.conv(net.space_to_batch(source, block, paddings), net.between(1, 6), padding=VALID)
    return net.batch_to_space(result, block, [[0, after - before] for before, after in paddings])


def average_pool(net, source):
    return net.pool(source, "AVERAGE", **net.window(source))


def max_pool(net, source):
    return net.pool(source, "MAX", **net.window(source))


def dense(net, source):
    *leading, depth = net.shape(source)
    channels = net.between(1, 9)
    return net.reshape(net.dense(source, channels, depth), *leading, channels)


def on_pairs(combine):
    return lambda net, source: combine(net, *net.rng.permutation([source, net.operand(source)]).tolist())


def prelu(net, source):
    return net.prelu(source, net.constant(net.shape(source)[3], scale=0.005))


def through_floats(net, source):
    return net.unary("QUANTIZE", net.unary("DEQUANTIZE", source, kind="FLOAT32"))


def largest(net, source):
    return net.add(source, net.largest(source, net.one_of([1, 2], [1], [2], [3]), keep=True))


def place_of_largest(net, source):
    net.output(net.place_of_largest(source, net.between(1, 3)))
    return source


def resize(net, source, bilinear=False):
    _, height, width, _ = net.shape(source)
    size = net.one_of([2 * height, 2 * width], [net.between(1, 20), net.between(1, 20)])
    return net.resize(source, size, half=net.one_of(False, True), bilinear=bilinear)


def pad(net, source, value=None):
    borders = [[0, 0], *([net.between(0, 2), net.between(0, 1)] for _ in "HW"), [0, net.one_of(0, 0, 3)]]
    return net.pad(source, borders, value)


def join(net, source):
    axis = net.between(1, 3)
    return net.join([source, net.rescaled(net.partner(source, axes=3 if axis == 3 else 4), source)], axis)


def pack(net, source):
    return net.as_image(net.pack([source, net.rescaled(net.partner(source), source)], net.between(1, 3)))


def unpack(net, source):
    axis = 1 + int(np.argmin(net.shape(source)[1:]))
    return net.as_image(net.one_of(*net.unpack(source, axis)))


def squeeze_and_expand(net, source):
    _, *shape = net.shape(source)
    squeezed = net.layer("SQUEEZE", [source], net.like(source, shape), "SqueezeOptions", squeezeDims=[0])
    return net.layer("EXPAND_DIMS", [squeezed, net.integers([0])], net.like(source, [1, *shape]))


def transpose(net, source):
    return net.transpose(source, [0, *net.rng.permutation([1, 2, 3]).tolist()])


def reshape(net, source):
    return net.reshape(source, 1, *net.rng.permutation(net.shape(source)[1:]))


def strided_slice(net, source):
    spans = [any_span(net, size) for size in net.shape(source)[1:]]
    return net.strided_slice(source, slice(None), *(span if isinstance(span, slice) else slice(None) for span in spans))


def plain_slice(net, source):
    return net.slice(source, [net.between(0, size // 3) for size in net.shape(source)], [-1] * 4)


def split_and_swap(net, source, is_even):
    axis = net.between(1, 3)
    source = net.join([source, net.unary("RELU", source, scale=net.scale(source), zero=net.zero(source))], axis)
    parts = net.split(source, 2 if is_even else [1, net.shape(source)[axis] - 1], axis)
    return net.join(parts[::-1], axis)


def gather(net, source):
    axis = net.between(1, 3)
    return net.gather(source, net.rng.integers(net.shape(source)[axis], size=net.between(1, 12)), axis)


def depth_to_space(net, source):
    return net.depth_to_space(net.conv(source, 4 * net.between(1, 3), taps=1), 2)


def space_to_depth(net, source):
    _, height, width, _ = net.shape(source)
    return net.space_to_depth(net.pad(source, [[0, 0], [0, height % 2], [width % 2, 0], [0, 0]]), 2)


def lstm(net, source):
    _, height, width, depth = net.shape(source)
    result = net.lstm(net.reshape(source, 1, height, width * depth), 4 * net.one_of(1, 3, 10))
    return net.reshape(result, 1, height, net.shape(result)[2] // 4, 4)


def svdf(net, source):
    depth = net.shape(source)[3]
    summary = net.reshape(net.mean(source, [1, 2]), 1, depth)
    return net.multiply(
        source, net.svdf(summary, depth, net.between(2, 6), net.between(1, 2), net.one_of("INT8", "INT16"))
    )


def history(net, source):
    count = net.between(1, 5)
    both = net.with_history(source, count, first_value=net.between(-128, 127))
    return net.depthwise(both, taps=(count + 1, 1), padding=VALID)


def feedback(net, source):
    shape = net.shape(source)
    handle, old = net.variable(source, shape, net.rng.integers(-128, 128, shape))
    total = net.layer("ADD", [source, old], net.like(source, shape), "AddOptions")
    net.assign(handle, total)
    return total


STEPS = [
    *(conv, depthwise, transposed_conv, dilated, average_pool, max_pool, dense),
    *map(on_pairs, (Net.add, Net.subtract, Net.multiply, Net.squared_difference)),
    on_pairs(lambda net, a, b: net.extreme("MINIMUM", a, b)),
    on_pairs(lambda net, a, b: net.extreme("MAXIMUM", a, b)),
    *(prelu, Net.logistic, Net.tanh, Net.hard_swish, Net.softmax, through_floats, largest, place_of_largest),
    lambda net, source: net.leaky_relu(source, 0.2),
    lambda net, source: net.unary("RELU", source),
    lambda net, source: net.unary("RELU6", source),
    lambda net, source: resize(net, source, bilinear=True),
    lambda net, source: pad(net, source, net.between(-128, 127)),
    lambda net, source: split_and_swap(net, source, is_even=True),
    lambda net, source: split_and_swap(net, source, is_even=False),
    *(resize, pad, join, pack, unpack, squeeze_and_expand, transpose, reshape, strided_slice, plain_slice, gather),
    *(depth_to_space, space_to_depth, lstm, svdf, history, feedback),
]
NETWORKS_FOR_ALL_STEPS = 3


def random_network(seed):
    """Return a network of a third of the steps. Three seeds in a row, from a multiple of three, have them all."""
    deal, hand = divmod(seed, NETWORKS_FOR_ALL_STEPS)
    net = RandomNet(seed)
    for number in np.random.default_rng(deal).permutation(len(STEPS))[hand::NETWORKS_FOR_ALL_STEPS]:
        source = net.one_of(*net.tensors[-2:])
        net.tensors.append(net.small(STEPS[number](net, source)))
    read = {tensor for operator in net.graph.operators for tensor in operator.inputs}
    return net.output(*dict.fromkeys([*net.tensors[2::4], *(own for own in net.tensors if own not in read)]))
