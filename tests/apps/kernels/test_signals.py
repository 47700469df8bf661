"""The kernels for signals, against numpy, SciPy and pymicro-features: over many frames, and in each variant."""

import runpy

import numpy as np
import pytest
from front_end import FEATURE_SCALE, IN_EVERY_WAY, Jobs, features_of, synthetic_speech

from toolchain.formats import catalog

pytestmark = pytest.mark.needs("cc")
FRAMES = 12


def noise(rng, *shape):
    return rng.integers(-(2**15), 2**15, shape).astype(np.int16)


def in_every_frame(values, frames=FRAMES):
    return np.broadcast_to(values, (frames, 1, len(values)))


@IN_EVERY_WAY
def test_fir_over_many_frames_is_one_convolution_of_the_whole_sound(tmp_path, way):
    rng = np.random.default_rng(0)
    jobs, expected = Jobs(), {}
    # Lines, width, taps and decimation: more taps than a line or a frame has, and decimation across lines.
    shapes = [
        (1, 1, 5, 1),
        (2, 3, 40, 1),
        (3, 160, 33, 3),
        (4, 64, 1, 1),
        (1, 30, 64, 2),
        (6, 7, 9, 21),
        (5, 37, 101, 1),
    ]
    shapes += [(2, 44, 5, 4), (2, 46, 50, 2), (1, 80, 17, 8)]
    shapes += [(2, int(rng.integers(1, 50)), taps, 1) for taps in (2, 8, 11, 16, 19, 24, 31, 32)]
    for lines, width, count, decimation in shapes:
        sound = noise(rng, FRAMES, lines, width)
        taps = noise(rng, count) // int(rng.choice([1, count]))
        sums = np.convolve(sound.ravel().astype(int), taps.astype(int))[: sound.size : decimation]
        name = jobs.node("fir", sound, in_every_frame(taps), decimation=decimation)
        expected[name] = np.clip((sums + 2**14) >> 15, -(2**15), 2**15 - 1)
    loudest = jobs.node(
        "fir", np.full((FRAMES, 1, 64), -(2**15), np.int16), in_every_frame(np.full(300, -(2**15), np.int16))
    )
    expected[loudest] = np.full(FRAMES * 64, 2**15 - 1)
    outputs = jobs.run(tmp_path, way, stripes=2)
    assert [name for name, own in expected.items() if not np.array_equal(outputs[name].ravel(), own)] == []


def as_complex(values):
    return values[..., 0] + 1j * values[..., 1]


@IN_EVERY_WAY
def test_the_transforms_are_numpys_and_every_variant_gives_the_same_bytes(tmp_path, way):
    rng = np.random.default_rng(1)
    jobs, forward, inverse = Jobs(), {}, {}
    for size in (2, 4, 6, 8, 16, 32, 64, 128, 512, 1024, 400, 480, 2 * 7 * 11, 2 * 101):
        samples = rng.normal(size=(1, 2, size)).astype(np.float32)
        bins = rng.normal(size=(1, 2, size // 2 + 1, 2)).astype(np.float32)
        forward[jobs.node("fft", samples)] = np.fft.rfft(samples.astype(float))
        inverse[jobs.node("ifft", bins)] = np.fft.irfft(as_complex(bins.astype(float)))
    outputs = jobs.run(tmp_path, way)
    results = {name: as_complex(outputs[name]) for name in forward} | {name: outputs[name][..., 0] for name in inverse}
    errors = {name: np.abs(results[name] - own).max() / np.abs(own).max() for name, own in (forward | inverse).items()}
    assert {name: error for name, error in errors.items() if not error < 2e-6} == {}
    plain = jobs.run(tmp_path) if way[0] else outputs
    assert [name for name in plain if plain[name].tobytes() != outputs[name].tobytes()] == []


@IN_EVERY_WAY
def test_a_magnitude_is_rounded_as_numpy_rounds_it(tmp_path, way):
    rng = np.random.default_rng(2)
    bins = (rng.normal(size=(1, 4, 2000, 2)) * 10.0 ** rng.uniform(-24, 20, (1, 4, 2000, 1))).astype(np.float32)
    bins[0, 0, :3] = [[0, 0], [3, 4], [-1, 0]]
    jobs = Jobs()
    name = jobs.node("magnitude", bins)
    with np.errstate(over="ignore"):
        expected = np.sqrt(bins[..., 0] ** 2 + bins[..., 1] ** 2)
    assert np.array_equal(jobs.run(tmp_path, way, tiles=3)[name][..., 0], expected)


def test_a_spectrogram_is_scipys(tmp_path):
    signal = pytest.importorskip("scipy.signal")
    sound = noise(np.random.default_rng(3), FRAMES, 2, 100)
    jobs = Jobs()
    floats = jobs.node("to_floats", jobs.node("overlap", sound, width=256))
    magnitudes = jobs.node("magnitude", jobs.node("fft", jobs.node("window", floats)))
    hamming = signal.get_window("hamming", 256).astype(np.float32)
    with_own_window = jobs.node("window", floats, in_every_frame(hamming))
    outputs = jobs.run(tmp_path, tiles=3)
    padded = np.concatenate([np.zeros(156), sound.ravel() / 2**15])
    _, _, spectra = signal.stft(padded, window="hann", nperseg=256, noverlap=156, boundary=None, padded=False)
    assert outputs[magnitudes].reshape(-1, 129) == pytest.approx(np.abs(spectra.T) * 128, abs=1e-4)
    assert np.array_equal(outputs[with_own_window][..., 0], outputs[floats][..., 0] * hamming)


def test_the_conversions_round_and_clip(tmp_path):
    floats = np.array([0, 0.49, 0.5, -0.5, -1.5, 32767.4, 32768, -32768, 1e20, -np.inf, np.nan], np.float32) / 2**15
    counts = np.array([0, 1, 2, 333, 665, 666, 667, 65535, 0, 0, 0], np.uint16)
    jobs = Jobs()
    samples = jobs.node("from_floats", floats[None, None])
    quantised = jobs.node("features_to_int8", counts[None, None])
    outputs = jobs.run(tmp_path)
    assert outputs[samples].ravel().tolist() == [0, 0, 1, -1, -2, 32767, 32767, -32768, 32767, -32768, 0]
    assert np.array_equal(
        outputs[quantised].ravel(), np.minimum(np.round(counts / FEATURE_SCALE / (26 / 255)) - 128, 127)
    )


def test_sum_above_looks_back_across_frames(tmp_path):
    scores = np.array([255, 255, 0, 101, 100, 100, 100, 0], np.uint8)
    jobs = Jobs()
    name = jobs.node("sum_above", scores[:, None, None], lines=3, threshold=300)
    assert jobs.run(tmp_path)[name].ravel().tolist() == [0, 255, 255, 255, 0, 255, 0, 0]


@IN_EVERY_WAY
def test_speech_features_are_exactly_those_of_pymicro_features(tmp_path, way):
    rng = np.random.default_rng(4)
    samples = 60 * 160
    clicks = np.where(rng.random(samples) < 0.01, -(2**15), rng.integers(-3, 4, samples))
    loud = np.clip(synthetic_speech(rng, samples) * 20.0, -(2**15), 2**15 - 1)
    parts = [
        synthetic_speech(rng, samples),
        np.zeros(samples),
        noise(rng, samples) >> 12,
        clicks,
        noise(rng, samples),
        loud,
    ]
    jobs, expected = Jobs(), {}
    for lines, order in ((1, parts), (3, parts[::-1])):
        sound = np.concatenate(order * lines).astype(np.int16).reshape(-1, lines, 160)
        expected[jobs.node("speech_features", sound)] = features_of(sound)
    outputs = jobs.run(tmp_path, way)
    for name, own in expected.items():
        assert len(np.unique(own)) > 200  # so the sounds cover the range
        assert np.array_equal(outputs[name].reshape(own.shape), own)


def test_the_tables_of_speech_features_are_what_their_script_writes():
    folder = catalog.LIBRARY.parent / "audio"
    assert runpy.run_path(folder / "speech_tables.py")["header"]() == (folder / "audio_speech_tables.h").read_text()
