"""SDF and CSDF graphs as applications. A frame is one iteration, and each actor is a node with a kernel of its own."""

import math
from pathlib import Path
from typing import Any

from toolchain.apps.formulas import literal
from toolchain.apps.model import ANY_CORE
from toolchain.errors import warn
from toolchain.formats.sdf3.actors import Actor, Channel, Dataflow, read_dataflow
from toolchain.formats.sdf3.loops import find_feedback, frames_back
from toolchain.formats.sdf3.rates import repetition_vector
from toolchain.formats.yaml.fields import VERSION
from toolchain.formats.yaml.tree import List, Map

DEFAULT_CODE_BYTES = 512
DEFAULT_TOKEN_BYTES = 4
DEFAULT_CYCLES = 1000  # a phase

Tree = dict[str, Any]


def _whole_bytes(bits: int) -> int:
    return math.ceil(bits / 8)


def _warn_of_defaults(dataflow: Dataflow) -> None:
    without_size = sum(channel.token_bits is None for channel in dataflow.channels)
    without_time = sum(not actor.times for actor in dataflow.actors.values())
    without_state = sum(actor.state_bits is None for actor in dataflow.actors.values())
    assumed = [f"{DEFAULT_CODE_BYTES} B of code for each actor"]
    if without_size:
        assumed.append(f"{DEFAULT_TOKEN_BYTES} B tokens on {without_size} channels")
    if without_time:
        assumed.append(f"{DEFAULT_CYCLES} cycles a phase for {without_time} actors")
    if without_state:
        assumed.append(f"no state for {without_state} actors")
    warn(f"the file does not say, so these defaults apply: {'; '.join(assumed)}", dataflow.path)


def _cycles_per_firing(actor: Actor) -> dict[str, int]:
    """Return an actor's cycles for one firing, by core type."""
    if not actor.times:
        return {ANY_CORE: DEFAULT_CYCLES * actor.phases}
    cycles = {processor: actor.per_firing(times) for processor, times in actor.times.items()}
    return cycles | {ANY_CORE: cycles[actor.default_type or next(iter(cycles))]}


def _kernel(actor: Actor, firings: int, is_in_loop: bool) -> Tree:
    """Return an actor's kernel, as yet without ports."""
    return {
        "code": DEFAULT_CODE_BYTES,
        "cycles_per_firing": _cycles_per_firing(actor),
        "state": _whole_bytes(actor.state_bits or 0),
        "firings": firings,
        "in": {},
        "out": {},
        "sequential": is_in_loop,
    }


def _token_bytes(channel: Channel) -> int:
    return DEFAULT_TOKEN_BYTES if channel.token_bits is None else max(_whole_bytes(channel.token_bits), 1)


def _keep_tokens(kernel: Tree, channel: Channel, tokens: int) -> None:
    """Give a kernel the state for a channel's waiting tokens.

    Tokens that wait for the next iteration are state, which puts the iterations in order.
    """
    if tokens:
        kernel["state"] += tokens * _token_bytes(channel)
        kernel["keep_state"] = True


def _add_closing_channel(channel: Channel, kernels: dict[str, Tree]) -> None:
    tokens = channel.initial_tokens
    if channel.source is not channel.target:
        tokens += channel.made * kernels[channel.source.name]["firings"]
    _keep_tokens(kernels[channel.target.name], channel, tokens)


def _add_channel(channel: Channel, kernels: dict[str, Tree], frames: int, delays: Tree, names: set[str]) -> None:
    """Add a channel's ports and stream. `frames` is its delay, and `names` are those of all streams."""
    source = kernels[channel.source.name]
    target = kernels[channel.target.name]
    tokens_a_frame = channel.made * source["firings"]
    _keep_tokens(target, channel, channel.initial_tokens - frames * tokens_a_frame)
    tokens_a_line = math.gcd(channel.made, channel.taken)
    line = {"type": "u8", "width": tokens_a_line * _token_bytes(channel)}
    name = channel.name
    if frames:
        while name in names:
            name += "'"
        names.add(name)
        delays[name] = line | {"lines": tokens_a_frame // tokens_a_line, "of": literal(channel.name), "frames": frames}
    source["out"][channel.name] = line | {"produce": channel.made // tokens_a_line}
    target["in"][name] = line | {"consume": channel.taken // tokens_a_line}


def _node(actor: Actor, kernel: Tree, group: str | None) -> Tree:
    node = {
        "name": literal(actor.name),
        "kernel": literal(actor.name),
        "in": [literal(port) for port in kernel["in"]],
        "out": [literal(port) for port in kernel["out"]],
    }
    return node | {"together": literal(group)} if group else node


def read_sdf3(path: Path) -> Map:
    """Return the tree of an application file, in which each node has its actor's line."""
    dataflow = read_dataflow(path)
    firings = repetition_vector(dataflow)
    feedback = find_feedback(dataflow, firings)
    _warn_of_defaults(dataflow)

    kernels = {
        name: _kernel(actor, firings[name], name in feedback.group_of) for name, actor in dataflow.actors.items()
    }
    delays: Tree = {}
    names = {channel.name for channel in dataflow.channels}
    for channel in dataflow.channels:
        if channel.name in feedback.closing:
            _add_closing_channel(channel, kernels)
        else:
            _add_channel(channel, kernels, frames_back(channel, firings), delays, names)
    nodes = List()
    for name, actor in dataflow.actors.items():
        nodes.lines[len(nodes)] = actor.line
        nodes.append(_node(actor, kernels[name], feedback.group_of.get(name)))
    tree = Map()
    tree.update(version=VERSION, name=dataflow.name or path.stem, kernels=kernels, nodes=nodes, outputs=[])
    tree.update(delays=delays, max_period=dataflow.max_period)
    tree.lines["nodes"] = 1
    return tree
