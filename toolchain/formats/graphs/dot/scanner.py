"""Cut text into tokens. A name is stored once, as a symbol, and a token that is a name is its symbol's number."""

import string
from typing import NamedTuple

import numpy as np

from toolchain.jit.decorators import inlined, kernel, subroutine
from toolchain.jit.types import Array, Bytes, Int32s, Record, int32s

# All other tokens are negative. Keywords may be written in any mix of cases, and are names if they are quoted.
_KEYWORDS = ("strict", "digraph", "graph", "subgraph", "node", "edge")
STRICT = -1
DIGRAPH = -2
GRAPH = -3
SUBGRAPH = -4
NODE = -5
EDGE = -6
ARROW = -7
DASHES = -8  # an undirected edge
END = -9
UNCLOSED = -10  # a string or a comment that the file's end cuts short
# Any other sign is the negative of its byte, less this. The grammar knows these:
_SIGN = 256
OPEN_BRACE, CLOSE_BRACE, OPEN_BRACKET, CLOSE_BRACKET, EQUALS, COMMA, SEMICOLON, COLON = (
    -_SIGN - byte for byte in b"{}[]=,;:"
)

_QUOTE, _HASH, _STAR, _PLUS, _MINUS, _POINT, _SLASH, _LESS, _GREATER, _BACKSLASH, _NEWLINE = b'"#*+-./<>\\\n'
_IS_DIGIT = np.array([chr(byte) in string.digits for byte in range(256)])
_IS_LETTER = np.array([chr(byte) in string.ascii_letters + "_" or byte > 127 for byte in range(256)])
_IS_BLANK = np.array([chr(byte) in " \t\r\n" for byte in range(256)])
_LOWER_CASE = np.frombuffer(bytes(range(256)).lower(), np.uint8)
_SPELLINGS = np.array([list(word.encode().ljust(9, b"\0")) for word in _KEYWORDS], np.uint8)
NO_BREAK_SPACE = "\N{NO-BREAK SPACE}".encode()
_NO_BREAK_FIRST, _NO_BREAK_SECOND = NO_BREAK_SPACE

_FNV_PRIME = np.uint64(0x100000001B3)
_PROBE_STEP = 4099  # odd, and far enough to leave a run of numbered names
_BYTES_PER_SYMBOL = 16  # a first guess, for the size of the hash table
_NOWHERE = -1

_MOST_DIGITS = 18  # that surely fit 64 bits


class _Cursor(Record):
    at: int  # in the source
    text_end: int  # where the next byte of the name in hand goes
    tokens: int
    symbols: int
    touching_at: int  # the first name that begins right where another ends, or _NOWHERE
    no_break_at: int  # the first no-break space outside a string, or _NOWHERE


class _Scan(NamedTuple):
    source: Bytes  # ends in two zero bytes, and holds no other
    cursor: _Cursor
    tokens: Int32s
    place: Int32s  # by token: where it begins in the source
    text: Bytes  # the symbols, each with a zero byte after it
    text_start: Int32s  # by symbol, and one more
    table: Int32s  # a hash table of the symbols, each plus 1


@inlined
def _is_no_break_space(source: Bytes, at: int) -> bool:
    return source[at] == _NO_BREAK_FIRST and source[at + 1] == _NO_BREAK_SECOND


@inlined
def _skip_blanks(source: Bytes, cursor: _Cursor) -> bool:
    """Return False at a comment that never ends."""
    at = cursor.at
    while True:
        if _IS_BLANK[source[at]]:
            at += 1
        elif _is_no_break_space(source, at):
            if cursor.no_break_at == _NOWHERE:
                cursor.no_break_at = at
            at += 2
        elif source[at] == _HASH or (source[at] == _SLASH and source[at + 1] == _SLASH):
            while source[at] and source[at] != _NEWLINE:
                at += 1
        elif source[at] == _SLASH and source[at + 1] == _STAR:
            cursor.at = at
            at += 2
            while source[at] and not (source[at] == _STAR and source[at + 1] == _SLASH):
                at += 1
            if not source[at]:
                return False
            at += 2
        else:
            cursor.at = at
            return True


@inlined
def _copy_byte(source: Bytes, text: Bytes, cursor: _Cursor) -> None:
    text[cursor.text_end] = source[cursor.at]
    cursor.text_end += 1
    cursor.at += 1


@subroutine
def _copy_string(source: Bytes, text: Bytes, cursor: _Cursor) -> bool:
    """Copy a string in quotes or in angle brackets. Return False if it never ends."""
    is_html = source[cursor.at] == _LESS
    cursor.at += 1
    depth = 1
    while source[cursor.at]:
        byte = source[cursor.at]
        following = source[cursor.at + 1]
        if is_html and byte == _LESS:
            depth += 1
        elif byte == (_GREATER if is_html else _QUOTE):
            depth -= 1
            if depth == 0:
                cursor.at += 1
                return True
        elif byte == _BACKSLASH and not is_html:
            if following == _NEWLINE:
                cursor.at += 2
                continue
            if following == _QUOTE:
                cursor.at += 1
            elif following == _BACKSLASH:
                _copy_byte(source, text, cursor)  # both stay
        _copy_byte(source, text, cursor)
    return False


@inlined
def _starts_string(byte: int) -> bool:
    return byte in (_QUOTE, _LESS)


@subroutine
def _copy_joined_strings(source: Bytes, text: Bytes, cursor: _Cursor) -> bool:
    """Copy strings such as `"a" + "b"` as one name. Return False if a string never ends."""
    while _copy_string(source, text, cursor):
        string_end = cursor.at
        has_plus = _skip_blanks(source, cursor) and source[cursor.at] == _PLUS
        cursor.at += 1
        if not (has_plus and _skip_blanks(source, cursor) and _starts_string(source[cursor.at])):
            cursor.at = string_end
            return True
    return False


@inlined
def _bare_name_end(source: Bytes, at: int) -> int:
    """Return where the word or the numeral that begins here ends, or `at` itself if none does."""
    end = at
    if _IS_LETTER[source[at]]:
        while (_IS_LETTER[source[end]] or _IS_DIGIT[source[end]]) and not _is_no_break_space(source, end):
            end += 1
        return end
    if source[end] == _MINUS:
        end += 1
    has_digit = False
    has_point = False
    while _IS_DIGIT[source[end]] or (source[end] == _POINT and not has_point):
        has_digit |= _IS_DIGIT[source[end]]
        has_point |= source[end] == _POINT
        end += 1
    return end if has_digit else at


@inlined
def _keyword(source: Bytes, first: int, end: int) -> int:
    """Return a keyword's token, or 0 for any other word."""
    size = end - first
    if size >= _SPELLINGS.shape[1] or not _IS_LETTER[source[first]]:
        return 0
    for number in range(len(_SPELLINGS)):
        same = 0
        while same < size and _LOWER_CASE[source[first + same]] == _SPELLINGS[number, same]:
            same += 1
        if same == size and _SPELLINGS[number, size] == 0:
            return -1 - number
    return 0


@inlined
def _symbol(scan: _Scan) -> int:
    """Return the symbol of the name in hand, and keep the name if it is new."""
    cursor = scan.cursor
    text = scan.text
    first = scan.text_start[cursor.symbols]
    text[cursor.text_end] = 0
    digest = np.uint64(0)
    for at in range(first, cursor.text_end - 1):
        digest = (digest ^ np.uint64(text[at])) * _FNV_PRIME
    last_byte = text[max(cursor.text_end - 1, first)]  # added as it is, so that numbered names lie close together
    mask = len(scan.table) - 1
    slot = (np.int64((digest ^ (digest >> np.uint64(29))) >> np.uint64(2)) + last_byte) & mask
    while scan.table[slot]:
        symbol = scan.table[slot] - 1
        other = scan.text_start[symbol]
        same = 0
        while text[first + same] and text[first + same] == text[other + same]:
            same += 1
        if text[first + same] == text[other + same]:
            cursor.text_end = first
            return symbol
        slot = (slot + _PROBE_STEP) & mask
    cursor.symbols += 1
    cursor.text_end += 1
    scan.table[slot] = cursor.symbols
    scan.text_start[cursor.symbols] = cursor.text_end
    return cursor.symbols - 1


@inlined
def _next_token(scan: _Scan) -> int:
    source = scan.source
    cursor = scan.cursor
    byte = source[cursor.at]
    if byte == 0:
        return END
    if byte == _MINUS and (source[cursor.at + 1] == _GREATER or source[cursor.at + 1] == _MINUS):
        cursor.at += 2
        return ARROW if source[cursor.at - 1] == _GREATER else DASHES
    if _starts_string(byte):
        if not _copy_joined_strings(source, scan.text, cursor):
            return UNCLOSED
    else:
        end = _bare_name_end(source, cursor.at)
        if end == cursor.at:
            cursor.at += 1
            return -_SIGN - byte
        if cursor.touching_at == _NOWHERE and _bare_name_end(source, end) > end:
            cursor.touching_at = cursor.at
        keyword = _keyword(source, cursor.at, end)
        if keyword:
            cursor.at = end
            return keyword
        while cursor.at < end:
            _copy_byte(source, scan.text, cursor)
    return _symbol(scan)


@kernel
def _scan_all(scan: _Scan) -> bool:
    """Scan tokens up to END or UNCLOSED. Return False if the hash table gets half full before that."""
    cursor = scan.cursor
    while 2 * cursor.symbols < len(scan.table):
        is_closed = _skip_blanks(scan.source, cursor)
        scan.place[cursor.tokens] = cursor.at
        token = _next_token(scan) if is_closed else UNCLOSED
        scan.tokens[cursor.tokens] = token
        cursor.tokens += 1
        if token in (END, UNCLOSED):
            return True
    return False


class Symbols:
    """The distinct names in a file, whether of nodes, of attributes or of their values."""

    def __init__(self, text: Array, starts: Array) -> None:
        self._text = text[: starts[-1]].tobytes()
        self._starts = starts.copy()

    def __len__(self) -> int:
        return len(self._starts) - 1

    def __getitem__(self, symbol: int) -> bytes:
        return self._text[self._starts[symbol] : self._starts[symbol + 1] - 1]

    def empty(self) -> Array:
        """Return the symbol of "", if the file has it."""
        return np.flatnonzero(np.diff(self._starts) == 1)

    def whole_numbers(self, symbols: Array) -> Array | None:
        """Return the values of these symbols, or None unless each is a short row of digits."""
        starts = self._starts[symbols]
        lengths = self._starts[symbols + 1] - starts - 1
        if len(symbols) == 0 or lengths.min() == 0 or lengths.max() > _MOST_DIGITS:
            return None
        text = np.frombuffer(self._text, np.uint8)
        numbers = np.zeros(len(symbols), np.int64)
        for place in range(lengths.max()):
            digits = text.take(starts + place, mode="clip") - np.uint8(ord("0"))  # any other sign wraps beyond 9
            is_inside = place < lengths
            if np.any(is_inside & (digits > 9)):
                return None
            numbers = np.where(is_inside, numbers * 10 + digits, numbers)
        return numbers

    def all(self) -> list[bytes]:
        return self._text.split(b"\0")[:-1]


class Tokens(NamedTuple):
    tokens: Array
    place: Array  # by token: where it begins in the source
    symbols: Symbols
    touching_at: int | None  # a place in the source, as in `_Cursor`
    no_break_at: int | None


def scan(data: bytes) -> Tokens:
    """Split a DOT file into tokens.

    Memory that is set aside for the worst case is never touched, and so costs nothing.
    """
    source = np.frombuffer(bytearray(data + b"\0\0"), np.uint8)
    table_size = 2 << (len(data) // _BYTES_PER_SYMBOL).bit_length()
    while True:
        cursor = _Cursor.new(touching_at=_NOWHERE, no_break_at=_NOWHERE)
        state = _Scan(
            source=source,
            cursor=cursor,
            tokens=int32s(len(source)),
            place=int32s(len(source)),
            text=np.zeros(2 * len(source), np.uint8),
            text_start=int32s(table_size // 2 + 1),
            table=int32s(table_size),
        )
        if _scan_all(state):
            break
        table_size *= 4
    return Tokens(
        tokens=state.tokens[: cursor.tokens],
        place=state.place[: cursor.tokens],
        symbols=Symbols(state.text, state.text_start[: cursor.symbols + 1]),
        touching_at=None if cursor.touching_at == _NOWHERE else int(cursor.touching_at),
        no_break_at=None if cursor.no_break_at == _NOWHERE else int(cursor.no_break_at),
    )
