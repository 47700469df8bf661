"""The content of an application's constants, from a formula, a list or a file."""

import base64
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np

from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import Stream
from toolchain.errors import InputError
from toolchain.formats.kinds import Family
from toolchain.formats.number_tables import may_have_decimal_commas, number_of, read_table
from toolchain.formats.values import check_shape, frame_shape, packed, read_npy, table_of, wrong_size
from toolchain.formats.yaml.schema import ConstantSpec

MOST_BYTES = 16 * 2**20  # of all constants; they must fit a mapping.json
MOST_FORMULA_CHARACTERS = 16_000_000  # evaluated for all constants, which takes a few seconds
_MOST_FILE_BYTES = 8 * MOST_BYTES + 2**16  # a .npy file may hold bytes as 64-bit numbers, and has a header
_SHORTEST_FORMULA = 16  # characters that any evaluation counts for
_SOURCES = ("formula", "values", "file", "base64")


def _raw(data: bytes, stream: Stream) -> bytes:
    if len(data) != stream.frame_bytes:
        raise wrong_size(f"{len(data):,} B", f"{stream.frame_bytes:,} B", stream)
    return data


def _from_image(path: Path, stream: Stream) -> bytes:
    from toolchain.formats.pixels import image_frames

    def other_size(found: str, wanted: str) -> InputError:
        return InputError(f"the image is {found}, but the constant is {wanted}", "correct its `width` and `lines`")

    first, *more = itertools.islice(image_frames(path, stream, resize=False, other_size=other_size), 2)
    if more:
        raise FormulaError(f"{path.name!r} holds several pictures", "save only one")
    return first


def _from_sound(path: Path, stream: Stream) -> bytes:
    from toolchain.formats.sounds import measure_sound, sound_frames

    samples = stream.width * stream.lines
    if (frames := measure_sound(path, stream).frames) != 1:
        raise wrong_size(f"{int(frames * samples):,} samples", f"{samples:,}", stream)
    [content] = sound_frames(path, stream, 1)
    return content


def _nested_shape(item: Any) -> tuple[int, ...] | None:
    """Return the lengths of lists within lists, or None if they are ragged."""
    if not isinstance(item, list):
        return ()
    shapes = {_nested_shape(part) for part in item}
    inner = shapes.pop() if len(shapes) == 1 else None
    return None if inner is None else (len(item), *inner)


class ConstantReader:
    """A reader of an application's constants. A fault raises FormulaError."""

    def __init__(self, params: Variables, folder: Path, files_read: list[Path]) -> None:
        self._params = params
        self._folder = folder
        self._files_read = files_read
        self._calculator = Calculator(MOST_FORMULA_CHARACTERS)
        self._bytes = 0
        self._characters = 0

    def content(self, spec: ConstantSpec, stream: Stream) -> bytes:
        if sum(getattr(spec, key) is not None for key in _SOURCES) != 1:
            raise FormulaError("it needs its content from one place", "give one of `formula`, `values` and `file`")
        if spec.formula is not None:
            return self.from_formula(spec.formula, stream, self._params)
        self._count(stream)
        if spec.values is not None:
            check_shape(_nested_shape(spec.values) or (), stream)
            return packed(table_of([self._flattened(item) for item in spec.values], stream), stream)
        if spec.file is not None:
            return self._from_file(spec.file, stream)
        try:
            data = base64.b64decode(spec.base64 or "", validate=True)
        except ValueError:
            raise FormulaError("its `base64` is damaged", "write it again, or give `values`") from None
        return _raw(data, stream)

    def _count(self, stream: Stream) -> None:
        self._bytes += stream.frame_bytes
        if self._bytes > MOST_BYTES:
            raise FormulaError(f"the constants pass the limit of {MOST_BYTES // 2**20} MiB", "make it an input")

    def from_formula(self, formula: str, stream: Stream, known: Variables) -> bytes:
        """Return a constant's content. Besides `x`, `y` and `lane`, its formula may name what is `known`."""
        self._count(stream)
        lines, width, lanes = frame_shape(stream)
        self._characters += lines * width * lanes * max(len(formula), _SHORTEST_FORMULA)
        if self._characters > MOST_FORMULA_CHARACTERS:
            cause = f"its formula, once for each value, passes the limit of {MOST_FORMULA_CHARACTERS:,} characters"
            raise FormulaError(cause, "compute it beforehand, and give it as a `file`")
        variables = dict(known)
        values = []
        for y, x, lane in itertools.product(range(lines), range(width), range(lanes)):
            variables.update(x=x, y=y, lane=lane)
            try:
                values.append(self._calculator.number(formula, variables))
            except FormulaError as error:
                raise FormulaError(f"{error.cause}, at x = {x}, y = {y}", error.remedy) from None
        return packed(np.array(values, object), stream)

    def _formula(self, text: str) -> float:
        return self._calculator.number(text, self._params)

    def _flattened(self, item: Any) -> list[float]:
        if isinstance(item, list):
            return [number for part in item for number in self._flattened(part)]
        if item is None or isinstance(item, dict):
            raise FormulaError("its `values` hold something other than numbers", "give a list of numbers")
        return [number_of(str(item), self._formula)]

    def _from_table(self, path: Path, stream: Stream) -> bytes:
        try:
            return packed(table_of(read_table(path, self._formula), stream), stream)
        except FormulaError as error:
            if may_have_decimal_commas(path):
                raise FormulaError(
                    error.cause, f"if the file has decimal commas, write points; or {error.remedy}"
                ) from None
            raise

    def _from_file(self, name: str, stream: Stream) -> bytes:
        path = self._folder / name
        if not os.path.isfile(path) or not os.access(path, os.R_OK):
            raise FormulaError(f"cannot find or read the file {name!r}", "give its path from this file's folder")
        if path.stat().st_size > _MOST_FILE_BYTES:
            raise wrong_size(f"{path.stat().st_size:,} B", f"{stream.frame_bytes:,} B", stream)
        if path not in self._files_read:
            self._files_read.append(path)
        try:
            return self._content_of(path, stream)
        except InputError as error:
            where = f"{name}:{error.line}" if error.line else name
            raise FormulaError(f"{where}: {error.cause}", error.remedy) from None

    def _content_of(self, path: Path, stream: Stream) -> bytes:
        from toolchain.formats.frames import input_kind  # it needs Pillow, which is slow to import

        family = input_kind(path, stream).family
        if family == Family.ARRAY:
            return packed(read_npy(path), stream)
        if family == Family.TABLE:
            return self._from_table(path, stream)
        if family == Family.IMAGE:
            return _from_image(path, stream)
        if family == Family.SOUND:
            return _from_sound(path, stream)
        return _raw(path.read_bytes(), stream)
