"""Write DOT."""


def quote(text: str) -> str:
    """Return a DOT string that Graphviz shows as this very text."""
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
    return f'"{escaped}"'


def digraph(name: str, statements: list[str]) -> str:
    body = "".join(f"  {statement};\n" for statement in ["node [shape=box]", *statements])
    return f"digraph {quote(name)} {{\n{body}}}\n"
