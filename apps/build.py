"""Build a checked application from a list of kernel calls."""

import graphlib
import heapq
from collections.abc import Collection, Container, Iterable, Mapping, Sequence
from difflib import get_close_matches
from itertools import islice

from toolchain.apps.calls import AppError, Call, Delay, Fault, Place, View
from toolchain.apps.connecting import as_views, connect_views, with_copies
from toolchain.apps.copies import keep_kernel
from toolchain.apps.formulas import FormulaError
from toolchain.apps.model import Application, Node, Stream
from toolchain.apps.periods import find_periods
from toolchain.apps.shapes import NodeBuilder
from toolchain.cutoff import heed_cutoff

MOST_FIRINGS = 2**24  # of all nodes in one frame, and as many lines of all streams
_MOST_FRAME_BYTES = 2**44  # of all streams
_MOST_FAULTS = 50
_NAMES_SEARCHED = 2000  # for one that a misspelt name may mean; each takes time
_LONGEST_CYCLE_SHOWN = 29
_SHOWN_OF_A_LONGER_CYCLE = 25


def build(
    name: str,
    params: Mapping[str, float],
    inputs: Mapping[str, Stream | None],
    calls: Sequence[Call],
    outputs: Sequence[tuple[str, Place]],
    delays: Sequence[Delay] = (),
    views: Sequence[View] = (),
) -> Application:
    """Raise an AppError with all faults.

    `inputs` has the constants, the delays and the views too. Where one of them or a kernel is None, what depends on it
    is left out.
    """
    faults: list[Fault] = []
    producer_of = _producers(calls, inputs, faults)
    _check_inputs_exist(calls, producer_of, faults)
    named = [(delay.of, (*delay.place, "of")) for delay in delays]
    named += [(source, view.place) for view in views for source in view.sources]
    for source, place in named:
        if source not in producer_of and len(faults) < _MOST_FAULTS:
            faults.append(_unknown_stream(source, producer_of, place))
    views = as_views(delays, views, inputs, faults)
    views, copies = with_copies(views, calls, inputs, {stream for stream, _ in outputs})
    producer_of |= {copy.name: number for number, copy in enumerate(copies, start=len(calls))}
    copy_names = {copy.name for copy in copies}

    builder = NodeBuilder(params, [stream for stream in inputs.values() if stream])
    places = []
    for call in in_order([*calls, *copies], producer_of, views, faults):
        heed_cutoff()
        if not builder.has_inputs_of(call) or len(faults) >= _MOST_FAULTS:
            continue
        is_copy = call.name in copy_names
        kernel = keep_kernel(builder.streams[builder.stream_number[call.inputs[0]]].type) if is_copy else call.kernel
        if kernel is None:
            continue
        try:
            builder.add(call, kernel)
            places.append(call.place)
        except FormulaError as error:
            faults.append(Fault(f"node {call.name!r}: {error.cause}", error.remedy, call.place))

    connect_views(builder, views, faults)
    _check_outputs(outputs, inputs, calls, faults)
    if not calls and not faults:
        faults.append(Fault("the application has no nodes", "add one, or check the loops' ranges", ("nodes",)))
    _check_size(builder.nodes, builder.streams, faults)
    if faults:
        raise AppError(faults)

    delivered = [builder.stream_number[stream] for stream, _ in outputs if stream in builder.stream_number]
    return Application(
        name=name,
        params=params,
        nodes=tuple(builder.nodes),
        streams=tuple(builder.streams),
        outputs=tuple(dict.fromkeys(delivered)),
        periods=find_periods(builder.nodes, builder.streams, places),
    )


def _producers(calls: Sequence[Call], inputs: Iterable[str], faults: list[Fault]) -> dict[str, int | None]:
    """Return the call that makes each stream, or None for an input. Note names that are used twice."""
    producer_of: dict[str, int | None] = dict.fromkeys(inputs)
    node_names = set()
    for number, call in enumerate(calls):
        clashes = []
        if call.name in node_names:
            clashes.append(f"node {call.name!r}")
        node_names.add(call.name)
        for stream in call.outputs:
            if stream in producer_of:
                clashes.append(f"stream {stream!r}")
            else:
                producer_of[stream] = number
        if clashes:
            remedy = "rename one; in a loop, put the index in the name"
            faults.append(Fault(f"{clashes[0]} is defined twice", remedy, call.place))
    return producer_of


def _unknown_stream(name: str, known: Iterable[str], place: Place) -> Fault:
    close = get_close_matches(name, list(islice(known, _NAMES_SEARCHED)), 1)
    remedy = f"did you mean {close[0]!r}?" if close else "name an input or a node's output"
    return Fault(f"unknown stream {name!r}", remedy, place)


def _check_inputs_exist(calls: Sequence[Call], streams: Collection[str], faults: list[Fault]) -> None:
    for call in calls:
        for stream in call.inputs:
            if stream not in streams and len(faults) < _MOST_FAULTS:
                faults.append(_unknown_stream(stream, streams, (*call.place, "in")))


def _cycle_fault(cycle: list[Call]) -> Fault:
    names = [call.name for call in cycle]
    if len(names) > _LONGEST_CYCLE_SHOWN:
        names = [*names[:_SHOWN_OF_A_LONGER_CYCLE], "...", names[-1]]
    cause = f"the nodes form a cycle: {' -> '.join(names)}"
    remedy = "list one of its streams under `delays`, and read that delay, which holds the frame before"
    return Fault(cause, remedy, cycle[0].place)


def _sources_in_this_frame(view: View) -> list[str]:
    return [part.source for part in view.parts if part.highest >= 0]


def in_order(
    calls: Sequence[Call], producer_of: Mapping[str, int | None], views: Sequence[View], faults: list[Fault]
) -> list[Call]:
    """Return the calls in topological order, and otherwise in the file's. Calls on or behind a cycle are left out."""
    sorter: graphlib.TopologicalSorter[int] = graphlib.TopologicalSorter()
    shown_by = {view.name: _sources_in_this_frame(view) for view in views}
    for number, call in enumerate(calls):
        producers = [producer_of.get(source) for stream in call.inputs for source in shown_by.get(stream, [stream])]
        sorter.add(number, *(producer for producer in producers if producer is not None))
    try:
        sorter.prepare()
    except graphlib.CycleError as error:
        _, cycle = error.args
        faults.append(_cycle_fault([calls[number] for number in cycle]))

    order: list[Call] = []
    ready: list[int] = []
    while True:
        for number in sorter.get_ready():
            heapq.heappush(ready, number)
        if not ready:
            return order
        first = heapq.heappop(ready)
        order.append(calls[first])
        sorter.done(first)


def _check_outputs(
    outputs: Sequence[tuple[str, Place]], inputs: Container[str], calls: Sequence[Call], faults: list[Fault]
) -> None:
    produced = dict.fromkeys(stream for call in calls for stream in call.outputs)
    for stream, place in outputs:
        if stream in inputs:
            faults.append(
                Fault(f"output {stream!r} is an input, a constant, a delay or a view", "name a node's output", place)
            )
        elif stream not in produced and len(faults) < _MOST_FAULTS:
            faults.append(_unknown_stream(stream, produced, place))


def _check_size(nodes: Sequence[Node], streams: Sequence[Stream], faults: list[Fault]) -> None:
    firings = sum(node.firings for node in nodes)
    lines = sum(stream.lines for stream in streams)
    if max(firings, lines) > MOST_FIRINGS:
        cause = f"a frame has more firings or lines than the limit of {MOST_FIRINGS:,}"
        faults.append(Fault(cause, "use fewer, longer lines", ("nodes",)))
    if sum(stream.frame_bytes for stream in streams) > _MOST_FRAME_BYTES:
        faults.append(Fault("a frame's streams hold more than the limit of 16 TiB", "check the sizes", ("nodes",)))
