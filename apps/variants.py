"""An application in which some nodes run a variant of their kernel.

A chosen variant becomes a kernel of its own, such as `scale@arm_mve`, and its weights become constants of their own.
So no later pass knows of variants, and a stored mapping holds the weights beside the C that reads them.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from toolchain.apps.calls import AppError, Call, Fault
from toolchain.apps.formulas import Calculator, FormulaError
from toolchain.apps.languages import is_compiled
from toolchain.apps.layouts import LAYOUTS
from toolchain.apps.layouts.records import Packed
from toolchain.apps.model import (
    VARIANT_MARK,
    Application,
    Formula,
    InputPort,
    Kernel,
    Node,
    OutputPort,
    Plain,
    Stream,
    Variant,
)
from toolchain.apps.rewriting import NewNames, built_again, built_alone, call_of
from toolchain.apps.variables import variables_of


def variant_name(kernel: str, variant: str) -> str:
    """Return the name under which a variant has its costs, and becomes a kernel."""
    return f"{kernel}{VARIANT_MARK}{variant}"


def _with_own_function(chosen: Kernel, plain: Kernel) -> Kernel:
    """Rename a variant's function if another file defines the plain one under that name. A firmware may hold both."""
    shares_a_file = any(is_compiled(name) and name in plain.sources for name in chosen.sources)
    if shares_a_file or chosen.function is None or chosen.function != plain.function:
        return chosen
    function = re.sub(r"\W", "_", chosen.function + chosen.name.removeprefix(plain.name), flags=re.ASCII)
    defines = {**chosen.dependencies.defines, chosen.function: function}
    return replace(chosen, function=function, dependencies=replace(chosen.dependencies, defines=defines))


def _as_kernel(kernel: Kernel, variant: Variant) -> Kernel:
    chosen = replace(
        kernel,
        name=variant_name(kernel.name, variant.name),
        function=variant.function,
        sources=variant.sources,
        code_bytes=variant.code_bytes,
        cycles=variant.cycles,
        cycles_per_firing=variant.cycles_per_firing,
        elements=variant.elements,
        stack_bytes=variant.stack_bytes,
        scratch=variant.scratch,
        variants=(),
        isa=variant.isa,
        plain=Plain(kernel.function, kernel.sources, kernel.scratch) if kernel.sources else None,
    )
    return _with_own_function(chosen, kernel)


def _several_at_once(app: Application, node: Node, call: Call, kernel: Kernel, count: Formula) -> Call:
    """Return a call whose ports take and make the lines of so many firings. The plain C cannot stand in for that."""
    inputs = []
    for port in kernel.inputs:
        window = f"({port.window or port.consume}) + (({count}) - 1) * ({port.consume})"
        inputs.append(port if port.whole else replace(port, consume=f"({count}) * ({port.consume})", window=window))
    outputs: list[OutputPort] = []
    lines = {}  # the last firing may drop some
    for output, stream in zip(kernel.outputs, node.outputs, strict=True):
        if not output.whole:
            arg = f"output{len(outputs)}_lines"
            lines[arg] = app.streams[stream].lines
            output = replace(output, produce=f"({count}) * ({output.produce})", lines=arg)
        outputs.append(output)
    args = {**kernel.args, **dict.fromkeys(lines)}
    kernel = replace(kernel, inputs=tuple(inputs), outputs=tuple(outputs), args=args, plain=None)
    return replace(call, kernel=kernel, args={**call.args, **lines})


def _reading_packed(kernel: Kernel, packed: Packed, step: int) -> Kernel:
    """Return a variant's kernel as it reads rearranged weights, each as one whole line.

    The plain C cannot read those. They can be sliced only in steps of so many channels.
    """
    inputs = [
        InputPort(port.name, port.type, whole=True) if port.name in packed.constants else port for port in kernel.inputs
    ]
    args = {**kernel.args, **dict.fromkeys(packed.args)}
    slices = kernel.slices and replace(kernel.slices, step=step, packed=tuple(packed.constants))
    return replace(kernel, inputs=tuple(inputs), args=args, slices=slices, plain=None)


def _meets_condition(app: Application, node: Node, variant: Variant) -> bool:
    try:
        return variant.when is None or bool(Calculator().number(variant.when, variables_of(app, node)))
    except FormulaError as error:
        raise AppError([Fault(f"node {node.name!r}: {error.cause}", error.remedy, ())]) from None


class _Chooser:
    """A maker of the calls of variants, and of the constants that they read."""

    def __init__(self, app: Application) -> None:
        self.constants: dict[str, Stream] = {}  # the new ones
        self._app = app
        self._names = NewNames.beside(app)
        self._name_of: dict[tuple[str, bytes], str] = {}  # by a constant's name and its new content

    def _rearranged(self, constant: Stream, content: bytes, variant: Variant) -> str:
        """Return the name of a constant's new form. Nodes that shared the old one share that too."""
        if (constant.name, content) not in self._name_of:
            name = self._names.take(constant.name, VARIANT_MARK + variant.isa)
            width = constant.width * len(content) // constant.line_bytes
            self.constants[name] = replace(constant, name=name, width=width, lines=1, content=content)
            self._name_of[constant.name, content] = name
        return self._name_of[constant.name, content]

    def _with_layout(self, node: Node, call: Call, kernel: Kernel, variant: Variant) -> Call | None:
        """Return a call that reads its weights in a variant's layout, or None if that cannot hold them."""
        layout = LAYOUTS[variant.layout or ""]
        streams = {
            port.name: self._app.streams[use.stream] for port, use in zip(kernel.inputs, node.inputs, strict=False)
        }
        contents = {port: content for port in layout.ports if (content := streams[port].content) is not None}
        packed = layout.pack(call.args, contents) if len(contents) == len(layout.ports) else None
        if packed is None:
            return None
        inputs = [
            self._rearranged(stream, packed.constants[port], variant) if port in packed.constants else stream.name
            for port, stream in streams.items()
        ]
        kernel = _reading_packed(kernel, packed, layout.step)
        return replace(call, kernel=kernel, inputs=inputs, args={**call.args, **packed.args})

    def call(self, node: Node, variant: Variant) -> Call | None:
        """Return the call that runs a node with a variant, or None if the variant does not take that node."""
        if not _meets_condition(self._app, node, variant):
            return None
        kernel = _as_kernel(node.kernel, variant)
        plainly = replace(call_of(self._app, node), kernel=kernel)
        call = plainly if variant.layout is None else self._with_layout(node, plainly, kernel, variant)
        if call is None or call.kernel is None or variant.at_once is None:
            return call
        return _several_at_once(self._app, node, call, call.kernel, variant.at_once)


def alone(app: Application, node: Node) -> Application:
    """Return an application of only this node."""
    return built_alone(app, node, call_of(app, node), {})


def alone_with(app: Application, node: Node, variant: Variant) -> Application | None:
    """Return an application of only this node, with this variant; or None if the variant does not take the node."""
    chooser = _Chooser(app)
    call = chooser.call(node, variant)
    return built_alone(app, node, call, chooser.constants) if call else None


def with_variants(app: Application, chosen: Mapping[int, Variant]) -> Application:
    """Return the application with these nodes' variants, where they take the node. No kernel is left with a choice."""
    if chosen:
        chooser = _Chooser(app)
        calls = [
            (chooser.call(node, chosen[number]) if number in chosen else None) or call_of(app, node)
            for number, node in enumerate(app.nodes)
        ]
        app = built_again(app, calls, chooser.constants)
    undecided = {node.kernel.name: node.kernel for node in app.nodes if node.kernel.variants}
    plain = {name: replace(kernel, variants=()) for name, kernel in undecided.items()}
    if not plain:
        return app
    nodes = [replace(node, kernel=plain.get(node.kernel.name, node.kernel)) for node in app.nodes]
    return replace(app, nodes=tuple(nodes))


def with_plain_c(app: Application, kernels: Mapping[str, Plain]) -> Application:
    """Return the application with the plain C in place of these chosen variants' own. Their costs stay."""
    calls = []
    for node in app.nodes:
        kernel = node.kernel
        if plain := kernels.get(kernel.name):
            defines = {name: value for name, value in kernel.dependencies.defines.items() if value != kernel.function}
            dependencies = replace(kernel.dependencies, defines=defines)
            kernel = replace(kernel, **vars(plain), dependencies=dependencies, plain=None)
        calls.append(replace(call_of(app, node), kernel=kernel))
    return built_again(app, calls, {})
