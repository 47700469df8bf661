"""The figures of docs/benchmarks.md for the two whole examples.

    python benchmarks/front_ends.py FOLDER [--recordings WAV...]

The folder has okay_nabu.tflite and person_detect.tflite; the guides say where to get them. It needs the `test` extra,
`arm-none-eabi-gcc` and `qemu-system-arm`. `--recordings` needs the package pymicro-wakeword too.
"""

import argparse
import random
import shutil
import tempfile
from pathlib import Path

import soundfile
from tables import print_header, print_row

from toolchain import load_app, load_platform, map_app, run_firmware

ROOT = Path(__file__).parents[1]
NETWORKS = {"wake_word": "okay_nabu.tflite", "person": "person_detect.tflite"}
FRAME_SAMPLES = 480
SOUND_FRAMES = 32  # in one count, so that the first two lines, which are only zeros, count for little
BY_LINES = {"by_lines": ["camera"]}
JOBS = [
    ("wake_word", "cortex_m33", {}),
    ("wake_word", "cortex_m55", {}),
    ("wake_word", "rp2350", {}),
    ("person", "cortex_m33", BY_LINES),
    ("person", "cortex_m55", BY_LINES),
    ("person", "rp2350", BY_LINES),
    ("person", "rp2350", BY_LINES | {"ram": "64KiB"}),
    ("person", "rp2350", BY_LINES | {"ram": "64KiB", "line_period": "65us"}),
    ("person", "rp2350", BY_LINES | {"objective": "memory"}),
]


def example(name, networks):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(networks / NETWORKS[name], folder)
        return load_app(shutil.copy(ROOT / "examples" / name / "app.yaml", folder))


def counted(name, app, platform, options):
    """Return the instructions of a frame on QEMU, and how far the prediction is from them."""
    frames = SOUND_FRAMES if name == "wake_word" else 1
    mapping = map_app(app, load_platform(platform), frames=frames, **options)
    [stream] = app._file.app.input_streams
    noise = random.Random(0).randbytes(frames * stream.frame_bytes)
    count = run_firmware(mapping, {stream.name: noise}, port=platform).measured_cycles
    return f"{count / frames:,.0f}", f"{mapping.makespan_cycles / count - 1:+.1%}"


def figures(networks):
    print_header("example", "platform", "options", "ms", "RAM, KiB", "instructions", "prediction", text_columns=3)
    for name, platform, options in JOBS:
        app = example(name, networks)
        summary = map_app(app, load_platform(platform), **options).summary()
        on_qemu = counted(name, app, platform, options) if platform.startswith("cortex") else ("", "")
        flags = " ".join(f"`--{key.replace('_', '-')} {value}`" for key, value in options.items() if key != "by_lines")
        print_row(
            f"`{name}`",
            f"`{platform}`",
            flags,
            f"{summary['makespan_ms']:.3g}",
            f"{summary['ram_bytes'] / 2**10:.1f}",
            *on_qemu,
        )


def detections(networks, recordings):
    """Print in how many steps of 30 ms the example fires on each recording, and in how many the package does."""
    import pymicro_wakeword

    app = example("wake_word", networks)
    mapping = map_app(app, load_platform("cortex_m33"))
    [library] = Path(pymicro_wakeword.__file__).parent.glob("lib/*tensorflowlite_c.*")
    settings = {"probability_cutoff": 0.97, "sliding_window_size": 5, "libtensorflowlite_c_path": library}
    print_header("recording", "ours", "pymicro-wakeword")
    for path in recordings:
        sound, _ = soundfile.read(path, dtype="int16")
        whole_frames = sound[: len(sound) // FRAME_SAMPLES * FRAME_SAMPLES]
        heard = run_firmware(mapping, {"sound": whole_frames.tobytes()}, port="cortex_m33").outputs["heard"]
        model = networks / NETWORKS["wake_word"]
        peer = pymicro_wakeword.MicroWakeWord("", wake_word="", tflite_model=model, trained_languages=[], **settings)
        features = pymicro_wakeword.MicroWakeWordFeatures().process_streaming(sound.tobytes())
        print_row(
            f"{path.parent.name}/{path.name}", heard.count(255), sum(map(bool, map(peer.process_streaming, features)))
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", type=Path)
    parser.add_argument("--recordings", type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    figures(arguments.networks)
    if arguments.recordings:
        detections(arguments.networks, arguments.recordings)
