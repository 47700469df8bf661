"""Tables that kernels read where they lie, so that they take no room in a core."""

from collections.abc import Collection
from dataclasses import replace

from toolchain.apps.model import Application
from toolchain.platforms.model import Machine


def movable_tables(app: Application, machine: Machine) -> frozenset[int]:
    """Return the tables that could stay in place on this machine."""
    return app.tables if machine.reads_constants_in_place else frozenset()


def with_tables_in_place(app: Application, tables: Collection[int]) -> Application:
    if not tables:
        return app
    streams = [
        replace(stream, in_place=True) if number in tables else stream for number, stream in enumerate(app.streams)
    ]
    return replace(app, streams=tuple(streams))
