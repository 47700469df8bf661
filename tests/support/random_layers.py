"""A layer of each operator on an input of its own, with random shapes and scales. Each function returns its outputs."""

import math

import numpy as np
from networks import NONE, RELU, RELU6, RELU_N1_TO_1, SAME, VALID


def activation(net):
    return net.one_of(NONE, NONE, RELU, RELU6, RELU_N1_TO_1)


def any_shape(net, least_axes=1):
    return [net.one_of(1, 2, 3, 5, 8) for _ in range(net.between(least_axes, 4))]


def any_large_shape(net):
    """Draw a shape with one or two long axes, so that a tensor no longer fits a small core."""
    shape = [net.one_of(1, 1, 2, 3), *any_shape(net, least_axes=2)[:3]]
    for axis in net.rng.permutation(len(shape))[: net.between(1, 2)]:
        shape[axis] = net.one_of(17, 24, 40)
    return net.one_of(any_shape(net), shape)


def source_of(net, *shape, **keys):
    """Return an input, which can have any lines, or a layer's output, whose lines are settled."""
    source = net.input(*shape, **keys)
    if net.one_of(True, False):
        return source
    net.output(net.largest(source, [-1], keep=True))  # it asks for the input's usual lines
    return net.layer("QUANTIZE", [source], net.like(source, shape))


def window(net, most_dilation):
    """Draw an input, perhaps with a border, and options that suit it."""
    taps = [net.one_of(1, 1, 2, 3, 3, 5) for _ in "HW"]
    dilation = [net.between(1, most_dilation) for _ in "HW"]
    options = {"taps": taps, "stride": [net.one_of(1, 1, 2, 3) for _ in "HW"], "padding": net.one_of(SAME, VALID)}
    spans = (np.array(taps) - 1) * dilation + 1
    sizes = [(span if options["padding"] == VALID else 1) + net.one_of(0, 1, 4, 9, 14) for span in spans]
    source = net.input(1, *sizes, net.one_of(1, 2, 3, 4, 8, 13))
    if net.between(0, 2) == 0:
        amounts = [[0, 0], *[[net.between(0, 2), net.between(0, 2)] for _ in "HW"], [0, 0]]
        source = net.pad(source, amounts, net.one_of(None, None, -128, net.between(-128, 127)))
    return source, options | {"activation": activation(net)} | ({"dilation": dilation} if most_dilation > 1 else {})


def conv(net):
    source, options = window(net, most_dilation=3)
    return net.conv(source, net.between(1, 11), per_channel=net.one_of(True, False), **options)


def depthwise(net):
    source, options = window(net, most_dilation=3)
    return net.depthwise(source, net.one_of(1, 1, 2, 3), per_channel=net.one_of(True, False), **options)


def average_pool(net):
    source, options = window(net, most_dilation=1)
    return net.pool(source, "AVERAGE", **options)


def max_pool(net):
    source, options = window(net, most_dilation=1)
    return net.pool(source, "MAX", **options)


def dense(net):
    source = net.input(*net.one_of(any_shape(net), [1, net.one_of(1031, 1500, 2048)]))
    if net.one_of(True, False):
        source = net.unary("RELU", source)  # now its lines are fixed
    depth = net.one_of(None, net.shape(source)[-1])
    options = {"per_channel": net.one_of(True, False), "has_bias": net.one_of(True, True, False)}
    return net.dense(source, net.between(1, 11), depth, activation(net), **options)


def operands(net):
    shape = any_shape(net)

    def operand(make):
        own = [net.one_of(size, size, 1) for size in shape][net.between(0, len(shape) - 1) :]
        return make(*net.one_of(shape, own))

    pair = [operand(net.input), operand(net.one_of(net.input, net.constant))]
    return net.one_of(pair, pair[::-1], pair, pair[:1] * 2)


def add(net):
    return net.add(*operands(net), activation(net))


def multiply(net):
    return net.multiply(*operands(net), activation(net))


def mean(net):
    shape = any_shape(net, least_axes=2)
    axes = net.rng.permutation(len(shape))[: net.between(1, len(shape) - 1)] - net.one_of(0, len(shape))
    return net.mean(net.input(*shape), axes.tolist(), keep=net.one_of(True, False), same_scale=net.one_of(True, False))


def pad(net):
    shape = any_shape(net)
    amounts = [[net.one_of(0, 0, 1, 3), net.one_of(0, 0, 2)] for _ in shape]
    return net.pad(source_of(net, *shape), amounts, net.one_of(None, net.between(-128, 127)))


def join(net):
    shape = any_shape(net)
    axis = net.between(0, len(shape) - 1)
    parts = []
    for number in range(net.between(1, 7)):
        shape[axis] = net.between(1, 5)
        parts.append((net.constant if number == 2 else net.input)(*shape, scale=0.1, zero=3))
    return net.join(parts, axis - net.one_of(0, len(shape)))


def reshape(net):
    shape = any_shape(net, least_axes=2)
    source = net.unary("RELU", net.input(*shape))
    return net.depthwise(net.reshape(source, 1, math.prod(shape[1:]), 1, shape[0]))


def transpose(net):
    shape = any_shape(net)
    return net.transpose(source_of(net, *shape), net.rng.permutation(len(shape)).tolist())


def resize(net, bilinear=False):
    sizes = [net.between(1, 12) for _ in "HW"]
    new_sizes = net.one_of([size * net.between(1, 3) for size in sizes], [net.between(1, 25) for _ in "HW"])
    corners, half = net.one_of((False, False), (True, False), (False, True))
    return net.resize(
        source_of(net, net.one_of(1, 1, 2), *sizes, net.between(1, 5)), new_sizes, corners, half, bilinear
    )


def softmax(net):
    shape = [*any_shape(net)[:2], net.one_of(1, 2, 10, 37, 300)]
    return net.softmax(net.input(*shape, scale=net.around(0.05, 50)), beta=net.one_of(1.0, 0.5, 2.5))


def logistic(net):
    return net.logistic(net.input(4, 500, scale=net.around(0.05, 200)))


def relu(net):
    return net.unary(net.one_of("RELU", "RELU6"), net.input(4, 500))


def quantise(net):
    before, after = net.one_of(("FLOAT32", "INT8"), ("INT8", "INT8"), ("UINT8", "INT8"), ("INT8", "UINT8"))
    return net.unary("QUANTIZE", net.input(4, 500, kind=before), kind=after)


def requantise(net):
    scales = {"INT8": 0.03, "INT16": 1e-4, "INT32": 1e-6}
    before, after = net.one_of(("INT16", "INT8"), ("INT8", "INT16"), ("INT8", "INT32"), ("INT16", "INT32"))
    source = net.input(4, 500, kind=before, scale=net.around(scales[before]))
    return net.unary("QUANTIZE", source, kind=after, scale=net.around(scales[after]))


def wide_softmax(net):
    source = net.input(3, net.one_of(1, 2, 10, 300), scale=net.around(0.05, 50))
    output = net.tensor(net.shape(source), 2**-16, -(2**15), "INT16")
    return net.layer("SOFTMAX", [source], output, "SoftmaxOptions", beta=1.0)


def dequantise(net):
    return net.unary("DEQUANTIZE", net.input(*any_shape(net)), kind="FLOAT32")


def subtract(net):
    return net.subtract(*operands(net), activation(net))


def squared_difference(net):
    return net.squared_difference(*operands(net))


def extreme(net):
    return net.extreme(net.one_of("MINIMUM", "MAXIMUM"), *operands(net))


def prelu(net):
    return net.prelu(*operands(net))


def long_operand(net):
    """Draw an operand that repeats, but is too long to be held; or one value for each plane of an image."""
    source = source_of(net, 1, 3, 30, 40)
    return net.subtract(*net.rng.permutation([source, net.constant(*net.one_of((30, 40), (3, 1, 1)))]).tolist())


def leaky_relu(net):
    return net.leaky_relu(net.input(4, 500), net.one_of(0.01, 0.1, 0.3, 1.7, -0.5, 0.0))


def hard_swish(net):
    return net.hard_swish(net.input(4, 500, scale=net.around(0.05, 100)))


def tanh(net):
    return net.tanh(net.input(4, 500, scale=net.around(0.02, 200)))


def any_span(net, size):
    """Draw an index or a slice that leaves something of an axis."""
    first, last = sorted(net.between(0, size - 1) for _ in range(2))
    step = net.one_of(1, 1, 2, 3)
    forwards = slice(net.one_of(None, first, first - size), net.one_of(None, last + 1, size + 9), step)
    backwards = slice(net.one_of(None, last), first - 1 if first else None, -step)
    return net.one_of(slice(None), slice(None), forwards, forwards, backwards, first)


def strided_slice(net):
    shape = any_large_shape(net)
    index = [any_span(net, size) for size in shape]
    return net.strided_slice(
        source_of(net, *shape), *index[:-1], net.one_of(slice(None), slice(0, 1), slice(None, None, 2))
    )


def plain_slice(net):
    shape = any_large_shape(net)
    begins = [net.one_of(0, net.between(0, size - 1)) for size in shape]
    sizes = [net.one_of(-1, net.between(1, size - begin)) for size, begin in zip(shape, begins, strict=True)]
    return net.slice(source_of(net, *shape), begins, sizes)


def split(net):
    shape = any_large_shape(net)
    axis = net.between(-len(shape), len(shape) - 1)
    sizes = net.one_of(net.between(1, 3), [net.between(1, 6) for _ in range(net.between(1, 3))])
    shape[axis] = sizes * net.between(1, 4) if isinstance(sizes, int) else sum(sizes)
    return net.split(source_of(net, *shape), sizes, axis)


def long_join(net):
    shape = any_large_shape(net)
    axis = net.between(0, len(shape) - 1)
    parts = []
    for _ in range(net.between(2, 3)):
        shape[axis] = net.one_of(1, 6, 7, 12)
        parts.append(source_of(net, *shape, scale=0.1, zero=3))
    return net.join(parts, axis)


def pack(net):
    shape = any_large_shape(net)[:3]
    parts = [source_of(net, *shape, scale=0.1, zero=3) for _ in range(net.between(1, 5))]
    return net.pack(parts, net.between(-len(shape) - 1, len(shape)))


def unpack(net):
    shape = [*any_shape(net)[:3], net.between(1, 4)]
    return net.unpack(source_of(net, *shape), net.between(-len(shape), len(shape) - 1))


def gather(net):
    shape = any_large_shape(net)
    axis = net.between(0, len(shape) - 1)
    batch_axes = net.between(0, min(axis, 1))
    indices = net.rng.integers(shape[axis], size=[*shape[:batch_axes], *net.one_of([], [1], [7], [2, 3])])
    return net.gather(source_of(net, *shape), indices, axis, batch_axes)


def depth_to_space(net):
    block = net.between(1, 3)
    return net.depth_to_space(
        source_of(net, net.one_of(1, 2), *[net.between(1, 9) for _ in "HW"], block**2 * net.between(1, 5)), block
    )


def space_to_depth(net):
    block = net.between(1, 3)
    return net.space_to_depth(
        source_of(net, net.one_of(1, 2), *[block * net.between(1, 9) for _ in "HW"], net.between(1, 5)), block
    )


def large_transpose(net):
    shape = net.one_of([1, 3, 40, 56], [1, 30, 44, 5], [97, 101], [1, 210, 36], [2, 6, 20, 3, 9])
    return net.transpose(source_of(net, *shape), net.rng.permutation(len(shape)).tolist())


def any_rearrangement(net, tensor):
    shape = net.shape(tensor)
    steps = [
        lambda: net.transpose(tensor, net.rng.permutation(4).tolist()),
        lambda: net.reshape(tensor, *net.rng.permutation(shape)),
        lambda: net.strided_slice(
            tensor, *(slice(net.between(0, size // 2), None, net.between(1, 2)) for size in shape)
        ),
        lambda: net.pad(tensor, [[net.one_of(0, 0, 1), net.one_of(0, 0, 2)] for _ in shape], net.one_of(None, 9)),
    ]
    return net.one_of(*steps)()


def shuffle(net):
    """Draw several rearrangements in a row."""
    tensor = source_of(net, 1, *[net.one_of(4, 6, 12) for _ in "HWC"])
    for _ in range(net.between(2, 4)):
        tensor = any_rearrangement(net, tensor)
    return tensor


def to_batch(net, spatial):
    """Draw a tensor that is dealt out to a batch, with its block. Each of its frames has at least four pixels either way."""
    block = [net.between(1, 4) for _ in range(spatial)]
    paddings = [[net.between(0, 4), net.between(0, 4)] for _ in block]
    sizes = [step * net.between(9, 11) - sum(both) for step, both in zip(block, paddings, strict=True)]
    return net.space_to_batch(source_of(net, 1, *sizes, net.between(1, 4)), block, paddings), block


def dilated(net):
    dealt, block = to_batch(net, net.between(1, 2))
    taps = [net.between(1, 4) for _ in block]
    if len(block) == 1:
        batch, length, depth = net.shape(dealt)
        order = net.one_of(1, -1)
        dealt = net.reshape(dealt, batch, *(1, length)[::order], depth)
        taps = (1, *taps)[::order]
    options = {"taps": taps, "padding": net.one_of(VALID, VALID, SAME), "activation": activation(net)}
    result = net.conv(dealt, 3, **options) if net.one_of(True, False) else net.depthwise(dealt, **options)
    if len(block) == 1:
        batch, height, width, depth = net.shape(result)
        result = net.reshape(result, batch, height * width, depth)
    return net.batch_to_space(result, block, [[net.one_of(0, 0, 2), net.between(0, 3)] for _ in block])


def between_space_and_batch(net):
    dealt, block = to_batch(net, net.between(1, 2))
    return [dealt, net.batch_to_space(net.unary("RELU", dealt), block, [[1, net.between(0, 3)] for _ in block])]


def bilinear(net):
    return resize(net, bilinear=True)


def transposed_conv(net):
    source = source_of(net, 1, net.one_of(1, 2, 5), net.one_of(1, 3, 8), net.between(1, 6))
    options = {"taps": [net.between(1, 5) for _ in "HW"], "stride": [net.one_of(1, 2, 2, 3) for _ in "HW"]}
    options |= {"padding": net.one_of(SAME, VALID), "activation": activation(net), "extra": net.one_of(-1, -1, 0, 1)}
    return net.transposed_conv(source, net.between(1, 6), has_bias=net.one_of(True, False), **options)


def largest(net):
    shape = any_large_shape(net)
    axes = net.rng.permutation(len(shape))[: net.between(1, len(shape))] - net.one_of(0, len(shape))
    return net.largest(source_of(net, *shape), axes.tolist(), keep=len(axes) == len(shape) or net.one_of(True, False))


def large_mean(net):
    shape = net.one_of([1, 3, 40, 56], [2, 30, 44, 5], [1, 210, 36])
    return net.mean(source_of(net, *shape), net.rng.permutation(len(shape))[: net.between(1, 2)].tolist())


def place_of_largest(net):
    shape = [*any_large_shape(net)[:3], net.between(1, 30)]
    return net.place_of_largest(source_of(net, *shape), net.between(-len(shape), len(shape) - 1))


def lstm(net):
    source = source_of(net, net.one_of(1, 1, 2, 3), net.one_of(1, 2, 5), net.between(1, 20))
    units = net.one_of(1, 3, 8, 20, 37, 48)
    return net.lstm(source, units, net.one_of(False, True), net.one_of(10.0, 0.0, 0.7), net.between(9, 15))


def svdf(net):
    kind = net.one_of("INT8", "INT16")
    zero = net.one_of(0, net.between(-40, 40)) if kind == "INT8" else 0
    source = source_of(net, net.one_of(1, 1, 2), net.between(1, 20))
    return net.svdf(source, net.between(1, 18), net.one_of(1, 2, 5, 8), net.one_of(1, 1, 2), kind, zero)


def history(net):
    shape = [1, net.between(1, 3), net.one_of(1, 1, 3), net.between(1, 9)]
    axis = net.one_of(1, 1, 1, 2, 3)
    old_shape = [net.between(1, 7) if own == axis else size for own, size in enumerate(shape)]
    first_value = net.one_of(None, 0, 5, net.rng.integers(-128, 128, old_shape))
    both = net.with_history(source_of(net, *shape), old_shape[axis], axis, first_value)
    return net.depthwise(both, taps=(net.between(1, net.shape(both)[1]), 1), padding=VALID)


def feedback(net):
    """Draw a variable that is a layer's last result, or one that only turns its own values round."""
    shape = any_shape(net)
    source = source_of(net, *shape)
    handle, old = net.variable(source, shape, net.one_of(None, net.rng.integers(-128, 128, shape)))
    total = net.layer("ADD", [source, old], net.like(source, shape), "AddOptions")
    turned = net.strided_slice(old, *[slice(None, None, net.one_of(1, -1)) for _ in shape])
    net.assign(handle, net.one_of(total, source, turned))
    return [total, net.layer("READ_VARIABLE", [handle], net.like(source, shape))]


WITHOUT_STATE = [
    *(conv, depthwise, transposed_conv, dilated, average_pool, max_pool, dense),
    *(add, subtract, multiply, squared_difference, extreme, prelu, long_operand),
    *(logistic, tanh, relu, leaky_relu, hard_swish, quantise, requantise, dequantise),
    *(mean, large_mean, largest, place_of_largest, softmax, wide_softmax, resize, bilinear),
    *(pad, join, long_join, pack, unpack, reshape, transpose, large_transpose, shuffle),
    *(strided_slice, plain_slice, split, gather, depth_to_space, space_to_depth, between_space_and_batch),
]
WITH_STATE = [lstm, svdf, history, feedback]


def with_layers(net, kinds, count):
    """Add so many layers of each kind, and make all their results outputs."""
    for kind in kinds:
        for _ in range(count):
            net.output(*np.atleast_1d(kind(net)).tolist())
    return net
