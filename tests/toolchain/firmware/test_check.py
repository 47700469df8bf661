"""`run --check` names the kernel and its fault, and finds none where there is none."""

from itertools import pairwise

import numpy as np
import pytest
import random_streams
import random_tiles
from firmware import STRICT, copy_case, edit, kernel_app, mapped, on_qemu
from random_apps import load, random_platform, save, with_room_for_views

from toolchain import MappingError, ToolchainWarning, emit_firmware, load_app, load_platform, map_app, run_firmware

pytestmark = [pytest.mark.needs("cc"), pytest.mark.usefixtures("fixed_addresses")]
EACH = "for (int x = 0; x < width; x++)"
COPY = f"{EACH} dst[x] = src[x];"
WINDOW = {"in": {"src": {"type": "u8", "window": 3}}}
BLUR = f"{EACH} dst[x] = src[x < 2 ? 0 : x - 2] + src[x];"


def columns(window):
    return {"tiles": True, "in": {"src": {"type": "u8", "columns": {"window": window}}}}


def total(combine):
    return {"out": {"dst": {"type": "u8", "width": 1, "whole": True, "combine": combine}}}


def check(mapping, flags=("-O0",)):
    plan = mapping._result.outcome.plan
    rng = np.random.default_rng(0)
    inputs = {stream.name: rng.bytes(2 * plan.frames * stream.frame_bytes) for stream in plan.app.input_streams}
    return inputs, run_firmware(mapping, inputs, check=True, flags=flags)


FAULTS = {
    "one past the line": (f"{COPY} dst[width] = 1;", {}, "writes outside a line of its output 'dst': element 61 "),
    "before the line": (f"{COPY} dst[-1] = 1;", {}, "writes outside a line of its output 'dst': element -1 "),
    "reads past": (f"{EACH} dst[x] = src[x + 1];", {}, "reads outside a line of its input 'src': element 61 "),
    "reads one past, to no effect": (
        f"{COPY} (void)*(const volatile uint8_t *)(src + width);",
        {},
        "reads outside .* element 61 ",
    ),
    "reads past a table": (
        f"{COPY} (void)*((const volatile uint8_t *)tc_in(call, 0, 8) + width);",
        {
            "in": {"src": {"type": "u8", "whole": True}},
            "out": {"dst": {"type": "u8", "width": 61}},
            "firings": 1,
            "state": 8,
        },
        "reads outside .* element 61 ",
    ),
    "misaligned read": (
        f"{COPY} dst[0] = *(const uint32_t *)(src + 2);",
        {},
        "misaligned .* line 9 .* 2 past a multiple of 4",
    ),
    "misaligned write": (f"{COPY} *(int16_t *)((char *)tc_scratch(call) + 3) = 0;", {"scratch": 8}, "misaligned"),
    "char": (f"{EACH} dst[x] = (char)src[x] > 100;", {}, "depends on the sign of char"),
    "unrepeatable": (f"{EACH} dst[x] = x ? 0 : getpid();", {"sequential": True}, "from one run to the next"),
    "reads before": (f"{EACH} dst[x] = src[x - 1];", {}, "reads outside a line of its input 'src': element -1 "),
    "reads far": (f"{EACH} dst[x] = src[x + 9000];", {}, "reads outside a line of its input 'src': element 9000 "),
    "below the window": (
        f"{COPY} dst[0] = *(uint8_t *)tc_in(call, 0, 3);",
        WINDOW,
        "reads row 3 .* outside its window",
    ),
    "above the window": (f"{COPY} dst[0] = *(uint8_t *)tc_in(call, 0, -1);", WINDOW, "reads row -1 .* its window"),
    "a second row": (f"{COPY} *(uint8_t *)tc_out(call, 0, 1) = 0;", {}, "writes row 1 of its output"),
    "writes its input": (f"{COPY} ((uint8_t *)src)[3] ^= 1;", {}, "writes to its input 'src'"),
    "state": (f"{COPY} ((uint8_t *)tc_state(call))[5] = 1;", {"state": 5}, "outside its state: byte 5 of 5"),
    "no state": (f"{COPY} *(uint8_t *)tc_state(call) = 1;", {}, "outside its state: byte 0 of 0"),
    "scratch": (f"{COPY} ((uint8_t *)tc_scratch(call))[64] = 1;", {"scratch": 64}, "outside its scratch: byte 64"),
    "old scratch": (f"{COPY} dst[2] = *(uint8_t *)tc_scratch(call) / 2;", {"scratch": 8}, "element 2 .* uninitialised"),
    "unwritten": (f"{EACH} if (x != 17) dst[x] = 0;", {}, "leaves element 17 of row 0 of its output 'dst' unwritten"),
    "unwritten once": (f"if (tc_firing(call) != 5) {COPY}", {}, "unwritten, in firing 5"),
    "unwritten row": (COPY, {"out": {"dst": {"type": "u8", "produce": 2}}}, "element 0 of row 1 .* unwritten"),
    "no such arg": (f"{COPY} dst[0] = tc_arg(call, 1);", {"args": {"gain": 1}}, "asks for arg 1, but has 1"),
    "no such port": (f"{COPY} dst[0] = tc_in_width(call, 1);", {}, "asks for input 1, but has 1"),
    "crashes": (f"{COPY} *(volatile int *)8 = 0;", {}, "crashes with SIGSEGV"),
    "global": (f"static int calls; {EACH} dst[x] = calls++;", {}, "writable global 'calls'"),
    "columns": (BLUR, columns(3), "other bytes in tiles .* `columns`"),
    "position": (f"{EACH} dst[x] = x;", {"tiles": True}, "other bytes in tiles"),
    "combine": ("dst[0] += src[0];", total("max"), "other bytes in stripes"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.quick_cases(10)
def test_a_fault_is_named(tmp_path, fault):
    body, keys, message = FAULTS[fault]
    save(kernel_app(tmp_path, body, before="int getpid(void);", **keys), tmp_path / "app.yaml")
    with pytest.raises(MappingError, match=f"kernel 'own' .*{message}"):
        check(mapped(tmp_path, platform="gml", stripes=False))


@pytest.mark.parametrize(
    ("body", "keys"),
    [
        (BLUR, columns(5)),
        ("dst[0] += src[0];", total("add")),
        (f'static const char *const names[] = {{"a", "b"}}; {EACH} dst[x] = names[src[x] & 1][0];', {}),
        (f"(void)tc_in(call, 0, 7); {COPY}", {}),
        (f"{COPY} __builtin_memcpy(dst + 1, src + 3, 4); dst[9] = (char)src[9] == 'a';", {}),
        (f"{COPY} *(uint64_t *)(dst + 8) = *(const uint64_t *)src;", {}),
        (f"if ((uintptr_t)src % 8) __builtin_trap(); {COPY}", {}),
        (
            f"uint8_t **own = tc_state(call); if (!*own) *own = (uint8_t *)(own + 1); {EACH} dst[x] = ++**own;",
            {"state": 9},
        ),
        (f"{COPY} dst[0] = ((uintptr_t)src | (uintptr_t)dst | (uintptr_t)tc_scratch(call)) % 8;", {"scratch": 3}),
    ],
)
@pytest.mark.quick_cases(1)
def test_a_sound_kernel_passes(tmp_path, body, keys):
    save(kernel_app(tmp_path, body, **keys), tmp_path / "app.yaml")
    mapping = mapped(tmp_path, platform="gml")
    inputs, checked = check(mapping)
    assert checked == run_firmware(mapping, inputs)


@pytest.mark.parametrize("app", ["local_laplacian", "harris", "camera", "equalise", "continuous_filter_bank"])
@pytest.mark.slow
def test_the_shipped_kernels_pass(tmp_path, cli, app):
    sizes = {"local_laplacian": {"K": 3}, "continuous_filter_bank": None}.get(app, {})
    loaded = load_app(app, None if sizes is None else {"W": 62, "H": 35} | sizes)
    map_app(loaded, load_platform("gml"), preset="fast").save(tmp_path / "mapping.json")
    assert cli("run", "mapping.json", "--check", f"--cflags={' '.join(STRICT)}", "--json")["checked"]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [random_streams.random_streams, random_tiles.random_tiles])
@pytest.mark.quick_cases(1)
def test_random_sound_applications_pass(tmp_path, make, seed):
    app = make(seed, 6)
    platform = with_room_for_views(random_platform(seed), app)
    mapping = map_app(*load(tmp_path, app, platform), preset="fast", frames=1 + seed % 2)
    inputs, checked = check(mapping)
    assert checked == run_firmware(mapping, inputs, flags=["-O0"])


def test_the_kernel_at_fault_is_named_and_not_those_after_it(tmp_path):
    tree = kernel_app(tmp_path, BLUR, **columns(1))
    tree["nodes"] += [
        {"name": "wide", "kernel": "widen", "in": "result"},
        {"name": "soft", "kernel": "blur_h", "in": "wide"},
    ]
    save(tree | {"outputs": ["soft"]}, tmp_path / "app.yaml")
    with pytest.raises(MappingError, match=r"kernel 'own' .* in tiles"):
        check(mapped(tmp_path, platform="gml"))


@pytest.mark.parametrize("option", ["--check", "--cflags=-fsanitize=address"])
@pytest.mark.parametrize(
    ("app", "source", "bug", "mended"),
    [("app.yaml", "overrun", "x <= width", "x < width"), ("window.yaml", "peek", "0, 3)", "0, 2)")],
)
@pytest.mark.slow
def test_the_command_fails_until_the_bug_is_mended(tmp_path, cli, option, app, source, bug, mended):
    copy_case("asan", tmp_path)
    (tmp_path / "in.raw").write_bytes(bytes(range(256)) * 4)
    command = ["run", "mapping.json", "-i", "in.raw", "-o", "out.raw", option]
    mapped(tmp_path, app).save(tmp_path / "mapping.json")
    assert f"kernel '{source}'" in cli(*command, status=1).stderr and not (tmp_path / "out.raw").exists()
    edit(tmp_path / f"{source}.c", bug, mended)
    mapped(tmp_path, app).save(tmp_path / "mapping.json")
    assert "exactly as simulated" in cli(*command).stdout


def test_a_writable_global_gets_a_warning_without_the_check(tmp_path):
    copy_case("static", tmp_path)
    mapping = mapped(tmp_path, params={"H": 8})
    message = "mirror.c: kernel 'mirror' has the writable global 'scratch'.*`state`"
    with pytest.warns(ToolchainWarning, match=message):
        emit_firmware(mapping, tmp_path / "src")
    with pytest.warns(ToolchainWarning, match=message):
        run_firmware(mapping, {"image": bytes(8 * 1024)})


FIR = """
    struct { const uint8_t *taps; uint8_t *last; uint8_t history; } *fir = tc_state(call);
    if (!fir->taps) {
        fir->taps = tc_in(call, 1, 0);
        fir->last = &fir->history;
    }
    for (int x = 0; x < width; x++) {
        dst[x] = fir->taps[0] * src[x] + fir->taps[2] * *fir->last;
        *fir->last = src[x];
    }
"""


@pytest.mark.parametrize("platform", ["rp2350", "gml", "epiphany3"])
@pytest.mark.quick_cases(1)
def test_a_kept_state_may_point_at_itself_and_at_its_table(tmp_path, platform):
    ports = {"src": "u8", "taps": {"type": "u8", "whole": True}}
    tree = kernel_app(tmp_path, FIR, state=24, keep_state=True, cycles=300, **{"in": ports})
    tree["constants"] = {"taps": {"type": "u8", "width": 3, "lines": 1, "values": [3, 0, 5]}}
    names = ["image", "first", "second", "result"]
    tree["nodes"] = [{"name": name, "kernel": "own", "in": [source, "taps"]} for source, name in pairwise(names)]
    save(tree, tmp_path / "app.yaml")
    mapping = mapped(tmp_path, platform=platform, frames=5)
    runs = mapping.summary()["runs"]
    assert len({run["core"] for run in runs}) > 1
    stages = {(run["block"], run["stage"]) for run in runs}
    assert len({(run["block"], run["stage"], run["core"]) for run in runs}) == len(stages)

    inputs, checked = check(mapping)
    expected = np.frombuffer(inputs["image"], np.uint8)
    for _ in tree["nodes"]:
        expected = np.convolve(expected, [3, 5])[:-1].astype(np.uint8)
    assert checked.outputs == run_firmware(mapping, inputs).outputs == {"result": expected.tobytes()}


def test_a_sign_of_char_that_the_user_sets_is_no_fault(tmp_path):
    save(kernel_app(tmp_path, FAULTS["char"][0]), tmp_path / "app.yaml")
    inputs, checked = check(mapped(tmp_path, platform="gml"), flags=["-funsigned-char"])
    assert checked.outputs["result"] == bytes(byte > 100 for byte in inputs["image"])


@on_qemu
@pytest.mark.slow
def test_a_port_must_give_the_hosts_bytes(tmp_path):
    save(kernel_app(tmp_path, f"{EACH} dst[x] = sizeof(long);"), tmp_path / "app.yaml")
    with pytest.raises(MappingError, match="other bytes on the port 'riscv-virt' than on this computer"):
        run_firmware(mapped(tmp_path, platform="riscv_virt"), {"image": bytes(61 * 9)}, port="riscv-virt", check=True)
