"""Writing output so that a full disk or a kill leaves the previous files whole."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from toolchain.errors import InputError


def _holds(path: Path, data: bytes) -> bool:
    return path.is_file() and path.stat().st_size == len(data) and path.read_bytes() == data


def write_files(files: Mapping[Path, str | bytes]) -> list[Path]:
    """Write every file beside its place, then rename them all. Skip unchanged ones; return those written."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():  # a pipe or device must not be replaced
                path.write_bytes(data)
            elif not _holds(path, data):
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                staged[target] = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.tmp")
                with open(staged[target], "xb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise InputError(
            f"cannot write the file: {error.strerror}", "check the path and the free space", path
        ) from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
    return list(staged)


def write_file(path: Path, content: str | bytes) -> None:
    write_files({path: content})
