"""JAX with a split-operator step. Unlike the other contenders it is written for this Hamiltonian: it needs a diagonal
drift, and a control that acts on each spin alone.
"""

from functools import reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ..arrays import Reals
from ..referee import Referee
from ..workloads import ISING, ising_guess
from . import ising, jax_shared, lbfgsb

# The fourth-order splitting PEFRL. With three Strang steps a slice, the replay misses the target at 16 spins.
XI, LAMBDA, CHI = 0.1786178958448091, -0.2123418310626054, -0.06626458266981849
CONTROL_SHARES = (0.5 - LAMBDA, LAMBDA, LAMBDA, 0.5 - LAMBDA)
# Each follows a control stage. The last includes the share XI that opens the next slice.
DRIFT_SHARES = (CHI, 1 - 2 * (CHI + XI), CHI, 2 * XI)
WIDEST_GROUP = 6
SETTINGS = (
    f"{jax_shared.SETTINGS}; one four-stage split-operator step a slice (PEFRL), written for this Hamiltonian, with "
    f"real rotations of up to {WIDEST_GROUP} spins at once and a checkpoint a slice; {lbfgsb.SETTINGS}"
)


def error_of(pulse: Any, phases: Any, initial: Any, target: Any) -> Any:
    groups = jax_shared.groups(initial.shape[1].bit_length() - 1, WIDEST_GROUP)

    def step(state: Any, field: Any) -> tuple[Any, None]:
        for share, phase in zip(CONTROL_SHARES, phases, strict=True):
            cosine, sine = jnp.cos(share * ISING.dt * field), jnp.sin(share * ISING.dt * field)
            rotation = jnp.array([[cosine, -sine], [sine, cosine]])
            for lowest_bit, width in groups:
                state = jax_shared.apply_to_group(reduce(jnp.kron, [rotation] * width), state, lowest_bit)
            state = phase[0] * state + phase[1] * jax_shared.times_i(state)
        return state, None

    final, _ = jax.lax.scan(jax.checkpoint(step, prevent_cse=False), initial, pulse)
    return jax_shared.infidelity(final, target)


def solve(spins: int, referee: Referee) -> None:
    angles = ISING.dt * ising.drift_diagonal(spins, referee.workload)
    # With a phase -i on every spin that is 1, exp(iθX) is a real rotation. The first drift stage is folded in too.
    frame = reduce(np.kron, [np.array([1, -1j])] * spins) * np.exp(-1j * XI * angles)
    system = [
        [jax_shared.rows(np.exp(-1j * share * angles)) for share in DRIFT_SHARES],
        jax_shared.rows(frame * ising.initial_state(spins)),
        jax_shared.rows(frame * ising.target_state(spins, referee.workload)),
    ]
    referee.start(SETTINGS)
    program = jax_shared.compile_gradient(error_of, [ising_guess().astype(np.float32), *system], referee)

    def gradient(pulse: Reals) -> tuple[float, Reals]:
        error, slope = program(pulse.astype(np.float32), *system)
        return 1 - float(error), -np.asarray(slope, dtype=np.float64)

    lbfgsb.minimise(gradient, referee)
