"""Damaged files give a result or a plain error. `.ci/run` has every index checked meanwhile.

TOOLCHAIN_FUZZ_SECONDS gives each reader that much time instead of a fixed number of files.
"""

import itertools
import os
import random
import re
import time
from contextlib import suppress

import pytest
from graph_oracles import random_case
from random_dot import random_dot

from toolchain import ToolchainError, load_app, load_platform, partition_graph, read_graph
from toolchain.api.mapping import check_fit
from toolchain.apps.model import Net
from toolchain.formats.graphs.hyperdag import hyperdag_text
from toolchain.formats.graphs.matrix_market import matrix_market_text

FILES = 150
WORDS = [
    "0",
    "0",
    "1",
    "2",
    "3",
    "7",
    "-1",
    "0.5",
    "1e3",
    "1e400",
    "nan",
    "99999",
    str(2**53),
    "9" * 30,
    "x",
    "",
    "%",
    "\n",
    ";",
    "2*3",
    '"',
]


def hypergraph_case(rng):
    return random_case(rng.random(), rng.randint(2, 30), heaviest=rng.choice([1, 9]))


def dot_text(rng):
    if rng.random() < 0.5:
        return random_dot(rng.random())
    case = hypergraph_case(rng)
    nodes = [f"{node} [weight={weight}];" for node, weight in enumerate(case.weights)]
    edges = [f"{tail} -> {head} [weight={weight}, net={rng.randrange(2)}];" for tail, head, weight in case.arcs]
    return "\n".join(["digraph {", *nodes, *edges, "}"])


def single_producer_nets(case):
    return [Net(ins[0], outs, weight) for (ins, outs), weight in zip(case.nets, case.net_weights, strict=True)]


def hyperdag(rng):
    case = hypergraph_case(rng)
    return hyperdag_text(single_producer_nets(case), case.weights)


def matrix_market(rng):
    case = hypergraph_case(rng)
    if rng.random() < 0.5:
        return matrix_market_text(single_producer_nets(case), case.weights)
    size = len(case.weights)
    banner = f"%%MatrixMarket matrix coordinate real {rng.choice(['general', 'symmetric'])}"
    entries = [f"{tail + 1} {head + 1} {weight}" for tail, head, weight in case.arcs]
    return "\n".join([banner, f"{size} {size} {len(entries)}", *entries])


def sdf3(rng):
    firings = [rng.randint(1, 4) for _ in range(rng.randint(1, 5))]
    ports = [""] * len(firings)
    channels = properties = ""
    for number in range(rng.randint(0, 7)):
        source, target = rng.randrange(len(firings)), rng.randrange(len(firings))
        ports[source] += f'<port name="o{number}" type="out" rate="{firings[target]},{firings[target]}"/>\n'
        ports[target] += f'<port name="i{number}" type="in" rate="{firings[source]}"/>\n'
        ends = f'srcActor="a{source}" srcPort="o{number}" dstActor="a{target}" dstPort="i{number}"'
        channels += (
            f'<channel name="c{number}" {ends} initialTokens="{rng.choice([0, 1, 40]) if source < target else 40}"/>\n'
        )
        properties += f'<channelProperties channel="c{number}"><tokenSize sz="64"/></channelProperties>\n'
    actors = "".join(f'<actor name="a{number}">\n{own}</actor>\n' for number, own in enumerate(ports))
    for number in range(len(firings)):
        processor = '<processor type="p"><executionTime time="10,20"/><stateSize max="80"/></processor>'
        properties += f'<actorProperties actor="a{number}">{processor}</actorProperties>\n'
    return f"<sdf3><csdf>\n{actors}{channels}</csdf>\n{properties}</sdf3>"


def damaged(text, rng):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        pieces = re.findall(r".*\n|.+" if rng.random() < 0.25 else r"[0-9]+|[a-zA-Z]+|[\s\S]", text) or [""]
        numbers = [place for place, piece in enumerate(pieces) if piece.isdigit()]
        place = rng.choice(numbers) if numbers and rng.random() < 0.7 else rng.randrange(len(pieces))
        pieces[place] = rng.choice([rng.choice(WORDS), rng.choice(pieces), pieces[rng.choice(numbers or [0])]])
        text = "".join(pieces)
    return text


def partition(path, rng):
    graph = read_graph(path)
    if graph.nodes < 1000:  # damage to a header can make many
        options = rng.choice([{}, {"preset": "fast"}, {"algorithm": "mlTopoKWay"}, {"generations": 3}])
        k = rng.randint(1, 4)
        result = partition_graph(
            graph, k, epsilon=rng.choice([0, 0.3, 2]), model=rng.choice(["dah", "dag"]), threads=1, **options
        )
        assert set(result.blocks) == set(range(k)) and min(result.km1, result.cut) >= 0


def check(path, rng):
    check_fit(load_app(path)._file, load_platform("gml")._machine)


@pytest.mark.parametrize(
    ("suffix", "generate", "use"),
    [
        ("dot", dot_text, partition),
        ("hgr", lambda rng: hypergraph_case(rng).hmetis_text(), partition),
        ("hdag", hyperdag, partition),
        ("mtx", matrix_market, partition),
        ("xml", sdf3, check),
    ],
)
def test_damaged_files(tmp_path, suffix, generate, use):
    path = tmp_path / f"damaged.{suffix}"
    seconds = float(os.environ.get("TOOLCHAIN_FUZZ_SECONDS", "0"))
    end = time.monotonic() + seconds
    accepted = 0
    for seed in itertools.count() if seconds else range(FILES):
        if seconds and time.monotonic() > end:
            break
        rng = random.Random(seed)
        path.write_text(damaged(generate(rng), rng), encoding="utf-8")
        with suppress(ToolchainError):
            use(path, rng)
            accepted += 1
    assert seed / 10 < accepted < seed
