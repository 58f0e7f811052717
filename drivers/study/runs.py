"""The runs that the experiments draw on. Two experiments that ask for the same run share it."""

from __future__ import annotations

from dataclasses import dataclass

from .command import Ketsweep, Run, Settings
from .plan import COARSE, FINE, Plan

SWEEPS = ("back-and-forth", "forward", "split")
SEARCH_RULES = ("greedy", "overshoot", "band")
METHODS = (*SEARCH_RULES, "newton", "schedule", "lbfgs", "gauss-newton")

# As in the paper, fine slices use the first-order gradient. They are so short that vectors are the faster path.
GRADIENTS: dict[float, Settings] = {
    COARSE: {"solver.gradient": "exact", "solver.path": "dense"},
    FINE: {"solver.gradient": "first-order", "solver.path": "sparse", "solver.tolerance": 1e-6},
}


@dataclass(frozen=True)
class Runs:
    ketsweep: Ketsweep
    plan: Plan

    def problem(self, dt: float, seed: int | None = None) -> Settings:
        """The paper's fidelity Re Tr(V†U)/N, for a target that traceless Hamiltonians can reach."""
        return {
            "system.spins": self.plan.spins,
            "time.duration": self.plan.duration,
            "time.slices": round(self.plan.duration / dt),
            "objective.target": '{ gate = "qft", special = true }',
            "objective.phase": "fixed",
            "solver.seed": self.plan.seeds[0] if seed is None else seed,
        }

    def krotov(self, weight: float) -> Run:
        solver = {"method": "krotov", "penalty": "static", "lambda": weight}
        return self._optimize({**self.problem(FINE), "control.z.guess": 0}, FINE, self.plan.krotov_sweeps, solver)

    def fixed(self, dt: float, sweep: str, alpha: float, sweeps: int, seed: int | None = None) -> Run:
        solver = {"method": "sequential", "sweep": sweep, "step": "fixed", "alpha": alpha, "safeguard": False}
        return self._optimize(self.problem(dt, seed), dt, sweeps, solver)

    def method(self, name: str) -> list[Run]:
        """One of METHODS on coarse slices, from every seed."""
        solver: Settings = {"method": "sequential", "sweep": "split", "step": name, "safeguard": False}
        iterations = self.plan.race_iterations if name in ("overshoot", "lbfgs") else self.plan.rule_sweeps
        if name == "newton":
            solver, iterations = {**solver, "hessian": "exact"}, self.plan.newton_sweeps
        elif name in ("lbfgs", "gauss-newton"):
            solver = {"method": name}
        return [self._optimize(self.problem(COARSE, seed), COARSE, iterations, solver) for seed in self.plan.seeds]

    def _optimize(self, problem: Settings, dt: float, iterations: int, solver: Settings) -> Run:
        solver = {**solver, "max_iterations": iterations, "target_error": 1e-12}
        return self.ketsweep.optimize({**problem, **GRADIENTS[dt], **{f"solver.{k}": v for k, v in solver.items()}})
