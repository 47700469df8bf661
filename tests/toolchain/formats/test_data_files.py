"""Each well-known format is read and written as what it is, or refused by name: for `run`, and for constants."""

import io
import struct
import warnings
import wave
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from random_apps import save

from toolchain import InputError, ToolchainWarning, load_app
from toolchain.apps.model import Stream
from toolchain.formats.frames import FrameReader, check_output, output_content
from toolchain.formats.kinds import RAW, kind_to_read

GREY = np.arange(24, dtype=np.uint8).reshape(4, 6) * 10
COLOUR = np.stack([GREY, 255 - GREY, GREY // 2], axis=-1)


@contextmanager
def no_warning():
    with warnings.catch_warnings(action="error", category=ToolchainWarning):
        yield


def stream(element_type, width, lines):
    return Stream("s", element_type, width, lines)


def read(path, *shape):
    return b"".join(frame for [frame] in FrameReader([(path, stream(*shape))], 1, resize=False).frames())


def write(path, data, *shape):
    raw = path.with_name("frames.raw")
    raw.write_bytes(data)
    check_output(path, stream(*shape))
    content = output_content(path, stream(*shape), raw, None, None)
    path.write_bytes(content if isinstance(content, bytes) else content.read_bytes())
    return path


def constant(folder, element_type, width, lines, **source):
    tree = {
        "version": 1,
        "constants": {"c": {"type": element_type, "width": width, "lines": lines} | source},
        "kernels": {"own": {"in": {"a": element_type}, "out": {"b": element_type}, "code": 8, "cycles": 1}},
        "nodes": [{"name": "y", "kernel": "own", "in": "c"}],
        "outputs": ["y"],
    }
    return load_app(save(tree, folder / "app.yaml"))._file.app.streams[0].content


@pytest.fixture(params=["run", "constant"])
def load(request):
    """Give both ways in which a file becomes a stream's bytes."""
    return read if request.param == "run" else lambda path, *shape: constant(path.parent, *shape, file=path.name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.txt", "1.5 -2 3\n40 0.25 6"),
        ("a.txt", "# taps\n1.5e0\n-2\n3\n40\n.25\n6\n"),
        ("a.CSV", '"1.5","-2","3"\r\n"40","0.25","6"\r\n'),
        ("a.csv", "\ufeffsep=;\n1,5;-2;3\n40;0,25;6\n"),
        ("a.csv", '"1,5",-2,3\n40,"0,25",6\n,,\n'),
        ("a.tsv", "1,5\t\u22122\t3\n40\t0,25\t6\n"),
        ("a.csv", "1.5,-2,3;\n40,0.25,6;\n"),
        ("a.csv", "3/2, -2, 3,\n0x28, 1/4, 6,\n"),
    ],
)
def test_numbers_as_text(tmp_path, load, name, text):
    (tmp_path / name).write_text(text)
    with no_warning():
        assert load(tmp_path / name, "f32", 3, 2) == struct.pack("<6f", 1.5, -2, 3, 40, 0.25, 6)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", b"1,2,3\n4,(5),6", r"a.csv:2: .*\(5\) may be a negative number"),
        ("a.csv", b"1,,3,7\n4,5,6", "a.csv:1: .*a cell is empty"),
        ("a.csv", b'"1,000",2,3\n4,5,6', "decimal comma, or mark thousands"),
        ("a.csv", b"1,2,3\n#DIV/0!,0,0\n4,5,6", "a.csv:2: .*error #DIV/0!"),
        ("a.csv", b"1,2\n3,4\n5,6", "a row of 2 values"),
        ("a.csv", b"1,2,3\n4,5,70000", "70000 at x = 2, y = 1 does not fit i16"),
        ("a.dat", b"1 2 3\n4 5 6\n", "numbers as text.*\n.*name it .csv"),
        ("a.json", b"[1,2,3,4,56]", "JSON is not supported"),
        ("a.h", b"{1,2,3,4,56}", "C source is not supported"),
        ("a.npz", bytes(12), ".npz is not supported"),
        ("a.mp3", bytes(12), "The .mp3 sound format is not supported"),
        ("a", b"MATLAB 5.0 MAT-file", "MATLAB is not supported"),
        ("a.npy", bytes(12), "not a .npy file"),
        ("a.bmp", bytes(12), r"holds i16, which a .bmp file \(BMP\) cannot"),
    ],
)
def test_a_doubtful_file_is_refused(tmp_path, load, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load(tmp_path / name, "i16", 3, 2)


def test_a_column_with_decimal_commas_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("0,25\n0,5\n0,25\n")
    with pytest.raises(InputError, match="decimal commas"):
        constant(tmp_path, "f32", 3, 1, file="a.csv")


@pytest.mark.parametrize(("name", "content"), [("a.bin", b"1 2 3\n"), ("a.txt", b"hello\n")])
def test_text_that_is_taken_for_bytes_gets_a_warning(tmp_path, load, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.warns(ToolchainWarning, match="taken for raw bytes"):
        assert load(tmp_path / name, "u8", 6, 1) == content


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 16, 256]))
def test_raw_data_stays_raw(tmp_path_factory, seed, spread):
    path = tmp_path_factory.mktemp("raw") / "frames.dat"
    rng = np.random.default_rng(seed)
    path.write_bytes((rng.integers(256) + rng.integers(spread, size=200)).astype(np.uint8).tobytes())
    with no_warning():
        assert kind_to_read(path) == RAW


@pytest.mark.parametrize("shape", [(4, 6, 3), (1, 4, 6, 3), (4, 18), (24, 3), (72,)])
@pytest.mark.parametrize("name", ["a.npy", "a.dat"])
def test_an_array_of_pixels(tmp_path, load, shape, name):
    with (tmp_path / name).open("wb") as file:
        np.save(file, np.asfortranarray(COLOUR.reshape(shape).astype(">i4")))
    assert load(tmp_path / name, "u8x3", 6, 4) == COLOUR.tobytes()


@pytest.mark.parametrize(
    ("shape", "width", "lines"), [((3, 4, 6), 6, 4), ((1, 3, 3, 6), 6, 3), ((4, 3, 6), 6, 4), ((3, 6), 6, 1)]
)
def test_planes_are_refused(tmp_path, load, shape, width, lines):
    np.save(tmp_path / "a.npy", np.zeros(shape, np.uint8))
    with pytest.raises(InputError, match="a plane for each of 3 channels"):
        load(tmp_path / "a.npy", "u8x3", width, lines)
    with pytest.raises(InputError, match="a plane for each of 3 channels"):
        constant(tmp_path, "u8x3", width, lines, values=np.zeros(shape, int).tolist())


@pytest.mark.parametrize(("name", "delimiter"), [("a.npy", None), ("a.csv", ","), ("a.tsv", "\t"), ("a.txt", " ")])
def test_numpy_reads_what_is_written(tmp_path, name, delimiter):
    frames = np.random.default_rng(0).normal(size=(2, 4, 6)).astype("<f4")
    path = write(tmp_path / name, frames.tobytes(), "f32", 6, 4)
    back = np.loadtxt(path, "f4", delimiter=delimiter).reshape(2, 4, 6) if delimiter else np.load(path)
    assert np.array_equal(back, frames) and read(path, "f32", 6, 4) == frames.tobytes()


@pytest.mark.parametrize(
    ("suffix", "file_format", "pixels"),
    [(suffix, "PPM", pixels) for suffix, pixels in ((".pgm", GREY), (".ppm", COLOUR))]
    + [(".bmp", "BMP", COLOUR), (".tif", "TIFF", COLOUR), (".gif", "GIF", GREY), (".webp", "WEBP", COLOUR)],
)
def test_images_go_both_ways(tmp_path, load, suffix, file_format, pixels):
    element_type = "u8" if pixels is GREY else "u8x3"
    path = write(tmp_path / f"a{suffix}", pixels.tobytes(), element_type, 6, 4)
    assert Image.open(path).format == file_format
    assert Image.open(path).convert("L" if pixels is GREY else "RGB").tobytes() == pixels.tobytes()
    with no_warning():
        assert load(path, element_type, 6, 4) == pixels.tobytes()


@pytest.mark.parametrize("suffix", [".gif", ".tif", ".png"])
def test_each_picture_is_a_frame(tmp_path, suffix):
    first, second = Image.fromarray(GREY), Image.fromarray(GREY + 5)
    first.save(tmp_path / f"a{suffix}", save_all=True, append_images=[second])
    assert read(tmp_path / f"a{suffix}", "u8", 6, 4) == first.tobytes() + second.tobytes()


def test_a_tiff_is_turned_once_and_one_of_floats_is_refused(tmp_path):
    Image.fromarray(GREY).save(tmp_path / "a.tif", tiffinfo={0x0112: 3})
    assert read(tmp_path / "a.tif", "u8", 6, 4) == GREY[::-1, ::-1].tobytes()
    Image.fromarray(GREY / np.float32(255)).save(tmp_path / "a.tif")
    with pytest.raises(InputError, match="floating-point"):
        read(tmp_path / "a.tif", "u8", 6, 4)


@pytest.mark.parametrize(
    ("name", "element_type"), [("a.pgm", "u8x3"), ("a.flac", "f32"), ("a.mat", "u8"), ("a.gz", "u8")]
)
def test_an_output_that_cannot_be_written_is_refused(tmp_path, name, element_type):
    with pytest.raises(InputError, match=r"cannot|not supported"):
        check_output(tmp_path / name, stream(element_type, 6, 4))


def wav_bytes(samples, rate=8000):
    """Return a WAV file from the standard library, which shares no code with libsndfile."""
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setparams((1, samples.itemsize, rate, 0, "NONE", ""))
        file.writeframes(samples.tobytes())
    return content.getvalue()


@pytest.mark.parametrize(("element_type", "dtype"), [("u8", "u1"), ("i16", "<i2"), ("i32", "<i4")])
def test_a_wav_file_goes_both_ways(tmp_path, load, element_type, dtype):
    samples = np.linspace(np.iinfo(dtype).min, np.iinfo(dtype).max, 8).astype(dtype)
    assert write(tmp_path / "a.wav", samples.tobytes(), element_type, 8, 1).read_bytes() == wav_bytes(samples, 48000)
    with no_warning():
        assert load(tmp_path / "a.wav", element_type, 8, 1) == samples.tobytes()


def test_an_extensible_header(tmp_path):
    samples = np.arange(-6, 6, dtype="<i4") * 0x01020304
    pcm_guid = bytes.fromhex("0100000000001000800000aa00389b71")
    fmt = struct.pack("<HHIIHHHHI", 0xFFFE, 3, 8000, 8000 * 12, 12, 32, 22, 32, 7) + pcm_guid
    body = b"WAVEfmt " + struct.pack("<I", len(fmt)) + fmt + b"data" + struct.pack("<I", 48) + samples.tobytes()
    body += b"LIST" + struct.pack("<I", 4) + b"INFO"
    (tmp_path / "a.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    with no_warning():
        assert read(tmp_path / "a.wav", "i32x3", 2, 1) == samples.tobytes()


@pytest.mark.parametrize(("name", "element_type", "dtype"), [("a.flac", "i16x2", "<i2"), ("a.wav", "f32x2", "<f4")])
def test_other_sounds_come_back_exactly_and_hold_no_date(tmp_path, name, element_type, dtype):
    data = np.arange(-16, 16).astype(dtype).tobytes()
    path = write(tmp_path / name, data, element_type, 8, 2)
    assert read(path, element_type, 8, 2) == data
    _, peak, rest = path.read_bytes().partition(b"PEAK")
    assert not peak or rest[8:12] == bytes(4)


@pytest.mark.parametrize(("declared", "used"), [(0, 16), (8, 8), (24, 16), (2**31 - 1, 16)])
def test_a_header_that_disagrees_with_the_length(tmp_path, declared, used):
    samples = np.arange(16, dtype="<i2")
    content = bytearray(wav_bytes(samples))
    content[40:44] = struct.pack("<I", 2 * declared)
    (tmp_path / "a.wav").write_bytes(content)
    with pytest.warns(ToolchainWarning, match=f"ends after 16 samples, but its header says {declared:,}; {used} are"):
        assert read(tmp_path / "a.wav", "i16", 8, 1) == samples[:used].tobytes()


def test_rates_must_be_in_the_ratio_of_the_frames(tmp_path):
    (tmp_path / "a.wav").write_bytes(wav_bytes(np.zeros(10, "<i2"), 11025))
    (tmp_path / "b.wav").write_bytes(wav_bytes(np.zeros(40, "<i2"), 44100))

    def reader(second_width):
        sources = [(tmp_path / "a.wav", stream("i16", 5, 1)), (tmp_path / "b.wav", stream("i16", second_width, 1))]
        return FrameReader(sources, 1, resize=False)

    with no_warning():
        reader(20)
    with pytest.warns(ToolchainWarning, match="a.wav: the sound has 11025 Hz, but beside b.wav with 44100 Hz"):
        reader(5)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.onnx", b"anything", "ONNX is not supported; convert it to an int8 .tflite file"),
        ("model", b"\x08\x09\x12\x07pytorch\x1a\x032.1", "ONNX is not supported"),
        ("a.tflite", b"\x08\x07\x3a\x80\x01", "ONNX is not supported"),
        ("a.keras", b"PK\3\4\x14\0", "Keras is not supported"),
        ("a.bin", b"\x1c\0\0\0TFL3", "end it in .tflite"),
        ("a.yaml", b"\x89PNG\r\n\x1a\n", "a PNG file, not an application"),
    ],
)
def test_a_file_that_is_no_application_is_named(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_app(tmp_path / name)
