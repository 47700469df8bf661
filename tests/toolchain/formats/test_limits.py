"""Past each limit comes a refusal, within 1 GiB of memory and 10 s of processor time."""

import gzip
import os
import sys

import pytest

from toolchain import read_graph

resource = pytest.importorskip("resource")
APP = "version: 1\ninputs: {x: {type: i16, width: 8, lines: 8}}\noutputs: []\n"
NODE = "name: a, kernel: blur_v, in: x"
LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]\n" for i in range(12))


def actors(*rates, loop=False):
    count = len(rates) + (not loop)
    ports = "".join(
        f'<actor name="a{i}"><port name="o" type="out" rate="{rates[i % len(rates)][0]}"/><port name="i" type="in" rate="{rates[i - 1][1]}"/></actor>'
        for i in range(count)
    )
    channels = "".join(
        f'<channel name="c{i}" srcActor="a{i}" srcPort="o" dstActor="a{(i + 1) % count}" dstPort="i"/>'
        for i in range(len(rates))
    )
    return f"<sdf3><sdf>{ports}{channels}</sdf></sdf3>"


CASES = {
    "size.yaml": lambda: "#" * 5_000_000,
    "nesting.yaml": lambda: "[" * 100 + "]" * 100,
    "alias-nesting.yaml": lambda: "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}]\n" for i in range(5000)),
    "aliases.yaml": lambda: LAUGHS,
    "loop.yaml": lambda: APP + f"nodes: [{{for: {{i: 0..1e9}}, {NODE}}}]",
    "nested-loops.yaml": lambda: APP + f"nodes: [{{for: {{i: 0..999, j: 0..999, k: 0..999}}, if: 0, {NODE}}}]",
    "nodes.yaml": lambda: APP + 'nodes: [{for: {i: 0..99999}, name: "a{i}", kernel: blur_v, in: x}]',
    "formula.yaml": lambda: APP + f"params: {{A: {'1+' * 9999}1}}\nnodes: [{{{NODE}}}]",
    "formulas.yaml": lambda: APP + f"nodes: [{{for: {{i: 0..99999}}, if: {'i*' * 190}0, {NODE}}}]",
    "lines.yaml": lambda: APP.replace("lines: 8", "lines: 1e12") + f"nodes: [{{{NODE}}}]",
    "firings.yaml": lambda: (
        APP.replace("lines: 8", "lines: 4e6") + 'nodes: [{for: {i: 0..9}, name: "a{i}", kernel: blur_v, in: x}]'
    ),
    "cores.yaml": lambda: (
        "version: 1\nclock: 1 MHz\ncores: [{count: 1e9, memory: 1k}]\nexternal_memory: {size: 1M, bandwidth: 1}"
    ),
    "size.xml": lambda: " " * 17_000_000,
    "nesting.xml": lambda: "<a>" * 100_000,
    "elements.xml": lambda: "<a>" + "<b/>" * 1_000_000,
    "phases.xml": lambda: actors(("999999999*1", 1)),
    "repetitions.xml": lambda: actors(*[(1009, 1013)] * 2000),
    "feedback.xml": lambda: actors((999_999, 1), (1, 1), (1, 1), (1, 999_999), loop=True),
    "size.json": lambda: " " * 34_000_000,
    "bomb.dot.gz": lambda: gzip.compress(b" " * 2**24) * 200,
    "nesting.dot": lambda: "digraph " + "{" * 100_000,
    "product.dot": lambda: (
        "digraph {" + " -> ".join("{" + " ".join(f"{side}{i}" for i in range(40_000)) + "}" for side in "ab") + "}"
    ),
    "header.hgr": lambda: "1 99999999999 0 1\n1 1 2\n",
    "header.hdag": lambda: "99999999 9999999 99999999\n",
    "header.mtx": lambda: "%%MatrixMarket matrix coordinate pattern general\n4000000000 4000000000 1\n1 2\n",
    "pairs.hgr": lambda: "1 40000 0 1\n20000 " + " ".join(map(str, range(1, 40_001))),
}


def _cap():
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


@pytest.fixture(autouse=True, scope="module")
def _compiled(tmp_path_factory):
    for name, text in (("g.dot", "digraph {a -> b}"), ("g.hgr", "1 2 0 1\n1 1 2")):
        path = tmp_path_factory.mktemp("warm") / name
        path.write_text(text)
        read_graph(path)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these caps")
@pytest.mark.parametrize("name", CASES)
@pytest.mark.quick_cases(4)
def test_past_a_limit(tmp_path, cli, name):
    content = CASES[name]()
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    command = ("check", name) if name.endswith((".yaml", ".xml", ".json")) else ("partition", name, "-k", 2)
    message = cli(*command, status=2, preexec_fn=_cap, env=os.environ | {"MALLOC_ARENA_MAX": "1"}).stderr
    assert name in message and len(message) < 600
    assert any(word in message for word in ("limit", "up to", "whole number from", "announces"))
