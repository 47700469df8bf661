"""Run Chromium without a window, for the manual's pictures and for the tests of the report."""

import os
import subprocess
from pathlib import Path

_QUIET_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
).split()
_MOST_SECONDS = 120


def open_in_chromium(page: Path, *flags: str) -> str:
    """Open a file with these further flags, and return what Chromium prints. Its profile goes beside the file."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # root can start it only without its sandbox
    own_flags = [*_QUIET_FLAGS, *(["--no-sandbox"] if is_root else []), f"--user-data-dir={page.parent / 'profile'}"]
    command = ["chromium", *own_flags, *flags, page.as_uri()]
    return subprocess.run(command, capture_output=True, text=True, timeout=_MOST_SECONDS, check=True).stdout
