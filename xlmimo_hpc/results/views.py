"""From a view to its charts."""

from collections.abc import Sequence

from xlmimo_hpc.results import cost_charts, record_charts, summary_charts
from xlmimo_hpc.results.charts import Chart, Slice, View
from xlmimo_hpc.results.reader import Results
from xlmimo_hpc.results.statistics import Summary

_BUILDERS = {
    "sweep": summary_charts.sweep,
    "tradeoff": summary_charts.tradeoff,
    "convergence": record_charts.convergence,
    "iterations": record_charts.iterations,
    "rates": record_charts.rates,
    "antennas": record_charts.antennas,
    "coordination": cost_charts.coordination,
    "flops": cost_charts.flops,
}


def make_charts(results: Results, summaries: Sequence[Summary], view: View) -> list[Chart]:
    """The panels of one figure."""
    return _BUILDERS[view.kind](Slice.of(results, summaries, view))
