"""Compiled code indexes arrays as C does: a variable index is never negative.

Python counts a negative index from the end, so numba tests the sign at every access. That takes a quarter of the time
in the loops over graphs. It leaves the test out for an unsigned index, and this compiler pass declares each one so.
Slices keep their meaning, and so does an index that is constant on every axis. With NUMBA_BOUNDSCHECK=1, any other
negative index raises an IndexError.
"""

from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler import Compiler, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typed_passes import NopythonRewrites


def _unsigned(index_type: Any) -> Any:
    if isinstance(index_type, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(axis) for axis in index_type])
    return types.uintp if isinstance(index_type, types.Integer) else index_type


def _is_indexing(operation: Any) -> bool:
    return isinstance(operation, ir.SetItem) or (isinstance(operation, ir.Expr) and operation.op == "getitem")


@register_pass(mutates_CFG=False, analysis_only=False)
class _UnsignedIndices(FunctionPass):
    _name = "toolchain_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        """Change the signature of each access to an array. Numba then converts the index to that."""
        for operation, signature in list(state.calltypes.items()):
            if _is_indexing(operation) and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                del state.calltypes[operation]
                state.calltypes[operation] = signature.replace(args=(array, _unsigned(index), *value))
        return True


class UnsignedIndexCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_UnsignedIndices, NopythonRewrites)
        pipeline.finalize()
        return [pipeline]
