"""A DOT file whose syntax is sound. Errors and warnings here point at a token."""

import re
from pathlib import Path

import numpy as np

from toolchain.errors import InputError, warn
from toolchain.formats.graphs.dot.grammar import MOST_DEPTH, PARSED, TOO_DEEP, parse_tokens
from toolchain.formats.graphs.dot.scanner import (
    CLOSE_BRACE,
    CLOSE_BRACKET,
    DASHES,
    END,
    GRAPH,
    OPEN_BRACE,
    OPEN_BRACKET,
    SEMICOLON,
    UNCLOSED,
    scan,
)
from toolchain.jit.types import Array

CHARACTERS_QUOTED = 40
_WORD = re.compile(rb"[^\s\[\]{};,=]{1,%d}|.|$" % CHARACTERS_QUOTED, re.DOTALL)
_SHAPE = "a DOT file reads `digraph { a -> b; }`; quote names that hold other signs"
_QUOTE_VALUE = 'write each attribute as name=value, and quote a value such as "5e-07"'


class DotDocument:
    def __init__(self, data: bytes, path: Path) -> None:
        self.path = path
        self._data = data
        self._scanned = scan(data)
        self.tokens = self._scanned.tokens
        self.symbols = self._scanned.symbols
        outcome, self.parse = parse_tokens(self.tokens)
        if outcome == TOO_DEEP:
            cause = f"subgraphs nest deeper than the limit of {MOST_DEPTH}"
            raise self.error(self.parse.cursor.at, cause, "flatten them")
        if outcome != PARSED:
            raise self._syntax_error(self.parse.cursor.at)
        self._warn_of_doubtful_names()

    def playing(self, part: int) -> Array:
        """Return the tokens that play this part."""
        return np.flatnonzero(self.parse.part == part)

    def text(self, token: int) -> str:
        """Return the text of a token that is a name."""
        return self.symbols[self.tokens[token]].decode()

    def error(self, token: int, cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, self.path, self._line_at(self._scanned.place[token]))

    def warn(self, token: int, message: str) -> None:
        warn(message, self.path, self._line_at(self._scanned.place[token]))

    def _line_at(self, place: int) -> int:
        return self._data.count(b"\n", 0, place) + 1

    def _word_at(self, place: int) -> str:
        word = _WORD.match(self._data, place)
        return word[0].decode(errors="replace") if word else ""

    def _syntax_error(self, at: int) -> InputError:
        token = self.tokens[at]
        before = self.tokens[:at]
        if token in (END, UNCLOSED):
            cause = "the file ends inside a graph, string or comment"
            return self.error(at, cause, "close it; the file may be cut short")
        if token == DASHES or (token == GRAPH and OPEN_BRACE not in before):
            return self.error(at, "the graph is undirected", "write `digraph` and `->`")
        if np.sum(before == OPEN_BRACKET) > np.sum(before == CLOSE_BRACKET):
            remedy = _QUOTE_VALUE
        elif np.sum(before == OPEN_BRACE) == np.sum(before == CLOSE_BRACE) > 0:
            remedy = "remove all that follows the graph's closing brace"
        elif token == SEMICOLON:
            remedy = "complete the statement before it, or remove it"
        else:
            remedy = _SHAPE
        return self.error(at, f"unexpected {self._word_at(self._scanned.place[at])!r}", remedy)

    def _warn_of_doubtful_names(self) -> None:
        touching_at = self._scanned.touching_at
        if touching_at is not None:
            message = (
                f"{self._word_at(touching_at)!r} splits into several names, as in Graphviz; quote it to keep it whole"
            )
            warn(message, self.path, self._line_at(touching_at))
        no_break_at = self._scanned.no_break_at
        if no_break_at is not None:
            message = "a no-break space is read as a space, though Graphviz takes it for a letter"
            warn(message, self.path, self._line_at(no_break_at))
