"""Spares numba the work on subroutines that nobody uses.

Numba optimises every function and turns it into machine code, and then does both again inside each of its callers.
A subroutine only ever runs as part of a kernel, so here it stays intermediate code until it is linked into one.
This overrides two of numba's private steps. Should they be renamed, compiling only gets slower again.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary

from toolchain.jit.indexing import KernelCompiler


class _SubroutineLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()  # callers get the bodies from this copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally  # so that no machine code is made for it
        super()._finalize_final_module()


class SubroutineCompiler(KernelCompiler):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _SubroutineLibrary(self.state.targetctx.codegen(), "subroutine")
        self.state.library.enable_object_caching()
