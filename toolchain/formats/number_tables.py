"""Tables of numbers as text, in the forms in which spreadsheets and scripts save them."""

import re
from collections.abc import Callable
from pathlib import Path

from toolchain.apps.formulas import FormulaError
from toolchain.errors import InputError
from toolchain.formats.text import read_text

MOST_TABLE_BYTES = 64 * 2**20

_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,20}")
_NOT_DATA = re.compile(r"#.*|\Asep=.")  # a comment, or Excel's note of its separator
_FAILED_CELL = re.compile(r"#(N/A|[A-Z/0]+[!?])")  # as a spreadsheet saves a formula that has no value
_ONE_COMMA = r"[-+]?[0-9]+,[0-9]+(?:[eE][-+]?[0-9]+)?"
_DECIMAL_COMMA = re.compile(_ONE_COMMA)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_IN_BRACKETS = re.compile(r"\(\s*[0-9.,]+\s*\)")
_COLUMN_OF_DECIMALS = re.compile(rf"(?:\s*+(?:{_ONE_COMMA}|[-+]?[0-9]+)(?=\s|\Z))++\s*")


def number_of(text: str, otherwise: Callable[[str], float]) -> float:
    """Return a plain number exactly. Other text, such as a formula, goes to `otherwise`."""
    if _WHOLE_NUMBER.fullmatch(text):
        return int(text)
    try:
        return float(text)
    except ValueError:
        return otherwise(text)


def _cells(line: str, separator: str) -> list[str]:
    """Split at the separator and at spaces, but not inside quotes. An empty cell between two others stays."""
    cells = []
    for part in re.findall(rf'(?:^|{separator})((?:"[^"]*"|[^{separator}])*)', line.strip().strip(separator)):
        cells += [cell.strip("\"' ") for cell in re.findall(r'"[^"]*"|\S+', part)] or [""]
    return cells


def _separator(text: str) -> str:
    """Return the sign between cells. Commas are decimal only if another sign does that."""
    if ";" in text and all(_DECIMAL_COMMA.fullmatch(cell) for cell in re.split(r'[;\s"]+', text) if "," in cell):
        is_only_at_line_ends = not re.search(r";[ \t]*\S", text)  # as MATLAB writes a matrix
        if not (is_only_at_line_ends and "," in text):
            return ";"
    if re.search(r"\S\t+\S", text) and not re.search(r",\s|\s,", text):
        return "\t"
    return ","


def _plain(cell: str, has_decimal_commas: bool) -> str:
    """Return a cell's text with a decimal point. Refuse what different readers would take for different numbers."""
    if not cell:
        raise FormulaError("a cell is empty", "write 0 in it")
    if _IN_BRACKETS.fullmatch(cell):
        raise FormulaError(f"{cell} may be a negative number, as accountants write it", "write it without brackets")
    if _THOUSANDS.fullmatch(cell) and not has_decimal_commas:
        raise FormulaError(f"the comma in {cell} may be a decimal comma, or mark thousands", "save plain numbers")
    return cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) else cell


def may_have_decimal_commas(path: Path) -> bool:
    """Return whether a table that was read with commas between its cells may be a column of numbers such as 0,25."""
    text = _NOT_DATA.sub("", read_text(path, MOST_TABLE_BYTES))
    return "," in text and "\t" not in text and bool(_COLUMN_OF_DECIMALS.fullmatch(text))


def read_table(path: Path, formula: Callable[[str], float]) -> list[list[float]]:
    """Return the rows that are not blank. `formula` evaluates a cell that is no plain number."""
    text = read_text(path, MOST_TABLE_BYTES)
    if failed := _FAILED_CELL.search(text):
        line = text.count("\n", 0, failed.start()) + 1
        raise InputError(f"a cell holds the spreadsheet's error {failed[0]}", "correct its formula", path, line)
    text = _NOT_DATA.sub("", text).replace("\N{MINUS SIGN}", "-")
    separator = _separator(text)
    if separator == ",":
        text = text.replace(";", ",")  # beside commas, a semicolon parts cells too
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip(",; \t")}
    cells = {number: _cells(line, separator) for number, line in lines.items()}
    with_commas = (cell for row in cells.values() for cell in row if _DECIMAL_COMMA.fullmatch(cell))
    has_decimal_commas = any(not _THOUSANDS.fullmatch(cell) for cell in with_commas)
    rows = []
    for number, row in cells.items():
        try:
            rows.append([number_of(_plain(cell, has_decimal_commas), formula) for cell in row])
        except FormulaError as error:
            raise InputError(error.cause, error.remedy, path, number) from None
    return rows
