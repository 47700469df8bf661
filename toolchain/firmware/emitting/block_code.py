"""The statements of one block's function in tc_blocks.c."""

import itertools
from typing import NamedTuple

from toolchain.apps.model import SCALAR_BYTES, Application, Node, Stream, scalar_of
from toolchain.firmware.emitting.block_tables import BlockTables
from toolchain.firmware.emitting.kernels import symbol_of
from toolchain.firmware.emitting.naming import Naming
from toolchain.firmware.emitting.stores import Stores
from toolchain.schedule.homes import is_in_place
from toolchain.schedule.lines.blocks import Block, Step
from toolchain.schedule.lines.footprint import edge_words
from toolchain.schedule.lines.slices import moves_pixel_by_pixel
from toolchain.schedule.lines.workspace import OUTSIDE, Action, Phase
from toolchain.schedule.plan.plan import Plan

_MERGE_FORMULAS = {
    "add": "ours + theirs",
    "min": "ours < theirs ? ours : theirs",
    "max": "ours > theirs ? ours : theirs",
    "or": "ours | theirs",
}


class Turn(NamedTuple):
    word: int  # at which its step's record begins
    text: str  # for a comment
    function: str | None = None  # of a node
    node: int = 0  # its place among the block's nodes
    windows: tuple[str, ...] = ()  # of a node: the C that finds those of its windows which the runtime cannot
    view: int | None = None  # of a gathered view: its row of tc_views
    # Of a stream that moves pixel by pixel: the bytes of one, and of a slice's piece.
    pieces: tuple[int, int] | None = None
    queue: int | None = None  # of lines between stages: their row of the block's queues
    frame: str | None = None  # of lines from or to the outside: the C for their row of tc_inputs or tc_outputs


class Skip(NamedTuple):
    """A statement that moves a DMA stream on to the run's slice, where each line is one pixel."""

    name: str
    word: int
    piece_bytes: int


class Fill(NamedTuple):
    """A statement that gives a whole output an identity other than zero."""

    name: str
    c_type: str
    address: int
    scalars: int
    value: str


class InPlace(NamedTuple):
    """A statement that points a buffer's table of lines at a constant, where that lies."""

    name: str
    word: int
    lines: int
    address: str  # in C, for the first slice
    piece_bytes: int  # by which each further slice's lies later
    pitch: int


class Merge(NamedTuple):
    name: str
    turn: Turn
    c_type: str
    address: int
    staging_address: int
    scalars: int
    formula: str


class BlockCode(NamedTuple):
    """The statements of a block's function, in the order in which they run."""

    in_place: list[InPlace]
    frames_in_place: list[Turn]
    skips: list[Skip]
    fills: list[Fill]
    before: list[Turn]
    during: list[Turn]
    merges: list[Merge]
    after: list[Turn]
    delivered: list[Turn]  # the outputs among the frames in place

    @property
    def _turns(self) -> list[Turn]:
        return [*self.before, *self.during, *(merge.turn for merge in self.merges), *self.after]

    @property
    def gathers(self) -> bool:
        return any(turn.view is not None and not turn.pieces for turn in self._turns)

    @property
    def meets_outside(self) -> bool:
        return any(turn.frame for turn in self.during)

    @property
    def moves_pieces(self) -> bool:
        return any(turn.pieces for turn in self._turns)

    @property
    def moves_pieces_of_a_view(self) -> bool:
        return any(turn.pieces and turn.view is not None for turn in self._turns)


def _c_type(stream: Stream) -> str:
    """Return the C type in which a stream's stripes are combined.

    Only an order needs the sign. Without it, a sum wraps round.
    """
    scalar = scalar_of(stream.type)
    is_signed = scalar.startswith("i") and stream.combine in ("min", "max")
    return f"{'' if is_signed else 'u'}int{8 * SCALAR_BYTES[scalar]}_t"


def _scalars(block: Block, number: int, stream: Stream) -> int:
    buffer = block.buffers[number]
    return buffer.depth * buffer.pitch // SCALAR_BYTES[scalar_of(stream.type)]


def _fills(plan: Plan, block: Block) -> list[Fill]:
    fills = []
    for number in (stream for node in block.nodes for stream in plan.app.nodes[node].outputs):
        stream = plan.app.streams[number]
        c_type = _c_type(stream)
        limits = c_type.removesuffix("_t").upper()
        if stream.combine == "min":
            identity = f"{limits}_MAX"
        elif stream.combine == "max" and c_type.startswith("int"):
            identity = f"{limits}_MIN"
        else:
            continue
        fills.append(
            Fill(stream.name, c_type, block.buffers[number].address, _scalars(block, number, stream), identity)
        )
    return fills


def _merge(plan: Plan, block: Block, step: Step, turn: Turn) -> Merge:
    stream = plan.app.streams[step.subject]
    return Merge(
        name=stream.name,
        turn=turn,
        c_type=_c_type(stream),
        address=block.buffers[step.subject].address,
        staging_address=block.memory.staging_address,
        scalars=_scalars(block, step.subject, stream),
        formula=_MERGE_FORMULAS[stream.combine or ""],
    )


def _windows(app: Application, node: Node, tables: BlockTables) -> tuple[str, ...]:
    """Return the calls of tc_windows.h that a node needs before each firing."""
    statements = []
    uneven = node.uneven_inputs
    list_word = tables.layout["edge_list"] + edge_words(app, node)
    for port, use in enumerate(node.inputs):
        line = f"tc_first_line(call, {use.consume}u, {use.per}u, {use.phase}u, {use.before})"
        if port in uneven:
            list_word -= use.window
            lines = app.streams[use.stream].lines
            statements.append(f"tc_find_uneven_window(call, {port}, {line}, {use.window}, {lines}, {list_word}u);")
        if use.above is not None:
            statements.append(f"tc_show_lines_above(call, {port}, {line}, {use.above}, {use.before});")
    return tuple(statements)


def _pace_text(period: int, offset: int) -> str:
    if period == 0:
        return ""
    return f", every {'tick' if period == 1 else f'{period} ticks'} from tick {offset}"


def _frame_row(plan: Plan, step: Step) -> str:
    kind, streams = ("outputs", plan.app.outputs) if step.action == Action.SEND else ("inputs", plan.app.inputs)
    return f"tc_{kind} + tc_the_run->frame * {len(streams)} + {streams.index(step.subject)}"


def _tables_in_place(plan: Plan, block: Block, tables: BlockTables, stores: Stores) -> list[InPlace]:
    statements = []
    fetched = 0
    for (stream, buffer), row in zip(block.buffers.items(), tables.buffers, strict=False):
        if buffer.is_fetched:
            address = f"tc_fetched_table(tc_the_run, {fetched})"
            statements.append(InPlace(row.name, row.table, row.lines, address, piece_bytes=0, pitch=row.pitch))
            fetched += 1
        elif is_in_place(plan.app, plan.machine, stream):
            pitch = stores.rows[stream].pitch
            statements.append(
                InPlace(row.name, row.table, row.lines, stores.addresses[stream], buffer.piece_bytes, pitch)
            )
    return statements


def block_code(plan: Plan, block: Block, tables: BlockTables, naming: Naming, stores: Stores) -> BlockCode:
    """Return the statements of a block's function."""
    app = plan.app
    view_rows = {stream: row for row, stream in enumerate(stores.views)}
    turns: dict[Phase, list[Turn]] = {phase: [] for phase in Phase}
    merges = []
    skips = []
    delivered = []
    transfer_rows = iter(tables.transfers)
    queue_rows = itertools.count()
    node_rows = enumerate(tables.nodes)
    for step in block.steps:
        word = tables.word_of[step]
        if step.action == Action.FIRE:
            place, node = next(node_rows)
            function = symbol_of(app.nodes[step.subject].kernel, naming)
            text = f"fire {node.name}{_pace_text(node.period, node.offset)}"
            turns[step.phase].append(Turn(word, text, function, place, _windows(app, app.nodes[step.subject], tables)))
            continue
        row = next(transfer_rows)
        buffer = block.buffers[step.subject]
        text = f"{step.action.name.lower()} {row.name}{_pace_text(row.period, row.offset)}"
        turn = Turn(word, text, view=view_rows.get(step.subject))
        if step.peer == OUTSIDE:
            turn = turn._replace(frame=_frame_row(plan, step))
        elif step.is_queue_end:
            turn = turn._replace(queue=next(queue_rows))
        elif buffer.piece_bytes and moves_pixel_by_pixel(plan.arrays.streams[step.subject], buffer.pixel_bytes):
            turn = turn._replace(pieces=(buffer.pixel_bytes, buffer.piece_bytes))
        elif buffer.piece_bytes:
            skips.append(Skip(row.name, word, buffer.piece_bytes))
        if step.action == Action.MERGE:
            merges.append(_merge(plan, block, step, turn))
        else:
            turns[step.phase].append(turn)
        if step.phase == Phase.IN_PLACE and step.action == Action.WRITE and step.subject in app.framed_outputs:
            delivered.append(turn)
    return BlockCode(
        in_place=_tables_in_place(plan, block, tables, stores),
        frames_in_place=turns[Phase.IN_PLACE],
        skips=skips,
        fills=_fills(plan, block),
        before=turns[Phase.BEFORE],
        during=turns[Phase.DURING],
        merges=merges,
        after=turns[Phase.AFTER],
        delivered=delivered,
    )
