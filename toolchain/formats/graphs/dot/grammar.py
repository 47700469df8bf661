"""Check the order of the tokens, and say for each what part it plays.

    graph      = [strict] digraph [name] "{" statements "}"
    statements = { statement [";"] }
    statement  = (graph | node | edge) [name "="] lists  |  name "=" name  |  operand { "->" operand } [lists]
    operand    = node { "," node }  |  [subgraph [name]] "{" statements "}"
    node       = name [":" name [":" name]]
    lists      = "[" { name "=" name ["," | ";"] } "]" [lists]

Statements, operands and pairs of braces are known by the index of their first token.
"""

from typing import NamedTuple

import numpy as np

from toolchain.formats.graphs.dot.scanner import (
    ARROW,
    CLOSE_BRACE,
    CLOSE_BRACKET,
    COLON,
    COMMA,
    DIGRAPH,
    EDGE,
    END,
    EQUALS,
    GRAPH,
    NODE,
    OPEN_BRACE,
    OPEN_BRACKET,
    SEMICOLON,
    STRICT,
    SUBGRAPH,
)
from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bytes, Int32s, Record, int32s

MOST_DEPTH = 100

# The parts that a token can play; 0 for none that matters.
MENTION = 1  # the name of a node
KEY = 2  # of an attribute in a list; its value is two tokens on
OPENING = 3  # a brace
LINK = 4  # an arrow

# Outcomes.
PARSED = 0
UNEXPECTED = 1
TOO_DEEP = 2


class _Cursor(Record):
    at: int  # a token
    depth: int  # of the open braces, with the graph's own as 0


class Parse(NamedTuple):
    tokens: Int32s
    cursor: _Cursor
    # By token.
    part: Bytes
    statement: Int32s  # for a token that plays a part: the statement that it is in
    brace: Int32s  # for a statement's first token: the opening brace that it is in
    end: Int32s  # for an operand's first token: the token after its last
    left: Int32s  # for an arrow: the operand before it
    # By depth: what is under way within each open brace.
    open_brace: Int32s
    open_statement: Int32s
    open_operand: Int32s


@inlined
def _accept(parse: Parse, token: int) -> bool:
    if parse.tokens[parse.cursor.at] != token:
        return False
    parse.cursor.at += 1
    return True


@inlined
def _accept_name(parse: Parse) -> bool:
    if parse.tokens[parse.cursor.at] < 0:
        return False
    parse.cursor.at += 1
    return True


@inlined
def _mark_last(parse: Parse, part: int) -> None:
    """Give a part to the token that was just accepted."""
    parse.part[parse.cursor.at - 1] = part
    parse.statement[parse.cursor.at - 1] = parse.open_statement[parse.cursor.depth]


@subroutine
def _lists(parse: Parse) -> bool:
    """Parse any number of attribute lists.

    This and the following functions return False at a token that does not belong.
    """
    while _accept(parse, OPEN_BRACKET):
        while _accept_name(parse):
            _mark_last(parse, KEY)
            if not (_accept(parse, EQUALS) and _accept_name(parse)):
                return False
            if not _accept(parse, COMMA):
                _accept(parse, SEMICOLON)
        if not _accept(parse, CLOSE_BRACKET):
            return False
    return True


@inlined
def _nodes(parse: Parse) -> bool:
    while _accept_name(parse):
        _mark_last(parse, MENTION)
        for _ in range(2):  # a port, and a compass point
            if _accept(parse, COLON) and not _accept_name(parse):
                return False
        if not _accept(parse, COMMA):
            return True
    return False


@inlined
def _starts_setting(parse: Parse) -> bool:
    at = parse.cursor.at
    return parse.tokens[at] in (GRAPH, NODE, EDGE) or (parse.tokens[at] >= 0 and parse.tokens[at + 1] == EQUALS)


@inlined
def _setting(parse: Parse) -> bool:
    """Parse a whole statement that sets defaults, or an attribute of the graph."""
    if _accept_name(parse):
        return _accept(parse, EQUALS) and _accept_name(parse)
    parse.cursor.at += 1
    if _accept_name(parse) and not _accept(parse, EQUALS):  # Graphviz allows a name here, and ignores it
        return False
    return parse.tokens[parse.cursor.at] == OPEN_BRACKET and _lists(parse)


@inlined
def _header(parse: Parse) -> bool:
    _accept(parse, STRICT)
    if not _accept(parse, DIGRAPH):
        return False
    _accept_name(parse)
    parse.open_brace[0] = parse.cursor.at
    return _accept(parse, OPEN_BRACE)


@kernel
def _parse(parse: Parse) -> int:
    """Parse all tokens, and leave the cursor at a fault.

    The loop has its own stack, since compiled functions do not recurse.
    """
    cursor = parse.cursor
    if not _header(parse):
        return UNEXPECTED
    follows_arrow = False
    while True:
        if not follows_arrow and _accept(parse, CLOSE_BRACE):
            if cursor.depth == 0:
                return PARSED if parse.tokens[cursor.at] == END else UNEXPECTED
            cursor.depth -= 1  # the subgraph was an operand
        else:
            if not follows_arrow:
                parse.open_statement[cursor.depth] = cursor.at
                parse.brace[cursor.at] = parse.open_brace[cursor.depth]
                if _starts_setting(parse):
                    if not _setting(parse):
                        return UNEXPECTED
                    _accept(parse, SEMICOLON)
                    continue
            parse.open_operand[cursor.depth] = cursor.at
            has_header = _accept(parse, SUBGRAPH)
            if has_header:
                _accept_name(parse)
            if _accept(parse, OPEN_BRACE):
                if cursor.depth == MOST_DEPTH:
                    return TOO_DEEP
                _mark_last(parse, OPENING)
                cursor.depth += 1
                parse.open_brace[cursor.depth] = cursor.at - 1
                follows_arrow = False
                continue
            if has_header or not _nodes(parse):
                return UNEXPECTED

        operand = parse.open_operand[cursor.depth]
        parse.end[operand] = cursor.at
        follows_arrow = _accept(parse, ARROW)
        if follows_arrow:
            _mark_last(parse, LINK)
            parse.left[cursor.at - 1] = operand
        elif _lists(parse):
            _accept(parse, SEMICOLON)
        else:
            return UNEXPECTED


def parse_tokens(tokens: Array) -> tuple[int, Parse]:
    """Parse a file's tokens, and return the outcome and the parts."""
    parse = Parse(
        tokens=tokens,
        cursor=_Cursor.new(),
        part=np.zeros(len(tokens), np.uint8),
        statement=int32s(len(tokens)),
        brace=int32s(len(tokens)),
        end=int32s(len(tokens)),
        left=int32s(len(tokens)),
        open_brace=int32s(MOST_DEPTH + 1),
        open_statement=int32s(MOST_DEPTH + 1),
        open_operand=int32s(MOST_DEPTH + 1),
    )
    return _parse(parse), parse
