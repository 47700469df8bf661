import os
import random
import sys
from contextlib import suppress

import pytest
from networks import TANH, Net, residual_network, schema, separable_network
from random_networks import STEPS, RandomNet

from toolchain import InputError, ToolchainError, load_app, load_platform
from toolchain.api.mapping import check_fit

DAMAGED_FILES = int(os.environ.get("TOOLCHAIN_DAMAGED_NETWORKS", 150))


def causes(path):
    with pytest.raises(InputError) as raised:
        load_app(path)
    errors = [raised.value, *raised.value.others]
    assert all(error.file == str(path) and error.remedy for error in errors)
    return [error.cause for error in errors]


def test_all_unsupported_operators_are_listed_with_their_layers(cli, tmp_path):
    net = Net()
    tensor = net.input(1, 8)
    for name in ("ELU", "RELU", "ABS", "ELU", "WHILE", "CUSTOM"):
        tensor = net.unary(name, tensor)
    net.model.operatorCodes[-1].customCode = "Mine"
    assert causes(net.output(tensor).save(tmp_path)) == [
        "the operator ELU is not supported: layers 0, 3",
        "the operator ABS is not supported: layer 2",
        "control flow (WHILE) is not supported: layer 4",
        "the operator CUSTOM 'Mine' is not supported: layer 5",
    ]
    assert cli("map", "net.tflite", "--platform", "gml", status=2).stderr.count("is not supported") == 4


def test_an_unsupported_operator_is_not_also_blamed_for_its_state_or_its_types(tmp_path):
    net = Net()
    net.output(net.lstm(net.input(1, 3, 4), 5))
    code = net.model.operatorCodes[0]
    code.builtinCode = code.deprecatedBuiltinCode = schema.BuiltinOperator.BIDIRECTIONAL_SEQUENCE_LSTM
    assert causes(net.save(tmp_path)) == ["the operator BIDIRECTIONAL_SEQUENCE_LSTM is not supported: layer 0"]


def lstm_with_peepholes(net):
    result = net.lstm(net.input(1, 3, 4), 5)
    net.graph.operators[0].inputs[10] = net.constant(5)
    return result


def gather_by_an_input(net):
    source = net.input(4, 3)
    return net.layer("GATHER", [source, net.input(2, kind="INT32", name="picks")], net.like(source, [2, 3]))


def cast_of_an_input(net):
    return net.unary("CAST", net.input(4), kind="INT32")


def call_once_that_computes(net):
    source = net.input(1, 1, 1, 4)
    result = net.with_history(source, 2, first_value=3)
    main = net.graph
    net.graph = net.model.subgraphs[1]
    net.unary("RELU", net.constant(4))
    net.graph = main
    return result


def long_svdf(net):
    return net.svdf(net.input(1, 4), 2, moments=300)


@pytest.mark.parametrize(
    ("layer", "cause"),
    [
        (lstm_with_peepholes, "(UNIDIRECTIONAL_SEQUENCE_LSTM) has peepholes"),
        (gather_by_an_input, "(GATHER) needs 'picks' to be a constant"),
        (cast_of_an_input, "CAST is supported only on shapes and other constants"),
        (call_once_that_computes, "(CALL_ONCE) does more than give variables constant values: it has a layer RELU"),
        (long_svdf, "(SVDF) looks back more than the limit of 256 invocations"),
    ],
)
def test_an_unsupported_form_gets_one_error_with_its_cause(tmp_path, layer, cause):
    net = Net()
    [only] = causes(net.output(layer(net)).save(tmp_path))
    assert cause in only


@pytest.mark.parametrize(("kind", "word"), [("FLOAT32", "float"), ("INT16", "16-bit"), ("UINT8", "uint8")])
def test_other_arithmetic(tmp_path, kind, word):
    net = Net()
    net.output(net.unary("RELU", net.input(1, 8, kind=kind), kind=kind))
    assert causes(net.save(tmp_path)) == [f"{word} networks are not supported: layer 0"]


def test_only_the_batch_may_be_dynamic(tmp_path):
    net = Net()
    net.output(net.unary("RELU", net.input(1, 8)))
    net.graph.tensors[0].shapeSignature = [-1, 8]
    assert len(load_app(net.save(tmp_path)).nodes) == 1
    net.graph.tensors[0].shapeSignature = [1, -1]
    assert causes(net.save(tmp_path)) == ["dynamic and empty shapes are not supported: layer 0"]


def test_the_faults_of_all_layers_come_at_once(tmp_path):
    net = Net()
    first = net.conv(net.input(1, 6, 6, 4), 4, activation=TANH)
    second = net.conv(first, 4)
    net.graph.tensors[net.graph.operators[1].inputs[1]].quantization.zeroPoint = [1] * 4
    grouped = net.layer(
        "CONV_2D",
        [second, net.constant(4, 1, 1, 2, zero=0)],
        net.tensor([1, 6, 6, 4]),
        "Conv2DOptions",
        strideH=1,
        strideW=1,
    )
    assert causes(net.output(grouped, net.conv(net.input(2, 6, 6, 4), 4)).save(tmp_path)) == [
        "layer 0 (CONV_2D) has a fused activation other than RELU, RELU6 and RELU_N1_TO_1",
        "layer 1 (CONV_2D) has weights whose zero point is not 0",
        "layer 2 (CONV_2D) is a grouped convolution",
        "layer 3 (CONV_2D) needs an input of the shape [1, H, W, C], and has [2, 6, 6, 4]",
    ]


def test_weights_that_many_layers_share_count_for_each(tmp_path):
    net = Net()
    tensor = net.input(1, 1024)
    weights = net.constant(1024, 1024, zero=0)
    for _ in range(100):
        tensor = net.layer("FULLY_CONNECTED", [tensor, weights], net.tensor([1, 1024]))
    assert causes(net.output(tensor).save(tmp_path)) == [
        "with layer 15, the weights and tables pass the limit of 16 MiB"
    ]


def test_a_truncated_file(tmp_path):
    data = residual_network().to_bytes()
    for length in range(8, len(data) - 8, 97):
        (tmp_path / "cut.tflite").write_bytes(data[:length])
        assert causes(tmp_path / "cut.tflite") == ["the file is truncated or damaged"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "this is not a TensorFlow Lite file"),
        (b"version: 1\n", "this is not a TensorFlow Lite file"),
        (bytes(8 * 2**20 + 1), "the file is larger than the limit of 8 MiB"),
    ],
    ids=["empty", "text", "large"],
)
def test_other_files(tmp_path, content, cause):
    (tmp_path / "a.tflite").write_bytes(content)
    assert causes(tmp_path / "a.tflite") == [cause]


def test_a_missing_extra_gets_its_install_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "tflite", None)
    with pytest.raises(InputError, match=r'pip install "toolchain\[tflite\]"'):
        load_app(residual_network().save(tmp_path))


def network_of_many_kinds():
    net = Net()
    source = net.unary("QUANTIZE", net.input(1, 4, 4, 3, kind="FLOAT32"))
    joined = net.join([source, net.transpose(source, [0, 2, 1, 3])], axis=3)
    scaled = net.multiply(net.resize(net.pool(joined, "MAX"), [3, 5]), net.constant(6))
    return net.output(net.logistic(net.reshape(net.mean(scaled, [2]), 1, 18)), net.unary("RELU6", joined))


def whole_networks():
    return [residual_network(size=4, channels=1), separable_network(size=4, stages=[2]), network_of_many_kinds()]


def single_steps():
    """Return a small network for each step of the random networks."""
    networks = [RandomNet(seed=1, shape=(1, 3, 4, 2)) for _ in STEPS]
    return [net.output(step(net, net.tensors[0])) for net, step in zip(networks, STEPS, strict=True)]


@pytest.mark.parametrize("make_networks", [whole_networks, single_steps])
def test_damaged_files_give_an_application_or_a_plain_error(tmp_path, make_networks):
    networks = make_networks()
    originals = [net.to_bytes() for net in networks]
    machine = load_platform("gap8")._machine
    accepted = 0
    for seed in range(DAMAGED_FILES):
        rng = random.Random(seed)
        data = bytearray(rng.choice(originals))
        for _ in range(rng.choice([1, 2, 4])):
            data[rng.randrange(len(data)) // 4 * 4 + rng.choice([0, 0, 0, 3])] = rng.choice([0, 1, 2, 3, 4, 127, 255])
        (tmp_path / "a.tflite").write_bytes(data)
        with suppress(ToolchainError):
            check_fit(load_app(tmp_path / "a.tflite")._file, machine)
            accepted += 1
    assert DAMAGED_FILES / 20 < accepted < DAMAGED_FILES
