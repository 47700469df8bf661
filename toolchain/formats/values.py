"""Turn an array into the bytes of a stream, if it has the stream's shape and each value fits its type.

A fault raises FormulaError, to which the caller adds the file.
"""

import itertools
import math
import operator
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from toolchain.apps.formulas import FormulaError
from toolchain.apps.model import SCALAR_BYTES, Stream, scalar_of


def scalar_type(stream: Stream) -> np.dtype:
    scalar = scalar_of(stream.type)
    return np.dtype(f"<{scalar[0]}{SCALAR_BYTES[scalar]}")


def frame_shape(stream: Stream) -> tuple[int, int, int]:
    """Return the lines, the elements in a line, and the lanes in an element."""
    return stream.lines, stream.width, stream.line_bytes // stream.width // scalar_type(stream).itemsize


def wrong_size(found: str, needed: str, stream: Stream) -> FormulaError:
    cause = f"it has {found}, but {stream.lines} lines of {stream.width} {stream.type} take {needed}"
    return FormulaError(cause, "correct the stream's `type`, `width` and `lines`, or the content")


def check_shape(shape: Sequence[int], stream: Stream) -> None:
    """Refuse an array that is transposed, or that holds planes instead of pixels. A plain list always passes."""
    axes = [size for size in shape if size != 1]
    if len(axes) < 2:
        return
    lines, width, lanes = frame_shape(stream)
    line_values = width * lanes
    channels = stream.image.channels if stream.image else lanes
    is_list_of_rows = axes[-1] in (channels, line_values, lines * line_values)
    if channels in axes[:-1] and not is_list_of_rows:
        cause = f"it has the shape {tuple(axes)}, with a plane for each of {channels} channels, but a stream has each pixel's channels side by side"
        raise FormulaError(cause, "transpose it, so that the channels come last")
    ends_in_lines = line_values in itertools.accumulate(reversed(axes), operator.mul)
    if not ends_in_lines and not (is_list_of_rows and len(axes) == 2):
        raise wrong_size(f"a row of {math.prod(axes[1:]):,} values", f"{line_values:,} a row", stream)


def table_of(rows: Sequence[Sequence[float]], stream: Stream) -> np.ndarray:
    """Return the rows as an array. Their lengths may differ only where they wrap a single line."""
    lengths = {len(row) for row in rows}
    numbers = np.array([number for row in rows for number in row], object)
    if len(lengths) == 1:
        return numbers.reshape(len(rows), lengths.pop())
    if lengths and stream.lines > 1:
        _, width, lanes = frame_shape(stream)
        raise wrong_size(f"a row of {min(lengths - {width * lanes}):,} values", f"{width * lanes:,} a row", stream)
    return numbers


def packed(values: np.ndarray, stream: Stream) -> bytes:
    """Return the bytes of one frame. `values` may hold Python's own numbers."""
    check_shape(values.shape, stream)
    values = values.ravel()
    scalar = scalar_type(stream)
    count = stream.frame_bytes // scalar.itemsize
    if len(values) != count:
        raise wrong_size(f"{len(values):,} values", f"{count:,}", stream)
    limits = np.finfo(scalar) if scalar.kind == "f" else np.iinfo(scalar)
    least, most = (float(limits.min), float(limits.max)) if scalar.kind == "f" else (limits.min, limits.max)
    exact = values.astype(object)  # numpy would round when it compares large integers with floats
    with np.errstate(invalid="ignore"):
        fits = (exact >= least) & (exact <= most)
        if scalar.kind != "f":
            fits[fits] = exact[fits] % 1 == 0
    if not fits.all():
        first = int(fits.argmin())
        y, x, _ = np.unravel_index(first, frame_shape(stream))
        cause = f"the value {exact[first]} at x = {x}, y = {y} does not fit {scalar_of(stream.type)}"
        numbers = "numbers" if scalar.kind == "f" else "whole numbers"
        raise FormulaError(cause, f"keep to {numbers} from {least} to {most}, or choose another type")
    return bytes(values.astype(scalar).tobytes())


def read_npy(path: Path) -> np.ndarray:
    """Return the array of a .npy file. It stays on the disk until it is used."""
    try:
        with warnings.catch_warnings(action="ignore"):
            values = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise FormulaError(f"cannot read {path.name!r}: {error.strerror}", "check the path") from None
    except Exception:  # numpy's parser of headers raises many kinds
        raise FormulaError(f"{path.name!r} is not a .npy file of numbers", "write it with numpy.save") from None
    if values.dtype.kind not in "biuf":
        raise FormulaError(f"{path.name!r} holds {values.dtype}, not plain numbers", "convert it with astype")
    if path.stat().st_size > values.offset + values.nbytes:
        raise FormulaError(f"{path.name!r} holds more than one array", "join them with numpy.stack, and save that")
    return values
