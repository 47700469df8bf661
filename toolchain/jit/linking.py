"""Numba's two compilers for this package, which leave out work that gains nothing here.

Numba optimises every function and turns it into machine code, and then does both again inside each of its callers.
A subroutine only ever runs as part of a kernel, so here it stays intermediate code until it is linked into one.
Numba also optimises each kernel twice, to remove reference counts in between. There are none, so once is enough.
Unrolling the kernels' loops would add a tenth to the compiling, and makes them no quicker.
A kernel's Python entry only unpacks the arguments. It is long and has no loop, so it is not optimised at all.
This overrides private steps of numba. Should they be renamed, compiling only gets slower again.
"""

from typing import Any

from llvmlite import binding as llvm
from numba.core import config
from numba.core.codegen import JITCodeLibrary

from toolchain.jit.indexing import UnsignedIndexCompiler

_PYTHON_ENTRY_PREFIX = "_ZN7cpython"  # numba's namespace for them, as C++ would mangle it


def _builder_without_unrolling(target_machine: Any) -> Any:
    """Return a builder of LLVM's passes that has numba's settings, but unrolls no loop."""
    tuning = llvm.create_pipeline_tuning_options()
    tuning.speed_level = config.OPT
    tuning.loop_vectorization = config.LOOP_VECTORIZE
    tuning.slp_vectorization = config.SLP_VECTORIZE
    tuning.loop_unrolling = False
    tuning.loop_interleaving = False  # the unrolling of a vectorised loop
    return llvm.create_pass_builder(target_machine, tuning)


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Optimise each function of a module that joins the kernel, unless that module is the Python entry."""
        entries = [function for function in module.functions if function.name.startswith(_PYTHON_ENTRY_PREFIX)]
        if not entries:
            super()._optimize_functions(module)
        for entry in entries:
            entry.add_function_attribute("optnone")
            entry.add_function_attribute("noinline")  # LLVM demands this beside `optnone`

    def _optimize_final_module(self) -> None:
        try:
            builder = _builder_without_unrolling(self._codegen._tm)
        except (AttributeError, TypeError):  # another release of numba
            super()._optimize_final_module()
        else:
            builder.getModulePassManager().run(self._final_module, builder)


class _SubroutineLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Leave the optimising to the kernel that links the subroutine."""

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._shared_module = self._get_module_for_linking().clone()  # callers get the bodies from this copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = llvm.Linkage.available_externally  # so that no machine code is made for it
        super()._finalize_final_module()


class KernelCompiler(UnsignedIndexCompiler):
    library_class: type[JITCodeLibrary] = _KernelLibrary

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = self.library_class(self.state.targetctx.codegen(), self.library_class.__name__)
        self.state.library.enable_object_caching()


class SubroutineCompiler(KernelCompiler):
    library_class = _SubroutineLibrary
