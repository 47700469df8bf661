"""The kinds of file that a kernel's `source` may list, by the endings of their names."""

CPP_SUFFIXES = (".cpp", ".cc", ".cxx")
HEADER_SUFFIXES = (".h", ".hpp", ".hh")
COMPILED_SUFFIXES = (".c", *CPP_SUFFIXES)


def is_cpp(name: str) -> bool:
    return name.endswith(CPP_SUFFIXES)


def is_header(name: str) -> bool:
    return name.endswith(HEADER_SUFFIXES)


def is_compiled(name: str) -> bool:
    """Return whether a file is C or C++ that becomes an object of its own."""
    return name.endswith(COMPILED_SUFFIXES)
