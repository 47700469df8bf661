"""`calibrate` chooses only a formula that its sizes can tell from the others. The cycles here are worked by hand."""

import math

import pytest
from random_apps import save

from toolchain import ToolchainWarning, load_app
from toolchain.firmware.measuring.calibrate import _warn_of_a_doubtful_fit
from toolchain.firmware.measuring.fitting import Sample, best_fit


def samples(folder, law, sizes, **keys):
    """Return a sample for each width and tap count, of a kernel that states no `elements`."""
    (folder / "own.c").write_text("void own(const void *call) { (void)call; }")
    kernel = {
        "source": "own.c",
        "args": {"taps": "T"},
        "in": {"src": "u8"},
        "out": {"dst": "u8"},
        "code": 64,
        "cycles": 1,
    }
    tree = {
        "version": 1,
        "params": {"W": 8, "T": 1},
        "kernels": {"own": kernel | keys},
        "inputs": {"x": {"type": "u8", "width": "W", "lines": 2}},
        "nodes": [{"name": "y", "kernel": "own", "in": "x"}],
        "outputs": ["y"],
    }
    path = save(tree, folder / "app.yaml")
    apps = [load_app(path, {"W": width, "T": taps})._file.app for width, taps in sizes]
    return [Sample(app, app.nodes[0], law(*size)) for app, size in zip(apps, sizes, strict=True)]


def warn_of(measured):
    _warn_of_a_doubtful_fit(measured[0].node.kernel, best_fit(measured), measured)


@pytest.mark.parametrize(
    ("law", "sizes", "formula"),
    [
        (lambda width, taps: 3 * width * width + 50, [(16, 1), (64, 1), (256, 1)], "src.width * src.width"),
        (lambda width, taps: 7 * width * taps, [(16, 3), (64, 3), (16, 9), (64, 9)], "src.width * taps"),
        (lambda width, taps: 90 * taps + 40, [(16, 3), (64, 3), (16, 9)], "taps"),
    ],
)
def test_sizes_that_single_a_formula_out_choose_it(tmp_path, law, sizes, formula):
    fit = best_fit(samples(tmp_path, law, sizes))
    assert fit.elements == formula and fit.error < 1e-9


def test_two_sizes_choose_no_square(tmp_path):
    measured = samples(tmp_path, lambda width, _: 20 * width * math.log2(width), [(8, 1), (128, 1)])
    assert best_fit(measured).elements == "src.width"
    with pytest.warns(ToolchainWarning, match="fit 'src.width' poorly"):
        warn_of(measured)


@pytest.mark.parametrize(
    ("law", "sizes"),
    [
        (lambda width, taps: 7 * width * taps, [(64, 3), (64, 9), (64, 27)]),
        (lambda width, taps: 7 * width * taps, [(16, 2), (64, 8), (256, 32)]),
    ],
)
def test_sizes_that_leave_two_formulas_choose_neither(tmp_path, law, sizes):
    measured = samples(tmp_path, law, sizes)
    assert best_fit(measured).elements == "src.width"
    with pytest.warns(ToolchainWarning, match="cannot show whether the cycles of kernel 'own' follow '.*' or '.*'"):
        warn_of(measured)


def test_one_width_cannot_show_what_a_tile_pays(tmp_path):
    keys = {"tiles": True, "elements": "src.width * taps"}
    with pytest.warns(ToolchainWarning, match="whether each tile pays the 1,920 cycles .* of W, T"):
        warn_of(samples(tmp_path, lambda width, taps: width * (30 + 7 * taps), [(64, 3), (64, 9)], **keys))
