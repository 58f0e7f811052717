"""The plot of time to the target against the number of spins."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..records import Outcome, SolveRow
from ..roster import LABELS, OURS
from ..workloads import Workload

COLOURS = ["#000000", "#0072b2", "#56b4e9", "#d55e00", "#009e73", "#cc79a7"]
MARKERS = ["o", "s", "D", "p", "v", "X"]
# In spins. It keeps apart the bounds of peers that are capped at the same size.
BOUND_SHIFT = 0.12


def draw(solves: Mapping[Workload, Sequence[SolveRow]], file: Path) -> None:
    figure = Figure(figsize=(2.5 + 4.2 * len(solves), 4.4), layout="constrained")
    panels = figure.subplots(1, len(solves), sharey=True, squeeze=False)[0]
    for axes, (ring, rows) in zip(panels, solves.items(), strict=True):
        draw_ring(axes, ring, rows)
    panels[0].set_ylabel("CPU seconds on one thread")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(file, dpi=130)


def draw_ring(axes: Axes, ring: Workload, rows: Sequence[SolveRow]) -> None:
    capped = [row for row in rows if row.outcome == Outcome.CAPPED]
    for (name, label), colour, marker in zip(LABELS.items(), COLOURS, MARKERS, strict=True):
        points = [
            (row.spins, row.cpu_seconds) for row in rows if (row.contender, row.outcome) == (name, Outcome.TARGET)
        ]
        bounds = [row for row in capped if row.contender == name]
        if points or bounds:
            x, y = [point[0] for point in points], [point[1] for point in points]
            axes.plot(x, y, color=colour, marker=marker, linewidth=2.5 if name == OURS else 1.5, label=label)
        for row in bounds:
            beside = [other for other in capped if other.spins == row.spins]
            bound = (row.spins + BOUND_SHIFT * (beside.index(row) - (len(beside) - 1) / 2), row.cpu_seconds)
            line = [*[point for point in points if point[0] < row.spins][-1:], bound]
            axes.plot(*zip(*line, strict=True), color=colour, linestyle=":")
            axes.plot(*bound, color=colour, marker="^", markersize=9, markerfacecolor="white")
    if capped:
        axes.plot([], [], "^:", color="grey", markersize=9, markerfacecolor="white", label="capped: a lower bound")
    axes.set_title(f"{ring.name}, to an error of {ring.target_error:g}")
    axes.set(xlabel="spins", yscale="log", xticks=sorted({row.spins for row in rows}))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
