import networkx
import numpy as np
import pytest
from graph_oracles import Case, random_case
from hypothesis import given
from hypothesis import strategies as st

from toolchain import Hypergraph, InputError, MappingError, partition_graph
from toolchain.partition.settings import PAPER_ALGORITHMS


def chain(nodes, **weights):
    return Hypergraph.from_edges(nodes, np.column_stack((np.arange(nodes - 1), np.arange(1, nodes))), **weights)


@pytest.mark.parametrize("model", ["dah", "dag"])
@pytest.mark.parametrize("heaviest", [1, 6])
def test_small_graphs_against_brute_force(model, heaviest):
    for seed in range(40):
        case, k = random_case(seed, 8, heaviest), 2 + seed % 2
        optimum = case.optimum(k, model, 10)
        if optimum is None:
            with pytest.raises(MappingError, match=r"(this|it) is proved"):
                partition_graph(case.hypergraph, k, epsilon=0.1, model=model)
            continue
        result = partition_graph(case.hypergraph, k, epsilon=0.1, model=model, threads=1)
        assert case.valid(result.blocks, k, 10)
        assert result.optimal and case.cost(result.blocks, model) == result.lower_bound == optimum


@given(
    st.integers(0, 10**6),
    st.integers(1, 20),
    st.sampled_from(["multilevel", *PAPER_ALGORITHMS]),
    st.sampled_from(["dah", "dag"]),
)
def test_every_algorithm_gives_a_valid_partition_and_true_figures(seed, k, algorithm, model):
    case = random_case(seed, 20 + seed % 400)
    preset = "default" if seed % 8 == 0 else "fast"
    result = partition_graph(case.hypergraph, k, algorithm=algorithm, preset=preset, model=model, seed=seed)
    assert case.valid(result.blocks, k)
    assert (result.km1, result.cut) == (case.cost(result.blocks), case.cost(result.blocks, "dag"))


@pytest.mark.parametrize("options", [{"preset": "fast"}, {"generations": 12}, {"algorithm": "mlDHGP"}])
@pytest.mark.quick_cases(1)
def test_the_thread_count_changes_nothing(options, brief_presets):
    graph = random_case(5, 3000, reach=200).hypergraph
    one, four = (partition_graph(graph, 5, seed=7, threads=threads, **options).blocks for threads in (1, 4))
    assert (one == four).all()


@pytest.mark.parametrize("model", ["dah", "dag"])
@pytest.mark.slow
def test_the_numbering_changes_nothing(model):
    case = random_case(3, 120, heaviest=9, reach=40)
    new_number = np.random.default_rng(0).permutation(120)
    nets = [(new_number[producers], new_number[consumers]) for producers, consumers in reversed(case.nets)]
    weights = np.array(case.weights)[np.argsort(new_number)]
    shuffled = Hypergraph.from_nets(120, nets, node_weights=weights, net_weights=case.net_weights[::-1])
    one, other = (partition_graph(graph, 5, model=model) for graph in (case.hypergraph, shuffled))
    assert (one.km1, one.cut) == (other.km1, other.cut)
    # Nodes that nothing tells apart may change places, which leaves the blocks' weights as they are.
    assert (np.bincount(one.blocks, np.ravel(case.weights)) == np.bincount(other.blocks, weights.ravel())).all()


@pytest.mark.parametrize("options", [{"preset": "strong", "algorithm": "multilevel"}, {"generations": 1}])
@pytest.mark.slow
def test_more_effort_is_never_worse(options):
    graph = random_case(1, 90, heaviest=30, reach=40).hypergraph
    assert partition_graph(graph, 6, **options).km1 <= partition_graph(graph, 6).km1


def test_networkx_graphs_keep_their_names():
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from([(("save", 1), {"bytes": 1.5}), ("blur", {"bytes": 1.5}), ("load", {"bytes": 3})])
    graph.add_weighted_edges_from([("load", "blur", 2), ("load", "blur", 0.5), ("blur", ("save", 1), 1)])
    result = partition_graph(Hypergraph.from_networkx(graph, node_weight="bytes"), 2)
    assert (result.block_of, result.cut) == ({"load": 0, "blur": 1, ("save", 1): 1}, 2.5)
    with pytest.raises(ValueError, match="no node has the attribute 'size'"):
        Hypergraph.from_networkx(graph, node_weight="size")
    with pytest.raises(ValueError, match="undirected"):
        Hypergraph.from_networkx(graph.to_undirected())


def test_several_weights_are_all_balanced():
    weights = np.random.default_rng(0).integers(1, 9, (400, 3))
    graph = Hypergraph.from_nets(400, random_case(2, 400, reach=100).nets, node_weights=weights)
    blocks = partition_graph(graph, 5, epsilon=0.1).blocks
    for column in weights.T:
        assert np.bincount(blocks, column).max() <= 1.1 * np.ceil(column.sum() / 5)


@pytest.mark.parametrize(
    ("graph", "k", "km1"),
    [
        (chain(10), 1, 0),
        (chain(1), 1, 0),
        (chain(300), 300, 299),
        (chain(17), 16, 15),
        (chain(3000), 300, 299),
        (chain(16, node_weights=[9] * 16), 16, 15),
        (chain(8, node_weights=[2**40] * 8, edge_weights=[2**33] * 7), 4, 3 * 2**33),
        (chain(6, node_weights=[0] * 6), 3, 2),
        (Hypergraph.from_edges(1000, []), 7, 0),
        (Hypergraph.from_edges(12, [(0, 1), (1, 2)]), 4, 0),
        (Hypergraph.from_nets(20_000, [([0], range(1, 20_000))]), 4, 3),
    ],
)
@pytest.mark.parametrize("preset", ["fast", "default"])
@pytest.mark.quick_cases(6)
def test_corner_cases(graph, k, km1, preset, brief_presets):
    result = partition_graph(graph, k, preset=preset)
    assert (result.km1, len(set(result.blocks))) == (km1, k) and result.imbalance <= 0.03 + 1e-9


@pytest.mark.slow
def test_a_chain_a_million_long():
    result = partition_graph(chain(10**6), 4, preset="fast")
    assert result.cut == 3 and (np.diff(result.blocks) >= 0).all()


def test_no_time_still_gives_a_valid_partition():
    case = random_case(1, 500)
    for algorithm in ("multilevel", "memetic"):
        assert case.valid(partition_graph(case.hypergraph, 6, algorithm=algorithm, time_limit=0).blocks, 6)


@pytest.mark.parametrize(
    ("graph", "k", "error", "reason"),
    [
        (chain(3), 4, MappingError, "3 nodes cannot fill 4"),
        (chain(3, node_weights=[1, 9, 1]), 2, MappingError, "node 1 weighs 9, but a block may hold only 6"),
        (chain(3, node_weights=[2, 2, 2]), 2, MappingError, "no acyclic way"),
        (chain(3), 0, InputError, "at least 1"),
        (Hypergraph.from_edges(4, [(0, 1), (1, 2), (2, 3), (3, 1)]), 2, InputError, "2 -> 3 -> 1 -> 2"),
        (Hypergraph.from_edges(2, [(1, 1)]), 2, InputError, "1 -> 1"),
    ],
)
def test_an_impossible_request_names_the_reason(graph, k, error, reason):
    with pytest.raises(error, match=reason):
        partition_graph(graph, k)


@pytest.mark.parametrize(
    "arguments",
    [{"edges": [(0, 5)]}, {"edges": [], "node_weights": [1, -1]}, {"edges": [(0, 1)], "edge_weights": [np.nan]}],
)
def test_malformed_arrays_are_refused(arguments):
    with pytest.raises(ValueError, match="numbers from 0"):
        Hypergraph.from_edges(2, **arguments)


@given(st.integers(0, 10**6), st.sampled_from(["fast", "default", "strong"]), st.sampled_from(["dah", "dag"]))
@pytest.mark.slow
def test_degenerate_nets_and_weights(seed, preset, model):
    """The nets have no pin, one pin or repeated pins. Some nodes are isolated, and some weights are 0."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(3, 40))
    given_nets = []
    for _ in range(rng.integers(40)):
        border = rng.integers(1, nodes)
        given_nets.append(
            ([*rng.integers(border, size=rng.integers(3))], [*rng.integers(border, nodes, rng.integers(4))])
        )
    weights = rng.integers(2, size=nodes).tolist()
    net_weights = rng.integers(3, size=len(given_nets)).tolist()
    graph = Hypergraph.from_nets(nodes, given_nets, node_weights=weights, net_weights=net_weights)
    result = partition_graph(graph, 3, preset=preset, model=model, threads=1)

    real = [number for number, (ins, outs) in enumerate(given_nets) if ins or outs]
    nets = [tuple(list(set(side)) for side in given_nets[number]) for number in real]
    case = Case(weights, nets, [net_weights[number] for number in real])
    assert graph.nets == len(given_nets) and case.valid(result.blocks, 3)
    assert (result.km1, result.cut) == (case.cost(result.blocks), case.cost(result.blocks, "dag"))


def test_weights_of_any_precision_are_reported_in_their_own_units():
    rng = np.random.default_rng(0)
    node_weights, edge_weights = rng.random(50), rng.random(49) * 1e-9
    result = partition_graph(chain(50, node_weights=node_weights, edge_weights=edge_weights), 3, epsilon=0.2)
    assert result.cut == pytest.approx(edge_weights[np.diff(result.blocks) > 0].sum(), rel=1e-9)
    assert np.bincount(result.blocks, node_weights).max() <= 1.2 * node_weights.sum() / 3
    with pytest.raises(MappingError, match=r"weighs 0\.9, but a block may hold only 0\.6"):
        partition_graph(chain(3, node_weights=[0.1, 0.9, 0.1]), 2)
