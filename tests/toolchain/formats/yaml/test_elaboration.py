"""The `network` node, tables from formulas, carried lines, lanes and requirements, and what each of them refuses."""

import numpy as np
import pytest
from front_end import synthetic_speech
from networks import Net, residual_network
from oracle import expected_outputs, random_inputs
from random_apps import save

from toolchain import InputError, load_app, load_mapping, load_platform, map_app, run_firmware

pytestmark = pytest.mark.needs("cc")


def shape(element, width, lines):
    return {"type": element, "width": width, "lines": lines}


def write(folder, inputs, nodes, outputs=None, **keys):
    tree = {"version": 1, "inputs": inputs, "nodes": nodes, "outputs": outputs or [nodes[-1]["name"]], **keys}
    return save(tree, folder / "app.yaml")


def run(path, inputs, platform="gml"):
    mapping = map_app(load_app(path), load_platform(platform), preset="fast")
    return run_firmware(mapping, {name: values.tobytes() for name, values in inputs.items()}).outputs


def image_network(kind, channels):
    """Return a network for 6 × 10 pixels, whose input is int8 or is quantised to that."""
    net = Net(channels)
    if kind == "INT8":
        image = net.input(1, 6, 10, channels)
    else:
        given = net.input(1, 6, 10, channels, kind=kind, scale=1 / 255, zero=0)
        image = net.layer(
            "QUANTIZE",
            [given],
            net.tensor([1, 6, 10, channels], 1 / 255 if kind == "UINT8" else 0.0079, -128 if kind == "UINT8" else 3),
        )
    return net.output(net.conv(image, 4))


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("kind", "channels"), [("INT8", 1), ("INT8", 3), ("INT8", 4), ("UINT8", 3), ("FLOAT32", 3), ("FLOAT32", 1)]
)
def test_a_picture_of_bytes_is_converted_as_run_converts_a_png(cli, tmp_path, kind, channels):
    from PIL import Image

    image_network(kind, channels).save(tmp_path)
    pixels = np.random.default_rng(0).permutation(256)[: 60 * channels].astype(np.uint8).reshape(6, 10, channels)
    Image.fromarray(pixels.squeeze()).save(tmp_path / "in.png")
    cli("run", "net.tflite", "-p", "gml", "--input", "in.png", "--output", "alone.bin")
    element = f"u8x{channels}" if channels > 1 else "u8"
    path = write(tmp_path, {"x": shape(element, 10, 6)}, [{"name": "y", "network": "net.tflite", "in": "x"}])
    assert run(path, {"x": pixels})["y"] == (tmp_path / "alone.bin").read_bytes()


def test_several_networks_with_several_ends_stand_in_one_application(tmp_path):
    (tmp_path / "models").mkdir()
    first = residual_network().save(tmp_path / "models", "first {0}.tflite")
    net = Net(1)
    pooled, other = net.input(1, 16), net.input(1, 4, 4)
    history = net.with_history(net.reshape(other, 1, 1, 1, 16), 2, first_value=5)
    second = net.output(net.add(net.dense(pooled, 3), net.dense(net.reshape(history, 1, 48), 3))).save(tmp_path)
    nodes = [
        {"name": "b", "network": "net.tflite", "in": ["pooled", "old"]},
        {"name": "a", "network": "models/first {0}.tflite", "in": "x", "out": ["scores", "pooled"]},
        {"name": "again", "network": "net.tflite", "in": ["pooled", "z"]},
    ]
    inputs = {"x": shape("i8x3", 16, 16), "z": shape("i8", 4, 4)}
    path = write(tmp_path, inputs, nodes, ["scores", "b", "again"], delays={"old": inputs["z"] | {"of": "z"}})
    [x], (_, z) = random_inputs(first, frames=4), random_inputs(second, frames=4)
    scores, pooled = expected_outputs(first, [x])
    pooled = np.frombuffer(pooled, np.int8)
    [b], [again] = (expected_outputs(second, [pooled, own]) for own in (np.concatenate([0 * z[:1], z[:-1]]), z))
    assert run(path, {"x": x, "z": z}) == {"scores": scores, "b": b, "again": again}
    names = [stream.name for stream in load_app(path)._file.app.streams if stream.content]
    assert not [name for name in names if name.startswith("again.")]  # it shares the weights of `b`


def test_a_network_shares_a_block_with_its_front_end_and_is_stored_without_its_file(cli, tmp_path):
    network = image_network("INT8", 3).save(tmp_path)
    nodes = [
        {"name": "rgb", "kernel": "from_yuyv", "in": "raw"},
        {"name": "small", "kernel": "resize", "in": "rgb", "args": {"width": 10, "lines": 6}},
        {"name": "y", "network": "net.tflite", "in": "small"},
    ]
    write(tmp_path, {"raw": shape("u8x2", 64, 50)}, nodes)
    summary = cli("build", "app.yaml", "-p", "cortex_m33", "-o", "src", "--preset", "fast", "--json")
    assert summary["transfer_bytes"]["streams"] < 64 * 50 and len(summary["blocks"]) == 1
    assert "net.tflite" in (tmp_path / "src/firmware.d").read_text()
    cli("map", "app.yaml", "-p", "cortex_m33", "-o", "out", "--preset", "fast")
    network.unlink()
    assert load_mapping(tmp_path / "out").summary()["makespan_cycles"] == summary["makespan_cycles"]


def test_what_convert_writes_gives_the_same_bytes(cli, tmp_path):
    nodes = [
        {"name": "long", "kernel": "overlap", "in": "sound", "args": {"width": 64}},
        {"name": "floats", "kernel": "to_floats", "in": "long"},
        {"name": "bins", "kernel": "fft", "in": "floats"},
        {"name": "turned", "kernel": "rotate", "in": "bins", "args": {"turns": 1}},
    ]
    path = write(tmp_path, {"sound": shape("i16", 20, 3)}, nodes)
    cli("convert", "app.yaml", "-o", "flat.yaml")
    sound = {"sound": synthetic_speech(np.random.default_rng(0), 6000)}
    assert run(tmp_path / "flat.yaml", sound) == run(path, sound)


def test_a_user_may_give_the_lines_above_a_frame(tmp_path):
    constants = {"taps": shape("i16", 2, 1) | {"values": [0, 2**14]}, "above": shape("i16", 2, 1) | {"values": [6, 8]}}
    path = write(
        tmp_path,
        {"x": shape("i16", 2, 1)},
        [{"name": "y", "kernel": "fir", "in": ["x", "taps", "above"]}],
        constants=constants,
    )
    assert np.frombuffer(run(path, {"x": np.array([20, 40, 60, 80], np.int16)})["y"], np.int16).tolist() == [
        4,
        10,
        4,
        30,
    ]


def node(kernel, source="x", **args):
    return {"kernel": kernel, "in": source, "args": args}


NETWORK = {"network": "net.tflite", "in": "x"}


@pytest.mark.parametrize(
    ("given", "entry", "message"),
    [
        (shape("u8x3", 6, 10), NETWORK, r"shape mismatch: .* 10 lines of 6 u8x3, .* int8 of the shape \[1, 6, 10, 3\]"),
        (shape("u8", 10, 6), NETWORK, r"(?s)shape mismatch: .* 6 lines of 10 u8, .*give it 6 lines of 10 u8x3"),
        (shape("u8x2", 15, 6), NETWORK, "shape mismatch"),
        (shape("i16x3", 10, 6), NETWORK, r"type mismatch: .* i16x3, .* is int8"),
        (shape("u8x3", 10, 6), NETWORK | {"in": ["x", "x"]}, "2 inputs for a network that has 1"),
        (shape("u8x3", 10, 6), NETWORK | {"out": ["y", "z"]}, "2 outputs for a network that has 1"),
        (shape("u8x3", 10, 6), NETWORK | {"network": "none.tflite"}, "cannot find the network 'none.tflite'"),
        (shape("u8x3", 10, 6), NETWORK | {"kernel": "resize"}, "has no `kernel`"),
        (shape("u8x3", 10, 6), NETWORK | {"in": "y"}, "form a cycle"),
        (shape("u8x3", 10, 6), NETWORK | {"in": "z"}, "unknown stream 'z'"),
        (
            shape("u8x2", 7, 2),
            node("from_yuyv"),
            r"(?s)requires `yuyv.width % 2 == 0`, but yuyv.width is 7.*even width",
        ),
        (shape("i16", 8, 2), node("median"), "holds i16, but port 'src' takes u8"),
        (shape("u8", 8, 2), node("median", lanes=3), "has no arg 'lanes'"),
        (shape("u8", 8, 2), node("resize", width=0, lines=4), "width is 0"),
        (shape("u8", 8, 2), node("rotate"), "needs the arg 'turns'"),
        (shape("u8", 8, 2), node("rotate", ["x", "x"], turns=1), "2 inputs for kernel 'rotate'"),
        (shape("f32", 7, 2), node("fft"), "even width"),
        (shape("i16", 8, 1), node("fft"), "takes f32"),
        (shape("i16", 100, 2), node("speech_features"), "160 samples"),
        (shape("i16", 8, 1), node("fir", ["x", "x"], decimation=3), "multiple of `decimation`"),
        (shape("i16", 8, 1), node("fir"), "1 inputs for kernel 'fir'"),
        (shape("i16", 160, 1), node("speech_features", ["x", "x"]), "must have 2 lines of 160 i16"),
        (shape("i16", 1, 1), node("overlap", width=300), "past the limit of 256 frames"),
    ],
)
def test_a_node_that_cannot_work_is_refused_at_its_line(tmp_path, given, entry, message):
    image_network("INT8", 3).save(tmp_path)
    path = write(tmp_path, {"x": given}, [{"name": "y"} | entry])
    with pytest.raises(InputError, match=message) as refusal:
        load_app(path)
    assert (refusal.value.file, refusal.value.others) == (str(path), []) and refusal.value.line


def test_a_damaged_network_is_blamed_itself(tmp_path):
    (tmp_path / "net.tflite").write_bytes(image_network("INT8", 3).to_bytes()[:200])
    with pytest.raises(InputError) as refusal:
        load_app(write(tmp_path, {"x": shape("u8x3", 10, 6)}, [{"name": "y"} | NETWORK]))
    assert refusal.value.file.endswith("net.tflite")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"in": {"a": {"type": "u8", "consume": "pi"}}}, "not a fraction"),
        ({"in": {"a": {"type": "u8", "consume": "-1 / 2"}}}, "outside the limits"),
        ({"in": {"a": {"type": "u8", "consume": "5 / 2", "window": 2}}}, "the window is 2, outside the limits of 3"),
        ({"in": {"a": {"type": "u8", "start": 9}}}, "no line of the frame"),
        ({"in": {"a": {"type": "u8", "start": 0, "before": 0}}}, "both `start` and `before`"),
        ({"in": {"a": {"type": "u8", "carry": True, "bottom_up": True}}}, "cannot `carry`"),
        ({"in": {"a": {"type": "u8", "carry": True, "whole": True}}}, "cannot have `carry`"),
        ({"in": {"a": "u8", "b": {"type": "u8", "formula": "x"}}}, "no table of a known shape"),
        ({"in": {"a": "u8", "b": {"type": "u8", "whole": True, "width": 300, "formula": "x"}}}, "256 at x = 256"),
        ({"out": {"b": "u8xN"}}, "nothing says what the type u8xN"),
        ({"fixed_args": ["lanes"]}, "no arg with a default"),
    ],
)
def test_a_kernel_that_cannot_work_is_refused(tmp_path, keys, message):
    kernel = {"in": {"a": "u8"}, "out": {"b": "u8"}, "code": 1, "cycles": 1} | keys
    with pytest.raises(InputError, match=message):
        load_app(
            write(
                tmp_path, {"x": shape("u8", 4, 9)}, [{"name": "y", "kernel": "own", "in": "x"}], kernels={"own": kernel}
            )
        )
