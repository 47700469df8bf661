"""The annotations that compiled functions and their tuples use. Each stands for exactly one machine type.

Besides these there are `int` (64 bits), `float`, `bool`, and tuples and `NamedTuple`s of any of them.
Arrays are contiguous and writable.
"""

import functools
import typing
from typing import Annotated, Any, Self

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

Array = NDArray[Any]  # of any type and shape, so not for compiled code

# One axis.
Bools = Annotated[Array, np.bool_]
Bytes = Annotated[Array, np.uint8]
Int32s = Annotated[Array, np.int32]
Int64s = Annotated[Array, np.int64]
Float32s = Annotated[Array, np.float32]
Floats = Annotated[Array, np.float64]

# Two axes, and three.
BoolTable = Annotated[Array, np.bool_, 2]
Int32Table = Annotated[Array, np.int32, 2]
Int64Table = Annotated[Array, np.int64, 2]
FloatTable = Annotated[Array, np.float64, 2]
FloatCube = Annotated[Array, np.float64, 3]

_SCALARS = {int: np.int64, float: np.float64, bool: np.bool_}


class Record:
    """The base of a C struct with fields of `int`, `float` and `bool`. Unlike a tuple's, they can be changed.

    An array of such structs is annotated `Annotated[Array, TheSubclass]`. In Python, `rows["field"]` is a whole column.
    """

    dtype: np.dtype

    def __init_subclass__(cls) -> None:
        fields = typing.get_type_hints(cls)
        del fields["dtype"]
        hidden = [name for name in fields if hasattr(np.record, name)]
        if hidden:
            raise TypeError(f"numpy's own attributes would hide the fields {hidden} of {cls.__name__}")
        layout = np.dtype([(name, _SCALARS[kind]) for name, kind in fields.items()], align=True)
        cls.dtype = np.dtype((np.record, layout))

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> Array:
        return np.zeros(shape, cls.dtype)

    @classmethod
    def rows(cls, count: int, **columns: Any) -> Array:
        """Return an array of `count` records, from a sequence for each field. Fields that are left out are zero."""
        rows = cls.zeros(count)
        for name, column in columns.items():
            rows[name] = column
        return rows

    @classmethod
    def new(cls, **fields: Any) -> Self:
        """Return a single record. Compiled code gets it by reference, so its changes last."""
        return cls.rows(1, **fields)[0]

    @classmethod
    def copy_of(cls, record: Self) -> Self:
        """Return a record with the same fields, which later changes to the first do not reach."""
        rows = cls.zeros(1)
        rows[0] = record
        return rows[0]


def int32s(shape: int | tuple[int, int], value: int = 0) -> Array:
    if value == 0:
        return np.zeros(shape, np.int32)  # quicker than filling
    return np.full(shape, value, np.int32)


def int64s(shape: int | tuple[int, int], value: int = 0) -> Array:
    return np.full(shape, value, np.int64)


def bools(shape: int | tuple[int, int]) -> Array:
    return np.zeros(shape, np.bool_)


@functools.cache
def machine_type(annotation: Any) -> Any:
    """Return the numba type that an annotation stands for."""
    if annotation in _SCALARS:
        return numba.from_dtype(_SCALARS[annotation])
    if typing.get_origin(annotation) is Annotated:
        element, *axes = annotation.__metadata__
        dtype = element.dtype if issubclass(element, Record) else element
        return types.Array(numba.from_dtype(dtype), axes[0] if axes else 1, "C")
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([machine_type(item) for item in typing.get_args(annotation)])
    if isinstance(annotation, type) and issubclass(annotation, Record):
        return numba.from_dtype(annotation.dtype)
    if hasattr(annotation, "_fields"):
        fields = typing.get_type_hints(annotation, include_extras=True)
        return types.BaseTuple.from_types([machine_type(field) for field in fields.values()], annotation)
    raise TypeError(f"compiled code needs an exact type from toolchain.jit.types, not {annotation}")
