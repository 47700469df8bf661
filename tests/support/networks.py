"""Int8 networks for the tests, written with TensorFlow Lite Micro's own schema, and that interpreter as the oracle."""

import math

import numpy as np
import pytest

from toolchain import load_app, load_platform, map_app, run_firmware

_WHY = "not installed: tflite-micro"
runtime = pytest.importorskip("tflite_micro.python.tflite_micro.runtime", reason=_WHY)
schema = pytest.importorskip("tflite_micro.tensorflow.lite.micro.python.schema_py_generated", reason=_WHY)
flatbuffers = pytest.importorskip("flatbuffers")

NONE, RELU, RELU_N1_TO_1, RELU6, TANH = range(5)
SAME, VALID = range(2)
TYPICAL_VALUE = 74  # the root mean square of random int8
ARENA_BYTES = 32 * 2**20


class Net:
    """A network under construction.

    Tensors go by their numbers. What is not given is drawn at random, with scales that keep the values varied.
    """

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)
        self.graph = schema.SubGraphT()
        self.graph.tensors = []
        self.graph.operators = []
        self.graph.inputs = []
        self.graph.outputs = []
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
        operator.outputs = [output]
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
        return [1, *-(-sizes // stride)], {"padding": padding, "strideH": stride_h, "strideW": stride_w}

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
        output = self.tensor(
            np.broadcast_shapes(self.shape(a), self.shape(b)), self.around(self.scale(a) + self.scale(b))
        )
        return self.layer("ADD", [a, b], output, "AddOptions", fusedActivationFunction=activation)

    def multiply(self, a, b, activation=NONE):
        scale = self.around(self.scale(a) * self.scale(b) * TYPICAL_VALUE)
        output = self.tensor(np.broadcast_shapes(self.shape(a), self.shape(b)), scale)
        return self.layer("MUL", [a, b], output, "MulOptions", fusedActivationFunction=activation)

    def mean(self, source, axes, keep=False, same_scale=False):
        shape = np.zeros(self.shape(source)).mean(axis=tuple(axes), keepdims=keep).shape
        output = self.like(source, shape) if same_scale else self.tensor(shape, self.around(self.scale(source) / 2))
        return self.layer("MEAN", [source, self.integers(axes)], output, "ReducerOptions", keepDims=keep)

    def pad(self, source, amounts):
        shape = np.array(self.shape(source)) + np.sum(amounts, axis=1)
        return self.layer("PAD", [source, self.integers(amounts)], self.like(source, shape))

    def join(self, parts, axis):
        shape = np.concatenate([np.zeros(self.shape(part)) for part in parts], axis).shape
        return self.layer("CONCATENATION", parts, self.like(parts[0], shape), "ConcatenationOptions", axis=axis)

    def reshape(self, source, *shape):
        return self.layer("RESHAPE", [source, self.integers(shape)], self.like(source, shape))

    def transpose(self, source, order):
        shape = [self.shape(source)[axis] for axis in order]
        return self.layer("TRANSPOSE", [source, self.integers(order)], self.like(source, shape))

    def resize(self, source, size, corners=False, half=False):
        batch, _, _, depth = self.shape(source)
        inputs = [source, self.integers(size)]
        output = self.like(source, [batch, *size, depth])
        options = {"alignCorners": corners, "halfPixelCenters": half}
        return self.layer("RESIZE_NEAREST_NEIGHBOR", inputs, output, "ResizeNearestNeighborOptions", **options)

    def softmax(self, source, beta=1.0):
        return self.layer(
            "SOFTMAX", [source], self.tensor(self.shape(source), 1 / 256, -128), "SoftmaxOptions", beta=beta
        )

    def logistic(self, source):
        return self.layer("LOGISTIC", [source], self.tensor(self.shape(source), 1 / 256, -128))

    def unary(self, operator, source, **keys):
        return self.layer(operator, [source], self.tensor(self.shape(source), **keys))

    def to_bytes(self):
        builder = flatbuffers.Builder()
        builder.Finish(self.model.Pack(builder), b"TFL3")
        return bytes(builder.Output())

    def save(self, folder, name="net.tflite"):
        (folder / name).write_bytes(self.to_bytes())
        return folder / name


def random_inputs(path, seed=0):
    interpreter = runtime.Interpreter.from_file(str(path), arena_size=ARENA_BYTES)
    rng = np.random.default_rng(seed)
    inputs = []
    for number in range(schema.Model.GetRootAs(path.read_bytes()).Subgraphs(0).InputsLength()):
        details = interpreter.get_input_details(number)
        if details["dtype"] == np.float32:
            inputs.append(rng.normal(size=details["shape"]).astype(np.float32))
        else:
            inputs.append(rng.integers(256, size=details["shape"]).astype(details["dtype"]))
    return inputs


def expected_outputs(path, inputs):
    interpreter = runtime.Interpreter.from_file(str(path), arena_size=ARENA_BYTES)
    for number, values in enumerate(inputs):
        interpreter.set_input(values, number)
    interpreter.invoke()
    count = schema.Model.GetRootAs(path.read_bytes()).Subgraphs(0).OutputsLength()
    return [interpreter.get_output(number).tobytes() for number in range(count)]


def map_network(path, platform="gml", **options):
    return map_app(load_app(path), load_platform(platform), **{"preset": "fast"} | options)


def assert_runs_as_the_oracle(path, mapping, inputs=None, **options):
    """Assert that the firmware gives the oracle's bytes, and moves those that the simulator counts. Return the run."""
    inputs = random_inputs(path) if inputs is None else inputs
    names = [stream.name for stream in mapping._result.outcome.plan.app.input_streams]
    done = run_firmware(
        mapping, {name: values.tobytes() for name, values in zip(names, inputs, strict=True)}, **options
    )
    pairs = zip(done.outputs.items(), expected_outputs(path, inputs), strict=True)
    assert [name for (name, ours), theirs in pairs if ours != theirs] == []
    assert done.transfer_bytes == mapping.summary()["transfer_bytes"]
    return done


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
