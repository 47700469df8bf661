"""The content of an application's constants, from a formula, a list or a file."""

import base64
import io
import itertools
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import SCALAR_BYTES, Stream, scalar_of
from toolchain.formats.text import read_text
from toolchain.formats.yaml.schema import ConstantSpec

MOST_BYTES = 16 * 2**20  # of all constants; they must fit a mapping.json
MOST_FORMULA_CHARACTERS = 16_000_000  # evaluated for all constants, which takes a few seconds
_MOST_FILE_BYTES = 8 * MOST_BYTES + 2**16  # a .npy file may hold bytes as 64-bit numbers, and has a header
_SHORTEST_FORMULA = 16  # characters that any evaluation counts for
_SOURCES = ("formula", "values", "file", "base64")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,20}")
_SEPARATORS = re.compile(r"[,;\s]+")


def _scalar_type(stream: Stream) -> np.dtype:
    scalar = scalar_of(stream.type)
    return np.dtype(f"<{scalar[0]}{SCALAR_BYTES[scalar]}")


def _shape(stream: Stream) -> tuple[int, int, int]:
    """Lines, elements in a line, and lanes in an element."""
    return stream.lines, stream.width, stream.line_bytes // stream.width // _scalar_type(stream).itemsize


def _wrong_size(found: str, needed: str, stream: Stream) -> FormulaError:
    cause = f"it has {found}, but {stream.lines} lines of {stream.width} {stream.type} take {needed}"
    return FormulaError(cause, "correct its `type`, `width` and `lines`, or its content")


def _check_rows(row_lengths: Sequence[int], stream: Stream) -> None:
    """The rows of a table must be the lines, or else a transposed one would pass. One row or one column is a list."""
    per_line = stream.line_bytes // _scalar_type(stream).itemsize
    is_list = len(row_lengths) == 1 or max(row_lengths, default=1) == 1 or stream.lines == 1
    if not is_list and any(length != per_line for length in row_lengths):
        length = next(length for length in row_lengths if length != per_line)
        raise _wrong_size(f"a row of {length:,} values", f"{per_line:,} a row", stream)


def _packed(values: np.ndarray, stream: Stream) -> bytes:
    """`values` has one axis, and may hold Python's own numbers."""
    scalar = _scalar_type(stream)
    count = stream.frame_bytes // scalar.itemsize
    if len(values) != count:
        raise _wrong_size(f"{len(values):,} values", f"{count:,}", stream)
    limits = np.finfo(scalar) if scalar.kind == "f" else np.iinfo(scalar)
    least, most = (float(limits.min), float(limits.max)) if scalar.kind == "f" else (limits.min, limits.max)
    exact = values.astype(object)  # numpy would round when it compares large integers with floats
    with np.errstate(invalid="ignore"):
        fits = (exact >= least) & (exact <= most)
        if scalar.kind != "f":
            fits[fits] = exact[fits] % 1 == 0
    if not fits.all():
        first = int(fits.argmin())
        y, x, _ = np.unravel_index(first, _shape(stream))
        cause = f"the value {exact[first]} at x = {x}, y = {y} does not fit {scalar_of(stream.type)}"
        numbers = "numbers" if scalar.kind == "f" else "whole numbers"
        raise FormulaError(cause, f"keep to {numbers} from {least} to {most}, or choose another type")
    return bytes(values.astype(scalar).tobytes())


def _raw(data: bytes, stream: Stream) -> bytes:
    if len(data) != stream.frame_bytes:
        raise _wrong_size(f"{len(data):,} B", f"{stream.frame_bytes:,} B", stream)
    return data


def _from_npy(path: Path, stream: Stream) -> bytes:
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.lib.format.read_array(io.BytesIO(path.read_bytes()), allow_pickle=False)
    except Exception:  # numpy's parser of headers raises many kinds
        raise FormulaError(f"{path.name!r} is not a .npy file of numbers", "write it with numpy.save") from None
    if values.dtype.kind not in "biuf":
        raise FormulaError(f"{path.name!r} holds {values.dtype}, not plain numbers", "convert it with astype")
    if values.ndim > 1 and values.size:
        _check_rows([values.size // len(values)] * len(values), stream)
    return _packed(values.ravel(), stream)


class ConstantReader:
    """A fault raises FormulaError."""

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
        self._bytes += stream.frame_bytes
        if self._bytes > MOST_BYTES:
            raise FormulaError(f"the constants pass the limit of {MOST_BYTES // 2**20} MiB", "make it an input")
        if spec.formula is not None:
            return self._from_formula(spec.formula, stream)
        if spec.values is not None:
            return self._from_rows([self._flattened(item) for item in spec.values], stream)
        if spec.file is not None:
            return self._from_file(spec.file, stream)
        try:
            data = base64.b64decode(spec.base64 or "", validate=True)
        except ValueError:
            raise FormulaError("its `base64` is damaged", "write it again, or give `values`") from None
        return _raw(data, stream)

    def _from_formula(self, formula: str, stream: Stream) -> bytes:
        lines, width, lanes = _shape(stream)
        self._characters += lines * width * lanes * max(len(formula), _SHORTEST_FORMULA)
        if self._characters > MOST_FORMULA_CHARACTERS:
            cause = f"its formula, once for each value, passes the limit of {MOST_FORMULA_CHARACTERS:,} characters"
            raise FormulaError(cause, "compute it beforehand, and give it as a `file`")
        variables = dict(self._params)
        values = []
        for y, x, lane in itertools.product(range(lines), range(width), range(lanes)):
            variables.update(x=x, y=y, lane=lane)
            try:
                values.append(self._calculator.number(formula, variables))
            except FormulaError as error:
                raise FormulaError(f"{error.cause}, at x = {x}, y = {y}", error.remedy) from None
        return _packed(np.array(values, object), stream)

    def _number(self, text: str) -> float:
        if _WHOLE_NUMBER.fullmatch(text):
            return int(text)
        try:
            return float(text)
        except ValueError:
            return self._calculator.number(text, self._params)

    def _flattened(self, item: Any) -> list[float]:
        if isinstance(item, list):
            return [number for part in item for number in self._flattened(part)]
        if item is None or isinstance(item, dict):
            raise FormulaError("its `values` hold something other than numbers", "give a list of numbers")
        return [self._number(str(item))]

    def _from_rows(self, rows: list[list[float]], stream: Stream) -> bytes:
        _check_rows([len(row) for row in rows], stream)
        return _packed(np.array([number for row in rows for number in row], object), stream)

    def _from_file(self, name: str, stream: Stream) -> bytes:
        path = self._folder / name
        if not os.path.isfile(path) or not os.access(path, os.R_OK):
            raise FormulaError(f"cannot find or read the file {name!r}", "give its path from this file's folder")
        if path.stat().st_size > _MOST_FILE_BYTES:
            raise _wrong_size(f"{path.stat().st_size:,} B", f"{stream.frame_bytes:,} B", stream)
        if path not in self._files_read:
            self._files_read.append(path)
        suffix = path.suffix.lower()
        if suffix == ".npy":
            return _from_npy(path, stream)
        if suffix != ".csv":
            return _raw(path.read_bytes(), stream)
        lines = [_SEPARATORS.split(line.strip()) for line in read_text(path, MOST_BYTES).splitlines() if line.strip()]
        return self._from_rows([[self._number(text) for text in line if text] for line in lines], stream)
