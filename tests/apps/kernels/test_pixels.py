"""The kernels for pictures of bytes, against OpenCV: on random sizes, in stripes and tiles, and in each variant."""

import numpy as np
import pytest
from front_end import IN_EVERY_WAY, PLAIN_ON_THE_HOST, Jobs

cv2 = pytest.importorskip("cv2", reason="not installed: opencv-python-headless")
pytestmark = pytest.mark.needs("cc")
SPLIT = {"stripes": 3, "tiles": 5}


def picture(rng, lanes=None, lines=None, width=None):
    """Return noise, half of it black or white, since edges show an error of position most."""
    lines = lines or int(rng.choice([1, 2, rng.integers(3, 24)], p=[0.1, 0.1, 0.8]))
    width = width or int(rng.choice([1, 2, rng.integers(3, 40), rng.integers(40, 200)], p=[0.05, 0.05, 0.4, 0.5]))
    shape = lines, width, lanes or int(rng.choice([1, 1, 2, 3, 3, 4]))
    return np.where(rng.random(shape) < 0.5, rng.integers(256, size=shape), rng.choice([0, 255], shape)).astype(
        np.uint8
    )


def assert_within(levels, jobs, expected, folder, way, **how):
    outputs = jobs.run(folder, way, **how)
    errors = {name: np.abs(outputs[name][0] - np.atleast_3d(own).astype(float)).max() for name, own in expected.items()}
    assert {name: error for name, error in errors.items() if error > levels} == {}
    return outputs


@IN_EVERY_WAY
def test_the_formats_are_exactly_opencvs(tmp_path, way):
    rng = np.random.default_rng(0)
    jobs, expected = Jobs(), {}
    for width in (2, 6, 38, 256):
        yuyv, rgb, pairs = (picture(rng, lanes, 16, width + (lanes == 3)) for lanes in (2, 3, 2))
        expected[jobs.node("from_yuyv", yuyv[None])] = cv2.cvtColor(yuyv, cv2.COLOR_YUV2RGB_YUYV)
        expected[jobs.node("grey_from_yuyv", yuyv[None])] = cv2.cvtColor(yuyv, cv2.COLOR_YUV2GRAY_YUYV)
        expected[jobs.node("to_grey", rgb[None])] = cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)
        for swapped, order in enumerate(("<u2", ">u2")):
            words = pairs.view(order).astype(np.uint16)
            expected[jobs.node("from_rgb565", words[None], swapped=swapped)] = cv2.cvtColor(pairs, cv2.COLOR_BGR5652RGB)
            expected[jobs.node("to_rgb565", rgb[None], swapped=swapped)] = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR565).view(
                order
            )
    assert_within(0, jobs, expected, tmp_path, way, **SPLIT)


def by_area(source, width, lines):
    """Return OpenCV's means by area, unrounded. It finds them only if both sides shrink or both grow, so each goes alone."""
    across = cv2.resize(source.astype(np.float32), (width, len(source)), interpolation=cv2.INTER_AREA)
    return cv2.resize(across, (width, lines), interpolation=cv2.INTER_AREA)


@IN_EVERY_WAY
def test_resizing_is_within_a_level_of_opencv_and_the_same_in_tiles(tmp_path, way):
    rng = np.random.default_rng(1)
    jobs, expected = Jobs(), {}
    for _ in range(25):
        source, target = picture(rng), picture(rng)
        size = {"lines": len(target), "width": target.shape[1]}
        name = jobs.source(source[None])
        expected[jobs.node("resize", name, **size)] = cv2.resize(source, target.shape[1::-1])
        expected[jobs.node("resize_area", name, **size)] = by_area(source, **size)
    split = assert_within(1, jobs, expected, tmp_path, way, **SPLIT)
    whole = jobs.run(tmp_path)
    assert [name for name in whole if not np.array_equal(whole[name], split[name])] == []


def test_resizing_holds_at_the_end_of_the_longest_lines(tmp_path):
    rng = np.random.default_rng(2)
    jobs, expected = Jobs(), {}
    for old, new in ((16384, 16381), (9973, 16384), (16384, 3)):
        for source, size in ((picture(rng, 1, 1, old), (new, 1)), (picture(rng, 1, old, 1), (1, new))):
            name = jobs.source(source[None])
            expected[jobs.node("resize", name, width=size[0], lines=size[1])] = cv2.resize(source, size)
            expected[jobs.node("resize_area", name, width=size[0], lines=size[1])] = by_area(source, *size)
    assert_within(1, jobs, expected, tmp_path, PLAIN_ON_THE_HOST, stripes=2, tiles=7)


def test_resizing_is_exact_where_nothing_is_rounded(tmp_path):
    source = picture(np.random.default_rng(3), 3, 12, 30)
    jobs = Jobs()
    expected = {
        jobs.node("resize", source[None], width=30, lines=12): source,
        jobs.node("resize", source[None], width=10, lines=4): source[1::3, 1::3],
        jobs.node("resize_area", source[None], width=60, lines=36): source.repeat(3, 0).repeat(2, 1),
        jobs.node("resize_area", source[None], width=15, lines=6): cv2.resize(
            source, (15, 6), interpolation=cv2.INTER_AREA
        ),
    }
    assert_within(0, jobs, expected, tmp_path, PLAIN_ON_THE_HOST, **SPLIT)


@IN_EVERY_WAY
def test_a_convolution_is_opencvs_but_for_its_rounding(tmp_path, way):
    rng = np.random.default_rng(4)
    jobs, expected = Jobs(), {}
    for rows, columns, shift in [(3, 3, 0), (15, 15, 24), (1, 1, 1), *rng.integers(1, [8, 8, 12], (14, 3)).tolist()]:
        source = picture(rng)
        largest = min(2 ** (shift + 1) // rows + 1, 2**15)
        taps = rng.integers(-largest // 2, largest, (rows, columns)).astype(np.int16)
        offset = int(rng.choice([0, 128, -40]))
        sums = cv2.filter2D(source.astype(float), -1, taps.astype(float), borderType=cv2.BORDER_REPLICATE).round()
        name = jobs.node("convolve", source[None], taps[None], shift=shift, offset=offset)
        expected[name] = np.clip(np.floor(sums / 2**shift + 0.5) + offset, 0, 255)
    assert_within(0, jobs, expected, tmp_path, way, **SPLIT)


@IN_EVERY_WAY
def test_the_median_erosion_and_dilation_are_exactly_opencvs(tmp_path, way):
    rng = np.random.default_rng(5)
    jobs, expected = Jobs(), {}
    for size in (2, 3, 3, 3, 3, 4, 5, 6, 7, 9, 3, 3):
        source = rng.integers(256, size=picture(rng).shape).astype(np.uint8)
        name = jobs.source(source[None])
        square = np.ones((size, size), np.uint8)
        expected[jobs.node("median", name)] = np.dstack([cv2.medianBlur(lane, 3) for lane in cv2.split(source)])
        expected[jobs.node("erode", name, size=size)] = cv2.erode(source, square)
        expected[jobs.node("dilate", name, size=size)] = cv2.dilate(source, square)
    assert_within(0, jobs, expected, tmp_path, way, **SPLIT)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("sizes", [[(1, 1), (1, 9), (7, 2), (37, 53), (48, 40)], [(331, 19), (17, 401), (211, 223)]])
def test_a_rotation_is_exactly_opencvs_at_any_size(tmp_path, sizes):
    rng = np.random.default_rng(6)
    jobs, expected = Jobs(), {}
    codes = {1: cv2.ROTATE_90_CLOCKWISE, 2: cv2.ROTATE_180, -1: cv2.ROTATE_90_COUNTERCLOCKWISE}
    for lines, width in sizes:
        for turns in (1, 2, -1, 4):
            source = picture(rng, None, lines, width)
            source = source.astype(np.uint16) * 251 if rng.random() < 0.25 else source
            expected[jobs.node("rotate", source[None], turns=turns)] = (
                cv2.rotate(source, codes[turns]) if turns in codes else source
            )
    assert_within(0, jobs, expected, tmp_path, PLAIN_ON_THE_HOST, **SPLIT)
