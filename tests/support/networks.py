"""Int8 networks for the tests, written with TensorFlow Lite Micro's own schema."""

import math

import numpy as np
import pytest

_WHY = "not installed: tflite-micro"
schema = pytest.importorskip("tflite_micro.tensorflow.lite.micro.python.schema_py_generated", reason=_WHY)
flatbuffers = pytest.importorskip("flatbuffers")

NONE, RELU, RELU_N1_TO_1, RELU6, TANH = range(5)
SAME, VALID = range(2)
INT32 = schema.TensorType.INT32
TYPICAL_VALUE = 74  # the root mean square of random int8


def empty_graph():
    graph = schema.SubGraphT()
    graph.tensors = []
    graph.operators = []
    graph.inputs = []
    graph.outputs = []
    return graph


class Net:
    """A network under construction.

    Tensors go by their numbers. What is not given is drawn at random, with scales that keep the values varied.
    """

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        self.graph = empty_graph()
        self.model = schema.ModelT()
        self.model.version = 3
        self.model.subgraphs = [self.graph]
        self.model.operatorCodes = []
        self.model.buffers = [schema.BufferT()]

    def between(self, least, most):
        return int(self.rng.integers(least, most + 1))

    def one_of(self, *choices):
        return choices[self.between(0, len(choices) - 1)]

    def around(self, value, factor=2):
        return value * factor ** self.rng.uniform(-1, 1)

    def shape(self, tensor):
        return list(self.graph.tensors[tensor].shape)

    def scale(self, tensor):
        return float(self.graph.tensors[tensor].quantization.scale[0])

    def zero(self, tensor):
        return int(self.graph.tensors[tensor].quantization.zeroPoint[0])

    def tensor(self, shape, scale=None, zero=None, kind="INT8", values=None, axis=0, name=None):
        tensor = schema.TensorT()
        tensor.name = f"tensor{len(self.graph.tensors)}" if name is None else name
        tensor.shape = [int(size) for size in shape]
        tensor.type = getattr(schema.TensorType, kind)
        if kind in ("INT8", "UINT8", "INT16") or scale is not None:
            scales = np.atleast_1d(np.float32(self.around(0.03, 4) if scale is None else scale))
            zero = self.between(-60, 60) + 128 * (kind == "UINT8") if zero is None else zero
            tensor.quantization = schema.QuantizationParametersT()
            tensor.quantization.scale = scales
            tensor.quantization.zeroPoint = [zero] * len(scales)
            tensor.quantization.quantizedDimension = axis
        if values is not None:
            tensor.buffer = len(self.model.buffers)
            self.model.buffers.append(schema.BufferT())
            self.model.buffers[-1].data = np.frombuffer(np.asarray(values, kind.lower()).tobytes(), np.uint8)
        self.graph.tensors.append(tensor)
        return len(self.graph.tensors) - 1

    def like(self, tensor, shape):
        return self.tensor(shape, self.scale(tensor), self.zero(tensor))

    def input(self, *shape, **keys):
        self.graph.inputs.append(self.tensor(shape, **keys))
        return self.graph.inputs[-1]

    def output(self, *tensors):
        self.graph.outputs += tensors
        return self

    def constant(self, *shape, **keys):
        return self.tensor(shape, values=self.rng.integers(-128, 128, shape), **keys)

    def integers(self, values):
        return self.tensor(np.shape(values), kind="INT32", values=values)

    def layer(self, name, inputs, output, table=None, **options):
        code = schema.OperatorCodeT()
        code.builtinCode = getattr(schema.BuiltinOperator, name)
        code.deprecatedBuiltinCode = min(code.builtinCode, 127)
        operator = schema.OperatorT()
        operator.opcodeIndex = len(self.model.operatorCodes)
        operator.inputs = inputs
        operator.outputs = output if isinstance(output, list) else [output]
        if table:
            operator.builtinOptionsType = getattr(schema.BuiltinOptions, table)
            operator.builtinOptions = getattr(schema, f"{table}T")()
            vars(operator.builtinOptions).update(options)
        self.model.operatorCodes.append(code)
        self.graph.operators.append(operator)
        return output

    def _weighted(self, source, shape, axis, output_shape, per_channel=True, has_bias=True, values=None, scale=None):
        """Return a weighted layer's inputs, and its output."""
        channels = shape[axis]
        gain = TYPICAL_VALUE * math.sqrt(math.prod(shape) / channels)
        scales = np.array([self.around(1 / gain) for _ in range(channels if per_channel else 1)])
        biases = self.rng.integers(-50 * gain, 50 * gain, channels)
        if values is not None:
            scales = np.array([scale])
            biases = np.zeros(channels)
        values = self.rng.integers(-127, 128, shape) if values is None else values
        inputs = [source, self.tensor(shape, scales, 0, values=values, axis=axis)]
        if has_bias:
            inputs.append(self.tensor([channels], scales * self.scale(source), 0, "INT32", biases))
        return inputs, self.tensor(output_shape, self.around(self.scale(source), 1.5))

    def _windowed(self, source, taps, stride, dilation, padding):
        sizes = np.array(self.shape(source)[1:3])
        if padding == VALID:
            sizes -= (np.array(taps) - 1) * dilation
        stride_h, stride_w = np.broadcast_to(stride, 2).tolist()
        return [self.shape(source)[0], *-(-sizes // stride)], {
            "padding": padding,
            "strideH": stride_h,
            "strideW": stride_w,
        }

    def conv(
        self, source, channels, taps=3, stride=1, dilation=1, padding=SAME, activation=NONE, multiplier=None, **keys
    ):
        """Add a convolution. With a multiplier, and no channels, it is depthwise."""
        taps = np.broadcast_to(taps, 2).tolist()
        depth = self.shape(source)[3]
        shape, options = self._windowed(source, taps, stride, dilation, padding)
        options["dilationHFactor"], options["dilationWFactor"] = np.broadcast_to(dilation, 2).tolist()
        options["fusedActivationFunction"] = activation
        if multiplier is None:
            inputs, output = self._weighted(source, [channels, *taps, depth], 0, [*shape, channels], **keys)
            return self.layer("CONV_2D", inputs, output, "Conv2DOptions", **options)
        channels = depth * multiplier
        inputs, output = self._weighted(source, [1, *taps, channels], 3, [*shape, channels], **keys)
        return self.layer(
            "DEPTHWISE_CONV_2D", inputs, output, "DepthwiseConv2DOptions", depthMultiplier=multiplier, **options
        )

    def depthwise(self, source, multiplier=1, **keys):
        return self.conv(source, None, multiplier=multiplier, **keys)

    def transposed_conv(self, source, channels, taps=3, stride=2, padding=SAME, activation=NONE, extra=0, **keys):
        """Add a TRANSPOSE_CONV layer. `extra` chooses among the sizes that a convolution would bring back to the input's."""
        taps, stride = (np.broadcast_to(pair, 2) for pair in (taps, stride))
        _, *sizes, depth = self.shape(source)
        shape = [1, *(np.array(sizes) - 1) * stride + (1 if padding == SAME else taps) + extra % stride, channels]
        (_, weights, *biases), output = self._weighted(source, [channels, *taps, depth], 0, shape, **keys)
        options = {
            "padding": padding,
            "strideH": stride[0],
            "strideW": stride[1],
            "fusedActivationFunction": activation,
        }
        inputs = [self.integers(shape), weights, source, *biases]
        return self.layer("TRANSPOSE_CONV", inputs, output, "TransposeConvOptions", **options)

    def pool(self, source, kind, taps=2, stride=2, padding=VALID, activation=NONE):
        taps = np.broadcast_to(taps, 2).tolist()
        shape, options = self._windowed(source, taps, stride, 1, padding)
        output = self.like(source, [*shape, self.shape(source)[3]])
        options |= {"filterHeight": taps[0], "filterWidth": taps[1], "fusedActivationFunction": activation}
        return self.layer(f"{kind}_POOL_2D", [source], output, "Pool2DOptions", **options)

    def dense(self, source, channels, depth=None, activation=NONE, per_channel=False, **keys):
        size = math.prod(self.shape(source))
        depth = depth or size
        inputs, output = self._weighted(source, [channels, depth], 0, [size // depth, channels], per_channel, **keys)
        return self.layer(
            "FULLY_CONNECTED", inputs, output, "FullyConnectedOptions", fusedActivationFunction=activation
        )

    def add(self, a, b, activation=NONE):
        output = self.tensor(self._broadcast(a, b), self.around(self.scale(a) + self.scale(b)))
        return self.layer("ADD", [a, b], output, "AddOptions", fusedActivationFunction=activation)

    def multiply(self, a, b, activation=NONE):
        scale = self.around(self.scale(a) * self.scale(b) * TYPICAL_VALUE)
        output = self.tensor(self._broadcast(a, b), scale)
        return self.layer("MUL", [a, b], output, "MulOptions", fusedActivationFunction=activation)

    def subtract(self, a, b, activation=NONE):
        output = self.tensor(self._broadcast(a, b), self.around(self.scale(a) + self.scale(b)))
        return self.layer("SUB", [a, b], output, "SubOptions", fusedActivationFunction=activation)

    def squared_difference(self, a, b):
        scale = self.around((self.scale(a) + self.scale(b)) ** 2 * TYPICAL_VALUE)
        return self.layer("SQUARED_DIFFERENCE", [a, b], self.tensor(self._broadcast(a, b), scale))

    def extreme(self, operator, a, b):
        return self.layer(operator, [a, b], self.like(a, self._broadcast(a, b)))

    def prelu(self, source, slopes):
        output = self.tensor(self._broadcast(source, slopes), self.around(self.scale(source)))
        return self.layer("PRELU", [source, slopes], output)

    def _broadcast(self, a, b):
        return np.broadcast_shapes(self.shape(a), self.shape(b))

    def largest(self, source, axes, keep=False):
        shape = np.zeros(self.shape(source)).max(axis=tuple(axes), keepdims=keep).shape
        inputs = [source, self.integers(axes)]
        return self.layer("REDUCE_MAX", inputs, self.like(source, shape), "ReducerOptions", keepDims=keep)

    def place_of_largest(self, source, axis):
        output = self.tensor(np.zeros(self.shape(source)).max(axis=axis).shape, kind="INT32")
        return self.layer("ARG_MAX", [source, self.integers([axis])], output, "ArgMaxOptions", outputType=INT32)

    def mean(self, source, axes, keep=False, same_scale=False):
        shape = np.zeros(self.shape(source)).mean(axis=tuple(axes), keepdims=keep).shape
        output = self.like(source, shape) if same_scale else self.tensor(shape, self.around(self.scale(source) / 2))
        return self.layer("MEAN", [source, self.integers(axes)], output, "ReducerOptions", keepDims=keep)

    def pad(self, source, amounts, value=None):
        output = self.like(source, np.array(self.shape(source)) + np.sum(amounts, axis=1))
        if value is None:
            return self.layer("PAD", [source, self.integers(amounts)], output)
        padding = self.tensor([], self.scale(source), self.zero(source), values=value)
        return self.layer("PADV2", [source, self.integers(amounts), padding], output)

    def strided_slice(self, source, *index):
        """Add a STRIDED_SLICE layer for a slice or a number along each axis."""
        output = self.like(source, np.zeros(self.shape(source))[index].shape)
        spans = [slice(entry, entry + 1) if isinstance(entry, int) else entry for entry in index]
        numbers = [
            [span.start or 0 for span in spans],
            [span.stop or 0 for span in spans],
            [span.step or 1 for span in spans],
        ]
        masks = {
            "beginMask": [span.start is None for span in spans],
            "endMask": [span.stop is None for span in spans],
            "shrinkAxisMask": [isinstance(entry, int) for entry in index],
        }
        options = {name: sum(is_set << axis for axis, is_set in enumerate(bits)) for name, bits in masks.items()}
        return self.layer(
            "STRIDED_SLICE", [source, *map(self.integers, numbers)], output, "StridedSliceOptions", **options
        )

    def slice(self, source, begins, sizes):
        shape = np.where(np.array(sizes) < 0, np.subtract(self.shape(source), begins), sizes)
        return self.layer("SLICE", [source, self.integers(begins), self.integers(sizes)], self.like(source, shape))

    def split(self, source, sizes, axis):
        """Add a SPLIT layer into so many parts, or for a list of sizes a SPLIT_V layer. Return the parts."""
        is_even = isinstance(sizes, int)
        parts = np.split(np.zeros(self.shape(source)), sizes if is_even else np.cumsum(sizes[:-1], dtype=int), axis)
        outputs = [self.like(source, part.shape) for part in parts]
        if is_even:
            return self.layer("SPLIT", [self.integers(axis), source], outputs, "SplitOptions", numSplits=sizes)
        inputs = [source, self.integers([*sizes[:-1], self.one_of(-1, sizes[-1])]), self.integers(axis)]
        return self.layer("SPLIT_V", inputs, outputs, "SplitVOptions", numSplits=len(sizes))

    def pack(self, parts, axis):
        output = self.like(parts[0], np.stack([np.zeros(self.shape(part)) for part in parts], axis).shape)
        return self.layer("PACK", parts, output, "PackOptions", axis=axis, valuesCount=len(parts))

    def unpack(self, source, axis):
        outputs = [self.like(source, part.shape) for part in np.moveaxis(np.zeros(self.shape(source)), axis, 0)]
        return self.layer("UNPACK", [source], outputs, "UnpackOptions", axis=axis, num=len(outputs))

    def gather(self, source, indices, axis, batch_axes=0):
        shape = self.shape(source)
        output = self.like(source, [*shape[:axis], *np.shape(indices)[batch_axes:], *shape[axis:][1:]])
        inputs = [source, self.integers(indices)]
        return self.layer("GATHER", inputs, output, "GatherOptions", axis=axis, batchDims=batch_axes)

    def depth_to_space(self, source, block):
        batch, height, width, depth = self.shape(source)
        output = self.like(source, [batch, height * block, width * block, depth // block**2])
        return self.layer("DEPTH_TO_SPACE", [source], output, "DepthToSpaceOptions", blockSize=block)

    def space_to_depth(self, source, block):
        batch, height, width, depth = self.shape(source)
        output = self.like(source, [batch, height // block, width // block, depth * block**2])
        return self.layer("SPACE_TO_DEPTH", [source], output, "SpaceToDepthOptions", blockSize=block)

    def space_to_batch(self, source, block, paddings):
        batch, *sizes, depth = self.shape(source)
        output = self.like(source, [batch * math.prod(block), *(sizes + np.sum(paddings, axis=1)) // block, depth])
        return self.layer("SPACE_TO_BATCH_ND", [source, self.integers(block), self.integers(paddings)], output)

    def batch_to_space(self, source, block, crops):
        batch, *sizes, depth = self.shape(source)
        output = self.like(
            source, [batch // math.prod(block), *np.multiply(sizes, block) - np.sum(crops, axis=1), depth]
        )
        return self.layer("BATCH_TO_SPACE_ND", [source, self.integers(block), self.integers(crops)], output)

    def join(self, parts, axis):
        shape = np.concatenate([np.zeros(self.shape(part)) for part in parts], axis).shape
        return self.layer("CONCATENATION", parts, self.like(parts[0], shape), "ConcatenationOptions", axis=axis)

    def reshape(self, source, *shape):
        return self.layer("RESHAPE", [source, self.integers(shape)], self.like(source, shape))

    def transpose(self, source, order):
        shape = [self.shape(source)[axis] for axis in order]
        return self.layer("TRANSPOSE", [source, self.integers(order)], self.like(source, shape))

    def resize(self, source, size, corners=False, half=False, bilinear=False):
        batch, _, _, depth = self.shape(source)
        inputs = [source, self.integers(size)]
        output = self.like(source, [batch, *size, depth])
        options = {"alignCorners": corners, "halfPixelCenters": half}
        if bilinear:
            return self.layer("RESIZE_BILINEAR", inputs, output, "ResizeBilinearOptions", **options)
        return self.layer("RESIZE_NEAREST_NEIGHBOR", inputs, output, "ResizeNearestNeighborOptions", **options)

    def softmax(self, source, beta=1.0):
        return self.layer(
            "SOFTMAX", [source], self.tensor(self.shape(source), 1 / 256, -128), "SoftmaxOptions", beta=beta
        )

    def logistic(self, source):
        return self.layer("LOGISTIC", [source], self.tensor(self.shape(source), 1 / 256, -128))

    def tanh(self, source):
        return self.layer("TANH", [source], self.tensor(self.shape(source), 1 / 128, 0))

    def leaky_relu(self, source, slope):
        output = self.tensor(self.shape(source), self.around(self.scale(source)))
        return self.layer("LEAKY_RELU", [source], output, "LeakyReluOptions", alpha=slope)

    def hard_swish(self, source):
        return self.unary("HARD_SWISH", source, scale=self.around(self.scale(source) / 2))

    def _state(self, shape, scale, zero, kind):
        state = self.tensor(shape, scale, zero, kind)
        self.graph.tensors[state].isVariable = True
        return state

    def lstm(self, source, units, time_major=False, clip=10.0, cell_bits=11):
        *leading, depth = self.shape(source)
        batches = leading[time_major]
        outputs = self._state([batches, units], self.around(1 / 128, 1.3), self.between(-20, 20), "INT8")
        cells = self._state([batches, units], 2.0**-cell_bits, 0, "INT16")

        def weights(of, count):  # so that a gate's sum is about 1
            scale = self.around(1 / (self.scale(of) * TYPICAL_VALUE**2 * math.sqrt(count)))
            return self.tensor([units, count], scale, 0, values=self.rng.integers(-127, 128, [units, count]))

        from_input = [weights(source, depth) for _ in range(4)]
        scales = [self.scale(own) * self.scale(source) for own in from_input]
        biases = [self.tensor([units], scale, 0, "INT32", self.rng.normal(size=units) / scale) for scale in scales]
        inputs = [source, *from_input, *(weights(outputs, units) for _ in range(4)), -1, -1, -1, *biases]
        inputs += [-1, -1, outputs, cells, -1, -1, -1, -1]
        options = {"fusedActivationFunction": TANH, "cellClip": clip, "timeMajor": time_major}
        output = self.like(outputs, [*leading, units])
        return self.layer(
            "UNIDIRECTIONAL_SEQUENCE_LSTM", inputs, output, "UnidirectionalSequenceLSTMOptions", **options
        )

    def svdf(self, source, units, moments, rank=1, kind="INT8", zero=0):
        batches, depth = self.shape(source)
        features = units * rank
        most = np.iinfo(kind.lower()).max
        (_, to_features), _ = self._weighted(source, [features, depth], 0, [1], per_channel=False, has_bias=False)
        state = self._state([batches, moments * features], self.around(self.scale(source) * 127 / most), zero, kind)
        gain = 1 if kind == "INT8" else 16
        values = self.rng.integers(-127, 128, [features, moments]) * gain
        scale = 1 / (math.sqrt(rank * moments) * TYPICAL_VALUE * gain)
        over_time = self.tensor(values.shape, scale, 0, kind, values)
        bias_scale = np.float32(self.scale(state)) * np.float32(scale)
        biases = self.tensor([units], bias_scale, 0, "INT32", self.rng.normal(size=units) * most / scale / 4)
        output = self.tensor([batches, units], self.around(self.scale(source)))
        options = {"rank": rank, "fusedActivationFunction": self.one_of(NONE, RELU)}
        return self.layer("SVDF", [source, to_features, over_time, biases, state], output, "SVDFOptions", **options)

    def _handle(self, name):
        handle = self.tensor([], kind="RESOURCE")
        return self.layer("VAR_HANDLE", [], handle, "VarHandleOptions", container="", sharedName=name)

    def variable(self, like, shape, first_value=None):
        """Return the handle of a new variable with a tensor's quantisation, and what it holds. CALL_ONCE may set it."""
        name = f"variable{len(self.graph.tensors)}"
        if first_value is not None:
            self._set_at_first(name, shape, self.scale(like), self.zero(like), np.broadcast_to(first_value, shape))
        handle = self._handle(name)
        return handle, self.layer("READ_VARIABLE", [handle], self.like(like, shape))

    def _set_at_first(self, name, shape, scale, zero, values):
        main = self.graph
        if len(self.model.subgraphs) == 1:
            self.model.subgraphs.append(empty_graph())
            self.layer("CALL_ONCE", [], [], "CallOnceOptions", initSubgraphIndex=1)
            main.operators.insert(0, main.operators.pop())
        self.graph = self.model.subgraphs[1]
        self.assign(self._handle(name), self.tensor(shape, scale, zero, values=values))
        self.graph = main

    def assign(self, handle, value):
        self.layer("ASSIGN_VARIABLE", [handle, value], [])

    def with_history(self, source, count, axis=1, first_value=None):
        """Return a tensor behind so many of its earlier entries along an axis, as a streaming network keeps them."""
        shape = self.shape(source)
        shape[axis] = count
        handle, old = self.variable(source, shape, first_value)
        both = self.join([old, source], axis)
        index = [slice(-count, None) if own == axis else slice(None) for own in range(len(shape))]
        self.assign(handle, self.strided_slice(both, *index))
        return both

    def unary(self, operator, source, **keys):
        return self.layer(operator, [source], self.tensor(self.shape(source), **keys))

    def to_bytes(self):
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), b"TFL3")
        return bytes(builder.Output())

    def save(self, folder, name="net.tflite"):
        (folder / name).write_bytes(self.to_bytes())
        return folder / name


def residual_network(seed=0, size=16, channels=8):
    """Return a residual network of two stages, the second of which halves the frame."""
    net = Net(seed)
    stem = net.conv(net.input(1, size, size, 3), channels, activation=RELU)
    first = net.add(stem, net.conv(net.conv(stem, channels, activation=RELU), channels), RELU)
    longer = net.conv(net.conv(first, 2 * channels, stride=2, activation=RELU), 2 * channels)
    second = net.add(longer, net.conv(first, 2 * channels, taps=1, stride=2))
    pooled = net.pool(second, "AVERAGE", taps=size // 2)
    return net.output(net.softmax(net.dense(pooled, 10)), pooled)


def separable_network(seed=0, size=48, stages=(16, 32, 64)):
    """Return a network of separable convolutions, in which each stage halves the frame."""
    net = Net(seed)
    tensor = net.conv(net.input(1, size, size, 1), 8, activation=RELU6)
    for channels in stages:
        tensor = net.conv(tensor, channels, taps=1, activation=RELU6)
        tensor = net.depthwise(net.pad(tensor, [[0, 0], [0, 1], [0, 1], [0, 0]]), stride=2, padding=VALID)
    pooled = net.mean(tensor, [1, 2])
    return net.output(net.dense(pooled, 5), pooled)


def orientation_network():
    """Return the network of examples/orientation.

    It is not trained: its Sobel filters say which way a picture's edges run.
    """
    down = np.array([[-1, -2, -1], [0, 0, 0], [1, 2, 1]])
    slanted = np.array([[-2, -1, 0], [-1, 0, 1], [0, 1, 2]])
    gradients = [down, down.T, slanted, np.fliplr(slanted)]  # across horizontal, vertical, rising and falling edges
    filters = np.array([sign * gradient for gradient in gradients for sign in (1, -1)])
    net = Net()
    image = net.input(1, 96, 96, 3, scale=1 / 255, zero=-128, name="image")
    weights = net.tensor([8, 3, 3, 3], 1 / 12, 0, values=filters[..., None].repeat(3, axis=3))
    biases = net.tensor([8], 1 / 255 / 12, 0, "INT32", np.zeros(8))
    options = {"padding": VALID, "strideH": 2, "strideW": 2, "fusedActivationFunction": RELU}
    edges = net.layer(
        "CONV_2D", [image, weights, biases], net.tensor([1, 47, 47, 8], 1 / 255, -128), "Conv2DOptions", **options
    )
    strengths = net.layer("MEAN", [edges, net.integers([1, 2])], net.tensor([1, 8], 1 / 1024, -128), "ReducerOptions")
    both_signs = net.tensor([4, 8], 1.0, 0, values=np.eye(4).repeat(2, axis=1))
    totals = net.layer(
        "FULLY_CONNECTED", [strengths, both_signs], net.tensor([1, 4], 1 / 512, -128), "FullyConnectedOptions"
    )
    scores = net.tensor([1, 4], 1 / 256, -128, name="scores")
    return net.output(net.layer("SOFTMAX", [totals], scores, "SoftmaxOptions", beta=64.0))


def onset_network():
    """Return the network of examples/onset.

    It is not trained: it says by how much each of four bands is louder than its mean over the three moments before.
    """
    net = Net()
    loudness = net.input(1, 1, 1, 4, scale=1.0, zero=0, name="loudness")
    moments = net.with_history(loudness, 3, first_value=10)
    weights = net.tensor([1, 4, 1, 4], 1 / 3, 0, values=np.repeat([-1, -1, -1, 3], 4), axis=3)
    biases = net.tensor([4], 1 / 3, 0, "INT32", np.zeros(4))
    options = {"padding": VALID, "strideH": 1, "strideW": 1, "depthMultiplier": 1, "fusedActivationFunction": RELU}
    onsets = net.tensor([1, 1, 1, 4], 1.0, 0, name="onsets")
    return net.output(
        net.layer("DEPTHWISE_CONV_2D", [moments, weights, biases], onsets, "DepthwiseConv2DOptions", **options)
    )
