"""The exact error of a pulse. It shares no numerics with the contenders on that workload."""

import numpy as np
from scipy.linalg import expm
from scipy.sparse.linalg import expm_multiply

from .arrays import Reals
from .contenders import chain, ising
from .workloads import GATE, ISING, Workload


def replayed_error(spins: int, pulse: Reals, workload: Workload) -> float:
    if workload == GATE:
        return gate_error(spins, pulse)
    return free_fermion_error(spins, pulse) if workload == ISING else sparse_matrix_error(spins, pulse, workload)


def gate_error(spins: int, pulse: Reals) -> float:
    drift, controls, gate = chain.drift_matrix(spins), chain.control_matrices(spins), np.eye(2**spins, dtype=complex)
    for fields in np.reshape(pulse, (GATE.slices, spins)):
        gate = expm(-1j * GATE.dt * (drift + np.tensordot(fields, controls, 1))) @ gate
    return 1 - float(abs(np.vdot(chain.fourier_matrix(spins), gate))) / len(gate)


def sparse_matrix_error(spins: int, pulse: Reals, ring: Workload) -> float:
    drift, control, state = ising.drift_matrix(spins, ring), ising.control_matrix(spins), ising.initial_state(spins)
    for field in pulse:
        state = expm_multiply(-1j * ring.dt * (drift + field * control), state, traceA=0)
    return 1 - float(abs(np.vdot(ising.target_state(spins, ring), state)) ** 2)


def free_fermion_error(spins: int, pulse: Reals) -> float:
    """Each pair of momenta ±k is a two-level system with H = -2 ((f + cos k) Z + sin k X).

    It starts in the ground state for infinite f, and the target is that for f = 0. An odd ring has one more mode,
    k = 0, which only gathers a phase.
    """
    k = np.pi * (1 - (2 * np.arange(spins // 2) + 1) / spins)
    up, down = np.ones(len(k), dtype=complex), np.zeros(len(k), dtype=complex)
    for field in pulse:
        z, x = field + np.cos(k), np.sin(k)
        length = np.hypot(z, x)
        cosine, sine = np.cos(2 * length * ISING.dt), 1j * np.sin(2 * length * ISING.dt) / length
        up, down = cosine * up + sine * (z * up + x * down), cosine * down + sine * (x * up - z * down)
    return 1 - float(np.prod(np.abs(np.cos(k / 2) * up + np.sin(k / 2) * down) ** 2))
