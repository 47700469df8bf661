"""A release keeps its public names, and the files stored with it keep opening. Only ever add here."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
import references
from firmware import PLAIN_LINKS, QEMU, copy_case, edit, mapped, on_qemu, self_test, shell

import toolchain

STORED = Path(__file__).parent / "stored"


def signatures():
    for name in toolchain.__all__:
        item = getattr(toolchain, name)
        if inspect.isfunction(item):
            yield from (
                f"{name}({parameter.replace(annotation=parameter.empty)})"
                for parameter in inspect.signature(item).parameters.values()
            )
        else:
            members = {*vars(item), *getattr(item, "__annotations__", ())}
            yield from (name, *(f"{name}.{member}" for member in sorted(members) if not member.startswith("_")))


def test_the_public_api_changes_only_on_purpose():
    assert list(signatures()) == (STORED / "api.txt").read_text().splitlines()


@pytest.mark.needs("cc")
def test_version_1_files_open_whole():
    stored = json.loads((STORED / "1/mapping.json").read_text())
    mapping = toolchain.load_mapping(STORED / "1")
    assert [{key: run[key] for key in stored["runs"][0]} for run in mapping.summary()["runs"]] == stored["runs"]
    photo = references.photograph(40, 30)
    assert (
        toolchain.run_firmware(mapping, {"rgb": photo.tobytes() * 2}).outputs["result"]
        == references.local_laplacian(photo, 3).tobytes() * 2
    )
    app, platform = (
        toolchain.load_app(STORED / "1/app.yaml", {"K": 3, "W": 40, "H": 30}),
        toolchain.load_platform(STORED / "1/platform.yaml"),
    )
    assert (app.nodes, platform.name) == ([node["name"] for node in stored["app"]["nodes"]], stored["platform"]["name"])


@pytest.mark.needs("cc")
@pytest.mark.parametrize(
    "port",
    [
        STORED / "1/ports/posix",
        pytest.param(STORED / "1/ports/riscv-virt", marks=on_qemu),
        pytest.param("riscv-virt", marks=on_qemu),
    ],
    ids=["released posix", "released riscv-virt", "riscv-virt"],
)
def test_a_version_1_mapping_runs_on_released_and_present_ports(port):
    photo = references.photograph(40, 30)
    done = toolchain.run_firmware(toolchain.load_mapping(STORED / "1"), {"rgb": photo.tobytes() * 2}, port=port)
    assert done.outputs["result"] == references.local_laplacian(photo, 3).tobytes() * 2


@on_qemu
def test_a_version_1_mapping_whose_float_routines_were_not_counted_builds_with_a_warning(tmp_path):
    copy_case("softfloat", tmp_path)
    mapping = mapped(tmp_path)
    mapping.save(tmp_path / "mapping.json")
    edit(tmp_path / "mapping.json", '"version": 5', '"version": 1')
    toolchain.load_mapping(tmp_path).save(tmp_path / "mapping.json")
    stored = toolchain.load_mapping(tmp_path)
    with pytest.warns(toolchain.ToolchainWarning, match="block 0 takes about .* of its 4,096 B"):
        assert self_test(stored, "riscv-virt").checksum == self_test(mapping).checksum
    toolchain.emit_firmware(stored, tmp_path / "src", port=STORED / "1/ports/riscv-virt")
    assert "checksum" in shell(f"{PLAIN_LINKS['objects']} && {QEMU} fw.elf", tmp_path)


@pytest.mark.needs("cc")
@pytest.mark.filterwarnings("error::toolchain.ToolchainWarning")
@pytest.mark.parametrize(
    ("name", "checksum"), [("camera", 1657215475), ("network", 1013840957), ("filter_bank", 2353913805)]
)
def test_version_2_files_give_the_checksums_of_their_release(tmp_path, name, checksum):
    path = STORED / f"2/{name}.json"
    stored = json.loads(path.read_text())
    mapping = toolchain.load_mapping(path)
    assert [{key: run[key] for key in stored["runs"][0]} for run in mapping.summary()["runs"]] == stored["runs"]
    assert self_test(mapping).checksum == checksum
    mapping.save(tmp_path / "mapping.json")
    assert self_test(toolchain.load_mapping(tmp_path)).checksum == checksum


@pytest.mark.needs("cc")
def test_a_network_that_an_earlier_release_converted_still_maps():
    """It names the kernels that rearranged then."""
    mapping = mapped(STORED / "2", "rearranging.yaml", "gml")
    x = np.arange(12, dtype=np.int8).reshape(2, 3, 2)
    doubled = x.repeat(2, axis=0).repeat(2, axis=1)
    assert toolchain.run_firmware(mapping, {"x": x.tobytes()}).outputs == {
        "turned": x.transpose(1, 0, 2).tobytes(),
        "padded": np.pad(x, [[0, 0], [0, 0], [0, 1]], constant_values=5).tobytes(),
        "doubled": doubled.tobytes(),
        "stretched": doubled.reshape(2, 12, 2).repeat(2, axis=1).tobytes(),
        "joined": np.tile(x, 2).tobytes(),
    }


@pytest.mark.needs("cc")
def test_a_version_2_block_whose_state_moved_between_cores_is_settled_on_one():
    with pytest.warns(toolchain.ToolchainWarning, match=r"echoes.json:\d+: block 1 keeps a state.*stay on core 1"):
        mapping = toolchain.load_mapping(STORED / "2/echoes.json")
    sound = np.random.default_rng(0).integers(-900, 900, 8 * 256, np.int16)
    expected = np.diff(sound, n=3, prepend=np.zeros(3, np.int16))
    assert toolchain.run_firmware(mapping, {"sound": sound.tobytes()}).outputs["c"] == expected.tobytes()


def test_a_version_1_mapping_that_filled_its_memory_opens_with_a_warning(tmp_path):
    tree = json.loads((STORED / "1/mapping.json").read_text())
    needed = max(block["data_bytes"] for block in toolchain.load_mapping(STORED / "1").summary()["blocks"])
    tree["platform"]["cores"] = [{"count": 8, "program_memory": "1 MiB", "data_memory": needed - 100}]
    (tmp_path / "mapping.json").write_text(json.dumps(tree))
    with pytest.warns(toolchain.ToolchainWarning, match="100 B over.*Map the application again"):
        summary = toolchain.load_mapping(tmp_path).summary()
    assert summary["estimated_cycles"] == pytest.approx(summary["makespan_cycles"], rel=0.2)
    (tmp_path / "mapping.json").write_text(json.dumps(tree | {"version": 2}))
    with pytest.raises(toolchain.MappingError, match="100 B over"):
        toolchain.load_mapping(tmp_path)


def test_a_version_1_mapping_that_left_no_room_for_the_run_tables_opens_with_a_warning(tmp_path):
    tree = json.loads((STORED / "1/mapping.json").read_text())

    def load(version, size):
        tree["platform"]["external_memory"]["size"] = size
        (tmp_path / "mapping.json").write_text(json.dumps(tree | {"version": version}))
        return toolchain.load_mapping(tmp_path)

    with pytest.raises(toolchain.MappingError) as caught:
        load(version=2, size=1)
    needed = caught.value.shortage.needed
    with pytest.warns(toolchain.ToolchainWarning, match="external memory: .* over.*Map the application again"):
        load(version=1, size=needed - 3000)
    with pytest.raises(toolchain.MappingError, match="external memory"):
        load(version=1, size=needed // 2)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda tree: tree.update(version=99), "reads version 1"),
        (lambda tree: tree["runs"].reverse(), "runs before"),
        (lambda tree: tree["runs"].pop(), "must run once"),
        (lambda tree: tree["blocks"][0]["nodes"].append("ghost"), "every node once"),
        (lambda tree: tree["runs"][0].update(core=99), "uses core 99"),
        (lambda tree: tree["platform"].pop("clock"), "'clock' is missing"),
        (lambda tree: tree["app"]["kernels"].pop("add"), "unknown kernel"),
    ],
)
def test_a_damaged_mapping_is_refused(tmp_path, damage, message):
    tree = json.loads((STORED / "1/mapping.json").read_text())
    damage(tree)
    (tmp_path / "mapping.json").write_text(json.dumps(tree))
    with pytest.raises(toolchain.ToolchainError, match=rf"mapping\.json:\d+.*{message}.*\(at [a-z]"):
        toolchain.load_mapping(tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"core": 1}', '"core": 99}'),
        ('"core": 1}', '"core": "x"}'),
        ('"burst": ', '"burst": 1, "burst": '),
        ('"kernel": "add"', '"kernel": "ad"'),
    ],
)
def test_an_error_in_a_mapping_names_its_line(tmp_path, old, new):
    text = (STORED / "1/mapping.json").read_text()
    (tmp_path / "mapping.json").write_text(text.replace(old, new, 1))
    with pytest.raises(toolchain.ToolchainError) as caught:
        toolchain.load_mapping(tmp_path)
    assert caught.value.line == text[: text.index(old)].count("\n") + 1
