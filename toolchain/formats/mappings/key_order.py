"""The order of an application's ports, args and streams in `mapping.json`.

Kernels and `main()` find these by number, but JSON gives the order of an object's keys no meaning, and formatters sort
them. So version 3 lists the names in arrays, under `order`. Versions 1 and 2 have only the keys' own order, which can
be trusted as long as the file's fixed keys still stand as they were written.
"""

from collections.abc import Iterator, Sequence
from typing import Any

from toolchain.apps.calls import Place
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.fields import Spec

Tree = dict[str, Any]

_MAP_AGAIN = "map the application again"

# The order in which versions 1 and 2 wrote these keys. Optional keys that an editor may have added are left out.
_FILE_KEYS = ("version", "model", "objective", "blocks", "runs", "platform", "app")
_APP_KEYS = ("version", "name", "params", "kernels", "inputs", "nodes", "outputs", "files")
_KERNEL_KEYS = ("code", "cycles", "in", "out", "args")
_STREAM_KEYS = ("type", "width", "lines")
_NODE_KEYS = ("name", "kernel", "in")

# The objects whose keys are the user's names, and whose order counts.
_ORDERED_IN_APP = ("params", "inputs", "constants", "delays", "views")
_ORDERED_IN_KERNEL = ("in", "out", "args", "defines")


class OrderSpec(Spec):
    """The names in one object of `app`, in the order in which they count."""

    at: list[str]
    keys: list[str]


def _object_at(tree: Any, place: Place) -> Tree:
    """Return the object that these keys lead to, or an empty one if they lead to none."""
    for key in place:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree if isinstance(tree, dict) else {}


def _ordered_objects(app: Tree) -> Iterator[tuple[Place, Tree]]:
    """Yield each object of several keys whose order counts, with the keys that lead to it."""
    places: list[Place] = [(key,) for key in _ORDERED_IN_APP]
    places += [("kernels", name, key) for name in _object_at(app, ("kernels",)) for key in _ORDERED_IN_KERNEL]
    for place in places:
        if len(members := _object_at(app, place)) > 1:
            yield place, members


def order_tree(app: Tree) -> list[Tree]:
    """Return the value of `order` for an application's tree."""
    return [{"at": list(place), "keys": list(members)} for place, members in _ordered_objects(app)]


def restore_order(document: Document, order: Sequence[OrderSpec]) -> None:
    """Put the keys in the file's `app` back into the order that it states. Faults are noted."""
    stated: dict[Place, list[str]] = {tuple(entry.at): entry.keys for entry in order}
    for place, members in _ordered_objects(document.tree["app"]):
        keys = stated.get(place, [])
        if sorted(keys) != sorted(members):
            remedy = f"correct the entry of `order` that is `at` {list(place)}, or {_MAP_AGAIN}"
            document.note(("app", *place), "`order` must list each of these keys once", remedy)
            continue
        for key in keys:
            members[key] = members.pop(key)


def _written_orders(tree: Tree) -> Iterator[tuple[Place, Any, Sequence[str]]]:
    """Yield the place of each object whose order is known, the object, and the keys as versions 1 and 2 wrote them."""
    app = tree["app"]
    yield (), tree, _FILE_KEYS
    yield ("app",), app, _APP_KEYS
    for name, kernel in _object_at(app, ("kernels",)).items():
        yield ("app", "kernels", name), kernel, _KERNEL_KEYS
    for name, stream in _object_at(app, ("inputs",)).items():
        yield ("app", "inputs", name), stream, _STREAM_KEYS
    nodes = app.get("nodes")
    for number, node in enumerate(nodes if isinstance(nodes, list) else []):
        yield ("app", "nodes", number), node, _NODE_KEYS
        if args := _object_at(node, ("args",)):  # a node repeats all of its kernel's, in the same order
            declared = _object_at(app, ("kernels", str(node.get("kernel")), "args"))
            yield ("app", "nodes", number, "args"), args, list(declared)


def check_order_is_as_written(document: Document) -> None:
    """Note a fault if the keys of a file without `order` have been moved."""
    for place, members, written in _written_orders(document.tree):
        if not isinstance(members, dict):
            continue  # the application's reader reports that
        if [key for key in members if key in written] != [key for key in written if key in members]:
            cause = (
                f"the keys of this file have been reordered, but in version {document.tree['version']} "
                "their order says which port, arg and input is which"
            )
            remedy = (
                f"{_MAP_AGAIN}; or get the file back as it was written, and convert it with "
                "`toolchain simulate FILE -o DIR`, after which any order will do"
            )
            document.note(place, cause, remedy)
            return
