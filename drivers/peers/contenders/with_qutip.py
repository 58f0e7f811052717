"""QuTiP's GRAPE, which works with dense propagators."""

import math
from typing import Any

import numpy as np
import qutip
from qutip.control import pulseoptim

from ..arrays import Reals
from ..referee import Referee
from ..workloads import GATE, ISING, Workload, gate_guess, ising_guess
from . import Gradient, chain, ising, lbfgsb

GRADIENT_SETTINGS = (
    f"QuTiP {qutip.__version__}: GRAPE with unitary dynamics, exact gradients by diagonalisation, a phase-free "
    "fidelity, NumPy arrays for operators, every cache on and no statistics"
)


def optimiser_for(workload: Workload, drift: Any, controls: list[Any], initial: Any, target: Any) -> Any:
    return pulseoptim.create_pulse_optimizer(
        drift,
        controls,
        initial,
        target,
        # From a duration and a count, QuTiP would make the slices' lengths in single precision.
        tau=np.full(workload.slices, workload.dt),
        dyn_type="UNIT",
        dyn_params={"oper_dtype": np.ndarray},
        prop_type="DIAG",
        fid_params={"phase_option": "PSU"},
        method_params={"max_metric_corr": lbfgsb.CORRECTIONS, "accuracy_factor": 1},
        # The referee does the stopping.
        fid_err_targ=0,
        min_grad=0,
        max_iter=10**6,
        max_wall_time=math.inf,
    )


def gate_optimiser(spins: int) -> Any:
    drift, controls = qutip.Qobj(chain.drift_matrix(spins)), [qutip.Qobj(z) for z in chain.control_matrices(spins)]
    return optimiser_for(GATE, drift, controls, qutip.qeye(2**spins), qutip.Qobj(chain.fourier_matrix(spins)))


def ring_optimiser(spins: int) -> Any:
    drift, control = qutip.Qobj(ising.drift_matrix(spins)), qutip.Qobj(ising.control_matrix(spins))
    initial, target = qutip.Qobj(ising.initial_state(spins)), qutip.Qobj(ising.target_state(spins))
    return optimiser_for(ISING, drift, [control], initial, target)


def gradient_of(spins: int) -> Gradient:
    """Of qft5-gate."""
    dynamics = gate_optimiser(spins).dynamics
    dynamics.initialize_controls(np.zeros((GATE.slices, spins)))

    def gradient(pulse: Reals) -> tuple[float, Reals]:
        dynamics.update_ctrl_amps(pulse)
        # Otherwise a repeat with the same pulse would be answered from the cache.
        dynamics.flag_system_changed()
        return float(dynamics.fid_computer.get_fidelity()), -dynamics.fid_computer.get_fid_err_gradient()

    return gradient


def solve(spins: int, referee: Referee) -> None:
    is_gate = referee.workload == GATE
    optimiser = gate_optimiser(spins) if is_gate else ring_optimiser(spins)
    own_cost = optimiser.fid_err_func_wrapper

    def watched_cost(pulse: Reals) -> float:
        cost = float(own_cost(pulse))
        # QuTiP's fidelity is the overlap's modulus, as ketsweep's is for a gate. For a state ours is its square.
        referee.submit(pulse, cost if is_gate else 1 - (1 - cost) ** 2)
        return cost

    optimiser.fid_err_func_wrapper = watched_cost
    referee.start(f"{GRADIENT_SETTINGS}; its own L-BFGS-B with {lbfgsb.CORRECTIONS} corrections")
    optimiser.dynamics.initialize_controls(gate_guess() if is_gate else ising_guess()[:, None])
    optimiser.run_optimization()
