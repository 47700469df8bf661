"""Running kernels' variants in tests, whether or not the mapper would choose them."""

import tempfile
from pathlib import Path

import yaml
from firmware import STRICT

from toolchain.api.firmware import run_plan
from toolchain.apps.variants import with_variants
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.running.bench import bench_on, node_by_node
from toolchain.formats import catalog
from toolchain.formats.yaml.library import Library

ON_THEIR_CORES = [("arm_dsp", "cortex_m33"), ("arm_mve", "cortex_m55")]  # each is an instruction set and a port


def kernels_with_variants(*files):
    """Return the library's kernels that have variants: of all, or of those that some of its files define."""
    library = Library([])
    library.include(catalog.LIBRARY)
    texts = [(catalog.LIBRARY.parent / file).read_text() for file in files]
    names = [name for text in texts for name in yaml.safe_load(text)["kernels"]] or library.names
    return [kernel for kernel in map(library.kernel, names) if kernel.variants]


def _variants_for(node, isa):
    return [variant for variant in node.kernel.variants if variant.isa == isa]


def forced(app, isa, place=0):
    """Return an application in which every node runs a variant for an instruction set, if that takes the node.

    Of several such variants, it is the one at this place.
    """
    chosen = {
        number: own[place] for number, node in enumerate(app.nodes) if place < len(own := _variants_for(node, isa))
    }
    return with_variants(app, chosen)


def left_plain(app, isa):
    """Return the nodes whose kernel's first variant for an instruction set does not take them."""
    pairs = zip(app.nodes, forced(app, isa).nodes, strict=True)
    return [own.name for own, new in pairs if _variants_for(own, isa) and not new.kernel.isa]


def outputs_of(app, inputs, port="posix", stripes=1, tiles=1, check=False, flags=STRICT):
    """Run each node of an application in a block of its own, on the bytes of each input. Return the outputs by name."""
    board = load_port(port)
    plan = node_by_node(app, most_stripes=stripes, most_tiles=tiles, bench=bench_on(board.chip))
    by_stream = [
        [data[start : start + stream.frame_bytes] for start in range(0, len(data), stream.frame_bytes)]
        for stream, data in zip(app.input_streams, inputs, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        ran = run_plan(plan, board, list(zip(*by_stream, strict=True)), Path(folder), flags, check)
        return {name: path.read_bytes() for name, path in ran.files.items()}


def differing(ours, theirs):
    assert ours.keys() == theirs.keys()
    return [name for name in ours if ours[name] != theirs[name]]
