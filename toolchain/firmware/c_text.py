"""Users' names inside generated C, where they must stay text."""

import re
from collections.abc import Iterable

_KEYWORDS = frozenset(
    "auto break case char const continue default do double else enum extern float for goto if inline int long register "
    "restrict return short signed sizeof static struct switch typedef union unsigned void volatile while main".split()
)
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_INSIDE_A_DANGEROUS_PAIR = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")  # */, /* and ??


def _is_plain(character: str) -> bool:
    return character.isascii() and character.isprintable() and character != "\\"


def comment(text: str) -> str:
    """Text that cannot end a comment, start one, form a trigraph or splice lines."""
    plain = "".join(character if _is_plain(character) else f"<U+{ord(character):04X}>" for character in text)
    return _INSIDE_A_DANGEROUS_PAIR.sub(" ", plain)


def string_literal(text: str) -> str:
    characters = [
        chr(byte) if _is_plain(chr(byte)) and byte not in b'"?' else f"\\{byte:03o}" for byte in text.encode()
    ]
    return f'"{"".join(characters)}"'


def initialiser(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name)) and name not in _KEYWORDS
