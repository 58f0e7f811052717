"""The operators and states of the Ising rings in the full space."""

from typing import Any

import numpy as np
import scipy.sparse

from ..arrays import Amplitudes, Reals
from ..workloads import DISORDER, ISING, Workload, disorder_of


def drift_diagonal(spins: int, ring: Workload = ISING) -> Reals:
    z = [1 - 2 * (np.arange(2**spins) >> site & 1) for site in range(spins)]
    if ring == DISORDER:
        terms = enumerate(zip(*disorder_of(spins), strict=True))
        return np.asarray(sum(z[i] * (j * z[(i + 1) % spins] + h) for i, (j, h) in terms), dtype=np.float64)
    return np.asarray(-sum(z[site - 1] * z[site] for site in range(spins)), dtype=np.float64)


def drift_matrix(spins: int, ring: Workload = ISING) -> Any:
    return scipy.sparse.diags(drift_diagonal(spins, ring), format="csr", dtype=complex)


def control_matrix(spins: int) -> Any:
    size = 2**spins
    columns = np.sort(np.arange(size)[:, None] ^ (1 << np.arange(spins)), axis=1).ravel()
    return scipy.sparse.csr_matrix((np.full(len(columns), -1 + 0j), columns, spins * np.arange(size + 1)))


def initial_state(spins: int) -> Amplitudes:
    return np.full(2**spins, 2 ** (-spins / 2), dtype=np.complex128)


def target_state(spins: int, ring: Workload = ISING) -> Amplitudes:
    state = np.zeros(2**spins, dtype=np.complex128)
    occupied = [0] if ring == DISORDER else [0, -1]
    state[occupied] = len(occupied) ** -0.5
    return state


def norm_bound(spins: int, field: float) -> float:
    """The norm of the drift plus that of the control's term."""
    return spins * (1 + abs(field))
