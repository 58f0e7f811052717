"""The sizes of the study: how many spins, seeds and iterations."""

from __future__ import annotations

from dataclasses import dataclass

COARSE = 0.1
FINE = 0.01


@dataclass(frozen=True)
class Plan:
    spins: int
    duration: float
    seeds: tuple[int, ...]
    penalty_weights: tuple[float, ...]
    krotov_sweeps: int
    fine_sweeps: int
    coarse_sweeps: int
    scan_sweeps: int  # for each search length
    search_lengths: tuple[float, ...]  # on coarse slices
    rule_sweeps: int
    newton_sweeps: int  # fewer, as each costs more
    race_iterations: int  # for the overshoot rule and L-BFGS, which are followed until they cross


FULL = Plan(
    spins=5,
    duration=30,
    seeds=(1, 2, 3),
    penalty_weights=(0.003, 0.004, 0.006, 0.02),
    krotov_sweeps=30,
    fine_sweeps=300,
    coarse_sweeps=600,
    scan_sweeps=300,
    search_lengths=(80, 140, 200, 250),
    rule_sweeps=130,
    newton_sweeps=60,
    race_iterations=300,
)

QUICK = Plan(
    spins=3,
    duration=6,
    seeds=(1, 2, 3),
    penalty_weights=(0.003, 0.03),
    krotov_sweeps=8,
    fine_sweeps=4,
    coarse_sweeps=30,
    scan_sweeps=20,
    search_lengths=(30, 200),
    rule_sweeps=20,
    newton_sweeps=20,
    race_iterations=40,
)
