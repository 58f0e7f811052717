"""Runs ketsweep as a user does. Its times are those of the whole process, with start-up, reading and writing."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .arrays import Reals
from .failure import Failure
from .timing import Timed, fastest, time_process
from .workloads import DISORDER, GATE, Workload, disorder_of, gate_guess

MISSED_TARGET = 3


@dataclass(frozen=True)
class Solution:
    summary: dict[str, Any]
    pulse: Reals
    guess: Reals


def settings_of(summary: dict[str, Any]) -> str:
    choices = ", ".join(f"{key} = {summary[key]}" for key in ("path", "method") if key in summary)
    return f"ketsweep {summary['version']}: the workload's file in the whole space, from which it chose {choices}"


def gradient(binary: Path, workload: Workload, spins: int, pulse: Reals) -> Timed[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        given = _given_pulse(folder, workload, pulse)
        return fastest(lambda: _run(binary, "evaluate", workload, spins, "--gradient", given))


def solve(binary: Path, workload: Workload, spins: int, cap: float) -> Timed[Solution]:
    limits = [f"--set=solver.target_error={workload.target_error}", f"--set=solver.max_seconds={cap}"]
    if workload == DISORDER:
        limits += [f"--set=system.drift.{i}.coeff={numbers}" for i, numbers in enumerate(disorder_of(spins))]
    with tempfile.TemporaryDirectory() as folder:
        if workload == GATE:
            limits.append(_given_pulse(folder, workload, gate_guess()))
        timed = _run(binary, "optimize", workload, spins, f"--out={folder}/run", "--no-report", *limits)
        pulse, guess = (
            np.loadtxt(Path(folder, "run", name), delimiter=",", skiprows=1)[:, 1:].squeeze()
            for name in ("pulse.csv", "resolved/guess.csv")
        )
    solution = Solution(timed.result, pulse, guess)
    return Timed(solution, timed.cpu_seconds, timed.wall_seconds)


def _given_pulse(folder: str, workload: Workload, pulse: Reals) -> str:
    """Writes the pulse, and returns the option that names it."""
    file, table = Path(folder, "pulse.csv"), np.column_stack([workload.dt * np.arange(workload.slices), pulse])
    np.savetxt(file, table, fmt="%.17g", delimiter=",", header=",".join(["time", *workload.controls]), comments="")
    return f"--pulse={file}"


def _run(binary: Path, action: str, workload: Workload, spins: int, *options: str) -> Timed[dict[str, Any]]:
    # The peers use no symmetry either.
    common = [f"--set=system.spins={spins}", "--set=solver.reduce=false", "--threads=1", "--quiet", "--json"]
    timed = time_process([str(binary), action, str(workload.file), *common, *options])
    if timed.result.returncode not in (0, MISSED_TARGET):
        raise Failure(f"{' '.join(timed.result.args)} ended with status {timed.result.returncode}")
    return Timed(json.loads(timed.result.stdout), timed.cpu_seconds, timed.wall_seconds)
