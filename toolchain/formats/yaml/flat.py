"""An application as one self-contained tree, with loops expanded and everything included, down to the C.

This is what `toolchain convert` writes and what `mapping.json` holds. Defaults are left out.
"""

import base64
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from toolchain.apps.calls import View
from toolchain.apps.copies import KEEP_FUNCTION
from toolchain.apps.formulas import literal
from toolchain.apps.model import (
    ANY_CORE,
    Application,
    Duration,
    Formula,
    InputPort,
    Kernel,
    Node,
    OutputPort,
    Plain,
    Slices,
    Stream,
    Variant,
)
from toolchain.apps.rewriting import views_of
from toolchain.apps.views import Part
from toolchain.formats.yaml.dependencies import dependencies_tree
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.tree import MOST_BYTES

_YAML_WIDTH = 120
_MOST_BASE64 = MOST_BYTES * 3 // 4  # characters; the rest of the file takes room too


def _without_empty(tree: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in tree.items() if value}


def _port_tree(port: InputPort | OutputPort) -> dict[str, Any]:
    left_out = ("name", "consume", "produce") if port.whole else ("name",)
    given = {key: value for key, value in vars(port).items() if value is not None and value is not False}
    return {key: value for key, value in given.items() if key not in left_out}


def _ports_tree(ports: Sequence[InputPort | OutputPort]) -> dict[str, Any]:
    return {port.name: _port_tree(port) for port in ports}


def _cycles_tree(by_core_type: Mapping[str, Formula]) -> Formula | dict[str, Formula]:
    return by_core_type[ANY_CORE] if list(by_core_type) == [ANY_CORE] else dict(sorted(by_core_type.items()))


def _duration_tree(duration: Duration) -> float | str:
    return f"{duration.amount!r} s" if duration.is_in_seconds else duration.amount


def _slices_tree(slices: Slices) -> dict[str, Any]:
    ports = {"constants": list(slices.constants), "pixels": list(slices.pixels), "packed": list(slices.packed)}
    return _without_empty(vars(slices) | ports)


def _implementation_tree(c: Plain | Variant) -> dict[str, Any]:
    return {"source": list(c.sources), "function": c.function, "scratch": c.scratch}


def _variant_tree(variant: Variant) -> dict[str, Any]:
    """Return a variant's entry. It spells its zeros out, since a key that is left out is the kernel's."""
    optional = {key: getattr(variant, key) for key in ("name", "when", "at_once", "layout", "elements")}
    costs = {
        "code": variant.code_bytes,
        "cycles": _cycles_tree(variant.cycles),
        "cycles_per_firing": _cycles_tree(variant.cycles_per_firing),
        "stack": variant.stack_bytes,
    }
    return {"isa": variant.isa} | _without_empty(optional) | _implementation_tree(variant) | costs


def _files_of(kernel: Kernel) -> dict[str, str]:
    implementations = (kernel, kernel.plain, *kernel.variants)
    return {name: text for c in implementations if c for name, text in c.sources.items()}


def _kernel_tree(kernel: Kernel, folder: Path) -> dict[str, Any]:
    required = {"code": kernel.code_bytes, "cycles": _cycles_tree(kernel.cycles)}
    optional = {
        "in": _ports_tree(kernel.inputs),
        "out": _ports_tree(kernel.outputs),
        "args": dict(kernel.args),
        "fixed_args": list(kernel.fixed_args),
        "requires": dict(kernel.requires),
        "cycles_per_firing": _cycles_tree(kernel.cycles_per_firing),
        "elements": kernel.elements,
        "state": kernel.state,
        "keep_state": kernel.keep_state,
        "scratch": kernel.scratch,
        "stack": kernel.stack_bytes,
        "tiles": kernel.tiles,
        "slices": kernel.slices and _slices_tree(kernel.slices),
        "sequential": kernel.sequential,
        "firings": kernel.firings,
        "core_types": list(kernel.core_types),
        "source": list(kernel.sources),
        "function": kernel.function if kernel.sources else None,
        "variants": list(map(_variant_tree, kernel.variants)),
        "isa": kernel.isa,
        "plain": kernel.plain and _implementation_tree(kernel.plain),
    }
    return required | _without_empty(optional | dependencies_tree(kernel.dependencies, folder))


def kernels_tree(kernels: Iterable[Kernel], folder: Path) -> dict[str, Any]:
    """Return the keys `kernels` and `files`, for a file in that folder."""
    by_name = {kernel.name: kernel for kernel in kernels}
    return {
        "kernels": {name: _kernel_tree(kernel, folder) for name, kernel in by_name.items()},
        "files": {name: text for kernel in by_name.values() for name, text in _files_of(kernel).items()},
    }


def _stream_names(app: Application, streams: Iterable[int]) -> list[str]:
    return [literal(app.streams[stream].name) for stream in streams]


def _node_tree(app: Application, node: Node) -> dict[str, Any]:
    tree: dict[str, Any] = {"name": literal(node.name), "kernel": literal(node.kernel.name)}
    if node.inputs:
        tree["in"] = _stream_names(app, (use.stream for use in node.inputs))
    outputs = _stream_names(app, node.outputs)
    if outputs and outputs != [tree["name"]]:
        tree["out"] = outputs
    if node.free_args:
        tree["args"] = node.free_args
    if node.group:
        tree["together"] = literal(node.group)
    if node.core is not None:
        tree["core"] = node.core
    return tree


def _shape_tree(stream: Stream) -> dict[str, Any]:
    return {"type": stream.type, "width": stream.width, "lines": stream.lines}


def _input_tree(stream: Stream) -> dict[str, Any]:
    return _shape_tree(stream) | _without_empty({"image": stream.image and stream.image._asdict()})


def _constant_tree(stream: Stream, content: bytes) -> dict[str, Any]:
    tree = _shape_tree(stream) | _without_empty({"in_place": stream.in_place})
    return tree | {"base64": base64.b64encode(content).decode()}


def view_tree(view: View) -> dict[str, Any]:
    """Return the keys of a view, but for its shape. Defaults are left out."""
    parts = []
    for part in view.parts:
        plain = Part(part.source, first=0, count=0)
        keys = {key: value for key, value in vars(part).items() if value != getattr(plain, key)}
        earlier = _without_empty({"earlier": part.earlier and literal(part.earlier)})
        parts.append({"of": literal(part.source)} | keys | earlier)
    return _without_empty({"first_column": view.first_column, "parts": parts})


def _declared_streams(app: Application) -> dict[str, Any]:
    """Return the keys `constants`, `delays` and `views`."""
    constants = {stream.name: _constant_tree(stream, stream.content) for stream in app.streams if stream.content}
    delays = {}
    views: dict[str, Any] = {}
    for view in views_of(app):
        number = app.stream_numbers[view.name]
        shape = _shape_tree(app.streams[number])
        if view.is_delay and not views:  # a file's delays are read first, and the streams must keep their order
            delays[view.name] = shape | {"of": literal(view.parts[0].source), "frames": app.frames_back(number)}
        else:
            views[view.name] = shape | view_tree(view)
    return {"constants": constants, "delays": delays, "views": views}


def app_tree(app: Application, folder: Path) -> dict[str, Any]:
    """Return an application as the keys of a file in that folder.

    The paths of the kernels' outside headers and libraries count from there.
    """
    definitions = kernels_tree((node.kernel for node in app.nodes), folder)
    return {
        "version": VERSION,
        "name": app.name,
        "params": dict(app.params),
        "kernels": definitions["kernels"],
        "inputs": {stream.name: _input_tree(stream) for stream in app.input_streams},
        **_without_empty(_declared_streams(app) | {"max_period": app.max_period and _duration_tree(app.max_period)}),
        "nodes": [_node_tree(app, node) for node in app.nodes],
        "outputs": _stream_names(app, app.outputs),
        "files": definitions["files"],
    }


def _yaml_text(tree: dict[str, Any]) -> str:
    return yaml.safe_dump(tree, sort_keys=False, allow_unicode=True, default_flow_style=None, width=_YAML_WIDTH)


def app_files(app: Application, path: Path, with_kernels: bool) -> dict[Path, str | bytes]:
    """Return an application as a YAML file.

    If its constants would make that too large to read, they get a folder beside it.
    """
    tree = app_tree(app, path.parent)
    if not with_kernels:  # but for those that the tool has added itself, which no library has
        added = (node.kernel for node in app.nodes if node.kernel.function == KEEP_FUNCTION)
        tree |= kernels_tree(added, path.parent)
    tree = {key: value for key, value in tree.items() if value or key == "outputs"}
    constants = tree.get("constants", {})
    files: dict[Path, str | bytes] = {}
    if sum(len(constant["base64"]) for constant in constants.values()) > _MOST_BASE64:
        for number, constant in enumerate(constants.values()):
            constant["file"] = f"{path.stem}_constants/{number}.bin"
            files[path.parent / constant["file"]] = base64.b64decode(constant.pop("base64"))
    return files | {path: _yaml_text(tree)}
