"""Experiment 5: the step rules, Newton, L-BFGS and Gauss-Newton, as medians over seeds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .command import Array, Run
from .measures import median_column, median_error
from .output import Output, Row
from .runs import METHODS, SEARCH_RULES, Runs

# Gauss-Newton goes on to 1e-12, and would flatten the other curves.
SHOWN_ERRORS = (1e-5, 1.5)


def products(runs: Sequence[Run]) -> list[Array]:
    return [run.history["applications"] for run in runs]


def draw(panel: Axes, runs: Sequence[Run], costs: Sequence[Array], label: str | None) -> None:
    budgets = np.linspace(0, min(cost[-1] for cost in costs), 300)
    panel.semilogy(budgets, median_error(runs, costs, budgets), label=label)


def describe(name: str, runs: Sequence[Run], marks: Sequence[int]) -> Row:
    errors = median_column(runs, "error")
    last = [run.error[-1] for run in runs]
    return {
        "method": name,
        **{f"error_{n}": errors[n] if n < len(errors) else None for n in marks},
        "most_iterations": max(len(run.error) - 1 for run in runs),
        "last_least": min(last),
        "last_most": max(last),
        "products_each": float(np.median([np.diff(cost).mean() for cost in products(runs)])),
        "cpu_seconds_each": float(np.median([np.diff(run.cpu_time).mean() for run in runs])),
        "last_alpha": median_column(runs, "alpha")[-1] if name in SEARCH_RULES else None,
    }


def crossing(sweeps: Sequence[Run], lbfgs: Sequence[Run]) -> Row:
    """The iteration of the sweeps from which on L-BFGS has the lower median error, for as many products."""
    budgets = median_column(sweeps, "applications")
    errors = median_column(sweeps, "error")
    rival = median_error(lbfgs, products(lbfgs), budgets)
    first = int(np.flatnonzero(rival >= errors).max(initial=0)) + 1
    if first == len(errors) or np.isnan(rival[first]):
        return {"sweep": None, "error": None}
    return {"sweep": first, "error": errors[first]}


def study(runs: Runs, output: Output) -> None:
    plan = runs.plan
    methods = {name: runs.method(name) for name in METHODS}
    with output.plot("step_rules", 3) as (left, middle, right):
        for name, seeds in methods.items():
            draw(left, seeds, [run.cpu_time for run in seeds], name)
            draw(middle, seeds, [cost / 1e6 for cost in products(seeds)], None)
            if name in SEARCH_RULES:
                right.plot(median_column(seeds, "alpha"))
        left.set(xlabel="CPU seconds", ylabel="median error", ylim=SHOWN_ERRORS)
        middle.set(xlabel="millions of products", ylabel="median error", ylim=SHOWN_ERRORS)
        left.legend(fontsize="small", loc="lower right", ncols=2)
        right.set_xscale("symlog", linthresh=1, linscale=0.3)
        right.set(xlabel="sweep", ylabel="median search length α", xlim=(0, None), ylim=(0, None))
    marks = sorted({3, 10, plan.newton_sweeps, plan.rule_sweeps, plan.race_iterations})
    output.table("step_rules", [describe(name, seeds, marks) for name, seeds in methods.items()])
    output.table("crossing", [crossing(methods["overshoot"], methods["lbfgs"])])
