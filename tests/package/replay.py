"""A user's program: optimises ising-ghz at 12 spins, and has QuTiP 5 replay the pulse."""

import sys
import warnings

import ketsweep as ks
import numpy as np
import qutip
import scipy.linalg

SPINS = 12
TIGHT = {"atol": 1e-12, "rtol": 1e-10}


def require_close(what: str, found: float, expected: float, tolerance: float) -> None:
    print(f"{what}: {found:.12f}, against {expected:.12f}")
    if not abs(found - expected) <= tolerance:
        sys.exit(f"They differ by more than {tolerance:g}.")


def replay(workload: str) -> None:
    result = ks.optimize(ks.load(workload, {"system.spins": SPINS}))
    require_close("optimised", result.value, 1, 1e-4)

    def on(pauli: qutip.Qobj, *sites: int) -> qutip.Qobj:
        return qutip.tensor([pauli if site in sites else qutip.qeye(2) for site in range(SPINS)]).to("csr")

    initial = qutip.tensor([(qutip.basis(2, 0) + qutip.basis(2, 1)).unit()] * SPINS)
    target = qutip.ghz_state(SPINS)
    # First with nothing of ours but the pulse.
    coupling = -sum(on(qutip.sigmaz(), site, (site + 1) % SPINS) for site in range(SPINS))
    field = -sum(on(qutip.sigmax(), site) for site in range(SPINS))
    state = initial
    for strength in result.pulse["field"]:
        state = qutip.sesolve(coupling + float(strength) * field, state, [0, 6 / 60], options=TIGHT).final_state
    require_close("QuTiP, on its own operators", abs(target.overlap(state)) ** 2, result.value, 1e-6)
    state = qutip.sesolve(result.to_qutip(), initial, result.pulse.times, options=result.qutip_options()).final_state
    require_close("QuTiP, on to_qutip()", abs(target.overlap(state)) ** 2, result.value, 1e-6)


def three_copies_of_blas() -> None:
    """NumPy's, SciPy's and ours, each at a size where it starts its threads."""
    noise = np.random.default_rng(1).normal(size=(256, 256, 2)) @ np.array([1, 1j])
    matrix = (noise + noise.conj().T) / 32
    unitary = scipy.linalg.expm(-0.5j * matrix)
    controls = [ks.Control("h", matrix, guess=0.5)]
    problem = ks.Problem(dimension=256, controls=controls, duration=1, slices=2, objective=ks.gate(unitary))
    warnings.filterwarnings("ignore", ".*only special targets", ks.KetsweepWarning)
    require_close("our BLAS against SciPy's", ks.evaluate(problem, path="dense").value, 1, 1e-9)
    by_numpy = np.cos(0.5 * np.linalg.eigvalsh(matrix)).sum()
    require_close("NumPy's against SciPy's", float(by_numpy), float(np.trace(unitary).real), 1e-9)


def typed_program() -> ks.Problem:
    """For mypy: the usual ways to write operators and objectives."""
    coupling = sum((ks.Z(i) * ks.Z(i + 1) for i in range(3)), ks.SpinOperator())
    controls = [ks.Control("x", -ks.Pattern("X"), ks.ramp(1, 0)), ks.Control("n", (1 - ks.N(0)) * ks.Z(1) / 2, [0, 1])]
    watched = ks.observable("0...", ks.Moving(lambda time: time * ks.Z(0)))
    objective = ks.state_transfer("+...", ks.ket("0...") + 1j * ks.ket("1...")) - 0.1 * ks.throughout(watched)
    return ks.Problem(
        spins=4, drift=coupling + np.eye(16), controls=controls, duration=1, slices=2, objective=objective
    )


if __name__ == "__main__":
    if not qutip.__version__.startswith("5."):
        sys.exit(f"This needs QuTiP 5, and has {qutip.__version__}.")
    replay(sys.argv[1])
    three_copies_of_blas()
    ks.info(typed_program(), reduce=False)
