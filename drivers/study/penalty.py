"""Experiment 1: classic Krotov with a static penalty."""

from .measures import first_fall
from .output import Output, Row
from .runs import Runs


def study(runs: Runs, output: Output) -> None:
    rows: list[Row] = []
    with output.plot("penalty", 2) as (left, right):
        for weight in runs.plan.penalty_weights:
            run = runs.krotov(weight)
            fidelity, regularized = run.history["value"], run.history["regularized"]
            # The run returns the pulse with the best J. The last one shows in the history, as F - J = (λ/2)∫Σf²dt.
            mean_square = 2 * (fidelity[-1] - regularized[-1]) / (weight * runs.plan.duration * runs.plan.spins)
            rows.append(
                {
                    "lambda": weight,
                    "first_fall_of_J": first_fall(regularized),
                    "first_fall_of_F": first_fall(fidelity),
                    "best_J": regularized.max(),
                    "best_F": fidelity.max(),
                    "last_F": fidelity[-1],
                    "last_rms_field": mean_square**0.5,
                }
            )
            left.plot(fidelity, label=f"λ = {weight:g}")
            right.plot(regularized)
        left.set(xlabel="sweep", ylabel="fidelity F")
        right.set(xlabel="sweep", ylabel="regularised objective J", ylim=(-0.5, 1))
    output.table("penalty", rows)
