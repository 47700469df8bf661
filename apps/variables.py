"""The names that a kernel's formulas see in a node: the params, the node's args, and its inputs' shapes."""

import re
from collections import ChainMap
from collections.abc import Sequence

from toolchain.apps.calls import Call
from toolchain.apps.formulas import Calculator, FormulaError, Variables
from toolchain.apps.model import LEAST_ARG, MOST_ARG, Application, Kernel, Node, Stream, lanes_of

_NAME = re.compile(r"[A-Za-z_][\w.]*")


def input_shapes(kernel: Kernel, sources: Sequence[Stream]) -> dict[str, float]:
    """Return the names by which a kernel's formulas see its first inputs, which are these streams."""
    shapes: dict[str, float] = {}
    for port, stream in zip(kernel.inputs, sources, strict=False):
        shapes[f"{port.name}.width"] = stream.width
        shapes[f"{port.name}.lines"] = stream.lines
        shapes[f"{port.name}.lanes"] = lanes_of(stream.type)
    return shapes


def variables_of(app: Application, node: Node) -> Variables:
    """Return all that the formulas of a node's kernel can name."""
    shapes = input_shapes(node.kernel, [app.streams[use.stream] for use in node.inputs])
    return {**app.params, **node.args_by_name, **shapes}


def _check_requirements(kernel: Kernel, variables: Variables, calculator: Calculator) -> None:
    for condition, remedy in kernel.requires.items():
        if not calculator.number(condition, variables):
            named = (name for name in dict.fromkeys(_NAME.findall(condition)) if name in variables)
            values = " and ".join(f"{name} is {variables[name]}" for name in named) or "it is false"
            raise FormulaError(f"kernel {kernel.name!r} requires `{condition}`, but {values}", remedy)


def node_variables(
    call: Call, kernel: Kernel, sources: Sequence[Stream], params: Variables, calculator: Calculator
) -> tuple[dict[str, int], Variables]:
    """Return a call's args with their defaults, and all that its kernel's formulas can name.

    A default sees the args that are given, and the defaults before it. The fixed args come last, once the kernel's
    requirements hold, so their formulas may rely on those.
    """
    for name in call.args:
        if name not in kernel.free_args:
            known = ", ".join(kernel.free_args) or "none"
            raise FormulaError(f"kernel {kernel.name!r} has no arg {name!r}", f"its args are: {known}")
    args = dict(call.args)
    variables: Variables = ChainMap(input_shapes(kernel, sources), args, params)  # type: ignore[arg-type]

    def add_default(name: str) -> None:
        default = kernel.args[name]
        if default is None:
            raise FormulaError(f"kernel {kernel.name!r} needs the arg {name!r}", f"add `args: {{{name}: ...}}`")
        args[name] = calculator.whole(default, variables, f"the default of {name!r}", LEAST_ARG, MOST_ARG)

    for name in kernel.free_args:
        if name not in call.args:
            add_default(name)
    _check_requirements(kernel, variables, calculator)
    for name in kernel.fixed_args:
        add_default(name)
    return args, variables
