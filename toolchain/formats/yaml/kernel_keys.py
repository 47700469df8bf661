"""Read the keys of a kernel's entry that need more than the schema's checks. Faults are noted in the document."""

from toolchain.apps.calls import Place
from toolchain.apps.formulas import Calculator, FormulaError, UnknownNameError
from toolchain.apps.layouts import LAYOUTS
from toolchain.apps.model import LEAST_ARG, MOST_ARG, Formula, Kernel, Slices, element_bytes
from toolchain.errors import suggest
from toolchain.formats.yaml import quantities
from toolchain.formats.yaml.document import Document
from toolchain.formats.yaml.schema import InputPortSpec, KernelSpec

_NOT_FOR_WHOLE_PORTS = ("consume", "window", "before", "start", "carry", "skip", "produce", "bottom_up", "columns")


def check_layout(name: str | None, kernel: Kernel, document: Document, place: Place) -> None:
    """Note a layout that does not exist, or that is meant for another kind of kernel."""
    if name is None:
        return
    if name not in LAYOUTS:
        document.note(place, f"unknown layout {name!r}", suggest(name, LAYOUTS))
        return
    layout = LAYOUTS[name]
    lacking = [f"the arg {arg!r}" for arg in layout.args if arg not in kernel.args]
    lacking += [f"the input {port!r}" for port in layout.ports if port not in (own.name for own in kernel.inputs)]
    if lacking:
        document.note(
            place, f"the layout {name!r} needs {lacking[0]}", "use it only for the layer that it is named after"
        )


def _check_input_keys_agree(name: str, port: InputPortSpec, document: Document, place: Place) -> None:
    if port.start is not None and port.before is not None:
        document.note((*place, "start"), f"the port {name!r} has both `start` and `before`", "remove one")
    if port.carry and port.bottom_up:
        document.note(
            (*place, "carry"), f"the port {name!r} goes from the bottom up, so it cannot `carry`", "remove one"
        )
    if port.formula is not None and not (port.whole and port.width and element_bytes(port.type)):
        cause = f"the port {name!r} has a `formula`, but is no table of a known shape"
        document.note((*place, "formula"), cause, "give it `whole: true`, a `width` and a fixed type")


def check_keys_agree(spec: KernelSpec, document: Document, place: Place) -> None:
    """Note the keys that make no sense together."""
    if spec.keep_state and "state" not in spec.model_fields_set:
        document.note((*place, "keep_state"), "there is no state to keep", "give the kernel `state`, in bytes")
    if spec.expansion and (len(spec.inputs), len(spec.out), list(spec.args)) != (1, 1, ["turns"]):
        cause = "a rotation has one input, one output and the arg `turns`"
        document.note((*place, "expansion"), cause, "use the library's `rotate`")
    for name in spec.fixed_args:
        if spec.args.get(name) is None:
            document.note((*place, "fixed_args"), f"{name!r} is no arg with a default", "give it one under `args`")
    for side, ports in (("in", spec.inputs), ("out", spec.out)):
        for name, port in ports.items():
            for key in _NOT_FOR_WHOLE_PORTS:
                if port.whole and key in port.model_fields_set:
                    document.note(
                        (*place, side, name, key), f"the whole port {name!r} cannot have `{key}`", "remove it"
                    )
    for name, source in spec.inputs.items():
        _check_input_keys_agree(name, source, document, (*place, "in", name))
    for name, output in spec.out.items():
        at = (*place, "out", name, "combine")
        if output.combine and not output.whole:
            document.note(at, f"only a whole output can `combine`, and {name!r} is not", "add `whole: true`")
        elif output.combine and output.type.startswith("f"):
            cause = f"`combine` cannot take {output.type}: with floats, the stripes' order would change the result"
            document.note(at, cause, "use an integer type, or remove `combine`, which keeps the node on one core")


def read_slices(spec: KernelSpec, document: Document, place: Place) -> Slices | None:
    given = spec.slices
    if given is None:
        return None
    if given.of not in spec.args:
        document.note((*place, "of"), f"the kernel has no arg {given.of!r}", suggest(given.of, spec.args))
    for key, ports in (("constants", given.constants), ("pixels", given.pixels)):
        for port in ports:
            if port not in spec.inputs:
                document.note((*place, key), f"the kernel has no input {port!r}", suggest(port, spec.inputs))
    for port in set(given.packed).difference(given.constants):
        document.note((*place, "packed"), f"{port!r} is not among the `constants`", suggest(port, given.constants))
    pixel_types = {port.type for name, port in spec.inputs.items() if name in given.pixels}
    if [port.type for port in spec.out.values()] != ["i8"] or pixel_types - {"i8"}:
        document.note(place, "`slices` need one output, of i8, and `pixels` of i8", "change the ports, or remove them")
    return Slices(given.of, tuple(given.constants), tuple(given.pixels), given.step, tuple(given.packed))


def arg_defaults(spec: KernelSpec, document: Document, place: Place) -> dict[str, Formula | None]:
    """Return the defaults of a kernel's args. A default that uses names stays a formula, for each node to evaluate."""
    defaults: dict[str, Formula | None] = dict.fromkeys(spec.args)
    for arg, formula in spec.args.items():
        if formula is None:
            continue
        try:
            defaults[arg] = Calculator().whole(formula, {}, f"the default of {arg!r}", LEAST_ARG, MOST_ARG)
        except UnknownNameError:
            defaults[arg] = formula
        except FormulaError as error:
            document.note((*place, "args", arg), error.cause, error.remedy)
    return defaults


def size_or_formula(text: str) -> Formula:
    try:
        return quantities.size(text)
    except ValueError:
        return text
