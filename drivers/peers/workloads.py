"""The problems. The peers build their operators from these numbers; ketsweep reads the files.

Every benchmark compares the two sides' values, so a file that no longer says what is written here is noticed.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .arrays import Reals

ROOT = Path(__file__).resolve().parents[2]
TARGET_ERROR = 1e-4


@dataclass(frozen=True)
class Workload:
    name: str
    duration: float
    slices: int
    controls: tuple[str, ...]
    target_error: float = TARGET_ERROR

    @property
    def file(self) -> Path:
        return ROOT / "examples" / "workloads" / f"{self.name}.toml"

    @property
    def dt(self) -> float:
        return self.duration / self.slices


# H = -Σ Z Z - f Σ X on a ring, from |+...+> to the GHZ state.
ISING = Workload("ising-ghz", duration=6, slices=60, controls=("field",))

# H = Σ J Z Z + Σ h Z - f Σ X on a ring with no symmetry, from |+...+> to |0...0>, on the same slices.
DISORDER = Workload("ising-disorder", duration=6, slices=60, controls=("field",), target_error=5e-3)
COUPLINGS = [
    -0.89,
    -0.79,
    -1.09,
    -0.74,
    -1.02,
    -0.92,
    -0.73,
    -1.0,
    -0.72,
    -0.96,
    -0.74,
    -0.75,
    -0.95,
    -1.2,
    -0.77,
    -0.83,
]
FIELDS = [-0.13, -0.19, -0.12, -0.09, -0.2, -0.03, -0.17, -0.07, -0.05, -0.04, -0.08, -0.17, -0.05, -0.12, -0.14, -0.09]

# H = Σ (XX + YY + ZZ) + 10 Σ X + Σ f_i Z_i on a chain, towards the Fourier transform up to a phase.
GATE_SPINS = 5
GATE = Workload("qft5-gate", duration=30, slices=300, controls=tuple(f"z{i}" for i in range(GATE_SPINS)))

WORKLOADS = {workload.name: workload for workload in (ISING, DISORDER, GATE)}


def disorder_of(spins: int) -> tuple[list[float], list[float]]:
    """J and h, cut short or repeated for a ring of that size."""
    return np.resize(COUPLINGS, spins).tolist(), np.resize(FIELDS, spins).tolist()


def ising_guess() -> Reals:
    """The ramp from 2 to 0, at the slices' midpoints."""
    return np.asarray(2 - 2 * (np.arange(ISING.slices) + 0.5) / ISING.slices, dtype=np.float64)


def gate_guess() -> Reals:
    """Uniform in ±1, with a row for each slice."""
    return np.random.default_rng(1).uniform(-1, 1, (GATE.slices, GATE_SPINS))
