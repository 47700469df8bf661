"""Tables that kernels read where they lie, so that they take no room in a core."""

from collections.abc import Collection
from dataclasses import replace

from toolchain.apps.model import Application
from toolchain.platforms.model import Machine
from toolchain.schedule.costs.kernels import copying_cycles, reading_cycles
from toolchain.schedule.flatten import link_rows


def movable_tables(app: Application, machine: Machine) -> frozenset[int]:
    """Return the tables that could stay in place on this machine."""
    return app.tables if machine.reads_constants_in_place else frozenset()


def tables_not_worth_a_copy(app: Application, machine: Machine, frames: int) -> frozenset[int]:
    """Return the tables that all their readers together read in place no slower than a core could copy them.

    One copy serves all frames only if the cores can hold all tables at once.
    """
    movable = movable_tables(app, machine)
    room = sum(local.buffers.size for local in machine.local)
    can_stay_copied = sum(app.streams[table].frame_bytes for table in movable) <= room
    frames_for_a_copy = frames if can_stay_copied else 1
    links = link_rows(machine)

    def is_worth_a_copy(table: int) -> bool:
        readings = frames_for_a_copy * sum(app.nodes[reader].firings for reader in app.consumers[table])
        stream = app.streams[table]
        return copying_cycles(stream, machine, links) < readings * reading_cycles(stream, machine, links)

    return frozenset(table for table in movable if not is_worth_a_copy(table))


def with_tables_in_place(app: Application, tables: Collection[int]) -> Application:
    if not tables:
        return app
    streams = [
        replace(stream, in_place=True) if number in tables else stream for number, stream in enumerate(app.streams)
    ]
    return replace(app, streams=tuple(streams))
