"""The HTML report of one mapping."""

from toolchain.mapper.front import trade_offs
from toolchain.partition.deadline import Deadline
from toolchain.report.charts import block_graph, critical_runs, memory_chart, schedule_chart, traffic_chart
from toolchain.report.drawing import inline, render_page, styled
from toolchain.report.exports import block_edges
from toolchain.report.measured import measured_chart
from toolchain.report.split_charts import front_chart, tiles_chart
from toolchain.report.summary import Summary
from toolchain.simulate.outcome import Measured, Outcome


def report_page(
    outcome: Outcome, summary: Summary, measured: Measured | None = None, deadline: Deadline | None = None
) -> str:
    """Return the page. The search for other trade-offs is left out if the deadline comes first."""
    others = trade_offs(outcome.plan, deadline or Deadline())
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
        charts=charts,
        critical_runs=critical,
        heaviest_edge=heaviest_edge,
        measured=measured,
    )
