"""Build an application again from changed calls, or one of its nodes on its own."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from toolchain.apps.build import build
from toolchain.apps.calls import Call, View
from toolchain.apps.model import Application, Node, Stream

_NAME_KEPT = 160  # characters; a file takes no more than 200


class NewNames:
    """A source of names that no node or stream has yet."""

    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = set(taken)

    @classmethod
    def beside(cls, app: Application) -> "NewNames":
        return cls({stream.name for stream in app.streams} | {node.name for node in app.nodes})

    def take(self, name: str, ending: str = "") -> str:
        name = f"{name[:_NAME_KEPT]}{ending}"
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name


def call_of(app: Application, node: Node) -> Call:
    """Return the call that would make a node as it is."""
    inputs = [app.streams[use.stream].name for use in node.inputs]
    outputs = [app.streams[stream].name for stream in node.outputs]
    return Call(node.name, node.kernel, inputs, outputs, node.free_args, node.core, node.group)


def _as_declared(stream: Stream) -> Stream:
    return replace(
        stream, producer=None, produce=1, combine=None, columns_made=1, bottom_up=False, parts=(), first_column=0
    )


def _by_name(streams: Iterable[Stream]) -> dict[str, Stream]:
    return {stream.name: _as_declared(stream) for stream in streams}


def views_of(app: Application) -> list[View]:
    """Return the views that would make an application's views and delays as they are."""

    def name_of(number: int | None) -> str | None:
        return None if number is None else app.streams[number].name

    views = []
    for name, number in app.stream_numbers.items():
        stream = app.streams[number]
        if stream.parts:
            parts = [part.of(app.streams[part.source].name, name_of(part.earlier)) for part in stream.parts]
            is_delay = not app.is_gathered(number) and app.frames_back(number) > 0
            views.append(View(name, parts, stream.first_column, is_delay=is_delay))
    return views


def built_alone(app: Application, node: Node, call: Call, new_streams: Mapping[str, Stream]) -> Application:
    """Return an application of one call, which reads the node's inputs or the new streams. A view becomes an input."""
    named = (app.stream_numbers[app.streams[use.stream].name] for use in node.inputs)
    sources = _by_name(app.streams[number] for number in named) | dict(new_streams)
    used = {name: sources[name] for name in call.inputs}
    return build(app.name, app.params, used, [call], [(name, ()) for name in call.outputs])


def built_again(app: Application, calls: Sequence[Call], new_constants: Mapping[str, Stream]) -> Application:
    """Return the application with these calls for its nodes. The constants that nothing reads any more are dropped."""
    views = views_of(app)
    read = {name for call in calls for name in call.inputs}.union(*(view.sources for view in views))
    constants = _by_name(stream for stream in app.streams if stream.content is not None and stream.name in read)
    sources = _by_name(app.input_streams) | constants | dict(new_constants)
    sources |= _by_name(app.streams[app.stream_numbers[view.name]] for view in views)
    outputs = [(stream.name, ()) for stream in app.output_streams]
    result = build(app.name, app.params, sources, calls, outputs, views=views)
    return replace(result, max_period=app.max_period, source_paths=app.source_paths, outside=app.outside)
