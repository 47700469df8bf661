"""A plan for this computer, in which the plain kernel stands in for each variant that does not compile here."""

import tempfile
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from toolchain.apps.model import Application, Kernel
from toolchain.apps.variants import with_plain_c
from toolchain.errors import InputError, warn
from toolchain.firmware.board_ports import load_port
from toolchain.firmware.building.build import FileFlags, compile_sources, prepared_compiler
from toolchain.firmware.building.objects import defined_functions, is_elf
from toolchain.firmware.emitting.kernels import kernels_of
from toolchain.firmware.emitting.naming import Naming
from toolchain.firmware.emitting.sources import make_firmware
from toolchain.firmware.running.bench import blocks_for_twin
from toolchain.schedule.plan.plan import Plan, make_plan

# A compiler that only warns of an unknown intrinsic would leave the failure to the linker.
_REFUSE_UNKNOWN_FUNCTIONS = FileFlags(kernels=["-Werror=implicit-function-declaration"])


def replaceable_kernels(app: Application) -> list[Kernel]:
    """Return the chosen variants whose plain kernel reads the same data."""
    return [kernel for kernel in kernels_of(app) if kernel.plain]


def as_plain(app: Application, kernels: Collection[Kernel]) -> Application:
    """Return the application with the plain C in place of these variants' own."""
    return with_plain_c(app, {kernel.name: kernel.plain for kernel in kernels if kernel.plain})


def _not_compiling(plan: Plan, suspects: Sequence[Kernel], parent: Path, flags: Sequence[str]) -> list[Kernel]:
    """Return those of the kernels whose files fail to compile on this computer, or leave their function out."""
    port = load_port("posix")
    firmware = make_firmware(plan, port, Naming())
    folder = Path(tempfile.mkdtemp(dir=parent))
    compiler = prepared_compiler(firmware, port, folder, flags)
    entries = {entry.name: entry for entry in firmware.manifest.kernels}

    def compiles(kernel: Kernel) -> bool:
        entry = entries[kernel.name]
        try:
            objects = compile_sources(entry.units, firmware.manifest, port, compiler, _REFUSE_UNKNOWN_FUNCTIONS)
        except InputError:
            return False
        return any(not is_elf(path) or entry.symbol in defined_functions(path) for path in objects.values())

    return [kernel for kernel in suspects if not compiles(kernel)]


def plan_for_host(plan: Plan, folder: Path, flags: Sequence[str]) -> Plan:
    """Return the plan as this computer can run it, with the same blocks and runs. Warn of each kernel that stands in."""
    suspects = [kernel for kernel in replaceable_kernels(plan.app) if not kernel.is_the_tools]
    foreign = _not_compiling(plan, suspects, folder, flags) if suspects else []
    if not foreign:
        return plan
    for kernel in foreign:
        cause = f"the variant {kernel.name!r} does not compile on this computer"
        warn(f"{cause}, so the plain kernel runs here in its place", next(iter(kernel.sources)))
    app = as_plain(plan.app, foreign)
    machine, arrays, blocks = blocks_for_twin(plan, app, load_port("posix"))  # a plain kernel may need more scratch
    return replace(make_plan(app, machine, arrays, blocks, plan.runs), may_overfill=plan.may_overfill)
