"""The HTML report of one mapping."""

from toolchain.formats.yaml.platform import OPTIONAL_MEMORIES
from toolchain.mapper.result import Result
from toolchain.mapper.trade_offs import trade_offs_of
from toolchain.partition.deadline import Deadline
from toolchain.report.charts import block_graph, critical_runs, memory_chart, schedule_chart, traffic_chart
from toolchain.report.drawing import inline, render_page, styled
from toolchain.report.exports import block_edges
from toolchain.report.measured import measured_chart
from toolchain.report.split_charts import front_chart, tiles_chart
from toolchain.report.summary import Summary
from toolchain.simulate.outcome import Measured


def report_page(
    result: Result, summary: Summary, measured: Measured | None = None, deadline: Deadline | None = None
) -> str:
    """Return the page. A stored mapping's trade-offs take a search, and are left out if the deadline comes first."""
    outcome = result.outcome
    others = trade_offs_of(result, deadline or Deadline())
    critical = critical_runs(summary)
    with styled():
        charts = {
            "schedule": inline(schedule_chart(summary)),
            "memories": inline(memory_chart(summary)),
            "traffic": inline(traffic_chart(outcome, summary["makespan_ms"])),
            "graph": inline(block_graph(outcome.plan, summary)),
        }
        if others is not None:
            charts["front"] = inline(front_chart(summary, others))
        if tiles := tiles_chart(outcome.plan, summary):
            charts["tiles"] = inline(tiles)
        if measured:
            charts["measured"] = inline(measured_chart(outcome, measured))
    heaviest_edge = max(block_edges(outcome.plan).values(), default=0)
    return render_page(
        "report.html",
        summary=summary,
        optional_memories=OPTIONAL_MEMORIES,
        charts=charts,
        critical_runs=critical,
        heaviest_edge=heaviest_edge,
        measured=measured,
    )
