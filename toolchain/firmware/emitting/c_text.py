"""Users' names inside generated C, where they must stay text."""

import re
from collections.abc import Iterable

_KEYWORDS = frozenset(
    "auto break case char const continue default do double else enum extern float for goto if inline int long register "
    "restrict return short signed sizeof static struct switch typedef union unsigned void volatile while main".split()
)
# Functions of ISO C and POSIX that the firmware, the C library or the compiler's own code may call.
_LIBRARY_FUNCTIONS = frozenset(
    """abort abs accept access acos alarm aligned_alloc alloca asin atan atan2 atexit atof atoi atol bcmp bcopy bind brk
    bsearch bzero calloc cbrt ceil clock clone close conj connect copysign cos cosh div dup erf exit exp exp2 fabs fclose
    fcntl feof ferror fflush ffs fgetc fgets floor fma fmax fmin fmod fopen fork fprintf fputc fputs fread free frexp
    fseek fstat ftell fwrite gamma getc getchar getenv getpid hypot index ioctl isatty kill labs ldexp link listen log
    log10 log2 longjmp lseek malloc mmap modf mprotect munmap nan open pause perror pipe poll pow printf putc putchar
    puts qsort raise rand random read realloc recv remainder remove rename rewind rint round sbrk scanf select send
    setjmp signal sin sinh sleep snprintf socket sprintf sqrt srand stat stderr stdin stdout swab sync syscall sysconf
    system tan tanh time times trunc unlink vfprintf vprintf wait write""".split()
)
_LIBRARY_FAMILIES = re.compile(
    r"(pthread|posix|clock|sched|sem)_\w+|mem(cpy|set|move|cmp|chr|align)|strn?(len|cpy|cmp|cat|dup)|str(r?chr|str|to\w+)"
)
_IDENTIFIER = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_INSIDE_A_DANGEROUS_PAIR = re.compile(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)")  # */, /* and ??


def _is_plain(character: str) -> bool:
    return character.isascii() and character.isprintable() and character != "\\"


def comment(text: str) -> str:
    """Return text that cannot end a comment, start one, form a trigraph or splice lines."""
    plain = "".join(character if _is_plain(character) else f"<U+{ord(character):04X}>" for character in text)
    return _INSIDE_A_DANGEROUS_PAIR.sub(" ", plain)


def string_literal(text: str) -> str:
    characters = [
        chr(byte) if _is_plain(chr(byte)) and byte not in b'"?' else f"\\{byte:03o}" for byte in text.encode()
    ]
    return f'"{"".join(characters)}"'


def initialiser(items: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, items)) + "}"


def is_library_name(name: str) -> bool:
    """Return whether the C library has this name. The `f` and `l` forms of the mathematical functions count too."""
    forms = {name, name.removesuffix("f"), name.removesuffix("l")}
    return bool(forms & _LIBRARY_FUNCTIONS or _LIBRARY_FAMILIES.fullmatch(name))


def is_identifier(name: str) -> bool:
    return bool(_IDENTIFIER.fullmatch(name)) and name not in _KEYWORDS
