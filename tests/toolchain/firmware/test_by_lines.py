"""Inputs and outputs that pass through the user's program, line by line."""

import shutil

import numpy as np
import pytest
import references
from firmware import STORED, STRICT, on_rp2350js, plan_of, self_test, shell
from networks import Net

from examples import ROOT
from toolchain import InputError, MappingError, emit_firmware, load_app, load_platform, map_app, run_firmware

pytestmark = [pytest.mark.needs("cc"), pytest.mark.usefixtures("fixed_addresses")]
WIDTH, LINES = 61, 23

# It fails unless each line of each frame passes once and in order. Its input is the same in each frame.
MAIN = """#include <assert.h>
#include <stdio.h>
#include <string.h>
#include "tc_app.h"
#define RUNS 3

static uint8_t picture[23][61];
static uint32_t received, sent;
static FILE *out;

void tc_receive_line(const tc_frame *frame, uint32_t line, void *to)
{
    assert(frame == tc_inputs + received / frame->lines % TC_FRAMES && line == received % frame->lines);
    received++;
    memcpy(to, picture[line], frame->line_bytes);
}

void tc_send_line(const tc_frame *frame, uint32_t line, const void *from)
{
    assert(frame == tc_outputs + sent / frame->lines % TC_FRAMES && line == sent % frame->lines);
    sent++;
    fwrite(from, frame->line_bytes, 1, out);
}

int main(void)
{
    assert(fread(picture, sizeof picture, 1, fopen("in.raw", "rb")) == 1);
    assert(tc_bind(tc_inputs, picture, 61) == -1);
    out = fopen("out.raw", "wb");
    for (int run = 0; run < RUNS; run++)
        tc_run_all();
    assert(received == RUNS * TC_FRAMES * 23 && sent == received);
    return fclose(out);
}
"""


def grey_picture():
    return np.ascontiguousarray(references.photograph(WIDTH, LINES)[..., 1])


def harris_by_lines(platform, **options):
    app = load_app("harris", {"W": WIDTH, "H": LINES})
    return map_app(app, load_platform(platform), preset="fast", by_lines=["image", "corners"], **options)


@pytest.mark.parametrize(
    ("platform", "port", "options"),
    [
        ("gml", "posix", {"frames": 2}),
        ("rp2350", "posix", {}),
        ("epiphany3", "posix", {"frames": 3}),
        ("gml", STORED / "ports/posix", {"stages": False, "frames": 2}),
    ],
)
@pytest.mark.quick_cases(2)
def test_each_line_passes_once_and_in_order(tmp_path, platform, port, options):
    emit_firmware(harris_by_lines(platform, **options), tmp_path / "src", port=port)
    (tmp_path / "src" / "tc_main.c").write_text(MAIN)
    grey_picture().tofile(tmp_path / "in.raw")
    shell("cc -fsanitize=thread -fno-strict-aliasing -pthread src/*.c -o program && timeout 60 ./program", tmp_path)
    frames = 3 * options.get("frames", 1)
    assert (tmp_path / "out.raw").read_bytes() == references.harris(grey_picture()).tobytes() * frames


def test_their_frames_do_not_exist():
    summary = harris_by_lines("gml").summary()
    assert summary["by_lines"] == ["image", "corners"]
    assert summary["transfer_bytes"]["io"] == summary["memories"][-1]["contents"]["io"] == 0


def test_the_self_test_streams_files_too(tmp_path):
    emit_firmware(harris_by_lines("gap8"), tmp_path / "src")
    (tmp_path / "in.raw").write_bytes(grey_picture().tobytes() * 2)
    shell(f"cc {' '.join(STRICT)} -pthread src/*.c -o program && ./program in.raw out.raw", tmp_path)
    assert (tmp_path / "out.raw").read_bytes() == references.harris(grey_picture()).tobytes() * 2


def test_run_takes_and_gives_the_same_files_and_checks_and_dumps(cli, tmp_path):
    np.save(tmp_path / "in.npy", grey_picture())
    job = ("run", "harris", "-p", "rp2350", "-D", f"W={WIDTH}", "-D", f"H={LINES}", "-i", "in.npy", "--check")
    cli(*job, "--by-lines", "image", "--by-lines", "corners", "-o", "out.npy", "--dump", "wide=wide.npy")
    cli(*job, "--no-stages", "-o", "framed.npy", "--dump", "wide=framed_wide.npy")
    assert np.array_equal(np.load(tmp_path / "out.npy"), references.harris(grey_picture()))
    assert np.array_equal(np.load(tmp_path / "wide.npy"), np.load(tmp_path / "framed_wide.npy"))


@on_rp2350js
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "size", "by_lines"),
    [("harris", {"W": 640, "H": 480}, ["image", "corners"]), ("camera", {"W": 320, "H": 240}, ["mosaic", "result"])],
)
def test_what_fits_the_rp2350_only_by_lines_gives_the_same_bytes_on_its_emulator(name, size, by_lines):
    app, rp2350 = load_app(name, size), load_platform("rp2350")
    with pytest.raises(MappingError, match=f"or hold no whole frames, with --by-lines {by_lines[0]} "):
        map_app(app, rp2350, preset="fast")
    framed = map_app(app, load_platform("gml"), preset="fast")
    assert self_test(map_app(app, rp2350, by_lines=by_lines), "rp2350").checksum == self_test(framed).checksum


def test_readers_of_one_input_that_fit_no_core_fit_in_stages():
    app, gml = load_app("local_laplacian", {"K": 3, "W": 1400, "H": 20}), load_platform("gml")
    with pytest.raises(MappingError, match="The lines of 'rgb' come only once"):
        map_app(app, gml, preset="fast", by_lines=["rgb"], stages=False)
    mapping = map_app(app, gml, preset="fast", by_lines=["rgb"])
    photo = references.photograph(1400, 20)
    assert plan_of(mapping).has_stages
    assert run_firmware(mapping, {"rgb": photo.tobytes()}).outputs == {
        "result": references.local_laplacian(photo, 3).tobytes()
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by_lines": ["wide"]}, "there is no input or output 'wide'"),
        ({"line_period": "64 us"}, "needs an input that comes by lines"),
        ({"by_lines": ["corners"], "line_period": "64 us"}, "needs an input that comes by lines"),
        ({"by_lines": ["image"], "line_period": "soon"}, "expected a value like"),
        ({"by_lines": ["image"], "line_period": 0}, "outside the limits"),
    ],
)
def test_a_wrong_request_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        map_app(load_app("harris"), load_platform("gml"), **options)


def test_a_stored_mapping_cannot_be_changed_to_lines(cli, tmp_path):
    harris_by_lines("gml").save(tmp_path / "mapping.json")
    assert "cannot change a stored mapping" in cli("run", ".", "--by-lines", "image", status=2).stderr


def test_the_search_keeps_slow_firings_away_from_a_source_that_does_not_wait(tmp_path):
    """The network's first layers could run while the lines arrive. But one of their firings takes several lines' time."""
    net = Net()
    features = net.conv(net.input(1, 96, 96, 1), 8, stride=2)
    for channels, stride in ((16, 1), (32, 2), (32, 1), (64, 2), (64, 1), (128, 2), (128, 1), (128, 1)):
        features = net.conv(net.depthwise(features, stride=stride), channels, taps=1)
    net.output(features).save(tmp_path, "person_detect.tflite")
    app = load_app(shutil.copy(ROOT / "examples/person/app.yaml", tmp_path))
    mapping = map_app(app, load_platform("cortex_m33"), by_lines=["camera"], line_period="65 us")
    assert mapping.summary()["blocks"][0]["nodes"] == ["grey", "small", "scores.pixels"]
