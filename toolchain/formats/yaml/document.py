"""A parsed file, checked against its schema, that can point at its own lines."""

import typing
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn, TypeVar

from pydantic import BaseModel, ValidationError

from toolchain.errors import InputError, suggest
from toolchain.formats.yaml.tree import line_of, read_yaml

Model = TypeVar("Model", bound=BaseModel)
Place = Sequence[str | int]
MOST_ERRORS = 50
_EXPECTED = {"model_type": "keys and values", "dict_type": "keys and values", "list_type": "a list"}


def raise_all(errors: Sequence[InputError]) -> NoReturn:
    distinct = {(error.file or "", error.line or 0, error.cause): error for error in errors}
    first, *others = (distinct[key] for key in sorted(distinct, key=lambda key: key[:2]))
    first.others = others[: MOST_ERRORS - 1]
    raise first from None


def _model_within(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_within, typing.get_args(annotation))), None)


def _keys_at(model: type[BaseModel], place: Place) -> list[str]:
    fields, keys = {field.alias or name: field for name, field in model.model_fields.items()}, list(place)
    if not keys:
        return list(fields)
    annotation = fields[str(keys.pop(0))].annotation
    inner = _model_within(annotation) or model
    return _keys_at(inner, keys if annotation is inner else keys[1:])


@dataclass(frozen=True)
class Document:
    path: Path
    tree: Any
    errors: list[InputError]  # found so far, in this file and those read with it

    @classmethod
    def read(cls, path: Path, errors: list[InputError]) -> "Document":
        return cls(path, read_yaml(path, errors), errors)

    def note(self, place: Place, cause: str, remedy: str = "") -> None:
        self.errors.append(InputError(cause, remedy, self.path, line_of(self.tree, place)))

    def _repair_key(self, model: type[BaseModel], place: Place) -> None:
        """Note an unknown key, and go on as if it were spelt right, so that later errors come to light too."""
        parent, key, known = self.tree, str(place[-1]), _keys_at(model, place[:-1])
        for step in place[:-1]:
            parent = parent[step]
        if key in parent:  # an alias may lead here twice
            self.note(place, f"unknown key {key!r}", suggest(key, known))
            lines = getattr(parent, "lines", {})
            value, line = parent.pop(key), lines.pop(key, None)
            for meant in get_close_matches(key[:100], [name for name in known if name not in parent], 1):
                parent[meant], lines[meant] = value, line

    def validate(self, model: type[Model], manual: str) -> Model:
        if self.tree is None:
            raise InputError("the file is empty", "`toolchain init` writes examples", self.path, 1)
        for _ in range(MOST_ERRORS):
            try:
                return model.model_validate(self.tree)
            except ValidationError as failure:
                problems = failure.errors(include_url=False, include_input=False)[: 4 * MOST_ERRORS]
            unknown = [problem["loc"] for problem in problems if problem["type"] == "extra_forbidden"]
            if not unknown or len(self.errors) > MOST_ERRORS:
                break
            for place in unknown:
                self._repair_key(model, place)
        for problem in problems:
            place, kind = problem["loc"], problem["type"]
            where = next((key for key in reversed(place) if isinstance(key, str)), "the file")
            message = (
                f"expected {_EXPECTED[kind]}" if kind in _EXPECTED else problem["msg"].removeprefix("Value error, ")
            )
            self.note(
                place, f"the key {where!r} is missing" if kind == "missing" else f"{where}: {message}", f"see {manual}"
            )
        raise_all(self.errors)
