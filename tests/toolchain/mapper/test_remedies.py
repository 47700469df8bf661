"""A figure in a remedy works, and one that is a tenth nearer to the input's own does not."""

import re

import pytest
from random_apps import save

from toolchain import InputError, MappingError, load_app, load_platform, map_app
from toolchain.formats.platforms.files import platform_tree
from toolchain.mapper.diagnosis.advice import _Knob, _nearest_that_works


def chip(folder, external="64 MiB", **core):
    tree = platform_tree(load_platform("gml")._machine)
    tree["cores"][0].update(core, count=2)
    tree["external_memory"]["size"] = external
    return load_platform(save(tree, folder / "chip.yaml"))


def refusal(app, platform, **options):
    with pytest.raises(MappingError) as caught:
        map_app(app, platform, preset="fast", **options)
    return caught.value


def advised_bytes(error):
    [kibibytes] = re.findall(r"([\d.]+) KiB", error.remedy)
    return round(float(kibibytes) * 1024)


@pytest.mark.parametrize(
    ("memory", "size"), [("data_memory", 1100), ("program_memory", 2600), ("external", 60_000), ("external", 150_000)]
)
@pytest.mark.quick_cases(1)
def test_an_advised_size_is_within_a_tenth_of_the_least(tmp_path, memory, size):
    app = load_app("harris", {"W": 320, "H": 240})
    advised = advised_bytes(refusal(app, chip(tmp_path, **{memory: size})))
    map_app(app, chip(tmp_path, **{memory: f"{advised / 1024} KiB"}), preset="fast")
    refusal(app, chip(tmp_path, **{memory: max(int(advised / 1.1), size)}))


def pooling_app(folder, width):
    """Write an application that pools.

    Its second node takes 16 lines at once. Alone, it needs them twice: the DMA fetches the next while it works.
    """
    pool = {"in": {"a": {"type": "i32", "consume": 16}}, "out": {"b": {"type": "u8", "width": "a.width / 8"}}}
    tree = {
        "version": 1,
        "params": {"W": width},
        "kernels": {
            "widen": {"in": {"a": "u8"}, "out": {"b": "i32"}, "code": 64, "cycles": 2},
            "pool": pool | {"code": 64, "cycles": 2},
        },
        "inputs": {"x": {"type": "u8", "width": "W", "lines": 64}},
        "nodes": [{"name": "wide", "kernel": "widen", "in": "x"}, {"name": "small", "kernel": "pool", "in": "wide"}],
        "outputs": ["small"],
    }
    return load_app(save(tree, folder / "app.yaml"))


def test_a_node_is_said_to_need_what_it_needs_beside_its_producer(tmp_path):
    error = refusal(pooling_app(tmp_path, 512), chip(tmp_path, data_memory="24 KiB"))
    lines_once = 16 * 512 * 4
    assert lines_once < advised_bytes(error) < 1.15 * lines_once
    assert error.cause.startswith("the block of 'wide', 'small' needs 3")


@pytest.mark.parametrize("memory", [{"data_memory": "24 KiB"}, {"external": "24 KiB"}])
@pytest.mark.slow
def test_an_advised_width_is_valid_and_within_a_tenth_of_the_widest(tmp_path, memory):
    platform = chip(tmp_path, **memory)
    [width] = map(int, re.findall(r"-D W=(\d+)", refusal(pooling_app(tmp_path, 512), platform).remedy))
    map_app(pooling_app(tmp_path, width), platform, preset="fast")
    refusal(pooling_app(tmp_path, -(-int(width * 1.1) // 8) * 8), platform)


@pytest.mark.parametrize(("name", "noun"), [("core", "core"), ("ecore", "ecore"), ("dsp", "dsp core")])
def test_a_core_is_named_once(tmp_path, name, noun):
    error = refusal(pooling_app(tmp_path, 512), chip(tmp_path, type=name, data_memory="24 KiB"))
    assert f"each {noun} of gml has" in error.cause and error.remedy.startswith(f"give each {noun} 3")


def test_a_network_is_offered_no_other_width(tmp_path):
    from networks import Net

    net = Net()
    path = net.output(net.logistic(net.input(1, 32, 256, 4))).save(tmp_path)
    small = chip(tmp_path, "48 KiB")
    by_lines = "or hold no whole frames, with --by-lines tensor0 --by-lines tensor1"
    assert re.fullmatch(
        rf"give the platform \d+ KiB of external memory; {by_lines}", refusal(load_app(path), small).remedy
    )
    map_app(load_app(path), small, by_lines=["tensor0", "tensor1"])


def test_a_pin_is_blamed_alone(tmp_path):
    tree = {
        "version": 1,
        "inputs": {"x": {"type": "i16", "width": 8, "lines": 8}},
        "nodes": [{"name": "y", "kernel": "blur_v", "in": "x", "core": 5}],
        "outputs": ["y"],
    }
    assert refusal(load_app(save(tree, tmp_path / "a.yaml")), chip(tmp_path)).remedy == "change `core`"


@pytest.mark.slow
def test_a_missed_deadline_offers_only_what_is_left_to_try(cli):
    job = ["map", "tutorial", "-p", "gml", "-D", "W=64", "-D", "H=16", "-o", "out"]
    bound = cli(*job, "--preset", "fast", "--json")["lower_bound_cycles"]
    deadline = ["--deadline", f"{bound}cycles"]
    assert "--preset strong" in cli(*job, *deadline, "--preset", "fast", status=1).stderr
    assert "--preset" not in cli(*job, *deadline, "--preset", "strong", status=1).stderr
    assert "--preset" not in cli("simulate", "out", *deadline, status=1).stderr


@pytest.mark.parametrize("widest", [8, 16, 40, 200, 504])
def test_widths_that_lie_far_apart_are_all_reached(widest):
    def multiples_of_8(width):
        if width % 8:
            raise InputError("not a whole number")

    knob = _Knob(512, multiples_of_8, str)
    found = _nearest_that_works(lambda width: width <= widest, 8, knob.value, knob.valid_near)
    assert found % 8 == 0 and widest / 1.1 <= found <= widest
