"""The names in C source, found without preprocessing it. A name that a macro pastes together is not seen."""

import re
from typing import NamedTuple

_COMMENT_OR_LITERAL = re.compile(r"""/\*.*?(?:\*/|\Z)|//[^\n]*|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?""", re.DOTALL)
_DIRECTIVE = re.compile(r"^[ \t]*#(?:\\\n|[^\n])*", re.MULTILINE)
_NAME = re.compile(r"\b[A-Za-z_]\w*", re.ASCII)
_TOKEN = re.compile(r"\w+|[^\w\s]", re.ASCII)
_MACRO_DEFINITION = re.compile(r"^[ \t]*#[ \t]*define[ \t]+(\w+)", re.MULTILINE)
_FRACTION = re.compile(r"(?<![\w.])(\d+\.|\.\d|\d+[eE][-+]?\d)")
_STATIC_STATEMENT = re.compile(r"(?:(?:const|volatile)\s+)*\bstatic\b[^;{}]*")
_OPENING = frozenset("([{")
_CLOSING = frozenset(")]}")
_ANNOTATIONS = frozenset(("__attribute__", "__asm__", "asm", "_Alignas", "_Static_assert", "__typeof__"))
_TAG_KEYWORDS = frozenset(("struct", "union", "enum"))


class Variable(NamedTuple):
    name: str
    is_const: bool


def code_of(text: str) -> str:
    """Return a C text without its comments and literals."""
    return _COMMENT_OR_LITERAL.sub(" ", text)


def names_in(text: str) -> set[str]:
    """Return the names that a C text uses outside comments and strings."""
    return set(_NAME.findall(code_of(text)))


def has_fractions(text: str) -> bool:
    """Return whether a C text has a floating-point literal."""
    return bool(_FRACTION.search(code_of(text)))


def file_scope_tokens(text: str) -> list[str]:
    """Return the tokens of a C text at file scope.

    Each outermost pair of brackets stands as its opening one, and `(*name)` as `*name[`.
    """
    tokens = _TOKEN.findall(_DIRECTIVE.sub("", code_of(text)))
    outer: list[str] = []
    depth = 0
    is_annotation = False
    for place, token in enumerate(tokens):
        if token in _CLOSING:
            depth = max(depth - 1, 0)
            continue
        if depth == 0 and token in _ANNOTATIONS:
            is_annotation = True
            continue
        if depth == 0 and not is_annotation:
            if token == "(" and tokens[place + 1 : place + 2] == ["*"]:
                is_const = tokens[place + 2 : place + 3] == ["const"]
                outer += tokens[place + 1 : place + (4 if is_const else 3)]
                outer.append("[")  # so it is a variable, whatever follows
            else:
                outer.append(token)
        if token in _OPENING:
            depth += 1
            is_annotation = False
    return outer


def _is_function(declaration: list[str]) -> bool:
    return declaration[-2:] == ["(", "{"] and "=" not in declaration


def _declarations(text: str) -> list[list[str]]:
    declarations: list[list[str]] = [[]]
    for token in file_scope_tokens(text):
        if token != ";":
            declarations[-1].append(token)
        if token == ";" or _is_function(declarations[-1]):
            declarations.append([])
    return declarations


def variables_of(declaration: list[str]) -> list[Variable]:
    """Return the variables that a declaration defines. A type, a prototype or an `extern` declaration has none."""
    if "typedef" in declaration or ("extern" in declaration and "=" not in declaration):
        return []
    variables = []
    is_in_value = False
    is_type_const = False
    is_pointer_const = None  # unless this one is a pointer
    for before, token, after in zip(["", *declaration], declaration, [*declaration[1:], ","], strict=False):
        is_in_value = token == "=" or (is_in_value and token != ",")
        if is_in_value:
            continue
        if token in (",", "*"):
            is_pointer_const = False if token == "*" else None
        elif token == "const" and is_pointer_const is None:
            is_type_const = True
        elif token == "const":
            is_pointer_const = True
        elif after in ("=", "[", ",") and before not in ("", *_TAG_KEYWORDS) and _NAME.fullmatch(token):
            variables.append(Variable(token, is_type_const if is_pointer_const is None else is_pointer_const))
    return variables


def definitions_in(text: str, only_external: bool = False) -> set[str]:
    """Return the functions and variables that a C text defines at file scope."""
    names: set[str] = set()
    for declaration in _declarations(text):
        if only_external and "static" in declaration:
            continue
        if _is_function(declaration):
            names.update(filter(_NAME.fullmatch, declaration[-3:-2]))
        else:
            names.update(variable.name for variable in variables_of(declaration))
    return names - set(_MACRO_DEFINITION.findall(text))


def statics_in(text: str) -> list[list[str]]:
    """Return the declarations with `static`, wherever they stand."""
    statements = _STATIC_STATEMENT.findall(_DIRECTIVE.sub("", code_of(text)))
    return [_declarations(statement)[0] for statement in statements]


def writable_variables_in(text: str) -> list[str]:
    """Return the variables without `const` that outlast a call: at file scope, or `static` in a function."""
    declarations = [*_declarations(text), *statics_in(text)]
    variables = (variable for own in declarations if not _is_function(own) for variable in variables_of(own))
    return list(dict.fromkeys(variable.name for variable in variables if not variable.is_const))
