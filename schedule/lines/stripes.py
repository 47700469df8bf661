"""The part of a block's line schedule that one stripe of the frame takes."""

from toolchain.apps.model import first_line_of
from toolchain.jit.decorators import inlined, kernel, rule, subroutine
from toolchain.jit.types import Int64s
from toolchain.schedule.arrays import PortRow, ProblemArrays
from toolchain.schedule.lines.line_schedule import owns_firings
from toolchain.schedule.lines.workspace import NEVER, OUTSIDE, Action, BlockWorkspace, NodePlan, StepRow

_first_line_of = rule(first_line_of)


@inlined
def _plan_node(arrays: ProblemArrays, workspace: BlockWorkspace, member: int, stripe: int, stripes: int) -> None:
    """Find a node's firings from the lines that are needed of its outputs. Those then become the lines to write out."""
    node = arrays.nodes[member]
    planned = workspace.nodes[member]
    own_first = node.firings * stripe // stripes
    own_end = node.firings * (stripe + 1) // stripes
    first, end = NEVER, 0
    if own_first < own_end and owns_firings(planned):
        first, end = own_first, own_end
    for output in range(node.first_output, node.end_output):
        buffer = workspace.buffers[output]
        lines = arrays.streams[output].lines
        is_needed = buffer.first < buffer.end
        if buffer.is_whole:
            if is_needed:
                first, end = 0, node.firings
            buffer.first = 0
            buffer.end = lines if buffer.is_merged or own_first < own_end else 0
        else:
            if is_needed:
                first = min(first, buffer.first // buffer.chunk)
                end = max(end, (buffer.end - 1) // buffer.chunk + 1)
            buffer.first = min(own_first * buffer.chunk, lines)
            buffer.end = min(own_end * buffer.chunk, lines)
    planned.first = 0 if node.is_sequential else min(first, end)  # even if a crop drops its first lines
    planned.end = end


@inlined
def lines_seen(arrays: ProblemArrays, port: PortRow, planned: NodePlan) -> tuple[int, int]:
    """Return the first and the end of the lines that a port sees in its node's planned firings."""
    lines = arrays.streams[port.stream].lines
    first_line = _first_line_of(planned.first, port.consume, port.per, port.phase, port.before)
    end_line = _first_line_of(planned.end - 1, port.consume, port.per, port.phase, port.before) + port.window
    return min(max(first_line, 0), lines - 1), min(end_line, lines)


@subroutine
def plan_firings(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, stripe: int, stripes: int) -> None:
    """Give each node the firings of one stripe, and each buffer the lines that move. It goes from consumers to producers."""
    streams = workspace.streams[: workspace.need.buffer_count]
    for stream in streams:
        workspace.buffers[stream].first = NEVER
        workspace.buffers[stream].end = 0
    for member in members[::-1]:
        _plan_node(arrays, workspace, member, stripe, stripes)
        planned = workspace.nodes[member]
        if planned.first >= planned.end:
            continue  # this stripe needs nothing from the node
        node = arrays.nodes[member]
        for port_number in range(node.first_port, node.end_port):
            port = arrays.ports[port_number]
            buffer = workspace.buffers[port.stream]
            first_line, end_line = lines_seen(arrays, port, planned)
            buffer.first = min(buffer.first, first_line)
            buffer.end = max(buffer.end, end_line)


@inlined
def take_part_in_stripe(arrays: ProblemArrays, workspace: BlockWorkspace, step: StepRow) -> None:
    """Give a step its firings or its lines, as `plan_firings` has left them in the workspace."""
    if step.action == Action.FIRE:
        step.first = workspace.nodes[step.subject].first
        step.end = workspace.nodes[step.subject].end
    elif step.peer == OUTSIDE:  # every line passes, even one that a crop drops
        step.first = 0
        step.end = arrays.streams[step.subject].lines
    else:
        step.end = workspace.buffers[step.subject].end
        step.first = min(workspace.buffers[step.subject].first, step.end)


@kernel
def plan_stripe(arrays: ProblemArrays, workspace: BlockWorkspace, members: Int64s, stripe: int, stripes: int) -> None:
    """Give each step the firings of one stripe, halo included, or the lines that it moves. Call `list_steps` first."""
    plan_firings(arrays, workspace, members, stripe, stripes)
    for step in workspace.steps[: workspace.need.step_count]:
        take_part_in_stripe(arrays, workspace, step)
