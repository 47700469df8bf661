"""A kernel's `defines`, as C must see them. Its preprocessor takes any word that it does not know for 0."""

import re
from collections.abc import Container

from toolchain.apps.model import Kernel
from toolchain.errors import warn
from toolchain.firmware.emitting.c_scan import names_in

_SWITCHES = {"true": "1", "false": "0"}
_OLDER_SWITCHES = {"yes": "1", "on": "1", "no": "0", "off": "0"}  # of YAML 1.1; a kernel may give these its own meaning


def _tests_if_defined(text: str, macro: str) -> bool:
    """Return whether the C asks for the macro's presence, and neither tests its value nor gives it a default."""
    questions = len(re.findall(rf"(?:#\s*ifn?def\s+|\bdefined[\s(]+){macro}\b", text))
    return questions > 0 and not re.search(
        rf"#\s*(?:el)?if\b.*(?<!defined[ (])\b{macro}\b|#\s*define\s+{macro}\b", text
    )


def defines_in_c(kernel: Kernel, params: Container[str]) -> dict[str, str]:
    """Return each macro's value, with 1 or 0 for a switch. Warn of those that C would still misread."""
    if not kernel.dependencies.defines:
        return {}
    text = "\n".join(kernel.sources.values())
    known = names_in(text) | set(kernel.dependencies.defines)
    has_unseen_headers = bool(kernel.dependencies.include_dirs)
    source = next(iter(kernel.sources))
    values = {}
    for macro, written in kernel.dependencies.defines.items():
        values[macro] = _SWITCHES.get(written.lower(), written)
        is_unknown = written not in known
        if is_unknown and written.lower() in _OLDER_SWITCHES and not has_unseen_headers:
            values[macro] = _OLDER_SWITCHES[written.lower()]
        elif is_unknown and written.lower() in _OLDER_SWITCHES:
            warn(
                f"{macro} is defined as {written}, which #if takes for 0 unless a header says otherwise; write true or false",
                source,
            )
        elif is_unknown and written in params:
            warn(
                f"{macro} is defined as {written}, but C knows no params; give the number, or pass it in `args`", source
            )
        is_switched_off = values[macro] == "0" and written != "0"
        if is_switched_off and _tests_if_defined(text, macro):
            warn(f"{macro} is {written}, but the C only asks whether it is defined, which it is; use #if", source)
    return values
