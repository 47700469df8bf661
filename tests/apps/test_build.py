import pytest

import toolchain
from toolchain.apps.formulas import Calculator, FormulaError

HEAD = "version: 1\nparams: {W: 9}\ninputs:\n  x: {type: i16, width: W, lines: 7}\noutputs: [a]\nnodes:\n"


def test_odd_shapes_follow_from_the_inputs():
    graph = toolchain.load_app("local_laplacian", {"K": 4, "W": 1001, "H": 563})._file.app
    shapes = {stream.name: (stream.width, stream.lines) for stream in graph.streams}
    assert [shapes[f"grey{j}"] for j in range(4)] == [(1001, 563), (501, 282), (251, 141), (126, 71)]
    assert shapes["blur2_0"] == shapes["result"] == (1001, 563)


@pytest.mark.parametrize("k", [2, 4, 7])
def test_the_filter_has_the_nodes_of_its_stages(k):
    pyramid, laplacian = 2 * (k - 1), 3 * (k - 1)
    assert (
        len(toolchain.load_app("local_laplacian", {"K": k}).nodes)
        == 2 + pyramid + k * (1 + pyramid + laplacian + k) + k * (k - 1) + laplacian
    )


def test_the_dag_overcounts_a_stream_with_two_consumers_in_one_block():
    graph = toolchain.load_app("tutorial", {"W": 10, "H": 10})._file.app
    block_of = {0: 0, 1: 1, 2: 1, 3: 1, 4: 1}
    assert (graph.cut_bytes(block_of, "dah"), graph.cut_bytes(block_of, "dag")) == (200, 400)


@pytest.mark.parametrize(
    ("nodes", "line", "message"),
    [
        (["{name: a, kernel: blur_w, in: x}"], 7, r"(?s)unknown kernel 'blur_w'.*did you mean 'blur_[vh]'"),
        (["{name: a, kernel: blur_v, in: xx}"], 7, "(?s)unknown stream 'xx'.*did you mean 'x'"),
        (
            ["{name: b, kernel: down_h, in: x}", "{name: a, kernel: add, in: [x, b]}"],
            8,
            "shape mismatch.*5 wide.*needs 9",
        ),
        (
            ["{name: b, kernel: down_v, in: x}", "{name: a, kernel: add, in: [x, b]}"],
            8,
            "shape mismatch.*7 lines.*4 lines",
        ),
        (["{name: a, kernel: add, in: [x, b]}", "{name: b, kernel: blur_v, in: a}"], 7, "cycle: a -> b -> a"),
        (["{name: a, kernel: widen, in: x}"], 7, "holds i16, but port 'src' takes u8"),
        (["{name: a, kernel: add, in: x}"], 7, "1 inputs for kernel 'add', which has 2"),
        (["{name: a, kernel: scale, in: x}"], 7, "needs the arg 'gain'"),
        (["{name: a, kernel: scale, in: x, args: {gain: W / 2}}"], 7, "4.5, not a whole number"),
        (["{for: {i: 0..1}, name: a, kernel: blur_v, in: x}"], 7, "defined twice"),
        (["{name: b, kernel: blur_v, in: x}"], 5, "unknown stream 'a'"),
        (["{name: a{W}, kernel: blur_v, in: x}"], 7, "quote names that hold braces"),
    ],
)
def test_errors_name_the_file_and_line(tmp_path, nodes, line, message):
    (tmp_path / "app.yaml").write_text(HEAD + "".join(f"  - {node}\n" for node in nodes))
    with pytest.raises(toolchain.InputError, match=message) as caught:
        toolchain.load_app(tmp_path / "app.yaml")
    assert str(caught.value).startswith(f"{tmp_path / 'app.yaml'}:{line}: error: ") and not caught.value.others


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e6", 10**6),
        ("0x4000", 16384),
        ("010", 10),
        ("1_000", 1000),
        ("ceil(W / 2**2)", 3),
        ("1 if W > 8 else 0.05", 1),
        ("1 << 4", 16),
    ],
)
def test_formulas(text, value):
    assert Calculator().number(text, {"W": 9}) == value


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "W.__class__",
        "9**9**9",
        "1 << 10**9",
        "[1] * 9",
        "'a'",
        "1/0",
        "(-1)**0.5",
        "W(1)",
        "1j",
        "1e999",
        "1+" * 300 + "1",
        "lambda: 1",
        "ceil",
        "",
    ],
)
def test_anything_but_arithmetic_is_refused(text):
    with pytest.raises(FormulaError):
        Calculator().number(text, {"W": 9})
