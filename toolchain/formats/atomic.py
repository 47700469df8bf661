"""Write output so that a full disk or a kill leaves the previous files whole."""

import filecmp
import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from toolchain.errors import InputError

_NAME_KEPT = 100  # characters of a file's name in its temporary's, which must stay within the system's limit


Content = str | bytes | Path  # a path names a file to copy, which need not fit in memory


def _put(content: bytes | Path, file: BinaryIO) -> None:
    if isinstance(content, Path):
        with content.open("rb") as source:
            shutil.copyfileobj(source, file)
    else:
        file.write(content)


def _holds(path: Path, data: bytes | Path) -> bool:
    if isinstance(data, Path):
        return path.is_file() and filecmp.cmp(path, data, shallow=False)
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def _write_to_disk(path: Path, data: bytes | Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "xb") as file:
        _put(data, file)
        file.flush()
        os.fsync(file.fileno())


def write_files(files: Mapping[Path, Content]) -> list[Path]:
    """Write every file beside its place, then rename them all. Skip unchanged ones; return those written."""
    staged: dict[Path, Path] = {}  # by final place: the temporary
    path = Path()  # the file in hand, for an error
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a pipe or device must not be replaced
                with path.open("wb") as file:
                    _put(data, file)
            elif not _holds(path, data):
                target = Path(os.path.realpath(path))  # a link stays a link
                staged[target] = target.with_name(f".{target.name[:_NAME_KEPT]}.{secrets.token_hex(4)}.tmp")
                _write_to_disk(staged[target], data)
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        cause = f"cannot write the file: {error.strerror}"
        raise InputError(cause, "check the path and the free space", path) from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
    return list(staged)


def write_file(path: Path, content: str | bytes) -> None:
    write_files({path: content})
