"""The names in C++ source, found without parsing it. Only the plain forms are seen, and the rest is passed over."""

import re

from toolchain.firmware.emitting.c_scan import code_of, file_scope_tokens, statics_in, variables_of

_LINKAGE = re.compile(r'\bextern\s*"C(?:\+\+)?"\s*\{?')
_CLASS_KEYWORDS = frozenset(("class", "struct", "union"))
_NOT_PLAIN_C = frozenset(("using", "template", "namespace", "class", "enum", "operator", "<", ":", "&"))
_NOT_A_FUNCTIONS_NAME = frozenset(("operator", "decltype", "noexcept", "alignas", "requires", "sizeof"))


def _as_c(text: str) -> str:
    """Return the code with `constexpr` as `const`, and with what `extern "C" { }` encloses at file scope."""
    return re.sub(r"\bconstexpr\b", "const", code_of(_LINKAGE.sub(" ", text)))


def _is_function(head: list[str]) -> bool:
    return "(" in head and ("=" not in head or "operator" in head or "template" in head)


def _declarations(code: str) -> list[list[str]]:
    """Return the declarations at file scope. The body of a function or a namespace ends one, as a semicolon does."""
    declarations: list[list[str]] = [[]]
    for token in file_scope_tokens(code):
        current = declarations[-1]
        if token != ";":
            current.append(token)
        if token == ";" or (token == "{" and (_is_function(current) or "namespace" in current)):
            declarations.append([])
    return [declaration for declaration in declarations if declaration]


def _defined_name(declaration: list[str]) -> str | None:
    """Return the namespace, class or free function that a declaration defines, if other files can link to it."""
    if "{" not in declaration or "static" in declaration:
        return None
    head = declaration[: declaration.index("{")]
    if "namespace" in head:
        return next(iter(head[head.index("namespace") + 1 :]), None)
    if "(" in head:
        place = head.index("(") - 1
        is_member = head[place - 1 : place] in ([":"], ["~"])
        is_plain = "=" not in head and not is_member and _NOT_A_FUNCTIONS_NAME.isdisjoint(head[: place + 1])
        return head[place] if is_plain and place > 0 else None
    places = [place for place, token in enumerate(head[:-1]) if token in _CLASS_KEYWORDS]
    is_specialisation = bool(places) and "<" in head[places[-1] :] and ":" not in head[places[-1] :]
    return head[places[-1] + 1] if places and not is_specialisation else None


def cpp_definitions_in(text: str) -> set[str]:
    """Return the names at file scope that two applications in one program must not share."""
    declarations = _declarations(_as_c(text))
    names = set(map(_defined_name, declarations))
    for declaration in declarations:
        if "extern" in declaration and "=" in declaration:  # without `extern`, a constant is the file's own
            names.update(variable.name for variable in variables_of(declaration))
    return {name for name in names if name and name.isidentifier() and name != "std"}


def cpp_writable_variables_in(text: str) -> list[str]:
    """Return the variables that outlast a call, among those that are declared as in C."""
    code = _as_c(text)
    declarations = [*_declarations(code), *statics_in(code)]
    plain = [own for own in declarations if _NOT_PLAIN_C.isdisjoint(own) and ("(" not in own or "=" in own)]
    variables = (variable for declaration in plain for variable in variables_of(declaration))
    return list(dict.fromkeys(variable.name for variable in variables if not variable.is_const))
