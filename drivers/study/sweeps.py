"""Experiment 3: the three sweeps at fixed search lengths."""

from .command import Run
from .measures import late_rate
from .output import Output, Row
from .plan import COARSE, FINE
from .runs import SWEEPS, Runs

# The search lengths of the paper's comparison.
FINE_ALPHA = 5000
COARSE_ALPHA = 200


def describe(dt: float, sweep: str, alpha: float, seed: int, run: Run) -> Row:
    return {
        "dt": dt,
        "sweep": sweep,
        "alpha": alpha,
        "seed": seed,
        "sweeps": len(run.error) - 1,
        "error": run.error[-1],
        "late_rate": late_rate(run.error),
    }


def study(runs: Runs, output: Output) -> None:
    plan = runs.plan
    first_seed = plan.seeds[0]
    ranking: list[Row] = []
    scan: list[Row] = []
    with output.plot("sweeps", 3) as (left, middle, right):
        for index, sweep in enumerate(SWEEPS):
            colour = f"C{index}"
            fine = runs.fixed(FINE, sweep, FINE_ALPHA, plan.fine_sweeps)
            ranking.append(describe(FINE, sweep, FINE_ALPHA, first_seed, fine))
            left.semilogy(fine.error, color=colour, label=sweep)
            for seed in plan.seeds:
                coarse = runs.fixed(COARSE, sweep, COARSE_ALPHA, plan.coarse_sweeps, seed)
                ranking.append(describe(COARSE, sweep, COARSE_ALPHA, seed, coarse))
                middle.semilogy(coarse.error, color=colour, linewidth=1)
            scanned = {alpha: runs.fixed(COARSE, sweep, alpha, plan.scan_sweeps) for alpha in plan.search_lengths}
            scan += [describe(COARSE, sweep, alpha, first_seed, run) for alpha, run in scanned.items()]
            right.plot(list(scanned), [late_rate(run.error) for run in scanned.values()], color=colour, marker="o")
        left.set(title=f"Δt = {FINE:g}, α = {FINE_ALPHA}", xlabel="iteration", ylabel="error")
        middle.set(title=f"Δt = {COARSE:g}, α = {COARSE_ALPHA}", xlabel="iteration", ylabel="error")
        right.set(title=f"Δt = {COARSE:g}", xlabel="search length α", ylabel="late rate of convergence")
        right.set_ylim(bottom=0)
        left.locator_params(axis="x", integer=True)
    output.table("ranking", ranking)
    output.table("sweeps", scan)
