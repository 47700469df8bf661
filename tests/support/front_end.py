"""Small applications of the kernels for pictures and signals, and ways to run them on arrays."""

import numpy as np
import pytest
from firmware import on_arm_qemu
from random_apps import save
from variants import ON_THEIR_CORES, forced, outputs_of

from toolchain import load_app
from toolchain.formats.values import frame_shape, scalar_type

FEATURE_SCALE = 25.6  # pymicro-features divides its counts by this
# The ways in which a kernel can run: each is an instruction set, a port, and whether its accesses are checked.
PLAIN_ON_THE_HOST = (None, "posix", False)
IN_EVERY_WAY = pytest.mark.parametrize(
    "way",
    [
        pytest.param((None, "posix", True), id="plain"),
        *(pytest.param((isa, port, False), id=isa, marks=on_arm_qemu) for isa, port in ON_THEIR_CORES),
        *(pytest.param((isa, "posix", True), id=f"{isa} as C", marks=pytest.mark.slow) for isa, _ in ON_THEIR_CORES),
    ],
)


class Jobs:
    """An application that is built up of independent nodes, each with inputs of its own."""

    def __init__(self):
        self.tree = {"version": 1, "inputs": {}, "nodes": [], "outputs": []}
        self._inputs = []

    def source(self, frames):
        """Add an input with these values: frames × lines × elements, and perhaps × lanes. Return its name."""
        name = f"in{len(self._inputs)}"
        lanes = f"x{frames.shape[3]}" if frames.shape[3:] > (1,) else ""
        element = f"{frames.dtype.kind}{8 * frames.dtype.itemsize}{lanes}"
        self.tree["inputs"][name] = {"type": element, "lines": frames.shape[1], "width": frames.shape[2]}
        self._inputs.append(frames.tobytes())
        return name

    def node(self, kernel, *sources, **args):
        """Add a node on arrays or on other nodes' names. Return its name, which is also an output's."""
        inputs = [source if isinstance(source, str) else self.source(source) for source in sources]
        name = f"{kernel}{len(self.tree['nodes'])}"
        self.tree["nodes"].append({"name": name, "kernel": kernel, "in": inputs, "args": args})
        self.tree["outputs"].append(name)
        return name

    def app(self, folder):
        return load_app(save(self.tree, folder / "app.yaml"))._file.app

    def run(self, folder, way=PLAIN_ON_THE_HOST, **how):
        """Run each node in a block of its own. Return each output, as frames × lines × elements × lanes."""
        isa, port, check = way
        app = forced(self.app(folder), isa)
        outputs = outputs_of(app, self._inputs, port, check=check, **how)
        return {
            stream.name: np.frombuffer(outputs[stream.name], scalar_type(stream)).reshape(-1, *frame_shape(stream))
            for stream in app.output_streams
        }


def synthetic_speech(rng, samples):
    """Return something like syllables at 16 kHz: a gliding pitch, with two formants that change, and pauses."""
    seconds = np.arange(samples) / 16_000
    pitch = 140 + 40 * np.sin(2 * np.pi * 1.3 * seconds)
    harmonics = np.arange(1, 40)[:, None]
    formants = rng.uniform([300, 900], [800, 2500], (samples // 3200 + 1, 2)).repeat(3200, axis=0)[:samples].T
    gains = sum(np.exp(-(((harmonics * pitch - formant) / 200) ** 2)) for formant in formants) + 0.01
    voiced = (gains * np.sin(2 * np.pi * harmonics * pitch.cumsum() / 16_000)).sum(axis=0)
    return (3000 * voiced * np.sin(np.pi * seconds / 0.2) ** 2 + rng.normal(0, 8, samples)).astype(np.int16)


def features_of(sound):
    """Return what pymicro-features gives for each line of 160 samples, as counts. It gives nothing for the first two."""
    front_end = pytest.importorskip("pymicro_features", reason="not installed: pymicro-features").MicroFrontend()
    lines = [front_end.process_samples(line.tobytes()).features or [0] * 40 for line in sound.reshape(-1, 160)]
    return np.round(np.array(lines) * FEATURE_SCALE)
