"""The mappings on which the simulator is held to the cycle-true machines."""

import random
from typing import NamedTuple

# Listed here, since a new objective of the mapper must not change which cases a seed draws.
_DRAWN_OBJECTIVES = ("makespan", "makespan", "cut", "traffic")

# Two applications in benchmarks/apps compute so little that the memory sets their pace.
LIGHT = "sample"
COPY = "upside_down"
CHAIN = "filter_chain"  # is there too
MACHINES = ("vex4", "vex4_sdram")


class Case(NamedTuple):
    app: str
    params: dict[str, int]
    machine: str = "vex4"
    cores: int = 4
    frames: int = 1
    data_kib: int = 64  # less than the machine has, to force tiles
    objective: str = "makespan"
    model: str = "dah"
    seed: int = 0
    stripes: bool = True
    stages: bool = False


def _size(width: int, lines: int, **more: int) -> dict[str, int]:
    return {"W": width, "H": lines, **more}


# The model was developed with these.
DEVELOPMENT = [
    Case("tutorial", _size(128, 32)),
    Case("tutorial", _size(61, 17)),
    Case("tutorial", _size(16, 128), cores=1),
    Case("tutorial", _size(700, 24), "vex4_sdram", data_kib=4),
    Case("tutorial", _size(96, 32), "vex4_sdram", cores=3, frames=3),
    Case("harris", _size(128, 48)),
    Case("harris", _size(128, 48), "vex4_sdram"),
    Case("harris", _size(16, 64), cores=2),
    Case("harris", _size(333, 20), data_kib=6),
    Case("camera", _size(64, 32), frames=3),
    Case("camera", _size(128, 24), "vex4_sdram", cores=2),
    Case("equalise", _size(128, 64), "vex4_sdram"),
    Case("filter_bank", {"BLOCK": 32, "BLOCKS": 32}, frames=2),
    Case("local_laplacian", _size(64, 48, K=3)),
    Case("local_laplacian", _size(48, 32, K=4), "vex4_sdram", cores=3),
    Case("local_laplacian", _size(96, 32, K=3), "vex4_sdram", objective="cut"),
    Case(COPY, _size(32, 128), cores=1),
    Case(LIGHT, _size(1024, 64)),
    Case(COPY, _size(512, 64), "vex4_sdram"),
    Case(LIGHT, _size(250, 96), "vex4_sdram", cores=2, frames=2),
]

# These get stages. Without stripes, the images have no other way to use several cores.
STAGED = [
    case._replace(stages=True)
    for case in (
        Case(CHAIN, {"FILTERS": 16, "BLOCK": 256, "BLOCKS": 32}),
        Case(CHAIN, {"FILTERS": 4, "BLOCK": 32, "BLOCKS": 200}),
        Case(CHAIN, {"FILTERS": 7, "BLOCK": 100, "BLOCKS": 48}, cores=3, frames=2),
        Case(CHAIN, {"FILTERS": 6, "BLOCK": 600, "BLOCKS": 20}, cores=2),
        Case(CHAIN, {"FILTERS": 12, "BLOCK": 64, "BLOCKS": 64}, frames=3),
        Case("harris", _size(300, 40), cores=2, stripes=False),
        Case("tutorial", _size(200, 64), stripes=False),
        Case("harris", _size(96, 64), stripes=False),
        Case("camera", _size(96, 48), cores=3, stripes=False),
        Case("local_laplacian", _size(64, 64, K=3), stripes=False),
    )
]

# These are harder to predict. Their lines are short, or a slow memory holds their queues and their run tables.
STAGED_AND_HARD = [
    case._replace(stages=True)
    for case in (
        Case(CHAIN, {"FILTERS": 4, "BLOCK": 16, "BLOCKS": 300}),
        Case("harris", _size(24, 100), stripes=False),
        Case(CHAIN, {"FILTERS": 16, "BLOCK": 40, "BLOCKS": 50}, "vex4_sdram"),
        Case("tutorial", _size(48, 120), "vex4_sdram", stripes=False),
    )
]

# By application: about the cycles that one core takes for a pixel or a sample.
_WORK = {
    "tutorial": 110,
    "harris": 430,
    "camera": 480,
    "equalise": 35,
    "local_laplacian": 1200,
    "continuous_filter_bank": 650,
    LIGHT: 10,
    COPY: 25,
    "filter_bank": 650,
}
_CYCLES_OF_WORK = 3_000_000  # for a case, so that the machine takes a few seconds
_WIDTHS = {"short": (12, 40), "middling": (41, 200), "long": (201, 900)}
_LEAST_LINES = 12
_MOST_LINES = 200


def drawn_cases(count: int, seed: int) -> list[Case]:
    """Draw cases at random.

    The applications, the machines, the cores and the kinds of width each come round in turn.
    """
    rng = random.Random(seed)
    cases = []
    for number in range(count):
        app = list(_WORK)[number % len(_WORK)]
        kind = list(_WIDTHS)[(number + number // len(_WORK)) % len(_WIDTHS)]
        width = rng.randint(*_WIDTHS[kind])
        if app == "camera":
            width += width % 2
        frames = rng.choice((1, 1, 2, 3))
        lines = min(max(_CYCLES_OF_WORK // (_WORK[app] * width * frames), _LEAST_LINES), _MOST_LINES)
        params = _size(width, lines)
        if app == "local_laplacian":
            params["K"] = rng.choice((2, 3, 4))
        if app.endswith("filter_bank"):
            params = {"BLOCK": width, "BLOCKS": lines}
        is_tiled = kind == "long" and app in ("tutorial", "harris", "camera", "local_laplacian")
        case = Case(app, params, MACHINES[number % 2], cores=4 - number // 2 % 4, frames=frames)
        cases.append(case._replace(data_kib=8 if is_tiled else 64, objective=rng.choice(_DRAWN_OBJECTIVES)))
    return cases
