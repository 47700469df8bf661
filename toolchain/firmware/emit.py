"""The firmware's source files for a plan."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import jinja2

from toolchain.apps.model import Application, Kernel
from toolchain.errors import InputError, MappingError
from toolchain.firmware.ports import Port
from toolchain.formats.atomic import write_files
from toolchain.schedule.blocks import Action, Block
from toolchain.schedule.external import external_pitch, image_bytes
from toolchain.schedule.plan import Plan

HERE = Path(__file__).parent
_C_KEYWORDS = frozenset(
    "auto break case char const continue default do double else enum extern float for goto if inline int long register "
    "restrict return short signed sizeof static struct switch typedef union unsigned void volatile while main".split()
)


def _comment(text: str) -> str:
    """Text that cannot end a comment, start one, form a trigraph or splice lines."""
    plain = "".join(
        char if char.isascii() and char.isprintable() and char != "\\" else f"<U+{ord(char):04X}>" for char in text
    )
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)


def _c_string(text: str) -> str:
    return (
        '"'
        + "".join(chr(byte) if 32 <= byte < 127 and byte not in b'"\\?' else f"\\{byte:03o}" for byte in text.encode())
        + '"'
    )


def _templates() -> jinja2.Environment:
    options: dict[str, Any] = {"trim_blocks": True, "keep_trailing_newline": True, "undefined": jinja2.StrictUndefined}
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(HERE / "templates"), **options)
    environment.filters.update(
        comment=_comment, c_string=_c_string, braced=lambda items: "{" + ", ".join(map(str, items)) + "}"
    )
    return environment


def kernels_of(graph: Application, nodes: Iterable[int] | None = None) -> list[Kernel]:
    chosen = graph.nodes if nodes is None else [graph.nodes[n] for n in nodes]
    return list({node.kernel.name: node.kernel for node in chosen}.values())


def kernel_units(graph: Application) -> dict[str, str]:
    """For each kernel's C file, the stem that it gets in the firmware: plain ASCII, which any build tool takes."""
    for kernel in kernels_of(graph):
        if not any(name.endswith(".c") for name in kernel.sources):
            raise InputError(f"kernel {kernel.name!r} has no C source", "give it a `source`, as in docs/firmware.md")
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", kernel.function or "") or kernel.function in _C_KEYWORDS:
            raise InputError(
                f"kernel {kernel.name!r} cannot have a C function called {kernel.function!r}",
                "name its function with `function`",
            )
    names = sorted({name for kernel in kernels_of(graph) for name in kernel.sources if name.endswith(".c")})
    return {name: f"tc_kernels_{i}_{re.sub(r'[^A-Za-z0-9]', '_', name[:-2])[:40]}" for i, name in enumerate(names)}


def kernel_sections(kernel: Kernel, units: dict[str, str]) -> list[str]:
    """The sections of tc_blocks.ld that hold a kernel's code."""
    return [
        f".tc_kernel.{kernel.function}",
        *(f".tc_source.{i}" for i, name in enumerate(units) if name in kernel.sources),
    ]


def library_sources(graph: Application, port: Port) -> list[str]:
    """The C files of the firmware, without a main()."""
    own = ["tc_blocks.c", "tc_runs.c", "tc_runtime.c", *(f"{unit}.c" for unit in kernel_units(graph).values())]
    for path in port.files:
        if not re.fullmatch(r"[\w.-]+", path.name, re.ASCII):
            raise InputError("a port's file names may hold only letters, digits, `_`, `.` and `-`", "rename it", path)
    return own + [path.name for path in port.files if path.suffix == ".c"]


def _schedule(plan: Plan, block: Block) -> dict[str, Any]:
    graph, index = plan.app, {s: i for i, s in enumerate(block.buffers)}
    origin = min(step.offset for step in block.steps)
    unit = math.gcd(*(ticks for step in block.steps for ticks in (step.period, step.offset - origin)))
    steps, ports, args = [], list[tuple[int, int, int, str]](), list[int]()
    for step in block.steps:
        row = {
            "action": step.action.name,
            "period": step.period // unit,
            "offset": (step.offset - origin) // unit,
            "first_port": len(ports),
        }
        if (
            step.offset - origin + (max(end for _, end in step.spans) // step.chunk + 2) * step.period
        ) // unit >= 2**32 - 1:
            raise MappingError(
                "a block's line schedule is longer than the firmware's limit of 2^32 ticks",
                "use rates with common factors",
            )
        if step.action == Action.FIRE:
            node = graph.nodes[step.subject]
            uses = [(use.stream, use.consume, use.before) for use in node.inputs] + [
                (s, graph.streams[s].produce, 0) for s in node.outputs
            ]
            state = (block.state_address[step.subject], node.state_bytes) if node.state_bytes else (0, 0)
            row |= {
                "name": node.name,
                "traffic": 0,
                "inputs": len(node.inputs),
                "function": node.kernel.function,
                "state": state,
            }
            row["first_arg"] = len(args) if node.args else None
            args += node.args
        else:
            uses, is_io = [(step.subject, step.chunk, 0)], plan.is_io(step.subject, step.action == Action.WRITE)
            row |= {"name": graph.streams[step.subject].name, "traffic": "TC_IO" if is_io else "TC_STREAMS"}
            row |= {"inputs": 0, "function": 0, "state": (0, 0), "first_arg": None}
        ports += [(index[s], rate, before, f"{row['name']}: {graph.streams[s].name}") for s, rate, before in uses]
        steps.append(row)
    streams = [(graph.streams[s], ring) for s, ring in block.buffers.items()]
    buffers = [
        (stream.name, (ring.address, ring.pitch, stream.line_bytes, ring.depth, stream.width, stream.lines))
        for stream, ring in streams
    ]
    return {"steps": steps, "ports": ports, "args": args, "buffers": buffers}


def _block(plan: Plan, number: int, units: dict[str, str]) -> dict[str, Any]:
    block = plan.blocks[number]
    cores = {plan.machine.cores[run.core] for run in plan.runs if run.block == number}
    transfers = [step.subject for step in block.steps if step.action != Action.FIRE]
    sections = (section for kernel in kernels_of(plan.app, block.nodes) for section in kernel_sections(kernel, units))
    return _schedule(plan, block) | {
        "program_bytes": block.program_bytes,
        "data_bytes": block.data_bytes,
        "image_bytes": image_bytes(block, plan.machine),
        "program_room": min(core.program_bytes - block.data_bytes * core.unified for core in cores),
        "sections": list(dict.fromkeys(sections)),
        "spans": [[step.spans[stripe] for step in block.steps] for stripe in range(block.stripes)],
        "addresses": [[plan.address[s, frame] for s in transfers] for frame in range(plan.frames)],
    }


def _frames(plan: Plan, streams: Iterable[int]) -> list[tuple[str, tuple[int, ...]]]:
    shapes = [(s, plan.app.streams[s], external_pitch(plan.app, plan.machine, s)) for s in streams]
    return [
        (stream.name, (frame, plan.address[s, frame], pitch, stream.line_bytes, stream.lines))
        for frame in range(plan.frames)
        for s, stream, pitch in shapes
    ]


def _cores(plan: Plan) -> list[dict[str, Any]]:
    cores: list[dict[str, Any]] = [{"runs": [], "bytes": 0} for _ in plan.machine.cores]
    for r, run in enumerate(plan.runs):
        cores[run.core]["runs"].append(r)
        cores[run.core]["bytes"] = max(
            cores[run.core]["bytes"], plan.blocks[run.block].data_bytes - plan.machine.runtime.stack_bytes
        )
    return cores


def firmware_files(plan: Plan, port: Port) -> dict[str, str | bytes]:
    graph, machine, units = plan.app, plan.machine, kernel_units(plan.app)
    if max(plan.external_bytes, *(block.data_bytes for block in plan.blocks)) >= 2**31:
        raise MappingError(
            "the firmware addresses up to 2 GiB, and this mapping needs more", "use fewer or smaller frames"
        )
    context = {
        "banner": f"Generated by toolchain for {graph.name} on {machine.name}. Do not edit.",
        "constants": {
            "CORES": len(machine.cores),
            "FRAMES": plan.frames,
            "RUNS": len(plan.runs),
            "BURST": machine.external.burst,
            "EXTERNAL_BYTES": max(plan.external_bytes, 1),
            "STACK_BYTES": -(-machine.runtime.stack_bytes // 16) * 16,
            "MOST_STEPS": max(len(block.steps) for block in plan.blocks),
            "MOST_IN_FLIGHT": max(
                sum(step.chunk for step in block.steps if step.action != Action.FIRE) for block in plan.blocks
            )
            or 1,
        },
        "functions": list(dict.fromkeys(kernel.function for kernel in kernels_of(graph))),
        "units": list(units.values()),
        "sources": library_sources(graph, port),
        "blocks": [_block(plan, number, units) for number in range(len(plan.blocks))],
        "runs": [
            ({"number": r, **run._asdict()}, [w for w in plan.waits[r] if plan.runs[w].core != run.core])
            for r, run in enumerate(plan.runs)
        ],
        "cores": _cores(plan),
        "inputs": _frames(plan, graph.inputs),
        "outputs": _frames(plan, graph.outputs),
        "memory_plan": sorted((address, graph.streams[s].name, frame) for (s, frame), address in plan.address.items()),
    }
    templates = _templates()
    files: dict[str, str | bytes] = {
        name.removesuffix(".j2"): templates.get_template(name).render(context) for name in templates.list_templates()
    }
    files |= {path.name: path.read_bytes() for path in (*sorted((HERE / "runtime").iterdir()), *port.files)}
    for name, text in {name: text for kernel in kernels_of(graph) for name, text in kernel.sources.items()}.items():
        if name not in units and name in files:
            raise InputError(f"the header {name!r} has the name of one of the firmware's own files", "rename it")
        files[f"{units[name]}.c" if name in units else name] = text
    return files


def write_firmware(folder: Path, files: dict[str, str | bytes]) -> list[Path]:
    """Write what has changed, and remove the kernel sources that an earlier mapping left there."""
    written = write_files({folder / name: content for name, content in files.items()})
    for path in folder.glob("tc_kernels_[0-9]*_*.c"):
        if path.name not in files:
            path.unlink()
    return written
