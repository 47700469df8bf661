import csv
import html
import itertools
import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from browser import open_in_chromium
from firmware import FILTER_CHAIN
from random_apps import random_app, random_platform, save

from toolchain import load_app, load_platform, map_app, read_graph
from toolchain.errors import size_text
from toolchain.mapper import trade_offs
from toolchain.report.findings import mark_pareto, smallest_chips
from toolchain.report.page import report_page

EXAMPLES = Path(__file__).parents[3] / "examples"
PROBE = """<script>
const text = selector => [...document.querySelectorAll(selector)];
const charts = text('svg').filter(svg => svg.getBoundingClientRect().width > 0);
const labels = svg => [...svg.querySelectorAll('g[id^=text_]')].map(label => label.getBoundingClientRect());
const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;
const outside = (a, b) => a.left < b.left || a.right > b.right || a.top < b.top || a.bottom > b.bottom;
parent.postMessage(JSON.stringify({
  figures: text('[data-figure]').map(cell => [cell.dataset.figure, cell.innerText])
    .concat(text('[data-amount]').map(cell => [cell.dataset.amount, cell.title])),
  names: text('[data-name]').map(cell => cell.textContent),
  scripts: document.scripts.length - 1,
  fetched: performance.getEntriesByType('resource').length,
  labels: charts.flatMap(labels).length,
  clipped: charts.flatMap(svg => labels(svg).filter(a => outside(a, svg.getBoundingClientRect()))).length,
  overlapping: charts.flatMap(svg => labels(svg).filter((a, i, all) => all.slice(0, i).some(b => meet(a, b)))).length,
  too_wide: document.documentElement.scrollWidth > innerWidth,
  waterfall: text('#transfer ~ .bars').slice(0, 1).flatMap(table => [...table.querySelectorAll('.bar')])
    .map(bar => bar.getBoundingClientRect()).map(box => [box.left, box.right]),
}), '*');
</script>"""
# A window cannot be as narrow as a phone, but a frame can.
FRAME = """<body><script>onmessage = event => document.body.textContent = event.data</script>
<iframe src="probed.html" style="width: {width}px; height: 900px; border: 0"></iframe></body>"""
DESKTOP = 1200  # pixels
PHONE = 390


def seen_in_browser(page, width):
    probed = page.with_name("probed.html")
    probed.write_text(re.sub("<meta http-equiv.*>", "", page.read_text()).replace("</body>", PROBE + "</body>"))
    framed = page.with_name("framed.html")
    framed.write_text(FRAME.format(width=width))
    dom = open_in_chromium(framed, "--window-size=1300,1000", "--virtual-time-budget=5000", "--dump-dom")
    return json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))


def check_in_browser(page, data):
    """Load the page in Chromium with a probe added, compare its figures with the JSON's, and return what it saw."""
    for width in (PHONE, DESKTOP):
        seen = seen_in_browser(page, width)
        assert len(seen["figures"]) > 8 and seen["labels"] > 10
        for path, text in seen["figures"]:
            value = data
            for key in path.split("."):
                value = value[int(key) if key.isdigit() else key]
            assert int(text.replace(",", "")) == value
        assert (seen["scripts"], seen["fetched"], seen["clipped"], seen["overlapping"]) == (0, 0, 0, 0), width
        assert not seen["too_wide"], width
    return seen


@pytest.fixture
def hostile(tmp_path):
    """Write an application whose every name is awkward, and a platform for it."""
    tree, platform = random_app(2, 16, awkward=True), random_platform(2, cores=2)
    platform["cores"][0]["type"] = "<script>$x^$"
    save(tree | {"name": "=1+1<script>$\\x$"}, tmp_path / "app.yaml")
    save(platform | {"name": "@</title><script>"}, tmp_path / "platform.yaml")
    return "app.yaml", "--platform", "platform.yaml", "--preset", "fast"


@pytest.mark.needs("chromium")
@pytest.mark.slow
def test_the_page_shows_the_figures_of_the_json_at_k7(tmp_path, cli):
    summary = cli("map", "local_laplacian", "--platform", "gml", "--preset", "fast", "-o", "out", "--report", "--json")
    assert check_in_browser(tmp_path / "out/report.html", summary)["names"] == [
        each["name"] for each in summary["costliest_streams"]
    ]


@pytest.mark.needs("chromium")
@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        (EXAMPLES / "orientation/orientation.tflite", "--platform", "gap8"),
        ("continuous_filter_bank", "--platform", "epiphany3", "--frames", 3),
        ("harris", "--platform", "gap8", "-D", "W=324", "-D", "H=244"),
    ],
    ids=["a network", "an audio chain", "tiles"],
)
def test_the_transfer_chart_leads_from_the_cut_to_the_total(tmp_path, cli, job):
    summary = cli("map", *job, "--preset", "fast", "-o", "out", "--report", "--json")
    seen = check_in_browser(tmp_path / "out/report.html", summary)
    shown = [int(text.replace(",", "")) for path, text in seen["figures"] if path.startswith("transfer_parts")]
    assert sum(shown) == summary["transfer_bytes"]["total"]
    *parts, (left, right) = seen["waterfall"]
    assert [start for start, _ in parts] + [right] == pytest.approx([left] + [end for _, end in parts], abs=2)


@pytest.mark.needs("chromium")
def test_names_stay_text_in_html_svg_and_csv(tmp_path, cli, hostile):
    summary = cli("map", *hostile, "-o", "out", "--report", "--json")
    assert check_in_browser(tmp_path / "out/report.html", summary)["names"] == [
        each["name"] for each in summary["costliest_streams"]
    ]
    assert "&lt;script&gt;" in (tmp_path / "out/report.html").read_text()
    study = cli("compare", *hostile, "--seeds", 2, "-o", "study", "--json")
    check_in_browser(tmp_path / "study/compare.html", study)
    for chart in ("makespan", "transfer"):
        assert not [
            node for node in ElementTree.parse(tmp_path / f"study/{chart}.svg").iter() if node.tag.endswith("script")
        ]
        assert (tmp_path / f"study/{chart}.png").read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "study/compare.csv").open()))
    assert (rows[0]["app"], rows[0]["platform"]) == ("'=1+1<script>$\\x$", "'@</title><script>")
    assert [int(row["makespan_cycles"]) for row in rows] == [row["makespan_cycles"] for row in study["rows"]]
    assert len(rows) == 5 * 2  # mappers and seeds


@pytest.mark.needs("dot")
@pytest.mark.slow
def test_names_stay_text_in_dot(tmp_path, cli, hostile):
    cli("export", "app.yaml", "-o", "app.dot")
    cli("map", *hostile, "-o", ".", "--report")
    names = load_app(tmp_path / "app.yaml").nodes
    for name in ("blocks.dot", "app.dot"):
        svg = subprocess.run(["dot", "-Tsvg", tmp_path / name], capture_output=True, check=True).stdout
        shown = [node.text for node in ElementTree.fromstring(svg).iter() if node.tag.endswith("}text")]
        assert "<script>" in shown or "=1+1" in shown
    assert sorted(shown) == sorted("\n".join(names).split("\n")) and read_graph(tmp_path / "app.dot").nodes == len(
        names
    )


def test_the_trace_has_every_run_and_byte_on_tracks_that_never_overlap(tmp_path, cli, hostile):
    summary = cli("map", *hostile, "--trace", "trace.json", "--json")
    spans = [event for event in json.loads((tmp_path / "trace.json").read_text())["traceEvents"] if event["ph"] == "X"]
    assert sum(span["args"].get("bytes", 0) for span in spans) == summary["transfer_bytes"]["total"]
    assert [span["ts"] * 100 for span in spans if span["cat"] == "run"] == pytest.approx(
        [run["start"] for run in summary["runs"]]
    )
    for a, b in itertools.pairwise(sorted(spans, key=lambda span: (span["tid"], span["ts"]))):
        assert a["tid"] != b["tid"] or a["ts"] + a["dur"] <= b["ts"] + 1e-6


def test_the_critical_path_has_no_gap():
    summary = map_app(load_app("filter_bank"), load_platform("gml"), preset="fast").summary()
    path = [summary["runs"][r] for r in summary["critical_path"]]
    assert [run["start"] for run in path] + [summary["makespan_cycles"]] == [0] + [run["end"] for run in path]


def test_the_pareto_front_and_the_smallest_chip():
    same = {"workload": "w", "error": "", "bandwidth": 1, "clock_hz": 1, "external_bytes": 1, "dma_channels": 1}
    rows = [
        same | {"cores": c, "local_bytes": c * m, "frames_per_second": f}
        for c, m, f in ((1, 1, 10), (1, 2, 10), (2, 1, 31), (4, 1, 30), (4, 2, 50))
    ]
    mark_pareto(rows)
    assert [row["pareto"] for row in rows] == [True, False, True, False, True]
    assert (smallest_chips(rows, 30), smallest_chips(rows, 60)) == ({"w": rows[2]}, {"w": None})


@pytest.mark.slow
def test_a_sweep_is_the_same_locally_and_on_a_cluster(cli, dask_cluster):
    sweep = (
        "compare",
        "tutorial",
        "-p",
        "gml",
        "--sweep",
        "cores=1,2,4",
        "--sweep",
        "data_memory=1k,32k",
        "--target-fps",
        300,
        "-o",
        "out",
        "--json",
    )
    study = cli(*sweep)
    assert [bool(re.search("needs .* data memory", row["error"])) for row in study["rows"]] == [True, False] * 3
    assert study["smallest"]["tutorial"]["case"] == "cores=2 data_memory=32k"
    assert cli(*sweep, "--cluster", dask_cluster[0]) == study


def test_saved_mappings_compare(cli):
    made = [
        cli("map", "tutorial", "-p", "gml", "--objective", name, "-o", name, "--json") for name in ("cut", "makespan")
    ]
    rows = cli("compare", "cut", "makespan/mapping.json", "-o", "out", "--json")["rows"]
    assert [row["makespan_cycles"] for row in rows] == [summary["makespan_cycles"] for summary in made]


def test_compare_shows_ram_and_flash_beside_time_and_traffic(tmp_path, cli):
    job = ("tutorial", "-D", "W=64", "-D", "H=48", "--preset", "fast")
    both = (*job, "-p", "gml", "-p", "rp2350", "--mappers", "makespan", "--seeds", 1, "-o", "study")
    alone = cli("map", *job, "-p", "rp2350", "--json")
    heading, without_flash, with_flash, *_ = cli("compare", *both).stdout.splitlines()
    assert heading.split() == ["case", "mapper", "makespan", "cut", "transfer", "RAM", "flash"]
    assert with_flash.split()[-4:] == f"{size_text(alone['ram_bytes'])} {size_text(alone['flash']['bytes'])}".split()
    assert without_flash.endswith(" -")
    rows = list(csv.DictReader((tmp_path / "study/compare.csv").open()))
    assert [row["flash_bytes"] for row in rows] == ["", str(alone["flash"]["bytes"])]
    assert f">{alone['flash']['bytes']:,}<" in (tmp_path / "study/compare.html").read_text()
    assert {"ram.png", "flash.png"} < {path.name for path in (tmp_path / "study").iterdir()}


def test_the_trade_offs_come_from_the_search_that_found_the_mapping(monkeypatch):
    mapping = map_app(load_app("harris", {"W": 160, "H": 120}), load_platform("gml"), preset="fast")
    monkeypatch.setattr(trade_offs, "map_graph", None)  # a further search would fail
    page = report_page(mapping._result, mapping.summary())
    front = trade_offs.pareto_front(mapping._result.trade_offs)
    assert "<svg" in page and len(front) > 1
    assert front[0].moved_bytes < front[-1].moved_bytes and front[0].makespan > front[-1].makespan


def test_each_stage_has_a_bar_with_its_own_nodes(cli, tmp_path):
    cli("map", FILTER_CHAIN, "-p", "rp2350", "-D", "FILTERS=4", "--report", "--trace", "trace.json", "-o", ".")
    page = (tmp_path / "report.html").read_text()
    assert "0.0: sound2 +1" in page and "0.1: sound4 +1" in page
