"""The DOT language as compiled kernels, so that a million nodes load in a moment."""

from typing import NamedTuple

import numpy as np

from toolchain.jit.types import Array
from toolchain.partition.structures.primitives import inlined, kernel, subroutine

MOST_DEPTH = 100
# Tokens. Punctuation stands for itself.
_END, _WORD, _STRING, _ARROW, _DASHES, _BROKEN = range(6)
# Outcomes.
DONE, NEEDS_ROOM, SYNTAX, UNDIRECTED, BAD_WEIGHT, TOO_DEEP, UNCLOSED = range(7)
# Cursor fields.
AT, TOKEN_AT, KIND, _TEXT, _TEXT_END, NODES, EDGES, _MENTIONS, STRICT, _STAMP = range(10)
# A frame holds one open brace: its defaults, and the statement that is under way in it.
_NODE_DEFAULT, _NET_DEFAULT, _EDGE_DEFAULT, _OPENED, _PREVIOUS, _OPERAND, _FIRST_EDGE, _CHAINED = range(8)

_WORDS = ("strict", "digraph", "graph", "subgraph", "node", "edge", "weight", "work_weight", "comm_weight")
_NONE, _STRICT, _DIGRAPH, _GRAPH, _SUBGRAPH, _NODE, _EDGE, _WEIGHT, _WORK_WEIGHT, _COMM_WEIGHT = range(-1, 9)
_SPELLING = np.array([list(word.encode().ljust(12, b"\0")) for word in _WORDS], np.uint8)
_QUOTE, _HASH, _STAR, _PLUS, _COMMA, _MINUS, _POINT, _SLASH, _COLON, _SEMICOLON, _LESS, _EQUALS, _GREATER = (
    b'"#*+,-./:;<=>'
)
_NEWLINE, _SPACE, _OPEN_LIST, _BACKSLASH, _CLOSE_LIST, _OPEN, _CLOSE = b"\n [\\]{}"
_IN_WORD = np.array([chr(byte).isalnum() or chr(byte) in "_." or byte > 127 for byte in range(256)])


class Parse(NamedTuple):
    source: Array  # ends in two zero bytes
    names: Array  # the nodes' names back to back, then the current token's text
    cursor: Array
    frames: Array
    name_end: Array
    table: Array
    weights: Array  # by node: its own, and its net's or -1
    stamps: Array
    mentions: Array
    edges: Array  # tail, head, depth
    edge_weight: Array  # -1 where none is given


def new_parse(data: bytes, room: int) -> Parse:
    source = np.frombuffer(bytearray(data + b"\0\0"), np.uint8)
    nodes = min(room, len(data) // 2 + 1)
    by_node = (
        np.zeros(nodes + 1, np.int32),
        np.zeros(2 << nodes.bit_length(), np.int32),
        np.empty((nodes, 2), np.int64),
    )
    rest = (
        np.zeros(nodes, np.int64),
        np.empty(room, np.int32),
        np.empty((room, 3), np.int32),
        np.empty(room, np.int64),
    )
    return Parse(
        source, np.empty_like(source), np.zeros(10, np.int64), np.zeros((MOST_DEPTH + 1, 8), np.int64), *by_node, *rest
    )


@inlined
def _skip_blanks(source: Array, at: int) -> int:
    """Return the next token's place, or -1 inside a comment that never ends."""
    while source[at]:
        if source[at] <= _SPACE:
            at += 1
        elif source[at] == 0xC2 and source[at + 1] == 0xA0:  # a no-break space
            at += 2
        elif source[at] == _HASH or (source[at] == _SLASH and source[at + 1] == _SLASH):
            while source[at] and source[at] != _NEWLINE:
                at += 1
        elif source[at] == _SLASH and source[at + 1] == _STAR:
            at += 2
            while source[at] and not (source[at] == _STAR and source[at + 1] == _SLASH):
                at += 1
            if not source[at]:
                return -1
            at += 2
        else:
            break
    return at


@subroutine
def _read_string(parse: Parse, at: int, end: int) -> tuple[int, int]:
    source = parse.source
    if source[at] == _LESS:
        depth, at = 1, at + 1
        while source[at]:
            depth += int(source[at] == _LESS) - int(source[at] == _GREATER)
            if depth == 0:
                return at + 1, end
            parse.names[end], at, end = source[at], at + 1, end + 1
        return -1, end
    while True:
        at += 1
        while source[at] != _QUOTE:
            if not source[at]:
                return -1, end
            if source[at] == _BACKSLASH and source[at + 1] == _NEWLINE:
                at += 2
                continue
            if source[at] == _BACKSLASH and source[at + 1] == _BACKSLASH:
                parse.names[end], at, end = source[at], at + 1, end + 1
            elif source[at] == _BACKSLASH and source[at + 1] == _QUOTE:
                at += 1
            parse.names[end], at, end = source[at], at + 1, end + 1
        plus = _skip_blanks(source, at + 1)
        following = _skip_blanks(source, plus + 1) if plus >= 0 and source[plus] == _PLUS else -1
        if following < 0 or source[following] != _QUOTE:
            return at + 1, end
        at = following


@subroutine
def _advance(parse: Parse) -> int:
    source, cursor = parse.source, parse.cursor
    at, end = _skip_blanks(source, cursor[AT]), parse.name_end[cursor[NODES]] + 0  # widened, as the rest are
    cursor[TOKEN_AT], cursor[_TEXT] = cursor[AT] if at < 0 else at, end
    kind = _BROKEN if at < 0 else source[at] + 0
    if kind == _MINUS and (source[at + 1] == _GREATER or source[at + 1] == _MINUS):
        kind, at = _ARROW if source[at + 1] == _GREATER else _DASHES, at + 2
    elif kind == _MINUS or _IN_WORD[kind]:
        kind = _WORD
        while end == cursor[_TEXT] or (_IN_WORD[source[at]] and not (source[at] == 0xC2 and source[at + 1] == 0xA0)):
            parse.names[end], at, end = source[at], at + 1, end + 1
    elif kind in (_QUOTE, _LESS):
        at, end = _read_string(parse, at, end)
        kind = _BROKEN if at < 0 else _STRING
    elif kind > _BROKEN:
        at += 1
    cursor[AT], cursor[KIND], cursor[_TEXT_END] = len(source) - 2 if at < 0 else at, kind, end
    return kind


@inlined
def _is_name(parse: Parse) -> bool:
    return parse.cursor[KIND] == _WORD or parse.cursor[KIND] == _STRING


@inlined
def _known_word(parse: Parse) -> int:
    first, size = parse.cursor[_TEXT], parse.cursor[_TEXT_END] - parse.cursor[_TEXT]
    for word in range(len(_SPELLING) if 4 <= size < 12 and parse.names[first] > 64 else 0):
        same = _SPELLING[word, size] == 0
        for i in range(size):
            same &= parse.names[first + i] | (32 if 65 <= parse.names[first + i] <= 90 else 0) == _SPELLING[word, i]
        if same:
            return word
    return _NONE


@inlined
def _keyword(parse: Parse) -> int:
    word = _known_word(parse) if parse.cursor[KIND] == _WORD else _NONE
    return word if word <= _EDGE else _NONE


@subroutine
def _whole_number(parse: Parse) -> int:
    """The token as a weight, such as 12, 12.0 or 1.2e+01; -1 if it is none."""
    value = exponent = power = digits = 0
    in_fraction = in_power = False
    for at in range(parse.cursor[_TEXT], parse.cursor[_TEXT_END]):
        byte = parse.names[at]
        if 48 <= byte <= 57 and in_power and power < 99:
            power = power * 10 + byte - 48
        elif 48 <= byte <= 57 and not in_power and value < 2**58:
            value, exponent, digits = value * 10 + byte - 48, exponent - in_fraction, digits + 1
        elif byte == _POINT and not in_fraction and not in_power:
            in_fraction = True
        elif byte | 32 == 101 and digits and not in_power:
            in_power = True
        elif byte != _PLUS or not in_power:
            return -1
    for _ in range(abs(exponent + power)):
        if value >= 2**53 if exponent + power > 0 else value % 10 != 0:
            return -1
        value = value * 10 if exponent + power > 0 else value // 10
    return value if digits and value < 2**53 else -1


@inlined
def _mention(parse: Parse, frame: Array) -> bool:
    """Note the node that the token names, creating it if new. Return False if there is no room."""
    cursor, names, mask = parse.cursor, parse.names, len(parse.table) - 1
    first, size = cursor[_TEXT], cursor[_TEXT_END] - cursor[_TEXT]
    digest = 0
    for i in range(size - 1):
        digest = (digest ^ names[first + i]) * 0x100000001B3 + 0x9E3779B9
    last = names[first + size - 1] if size else 0  # added as it is, so that numbered names lie close together
    slot, node = ((digest ^ (digest >> 29)) + last) & mask, -1
    while node < 0 and parse.table[slot]:
        node = parse.table[slot] - 1
        same = parse.name_end[node + 1] - parse.name_end[node] == size
        for i in range(size if same else 0):
            same &= names[parse.name_end[node] + i] == names[first + i]
        if not same:
            slot, node = (slot + 4099) & mask, -1
    if cursor[_MENTIONS] == len(parse.mentions) or (node < 0 and cursor[NODES] == len(parse.weights)):
        return False
    if node < 0:
        node = cursor[NODES]
        cursor[NODES] += 1
        parse.table[slot], parse.name_end[node + 1] = node + 1, first + size
        parse.weights[node, 0], parse.weights[node, 1] = frame[_NODE_DEFAULT], frame[_NET_DEFAULT]
    parse.mentions[cursor[_MENTIONS]] = node
    cursor[_MENTIONS] += 1
    return True


@subroutine
def _read_attributes(parse: Parse, for_edges: bool) -> tuple[int, int, int]:
    """Read any bracketed lists. Return the outcome, the weight and the communication weight, -1 where absent."""
    weight = communication = -1
    while parse.cursor[KIND] == _OPEN_LIST:
        _advance(parse)
        while _is_name(parse):
            key = _known_word(parse)
            if _advance(parse) == _EQUALS:
                _advance(parse)
                if not _is_name(parse):
                    return SYNTAX, weight, communication
                if key >= _WEIGHT:
                    value = _whole_number(parse)
                    if value < 0:
                        return BAD_WEIGHT, weight, communication
                    if key == _COMM_WEIGHT and not for_edges:
                        communication = value
                    else:
                        weight = value
                _advance(parse)
            if parse.cursor[KIND] == _COMMA or parse.cursor[KIND] == _SEMICOLON:
                _advance(parse)
        if parse.cursor[KIND] != _CLOSE_LIST:
            return SYNTAX, weight, communication
        _advance(parse)
    return DONE, weight, communication


@subroutine
def _drop_repeats(parse: Parse, first: int) -> None:
    parse.cursor[_STAMP] += 1
    end = first
    for i in range(first, parse.cursor[_MENTIONS]):
        node = parse.mentions[i]
        if parse.stamps[node] != parse.cursor[_STAMP]:
            parse.stamps[node], parse.mentions[end] = parse.cursor[_STAMP], node
            end += 1
    parse.cursor[_MENTIONS] = end


@subroutine
def _finish_operand(parse: Parse, depth: int) -> int:
    """A node list or subgraph has been read: draw its edges, and finish the statement unless an arrow follows."""
    cursor, frame = parse.cursor, parse.frames[depth]
    first, end = frame[_OPERAND], cursor[_MENTIONS]
    if frame[_CHAINED]:
        if cursor[EDGES] + (first - frame[_PREVIOUS]) * (end - first) > len(parse.edges):
            cursor[EDGES] += (first - frame[_PREVIOUS]) * (end - first)
            return NEEDS_ROOM
        for tail in range(frame[_PREVIOUS], first):
            for head in range(first, end):
                edge = cursor[EDGES]
                parse.edges[edge, 0], parse.edges[edge, 1] = parse.mentions[tail], parse.mentions[head]
                parse.edges[edge, 2], parse.edge_weight[edge] = depth, frame[_EDGE_DEFAULT]
                cursor[EDGES] += 1
    if cursor[KIND] == _ARROW:
        frame[_PREVIOUS], frame[_CHAINED] = first, 1
        _advance(parse)
        return DONE
    if cursor[KIND] != _OPEN_LIST:
        frame[_CHAINED] = 0
        return DONE
    outcome, weight, communication = _read_attributes(parse, frame[_CHAINED] > 0)
    for edge in range(frame[_FIRST_EDGE], cursor[EDGES] if frame[_CHAINED] and weight >= 0 else 0):
        if parse.edges[edge, 2] == depth:
            parse.edge_weight[edge] = weight
    for i in range(first, end if frame[_OPENED] < 0 and not frame[_CHAINED] else 0):
        if weight >= 0:
            parse.weights[parse.mentions[i], 0] = weight
        if communication >= 0:
            parse.weights[parse.mentions[i], 1] = communication
    frame[_CHAINED] = 0
    return outcome


@inlined
def _read_nodes(parse: Parse, depth: int) -> int:
    while True:
        if not _is_name(parse) or _keyword(parse) != _NONE:
            return SYNTAX
        if not _mention(parse, parse.frames[depth]):
            return NEEDS_ROOM
        while _advance(parse) == _COLON:  # a port
            _advance(parse)
            if not _is_name(parse):
                return SYNTAX
        if parse.cursor[KIND] != _COMMA:
            parse.frames[depth, _OPENED] = -1
            return _finish_operand(parse, depth)
        _advance(parse)


@subroutine
def _read_setting(parse: Parse, frame: Array, keyword: int) -> int:
    """`node [...]`, `edge [...]`, `graph [...]` or `name = value`."""
    if _advance(parse) == _EQUALS and keyword == _NONE:
        _advance(parse)
        if not _is_name(parse):
            return SYNTAX
        _advance(parse)
        return DONE
    if parse.cursor[KIND] != _OPEN_LIST:
        return SYNTAX
    outcome, weight, communication = _read_attributes(parse, keyword == _EDGE)
    if weight >= 0 and keyword != _GRAPH:
        frame[_EDGE_DEFAULT if keyword == _EDGE else _NODE_DEFAULT] = weight
    if communication >= 0 and keyword == _NODE:
        frame[_NET_DEFAULT] = communication
    return outcome


@subroutine
def _read_header(parse: Parse) -> int:
    _advance(parse)
    if _keyword(parse) == _STRICT:
        parse.cursor[STRICT] = 1
        _advance(parse)
    if _keyword(parse) != _DIGRAPH:
        return UNDIRECTED if _keyword(parse) == _GRAPH else SYNTAX
    _advance(parse)
    if _is_name(parse):
        _advance(parse)
    if parse.cursor[KIND] != _OPEN:
        return SYNTAX
    _advance(parse)
    return DONE


@kernel
def parse_dot(parse: Parse) -> int:
    cursor, frames, depth = parse.cursor, parse.frames, 0
    frames[0, _NODE_DEFAULT], frames[0, _NET_DEFAULT], frames[0, _EDGE_DEFAULT] = 1, -1, -1
    outcome = _read_header(parse)
    while outcome == DONE:
        frame, kind, keyword = frames[depth], cursor[KIND], _keyword(parse)
        expects_operand = frame[_CHAINED] > 0
        if not expects_operand:
            frame[_FIRST_EDGE], cursor[_MENTIONS] = cursor[EDGES], cursor[_MENTIONS] if depth else 0
        frame[_OPERAND] = cursor[_MENTIONS]
        if kind == _OPEN or keyword == _SUBGRAPH:
            if keyword == _SUBGRAPH and _advance(parse) != _OPEN and _is_name(parse):
                _advance(parse)
            if cursor[KIND] != _OPEN or depth == MOST_DEPTH:
                return TOO_DEEP if depth == MOST_DEPTH else SYNTAX
            frame[_OPENED], depth = cursor[_MENTIONS], depth + 1
            for default in range(3):
                frames[depth, default] = frame[default]
            _advance(parse)
        elif expects_operand:
            outcome = _read_nodes(parse, depth)
        elif kind == _CLOSE:
            if _advance(parse) != _END and depth == 0 and cursor[KIND] == _SEMICOLON:
                _advance(parse)
            if depth == 0:
                return DONE if cursor[KIND] == _END else SYNTAX
            depth -= 1
            _drop_repeats(parse, frames[depth, _OPENED])
            outcome = _finish_operand(parse, depth)
        elif kind == _SEMICOLON:
            _advance(parse)
        elif keyword in (_NODE, _EDGE, _GRAPH) or (
            _is_name(parse) and parse.source[_skip_blanks(parse.source, cursor[AT])] == _EQUALS
        ):
            outcome = _read_setting(parse, frame, keyword)
        else:
            outcome = _read_nodes(parse, depth)
    if outcome == SYNTAX and cursor[KIND] == _DASHES:
        return UNDIRECTED
    return UNCLOSED if outcome == SYNTAX and (cursor[KIND] == _END or cursor[KIND] == _BROKEN) else outcome
