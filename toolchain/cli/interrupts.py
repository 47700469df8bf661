"""Ctrl-C, which takes effect within two seconds in every command.

Python acts on a signal only between two of its own instructions, and a compiled kernel may run for longer than that.
So a thread of its own hears each signal, and ends the process if the main thread has not dealt with it in time.
"""

import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Event

_EXIT_STATUS = 130  # as a shell reports a program that Ctrl-C has ended

_WIND_DOWN_SECONDS = 1.3  # for a search to hand back what it has
_CLEAN_UP_SECONDS = 0.4  # after that, for the KeyboardInterrupt to remove temporary files
_SHOW_CURSOR = "\x1b[?25h"  # a progress bar hides it


@dataclass
class Interruptible:
    """A search that Ctrl-C asks to wind down."""

    stop: Event = field(default_factory=Event)
    has_result: Event = field(default_factory=Event)  # it is then given the time to write that


_searches: list[Interruptible] = []  # the one under way, if any


@contextmanager
def stop_on_interrupt() -> Iterator[Interruptible]:
    """Let the first Ctrl-C ask the search inside to wind down. A second one aborts."""
    search = Interruptible()

    def handle(*_: object) -> None:
        search.stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    _searches.append(search)
    previous = signal.signal(signal.SIGINT, handle)
    try:
        yield search
        search.has_result.set()
    finally:
        signal.signal(signal.SIGINT, previous)
        _searches.clear()


def _watch(signals: socket.socket) -> None:
    while number := signals.recv(1):
        if number[0] != signal.SIGINT:
            continue
        search = next(iter(_searches), None)
        if search:
            search.stop.set()
        if (search.has_result if search else Event()).wait(_WIND_DOWN_SECONDS):
            continue
        if search:
            with suppress(OSError):
                os.write(sys.stderr.fileno(), b"toolchain: interrupted before there was a result\n")
            signal.raise_signal(signal.SIGINT)  # as if it were the second
        Event().wait(_CLEAN_UP_SECONDS)
        with suppress(OSError):
            os.write(sys.stderr.fileno(), _SHOW_CURSOR.encode() if sys.stderr.isatty() else b"")
        os._exit(_EXIT_STATUS)


def watch_for_interrupts() -> None:
    """Start the thread that hears Ctrl-C. Only the main thread may call this."""
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.detach())
    threading.Thread(target=_watch, args=[reader], daemon=True).start()
