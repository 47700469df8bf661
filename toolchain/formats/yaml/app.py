"""Turn an application's document into the model: gather its kernels, expand its loops, elaborate, and build."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toolchain.apps.build import build
from toolchain.apps.calls import AppError, Fault, Place
from toolchain.apps.model import Application, Outside
from toolchain.formats import catalog
from toolchain.formats.yaml.document import Document, raise_all
from toolchain.formats.yaml.elaboration import Parts, elaborated
from toolchain.formats.yaml.expansion import Expander, GiveUp
from toolchain.formats.yaml.library import APP_MANUAL, Library
from toolchain.formats.yaml.schema import AppSpec


@dataclass(frozen=True, eq=False)
class AppFile:
    """An application, and where it came from."""

    app: Application
    path: Path
    lines: dict[str, int | None]  # by node name
    files: list[Path]  # all that it was made from
    # With other params, and inputs' widths. None for an imported file, whose user can change neither.
    rebuild: Callable[[Mapping[str, int], Mapping[str, int]], Application] | None

    def with_outside(self, outside: Outside) -> "AppFile":
        """Return the same, but with these streams by lines."""
        rebuild = self.rebuild

        def rebuild_alike(params: Mapping[str, int], widths: Mapping[str, int]) -> Application:
            assert rebuild is not None
            return replace(rebuild(params, widths), outside=outside)

        return replace(self, app=replace(self.app, outside=outside), rebuild=rebuild and rebuild_alike)


def _library_of(spec: AppSpec, document: Document, costs: Path | None, with_shipped_kernels: bool) -> Library:
    library = Library(document.errors)
    if with_shipped_kernels:
        library.include(catalog.LIBRARY)
    library.add(spec, document)
    library.check_costs(spec, document)
    if costs:
        library.add_file(costs)
    library.warn_of_unused_costs()
    return library


def _note_faults(faults: Sequence[Fault], document: Document) -> None:
    """Note the first fault at each place, since a loop repeats its faults."""
    first_at: dict[Place, Fault] = {}
    for fault in faults:
        first_at.setdefault(fault.place, fault)
    for fault in first_at.values():
        document.note(fault.place, fault.cause, fault.remedy)


def _with_widths(tree: dict[str, Any], widths: Mapping[str, int]) -> dict[str, Any]:
    inputs = tree.get("inputs") or {}
    return {**tree, "inputs": inputs | {name: inputs[name] | {"width": width} for name, width in widths.items()}}


def build_app(
    document: Document,
    overrides: Mapping[str, float | str],
    costs: Path | None = None,
    with_shipped_kernels: bool = True,
) -> AppFile:
    """Build an application from its document, and raise all errors that can be found at once.

    `overrides` sets params.
    """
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
        name = spec.name or document.path.stem
        parts = elaborated(
            Parts(inputs, expander.views(spec), expander.calls), spec, params, expander.constants, library, document
        )
        app = build(name, params, parts.streams, parts.calls, outputs, expander.delays(spec), parts.views)
        app = replace(app, max_period=expander.max_period(spec), source_paths=library.source_paths)
    except AppError as error:
        _note_faults(error.faults, document)
        raise_all(document.errors)
    except GiveUp:
        raise_all(document.errors)
    document.raise_if_faulty()
    lines = {call.name: document.line(call.place) for call in parts.calls}

    def rebuild(params: Mapping[str, int], widths: Mapping[str, int]) -> Application:
        changed = Document(document.path, _with_widths(document.tree, widths), [])
        return build_app(changed, {**overrides, **params}, costs, with_shipped_kernels).app

    return AppFile(app, document.path, lines, [document.path, *library.files], rebuild)
