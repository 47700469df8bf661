"""The stored mappings keep their explanations, their simulated cycles and their firmware's checksums.

A change to the structure must leave these alone. After a deliberate change to the cost model, write the text and the
cycles again with TOOLCHAIN_REWRITE_GOLDEN=1, and say why in the commit. A checksum never changes.
"""

import json
import os
from pathlib import Path

import pytest
from firmware import self_test

import toolchain
from toolchain.report.explanation import explanation
from toolchain.report.explanation_text import explanation_text

STORED = Path(__file__).parent / "stored"
GOLDEN = STORED / "golden"
MAPPINGS = {path.stem: path for path in sorted(STORED.glob("[2-9]/*.json"))} | {"local_laplacian": STORED / "1"}
CHECKSUMS = json.loads((GOLDEN / "checksums.json").read_text())


def hold_to(path, text):
    if os.environ.get("TOOLCHAIN_REWRITE_GOLDEN"):
        path.write_text(text)
    assert text == path.read_text()


@pytest.mark.parametrize("name", MAPPINGS)
def test_the_explanation_is_unchanged(name):
    outcome = toolchain.load_mapping(MAPPINGS[name])._result.outcome
    hold_to(GOLDEN / f"{name}.txt", explanation_text(explanation(outcome)) + "\n")


def test_the_cycles_and_bytes_are_unchanged():
    lines = []
    for name, path in MAPPINGS.items():
        summary = toolchain.load_mapping(path).summary()
        figures = {key: summary[key] for key in ("makespan_cycles", "lower_bounds", "transfer_bytes", "ram_bytes")}
        figures["ends_of_runs"] = [run["end"] for run in summary["runs"]]
        lines.append(f"{json.dumps(name)}: {json.dumps(figures)}")
    hold_to(GOLDEN / "cycles.json", "{\n" + ",\n".join(lines) + "\n}\n")


@pytest.mark.needs("cc")
@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("name", MAPPINGS)
def test_the_checksum_is_unchanged(name):
    assert self_test(toolchain.load_mapping(MAPPINGS[name])).checksum == CHECKSUMS[name]
