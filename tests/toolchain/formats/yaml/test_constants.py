"""Constants, delays and whole ports in application files."""

import numpy as np
import pytest
import yaml

from toolchain import InputError, MappingError, load_app, load_platform, map_app

HEAD = """version: 1
params: {N: 3}
inputs:
  x: {type: i16, width: 4, lines: 6}
"""
NODES = """nodes:
  - {name: y, kernel: blur_h, in: x}
outputs: [y]
"""


def load(folder, middle, nodes=NODES):
    (folder / "app.yaml").write_text(f"{HEAD}{middle}\n{nodes}")
    return load_app(folder / "app.yaml")


def constant(keys):
    return f"constants:\n  c: {{width: N, lines: 2, {keys}}}"


def kernel(keys):
    return f"kernels:\n  blur_h: {{code: 1, cycles: 1, {keys}}}"


@pytest.mark.parametrize(
    "source",
    [
        'formula: "x - 10 * y"',
        "values: [0, 1, 2, -10, -9, -8]",
        "values: [[0, 1, N - 1], [-10, -9.0, -8]]",
        "file: c.npy",
        "file: c.csv",
        "file: c.bin",
    ],
)
def test_every_source_gives_the_same_bytes(tmp_path, source):
    values = np.array([[0, 1, 2], [-10, -9, -8]])
    np.save(tmp_path / "c.npy", np.asfortranarray(values.astype(">f8")))
    (tmp_path / "c.csv").write_text("0, 1,2\r\n-10,-9,-8\r\n\r\n")
    (tmp_path / "c.bin").write_bytes(values.astype("<i2").tobytes())
    loaded = load(tmp_path, constant(f"type: i16, {source}"))._file
    assert loaded.app.streams[1].content == values.astype("<i2").tobytes()
    assert ("file" in source) == any(path.stem == "c" for path in loaded.files)


@pytest.mark.parametrize(
    ("middle", "message"),
    [
        (constant("type: u8, values: [1, 2, 3]"), "has 3 values, but 2 lines of 3 u8 take 6"),
        (constant("type: u8, values: [[1, 2], [3, 4], [5, 6]]"), "a row of 2 values"),
        (constant("type: u8, formula: 254 + x + y"), "value 256 at x = 2, y = 0 does not fit u8"),
        (constant("type: u8, formula: x / 2"), "value 0.5 at x = 1, y = 0 .*whole numbers"),
        (constant("type: i64, values: [0, 0, 0, 0, 0, 9223372036854775808]"), "does not fit i64"),
        (constant("type: f32, values: [0, 0, 0, 0, nan, 1]"), "value nan at x = 1, y = 1"),
        (constant("type: u8, formula: 1 // x"), "divides by zero, at x = 0"),
        (constant("type: u8, values: [0], formula: x"), "from one place"),
        (constant("type: u8, file: app.yaml"), "B, but 2 lines of 3 u8 take 6 B"),
        (constant("type: u8, file: absent.npy"), "cannot find"),
        ("constants:\n  c: {type: u8, width: 4000, lines: 4000, formula: x}", "give it as a `file`"),
        ("constants:\n  x: {type: u8, width: 1, lines: 1, formula: x}", "defined twice"),
        ("delays:\n  d: {of: y, type: i16, width: 4, lines: 5}", "differs .*give it {type: i16, width: 4, lines: 6}"),
        ("delays:\n  d: {of: z, type: i16, width: 4, lines: 6}", "unknown stream 'z'"),
        ("delays:\n  d: {of: d, type: i16, width: 4, lines: 6}", "through delays alone"),
        ("delays:\n  d: {of: y, frames: 0, type: i16, width: 4, lines: 6}", "outside the limits of 1 to 256"),
        (kernel("in: {a: i16}, out: {b: {type: f32, whole: true, combine: add}}"), "order would change the result"),
        (kernel("in: {a: i16}, out: {b: {type: u8, combine: add}}"), "add `whole: true`"),
        (kernel("in: {a: {type: i16, whole: true, window: 3}}, out: {b: u8}"), "cannot have `window`"),
        (kernel("in: {a: i16}, out: {b: u8}, keep_state: true"), "no state to keep"),
    ],
)
def test_a_fault_is_named_at_its_line(tmp_path, middle, message):
    with pytest.raises(InputError, match=rf"(?s)app\.yaml:6: .*{message}"):
        load(tmp_path, middle)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("in: {a: {type: i16, whole: true}}, out: {b: u8}", "give it `firings`"),
        ("in: {a: i16}, out: {b: {type: u8, lines: 2}}", "to crop, give the input port `skip` and `lines`"),
        ("in: {a: {type: i16, before: -2}}, out: {b: u8}", "to crop"),
        ("in: {a: {type: i16, skip: 2, lines: 5}}, out: {b: u8}", "has 4 lines to give"),
    ],
)
def test_a_node_that_misuses_its_ports(tmp_path, keys, message):
    with pytest.raises(InputError, match=rf"(?s)app\.yaml:8: .*{message}"):
        load(tmp_path, kernel(keys))


def test_a_loop_is_told_of_delays(tmp_path):
    with pytest.raises(InputError, match="under `delays`"):
        load(tmp_path, "", "nodes: [{name: y, kernel: add, in: [x, y]}]\noutputs: [y]")


def test_a_block_cannot_turn_its_own_stream_over(tmp_path):
    nodes = [
        {"name": "y", "kernel": "blur_h", "in": "x", "together": "both"},
        {"name": "z", "kernel": "flip", "in": "y", "together": "both"},
    ]
    app = load(tmp_path, "", yaml.safe_dump({"nodes": nodes, "outputs": ["z"]}))
    with pytest.raises(MappingError, match="in the other order"):
        map_app(app, load_platform("gml"))


def test_elements_scratch_and_stack_count(tmp_path):
    def summary(keys):
        app = load(tmp_path, kernel(f"in: {{a: i16}}, out: {{b: {{type: i32, width: 1}}}}, {keys}"))
        return map_app(app, load_platform("riscv_virt"), stripes=False, preset="fast").summary()

    plain = summary("state: 0")
    costly = summary("elements: 100 * a.width, scratch: 6 * a.width, stack: 2 KiB")
    assert costly["runs"][0]["compute_cycles"] - plain["runs"][0]["compute_cycles"] == 6 * (400 - 1)
    assert costly["blocks"][0]["data_bytes"] - plain["blocks"][0]["data_bytes"] == 24 + (2048 + 256 - 1024)
