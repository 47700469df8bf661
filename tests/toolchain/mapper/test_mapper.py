import itertools
import re
from statistics import fmean

import pytest
from exhaustive import shortest_makespan
from firmware import EARLIER_GAP8
from hypothesis import given
from hypothesis import strategies as st
from random_apps import load, random_app, random_platform, save

from toolchain import InputError, MappingError, ToolchainWarning, load_app, load_mapping, load_platform, map_app
from toolchain.formats.platforms.files import platform_tree

SMALL = {"epiphany3": {"W": 640, "H": 480}, "gap8": {"W": 160, "H": 120}}


def gml_with(folder, cores=(), external=()):
    tree = platform_tree(load_platform("gml")._machine)
    tree["cores"][0].update(cores)
    tree["external_memory"].update(external)
    return load_platform(save(tree, folder / "changed.yaml"))


@given(
    st.integers(0, 10**6),
    st.sampled_from(["makespan", "cut"]),
    st.sampled_from(["dah", "dag"]),
    st.sampled_from([1, 1, 2, 6]),
)
def test_random_mappings_fit_and_keep_their_dependencies(tmp_path_factory, seed, objective, model, frames):
    folder = tmp_path_factory.mktemp("app")
    app, platform = load(folder, random_app(seed, 1 + seed % 30, awkward=True), random_platform(seed))
    mapping = map_app(app, platform, objective=objective, model=model, frames=frames, preset="fast")
    summary, graph = mapping.summary(), app._file.app
    block_of = {name: block["id"] for block in summary["blocks"] for name in block["nodes"]}
    assert sorted(name for block in summary["blocks"] for name in block["nodes"]) == sorted(app.nodes)
    edges = {
        (block_of[graph.nodes[net.producer].name], block_of[graph.nodes[n].name])
        for net in graph.nets
        for n in net.consumers
    }
    assert all(tail <= head for tail, head in edges)
    for run in summary["runs"]:
        block, local = summary["blocks"][run["block"]], platform._machine.local[run["core"]]
        assert (
            block["program_bytes"] <= local.code.size
            and block["data_bytes"] + block["program_bytes"] * local.is_unified <= local.buffers.size
        )

    def is_in_one_piece(run):
        """Return whether a run's block is neither striped nor tiled.

        Pieces wait only for their region. The simulator checks that, and the firmware's output shows it.
        """
        block = summary["blocks"][run["block"]]
        return block["stripes"] == block["tiles"] == 1

    for a, b in itertools.combinations(summary["runs"], 2):
        is_edge = a["frame"] == b["frame"] and a["block"] != b["block"] and (a["block"], b["block"]) in edges
        if a["core"] == b["core"] or (is_edge and is_in_one_piece(a) and is_in_one_piece(b)):
            assert a["end"] <= b["start"]
    assert 0 < summary["lower_bound_cycles"] <= summary["makespan_cycles"] == max(run["end"] for run in summary["runs"])
    mapping.save(folder / "mapping.json")
    assert load_mapping(folder).summary() == summary


@pytest.mark.parametrize("preset", ["fast", "strong"])
@pytest.mark.quick_cases(1)
def test_the_same_bytes_at_any_thread_count(tmp_path, preset):
    app, platform = load(tmp_path, random_app(3, 25), random_platform(3, cores=3))
    for threads in (1, 3):
        map_app(app, platform, preset=preset, threads=threads, seed=5).save(tmp_path / f"{threads}.json")
    assert (tmp_path / "1.json").read_bytes() == (tmp_path / "3.json").read_bytes()


@pytest.mark.slow
def test_small_applications_come_close_to_exhaustive_search(tmp_path):
    ratios = []
    for seed in range(12):
        app, platform = load(tmp_path, random_app(seed, 4 + seed % 3, most_lines=16), random_platform(seed, cores=2))
        ratios.append(
            map_app(app, platform, stripes=False, stages=False).makespan_cycles
            / shortest_makespan(app._file.app, platform._machine)
        )
    assert min(ratios) >= 0.99 and fmean(ratios) <= 1.02  # the search takes cores as equal, but ties fall by number


def test_searching_for_makespan_beats_both_cuts():
    app, gml = load_app("local_laplacian", {"K": 4}), load_platform("gml")
    ours = map_app(app, gml, preset="fast").summary()
    assert ours["makespan_cycles"] <= 1.25 * ours["lower_bound_cycles"]
    for model, most in (("dah", 0.75), ("dag", 0.65)):
        assert (
            ours["makespan_cycles"]
            <= most * map_app(app, gml, objective="cut", model=model, preset="fast").makespan_cycles
        )


@pytest.mark.parametrize("platform", ["gml", "epiphany3", "gap8", "cpu_dsp", "riscv_virt"])
@pytest.mark.parametrize("app", ["tutorial", "harris", "filter_bank", "local_laplacian"])
@pytest.mark.quick_cases(3)
def test_the_estimate_is_close_and_the_search_never_loses(app, platform):
    params = (
        {}
        if app == "filter_bank"
        else SMALL.get(platform, {"W": 1280, "H": 240}) | ({"K": 4} if app == "local_laplacian" else {})
    )
    cut, ours = (
        map_app(load_app(app, params), load_platform(platform), objective=name, preset="fast").summary()
        for name in ("cut", "makespan")
    )
    assert ours["estimated_cycles"] == pytest.approx(ours["makespan_cycles"], rel=0.05)
    assert cut["estimated_cycles"] == pytest.approx(cut["makespan_cycles"], rel=0.05)
    assert ours["makespan_cycles"] <= cut["makespan_cycles"]


def test_the_estimate_knows_that_stripes_merge_one_after_another():
    summary = map_app(load_app("equalise", SMALL["gap8"]), load_platform("gap8"), preset="fast").summary()
    assert summary["blocks"][0]["stripes"] > 2
    assert summary["estimated_cycles"] == pytest.approx(summary["makespan_cycles"], rel=0.03)


def test_frames_overlap():
    app, gml = load_app("filter_bank", {"BLOCKS": 20}), load_platform("gml")
    one, many = (map_app(app, gml, frames=frames, preset="fast").summary() for frames in (1, 16))
    assert (
        many["makespan_cycles"] < 15 * one["makespan_cycles"] and many["frames_per_second"] > one["frames_per_second"]
    )
    assert many["period_cycles"] >= one["lower_bounds"]["work"] and many["latency_cycles"] < many["makespan_cycles"]


def chain_app(extras, kernels=None):
    kernel = {"in": {"a": "u8"}, "out": {"b": "u8"}, "code": 64, "cycles": 10}
    nodes = [
        {"name": f"n{i}", "kernel": "plain", "in": f"n{i - 1}" if i else "x", **extra} for i, extra in enumerate(extras)
    ]
    all_kernels = {"plain": kernel} | {name: kernel | changes for name, changes in (kernels or {}).items()}
    return {
        "version": 1,
        "kernels": all_kernels,
        "inputs": {"x": {"type": "u8", "width": 512, "lines": 64}},
        "nodes": nodes,
        "outputs": [nodes[-1]["name"]],
    }


@pytest.mark.parametrize("objective", ["makespan", "cut"])
def test_pins_types_and_groups_hold(tmp_path, objective):
    extras = [
        {"core": 1},
        {"kernel": "dsp_only"},
        {"together": "g"},
        {},
        {"together": "g"},
        {"kernel": "cpu_only"},
        {"core": 3},
    ]
    app = load_app(
        save(
            chain_app(extras, {"dsp_only": {"core_types": "dsp"}, "cpu_only": {"cycles": {"cpu": 3}}}),
            tmp_path / "a.yaml",
        )
    )
    summary = map_app(app, load_platform("cpu_dsp"), objective=objective).summary()
    block_of = {name: block["id"] for block in summary["blocks"] for name in block["nodes"]}
    cores = {
        name: {run["core"] for run in summary["runs"] if run["block"] == block} for name, block in block_of.items()
    }
    assert cores["n0"] == {1} and cores["n1"] <= {2, 3} and cores["n5"] <= {0, 1} and cores["n6"] == {3}
    assert block_of["n2"] == block_of["n3"] == block_of["n4"]


def test_energy_adds_up(tmp_path):
    summary = map_app(load_app(save(chain_app([{"core": 0}]), tmp_path / "a.yaml")), load_platform("cpu_dsp")).summary()
    busy, cycles = summary["cores"][0]["compute_cycles"], summary["makespan_cycles"]
    picojoules = 150 * busy + 10 * (cycles - busy) + (10 + 5 + 5) * cycles + 40 * summary["transfer_bytes"]["total"]
    assert summary["energy_joules_per_frame"] == pytest.approx(picojoules * 1e-12)


def test_an_impossible_pin_names_its_line(tmp_path):
    with pytest.raises(MappingError, match=r"a\.yaml:\d+: error: node 'n1'.* may not run on any core"):
        map_app(load_app(save(chain_app([{}, {"core": 8}]), tmp_path / "a.yaml")), load_platform("gml"))


def test_a_node_that_fits_only_with_its_neighbour(tmp_path):
    kernels = {
        "widen": {"out": {"b": {"type": "u8", "width": 100_000}}},
        "narrow": {"out": {"b": {"type": "u8", "width": 8}}},
    }
    app = load_app(save(chain_app([{"kernel": "widen"}, {"kernel": "narrow"}], kernels), tmp_path / "a.yaml"))
    assert [block["nodes"] for block in map_app(app, load_platform("gml")).summary()["blocks"]] == [["n0", "n1"]]


@pytest.mark.parametrize(
    ("memory", "size", "tiles"),
    [
        ("data_memory", 6000, False),
        ("data_memory", 1100, True),
        ("program_memory", 2600, True),
        ("external", 400_000, True),
    ],
)
@pytest.mark.quick_cases(1)
def test_what_an_error_says_would_fit_does(tmp_path, memory, size, tiles):
    def platform(size):
        return (
            gml_with(tmp_path, external={"size": size}) if memory == "external" else gml_with(tmp_path, {memory: size})
        )

    with pytest.raises(
        MappingError, match=rf"needs [\d,]+ B of {memory[:4]}.* has {size:,} B: [\d,]+ B over. The largest"
    ) as caught:
        map_app(load_app("tutorial"), platform(size), preset="fast", tiles=tiles)
    [kibibytes] = re.findall(r"([\d,]+) KiB", caught.value.remedy)
    larger = platform(1024 * int(kibibytes))
    assert map_app(load_app("tutorial"), larger, preset="fast", tiles=tiles).makespan_cycles > 0
    if memory == "external" or not tiles:
        [width] = re.findall(r"-D W=(\d+)", caught.value.remedy)
        assert map_app(load_app("tutorial", {"W": width}), platform(size), seed=3, tiles=tiles).makespan_cycles > 0


@pytest.mark.parametrize(("width", "remedy"), [("W", "-D W=296"), (320, "give 'image' a width of 296")])
def test_the_advised_width_is_that_of_the_frame_and_not_of_a_wider_table(tmp_path, width, remedy):
    ports = {"src": {"type": "i16", "window": 5}, "curve": {"type": "u8", "width": 1024}}
    tree = {
        "version": 1,
        "params": {"W": 320, "H": 16},
        "kernels": {"grade": {"in": ports, "out": {"dst": "i16"}, "code": 300, "cycles": 20}},
        "inputs": {
            "image": {"type": "i16", "width": width, "lines": "H"},
            "curves": {"type": "u8", "width": 1024, "lines": "H"},
        },
        "nodes": [{"name": "result", "kernel": "grade", "in": ["image", "curves"]}],
        "outputs": ["result"],
    }
    with pytest.raises(MappingError, match=f"9 KiB of data memory, or .*{remedy}$"):
        map_app(load_app(save(tree, tmp_path / "a.yaml")), load_platform(EARLIER_GAP8))


def test_a_near_miss_of_a_core_type_gets_a_warning(tmp_path):
    tree = chain_app([{"kernel": "tuned"}], {"tuned": {"cycles": {"default": 9, "vectr": 1}}})
    with pytest.warns(ToolchainWarning, match="'vectr', but gml has 'vector'"):
        map_app(load_app(save(tree, tmp_path / "a.yaml")), load_platform("gml"), preset="fast")


def test_frames_share_the_external_memory(tmp_path):
    app = load_app(save(chain_app([{}] * 8), tmp_path / "a.yaml"))
    summary = map_app(app, gml_with(tmp_path, external={"size": "76 KiB"}), partition=range(8)).summary()
    assert len(summary["blocks"]) == 8 and summary["external_memory"]["bytes"] < 3 * 512 * 64


@pytest.mark.slow
def test_an_outside_partition_is_checked(tmp_path):
    app, gml = load_app("tutorial"), load_platform("gml")
    assert [len(block["nodes"]) for block in map_app(app, gml, partition=[7, 7, 2, 2, 2]).summary()["blocks"]] == [2, 3]
    with pytest.raises(InputError, match="cycle"):
        map_app(app, gml, partition=[0, 1, 0, 1, 1])
    tight = gml_with(tmp_path, {"data_memory": 9000})
    with pytest.raises(MappingError, match="--repair"):
        map_app(app, tight, partition=[0] * 5, tiles=False)
    assert len(map_app(app, tight, partition=[0] * 5, repair=True, tiles=False).summary()["blocks"]) > 1
    [block] = map_app(app, tight, partition=[0] * 5).summary()["blocks"]
    assert block["tiles"] > 1
