"""A mapping passes through a tool that reorders JSON's keys."""

import json
import random
from pathlib import Path

import pytest
from firmware import kernel_app, mapped
from random_apps import save

import toolchain

STORED = Path(__file__).parents[2] / "stored"
RELEASED = ["1/mapping.json", "2/camera.json", "2/network.json"]


def reordered(value, arrange):
    if isinstance(value, list):
        return [reordered(item, arrange) for item in value]
    if isinstance(value, dict):
        return {key: reordered(value[key], arrange) for key in arrange(list(value))}
    return value


def shuffled(keys):
    return random.Random(str(keys)).sample(keys, len(keys))


def all_that_it_gives(path, folder):
    mapping = toolchain.load_mapping(path)
    mapping.save(path.with_suffix(".again"))
    sources = {file.name: file.read_bytes() for file in toolchain.emit_firmware(mapping, folder)}
    return sources, json.dumps(mapping.summary()), path.with_suffix(".again").read_text()


@pytest.mark.parametrize("arrange", [sorted, reversed, shuffled])
@pytest.mark.parametrize("name", RELEASED)
def test_a_new_file_gives_the_same_bytes_in_any_order(tmp_path, name, arrange):
    toolchain.load_mapping(STORED / name).save(tmp_path / "new.json")
    tree = json.loads((tmp_path / "new.json").read_text())
    (tmp_path / "other.json").write_text(json.dumps(reordered(tree, arrange)))
    assert all_that_it_gives(tmp_path / "other.json", tmp_path / "a") == all_that_it_gives(
        tmp_path / "new.json", tmp_path / "b"
    )


@pytest.mark.needs("cc")
def test_ports_args_and_inputs_keep_their_places_when_sorted(tmp_path):
    body = "dst[0] = (uint8_t)((src[0] - *(const uint8_t *)tc_in(call, 1, 0)) * tc_arg(call, 0) + tc_arg(call, 1));"
    tree = kernel_app(tmp_path, body, width=1, lines=1, args={"times": 3, "plus": 1})
    tree["kernels"]["own"]["in"] = {"minuend": "u8", "less": "u8"}
    tree["inputs"]["dark"] = tree["inputs"]["image"]
    tree["nodes"][0]["in"] = ["image", "dark"]
    save(tree, tmp_path / "app.yaml")
    mapped(tmp_path, platform="gml").save(tmp_path / "mapping.json")
    tree = json.loads((tmp_path / "mapping.json").read_text())
    (tmp_path / "mapping.json").write_text(json.dumps(tree, sort_keys=True))
    ran = toolchain.run_firmware(toolchain.load_mapping(tmp_path), {"image": bytes([50]), "dark": bytes([20])})
    assert ran.outputs["result"] == bytes([91])


@pytest.mark.parametrize("part", [(), ("app",), ("app", "kernels")])
@pytest.mark.parametrize("name", RELEASED)
def test_a_released_file_with_sorted_keys_is_refused_as_such(tmp_path, name, part):
    outer = {"file": json.loads((STORED / name).read_text())}
    *way, last = ("file", *part)
    parent = outer
    for key in way:
        parent = parent[key]
    parent[last] = reordered(parent[last], sorted)
    (tmp_path / "mapping.json").write_text(json.dumps(outer["file"], indent=1))
    with pytest.raises(
        toolchain.InputError, match=r"mapping.json:\d+: error: the keys of this file have been reordered"
    ):
        toolchain.load_mapping(tmp_path)


def test_an_order_that_lacks_a_key_is_refused(tmp_path):
    toolchain.load_mapping(STORED / "2/camera.json").save(tmp_path / "mapping.json")
    tree = json.loads((tmp_path / "mapping.json").read_text())
    tree["order"][-1]["keys"].pop()
    (tmp_path / "mapping.json").write_text(json.dumps(tree))
    with pytest.raises(toolchain.InputError, match="`order` must list each of these keys once"):
        toolchain.load_mapping(tmp_path)
