"""From an application's document to the model: gather its kernels, expand its loops, and build."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from toolchain.apps.build import build
from toolchain.apps.calls import AppError, Fault, Place
from toolchain.apps.model import Application
from toolchain.formats import catalog
from toolchain.formats.yaml.document import Document, raise_all
from toolchain.formats.yaml.expansion import Expander, GiveUp
from toolchain.formats.yaml.library import APP_MANUAL, Library
from toolchain.formats.yaml.schema import AppSpec
from toolchain.formats.yaml.tree import line_of


@dataclass(frozen=True, eq=False)
class AppFile:
    """An application, and where it came from."""

    app: Application
    path: Path
    lines: dict[str, int | None]  # by node name
    files: list[Path]  # all that it was made from


def _library_of(spec: AppSpec, document: Document, costs: Path | None, with_shipped_kernels: bool) -> Library:
    library = Library(document.errors)
    if with_shipped_kernels:
        library.include(catalog.LIBRARY)
    library.add(spec, document)
    library.check_costs(spec, document)
    if costs:
        library.add_file(costs)
    return library


def _note_faults(faults: Sequence[Fault], document: Document) -> None:
    """Only the first at each place, since a loop repeats its faults."""
    first_at: dict[Place, Fault] = {}
    for fault in faults:
        first_at.setdefault(fault.place, fault)
    for fault in first_at.values():
        document.note(fault.place, fault.cause, fault.remedy)


def build_app(
    document: Document,
    overrides: Mapping[str, float | str],
    costs: Path | None = None,
    with_shipped_kernels: bool = True,
) -> AppFile:
    """`overrides` sets params. Raise all errors that can be found at once."""
    spec = document.validate(AppSpec, APP_MANUAL)
    library = _library_of(spec, document, costs, with_shipped_kernels)
    expander = Expander(document, library)
    try:
        params = expander.params(spec, overrides)
        inputs = expander.inputs(spec)
        expander.add_nodes(spec.nodes, outer_indices={}, parent=())
        outputs = expander.outputs(spec)
        if expander.lacks_nodes:  # going on would only cause false reports of unknown streams
            raise GiveUp
        app = build(spec.name or document.path.stem, params, inputs, expander.calls, outputs)
    except AppError as error:
        _note_faults(error.faults, document)
        raise_all(document.errors)
    except GiveUp:
        raise_all(document.errors)
    document.raise_if_faulty()
    lines = {call.name: line_of(document.tree, call.place) for call in expander.calls}
    return AppFile(app, document.path, lines, files=[document.path, *library.files])
