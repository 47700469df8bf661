"""Bring the manual up to date with the code: its generated tables, and the output that its examples show.

A page asks for generated text with `<!-- generated: NAME ARGUMENT -->`, and `<!-- end -->` closes that. The result is
committed, so that the pages read well without the site, and `tests/test_docs.py` fails when it is out of date.
"""

import argparse
import re
from pathlib import Path

import c_reference
import cli_reference
import python_reference
import yaml_reference
from markdown_tables import table

from examples import all_pages, pages_with_examples, with_real_outputs
from toolchain.report.memory_use import CONTENT_TITLES
from toolchain.report.transfer_parts import PARTS

_REGION = re.compile(r"^(<!-- generated: (?P<request>[\w ]+) -->\n).*?^<!-- end -->$", re.MULTILINE | re.DOTALL)


def _transfer_parts() -> str:
    return table(
        ["part", "in the JSON", "why"], ([part.title, f"`{key}`", part.meaning] for key, part in PARTS.items())
    )


def _memory_contents() -> str:
    return table(["key", "in the report"], ([f"`{key}`", title] for key, title in CONTENT_TITLES.items()))


_GENERATORS = {
    "keys": yaml_reference.keys,
    "library": yaml_reference.library,
    "commands": cli_reference.commands,
    "python": python_reference.python,
    "functions": c_reference.functions,
    "struct": c_reference.struct,
    "transfer_parts": _transfer_parts,
    "memory_contents": _memory_contents,
}


def with_generated_text(text: str) -> str:
    def filled(region: re.Match[str]) -> str:
        name, *arguments = region["request"].split()
        return f"{region[1]}\n{_GENERATORS[name](*arguments)}\n\n<!-- end -->"

    return _REGION.sub(filled, text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("pages", type=Path, nargs="*", help="by default, all")
    for page in [page.resolve() for page in parser.parse_args().pages] or all_pages():
        text = with_generated_text(page.read_text(encoding="utf-8"))
        page.write_text(with_real_outputs(text) if page in pages_with_examples() else text, encoding="utf-8")


if __name__ == "__main__":
    main()
