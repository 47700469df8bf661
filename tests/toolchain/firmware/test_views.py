"""Views, worked by hand. test_streams.py has them in random applications."""

import numpy as np
import pytest
from firmware import STRICT, on_qemu, plan_of, shell
from random_apps import save

from toolchain import InputError, MappingError, emit_firmware, load_app, load_platform, map_app, run_firmware

pytestmark = pytest.mark.needs("cc")


def shape(width, lines):
    return {"type": "i16", "width": width, "lines": lines}


def app_with(folder, view, width=5, lines=4, **keys):
    """Return an application that delivers a view of the input `x` or of `twice`, its double."""
    tree = {
        "version": 1,
        "inputs": {"x": shape(width, lines)},
        "views": {"v": view},
        "nodes": [
            {"name": "twice", "kernel": "add", "in": ["x", "x"]},
            {"name": "shown", "kernel": "scale", "in": "v", "args": {"gain": 256}},
        ],
        "outputs": ["shown"],
    }
    return load_app(save(tree | keys, folder / "app.yaml"))


def shown(app, frames, platform="gml", port="posix", **options):
    mapping = map_app(app, load_platform(platform), preset="fast", **options)
    done = run_firmware(mapping, {"x": frames.astype(np.int16).tobytes()}, flags=STRICT, port=port)
    rounds = len(frames) // mapping.summary()["frames"]
    assert done.transfer_bytes == {kind: size * rounds for kind, size in mapping.summary()["transfer_bytes"].items()}
    return np.frombuffer(done.outputs["shown"], np.int16), mapping


def test_planes_are_interleaved_line_by_line(tmp_path):
    view = shape(5, 6) | {"parts": [{"of": "x", "count": 3, "step": 2, "repeats": 2, "repeat_step": 1}]}
    frames = np.arange(30).reshape(1, 6, 5)
    assert (
        shown(app_with(tmp_path, view, lines=6), frames)[0].tolist() == frames[0, [0, 2, 4, 1, 3, 5]].ravel().tolist()
    )


def test_a_history_is_written_once_and_begins_with_its_first_values(tmp_path):
    view = shape(1, 5) | {"parts": [{"of": "twice", "first": -4, "count": 5, "earlier": "start"}]}
    constants = {"start": shape(1, 4) | {"values": [-4, -3, -2, -1]}}
    values, mapping = shown(app_with(tmp_path, view, 1, 1, constants=constants), np.arange(1, 4).reshape(3, 1, 1))
    assert values.tolist() == [-4, -3, -2, -1, 2, -3, -2, -1, 2, 4, -2, -1, 2, 4, 6]
    assert len(plan_of(mapping).app.nodes) == 2
    assert mapping.summary()["transfer_parts"]["writes"] == 2 and mapping.summary()["transfer_parts"]["delays"] == 8


@pytest.mark.parametrize(("platform", "port"), [("gap8", "posix"), pytest.param("gap8", "riscv-virt", marks=on_qemu)])
def test_some_columns_of_two_streams_in_tiles_that_straddle_bursts(tmp_path, platform, port):
    view = shape(2500, 5) | {"first_column": 333, "parts": [{"of": "twice", "count": 3}, {"of": "x", "count": 2}]}
    frames = np.random.default_rng(0).integers(1000, size=(1, 4, 3001))
    values, mapping = shown(app_with(tmp_path, view, width=3001), frames, platform, port)
    assert all(block.tiles > 1 for block in plan_of(mapping).blocks)
    assert values.tolist() == np.vstack((2 * frames[0, :3], frames[0, :2]))[:, 333:2833].ravel().tolist()


def test_a_view_reads_the_callers_own_buffer(tmp_path):
    app = app_with(
        tmp_path, shape(1, 2) | {"first_column": 1, "parts": [{"of": "x", "first": 3, "count": 2, "step": -2}]}
    )
    emit_firmware(map_app(app, load_platform("gml"), preset="fast"), tmp_path)
    (tmp_path / "tc_main.c").write_text("""#include <stdio.h>
        #include "tc_app.h"
        int main(void) {
            static int16_t own[4][7] = {{0, 10}, {0, 11}, {0, 12}, {0, 13}};
            tc_bind(tc_inputs, own, sizeof own[0]);
            tc_run_all();
            printf("%d %d", *(int16_t *)tc_line(tc_outputs, 0), *(int16_t *)tc_line(tc_outputs, 1));
        }""")
    assert shell("cc *.c -pthread && ./a.out", tmp_path) == "13 11"


def test_rings_of_many_lengths_do_not_overflow_the_count_of_frames(tmp_path):
    lengths = (5, 7, 9, 11, 13, 16, 17, 19, 23, 29)  # their least common multiple is far above 2^30
    nodes = [{"name": f"s{length}", "kernel": "scale", "in": "x", "args": {"gain": 256}} for length in lengths]
    nodes.append({"name": "shown", "kernel": "scale", "in": "v", "args": {"gain": 256}})
    view = shape(1, len(lengths)) | {"parts": [{"of": f"s{n}", "first": 1 - n, "count": 1} for n in lengths]}
    values, _ = shown(app_with(tmp_path, view, 1, 1, nodes=nodes), np.arange(1, 601).reshape(600, 1, 1))
    assert values.tolist() == [max(frame + 2 - length, 0) for frame in range(600) for length in lengths]


def test_a_block_cannot_read_a_view_of_its_own_stream(tmp_path):
    app = app_with(tmp_path, shape(5, 1) | {"parts": [{"of": "twice", "count": 1}]})
    with pytest.raises(MappingError, match="through a view"):
        map_app(app, load_platform("gml"), partition=[0, 0])


@pytest.mark.parametrize(
    ("keys", "part", "cause"),
    [
        ({}, {"of": "twise"}, "unknown stream 'twise'"),
        ({}, {"of": "v"}, "stream 'v' is itself a view or a delay"),
        ({}, {"of": "shown"}, "the nodes form a cycle"),
        ({}, {"first": 3}, "it shows line 4, but stream 'x' ends with line 3"),
        ({}, {"first": -1025}, "it looks back more than the limit of 256 frames"),
        ({}, {"count": 3}, "it has 2 lines, but its parts have 3"),
        ({}, {"count": 0}, "`count`"),
        ({}, {"first": -1, "earlier": "x"}, "its `earlier` 'x' is not a constant"),
        ({"first_column": 1}, {}, "it needs 6 columns, but stream 'x' is 5 wide"),
    ],
)
def test_a_fault_in_a_view_has_its_line_and_cause(tmp_path, keys, part, cause):
    with pytest.raises(InputError) as raised:
        app_with(tmp_path, shape(5, 2) | keys | {"parts": [{"of": "x", "count": 2} | part]})
    assert cause in raised.value.cause and raised.value.line and raised.value.remedy
