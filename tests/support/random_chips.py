"""Random platforms of version 2, with any arrangement of memories, links and caches."""

import random

_ROOMY = "8 MiB"


def _link(rng, far, near):
    link = {
        "between": [far, near],
        "bandwidth": rng.choice([0.5, 4, 16]),
        "latency": rng.choice([0, 30, 200]),
        "burst": rng.choice([1, 4, 8, 24, 64]),
    }
    if rng.random() < 0.2:
        link |= {"arbitration": rng.choice([16, 64]), "handover": 2.5, "write_bandwidth": 2}
    return link


def _perhaps_slow(rng, memory):
    """Give a memory that cores address a cache, a latency and a bandwidth, each or not."""
    if rng.random() < 0.5:
        memory["cache"] = {"size": "4 KiB", "line": rng.choice([8, 32, 64])}
    if rng.random() < 0.5:
        memory["latency"] = rng.choice([2, 40])
    if rng.random() < 0.3:
        memory["bandwidth"] = rng.choice([1, 8])
    return memory


def _near_memories(rng, types, cores, buffer_bytes, code_bytes):
    """Return the memories for buffers and code, and the name of the one into which programs are loaded, if any."""
    is_shared = rng.random() < 0.5
    near = {"size": buffer_bytes * (rng.randint(1, cores) if is_shared else 1), "cores": types, "holds": ["buffers"]}
    if is_shared:
        near["size"] += cores * 1024
        near["holds"] += [content for content in ("frames", "constants", "io") if rng.random() < 0.4]
    else:
        near["per"] = "core"
    if rng.random() < 0.25:
        near["cache"] = {"size": "4 KiB", "line": rng.choice([16, 32])}
    memories = {"near": near}
    place = rng.choice(["own", "own", "shared", "beside the buffers", "in place"])
    if place == "beside the buffers":
        near["holds"].append("code")
        near["size"] += code_bytes * (cores if is_shared else 1)
        return memories, "near"
    if place == "in place":
        return memories, None
    memories["code"] = {"size": code_bytes * (cores if place == "shared" else 1), "cores": types, "holds": ["code"]}
    if place == "own":
        memories["code"]["per"] = "core"
    return memories, "code"


def random_chip(seed, buffer_bytes=16384, code_bytes=16384, core_counts=(1, 2, 3, 8)):
    """Return a platform's tree. Each core has about so many bytes for buffers, or shares them with others."""
    rng = random.Random(f"chip {seed}")
    groups = [{"type": "small", "count": rng.choice(core_counts), "speedup": 1}]
    if rng.random() < 0.25:
        groups.append({"type": "big", "count": 1, "speedup": 3})
    for group in groups:
        group["dma_channels"] = rng.randint(0, 2)
    types = [group["type"] for group in groups]
    cores = sum(group["count"] for group in groups)
    memories, loaded_into = _near_memories(rng, types, cores, buffer_bytes, code_bytes)
    links = []

    def connect(name, targets):
        """Join a memory to the targets by links, or let the cores address it, or both."""
        is_addressed = rng.random() < 0.5
        if is_addressed:
            memories[name] = _perhaps_slow(rng, memories[name] | {"cores": types})
        if not is_addressed or name == "middle" or rng.random() < 0.7:
            links.extend(_link(rng, name, target) for target in targets)

    targets = list(dict.fromkeys(["near", loaded_into or "near"]))
    if rng.random() < 0.6:
        holds = [content for content in ("frames", "constants", "io") if rng.random() < 0.7] or ["frames"]
        memories["middle"] = {"size": rng.choice([2, 4, 32]) * buffer_bytes, "holds": holds}
        connect("middle", targets)
        targets = rng.choice([["middle"], ["middle"], targets])
    stored = ["constants", "programs"] if loaded_into else ["constants"]
    has_flash = loaded_into is None or rng.random() < 0.6
    memories["far"] = {"size": _ROOMY, "holds": ["io", "frames", *([] if has_flash else stored)]}
    connect("far", targets)
    if has_flash:
        memories["flash"] = {"size": _ROOMY, "read_only": True, "holds": stored}
        connect("flash", targets)
    if loaded_into is None:
        memories["flash"] |= {"cores": types, "holds": [*stored, "code"]}
    return {"version": 2, "clock": "100 MHz", "cores": groups, "memories": memories, "links": links}


def chip_for_stages(seed, size):
    """Return a random platform of several cores, each with so many bytes for buffers and for code.

    If they have memories of their own, a link may join those.
    """
    tree = random_chip(seed, size, size, core_counts=(2, 3, 4, 8))
    rng = random.Random(f"mesh {seed}")
    if tree["memories"]["near"].get("per") == "core" and rng.random() < 0.5:
        tree["links"].append(_link(rng, "near", "near"))
    return tree
