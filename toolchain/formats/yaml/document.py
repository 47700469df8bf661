"""A parsed file, checked against its schema, that can point at its own lines."""

import typing
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from pydantic import BaseModel, ValidationError

from toolchain.apps.calls import Place
from toolchain.errors import InputError, closest_name, suggest
from toolchain.formats.yaml.tree import line_of, read_yaml

Model = TypeVar("Model", bound=BaseModel)
MOST_ERRORS = 50
_MOST_PROBLEMS = 4 * MOST_ERRORS  # taken from pydantic, which may report one fault several times
_EXPECTED = {"model_type": "keys and values", "dict_type": "keys and values", "list_type": "a list"}


def raise_all(errors: Sequence[InputError]) -> NoReturn:
    """Raise the first by file and line, with the rest as its `others`."""
    distinct = {(error.file, error.line, error.cause): error for error in errors}
    first, *others = sorted(distinct.values(), key=lambda error: (error.file or "", error.line or 0))
    first.others = others[: MOST_ERRORS - 1]
    raise first from None


def _model_within(annotation: Any) -> type[BaseModel] | None:
    """Return the model within an annotation, such as `NodeSpec` for `list[NodeSpec] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    for argument in typing.get_args(annotation):
        if model := _model_within(argument):
            return model
    return None


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    """Return the keys that the schema allows in the map at this place."""
    fields = {spec.alias or name: spec for name, spec in model.model_fields.items()}
    if not place:
        return list(fields)
    annotation = fields[str(place[0])].annotation
    inner = _model_within(annotation) or model
    is_single = annotation in (inner, inner | None)
    is_collection = not is_single and len(place) > 1  # so the next key picks one of its items
    return _keys_at(inner, place[2:] if is_collection else place[1:])


def _cause(problem: Mapping[str, Any]) -> str:
    """Return one of pydantic's problems in plain words."""
    keys = [key for key in problem["loc"] if isinstance(key, str)]
    where = keys[-1] if keys else "the file"
    if problem["type"] == "missing":
        return f"the key {where!r} is missing"
    if problem["type"] in _EXPECTED:
        return f"{where}: expected {_EXPECTED[problem['type']]}"
    return f"{where}: {problem['msg'].removeprefix('Value error, ')}"


@dataclass(frozen=True)
class Document:
    path: Path
    tree: Any
    errors: list[InputError]  # found so far, in this file and those read with it

    @classmethod
    def read(cls, path: Path, errors: list[InputError]) -> "Document":
        return cls(path, read_yaml(path, errors), errors)

    def line(self, place: Place) -> int | None:
        return line_of(self.tree, place)

    def note(self, place: Place, cause: str, remedy: str = "") -> None:
        self.errors.append(InputError(cause, remedy, self.path, self.line(place)))

    def raise_if_faulty(self) -> None:
        if self.errors:
            raise_all(self.errors)

    def validate(self, model: type[Model], manual: str) -> Model:
        """Check the document against its schema.

        Unknown keys are noted and passed over. Any other fault raises, with `manual` as the page to see.
        """
        if self.tree is None:
            raise InputError("the file is empty", "`toolchain init` writes examples", self.path, 1)
        for _ in range(MOST_ERRORS):
            try:
                return model.model_validate(self.tree)
            except ValidationError as failure:
                problems = failure.errors(include_url=False, include_input=False)[:_MOST_PROBLEMS]
            unknown_keys = [problem["loc"] for problem in problems if problem["type"] == "extra_forbidden"]
            if not unknown_keys or len(self.errors) > MOST_ERRORS:
                break
            for place in unknown_keys:
                self._repair_key(model, place)
        for problem in problems:
            self.note(problem["loc"], _cause(problem), f"see {manual}")
        raise_all(self.errors)

    def _repair_key(self, model: type[BaseModel], place: Place) -> None:
        """Note an unknown key, and go on as if it were spelt right, so that later errors come to light too."""
        parent = self.tree
        for step in place[:-1]:
            parent = parent[step]
        key = str(place[-1])
        if key not in parent:
            return  # an alias has led here before
        known = _keys_at(model, place[:-1])
        self.note(place, f"unknown key {key!r}", suggest(key, known))
        lines = getattr(parent, "lines", {})
        value = parent.pop(key)
        line = lines.pop(key, None)
        meant = closest_name(key, [name for name in known if name not in parent])
        if meant is not None:
            parent[meant] = value
            lines[meant] = line
