"""Numba's two compilers for this package, which leave out work that gains nothing here.

Numba optimises every function and turns it into machine code, and then does both again inside each of its callers.
A subroutine only ever runs as part of a kernel, so here it stays intermediate code until it is linked into one.
Numba also optimises each kernel twice, to remove reference counts in between. There are none, so once is enough.
This overrides private steps of numba. Should they be renamed, compiling only gets slower again.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary

from toolchain.jit.indexing import UnsignedIndexCompiler


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        try:
            passes, builder = self._codegen._module_pass_manager()
        except (AttributeError, TypeError):  # another release of numba
            super()._optimize_final_module()
        else:
            passes.run(self._final_module, builder)


class _SubroutineLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave the optimising to the kernel that links the subroutine."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()  # callers get the bodies from this copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally  # so that no machine code is made for it
        super()._finalize_final_module()


class KernelCompiler(UnsignedIndexCompiler):
    library_class: type[JITCodeLibrary] = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library_class(self.state.targetctx.codegen(), self.library_class.__name__)
        self.state.library.enable_object_caching()


class SubroutineCompiler(KernelCompiler):
    library_class = _SubroutineLibrary
