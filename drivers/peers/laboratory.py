"""Times a phase-modulated gate and two open systems in ketsweep and in the package made for each, on one thread.

From drivers/ run `python -m peers.laboratory ../build/ketsweep PEER`. The peers rydopt and dynamiqs need
requirements/laboratory.txt, and krotov needs requirements/debian.txt.
"""

import argparse
import contextlib
import csv
import importlib
import io
import json
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

from peers import machine
from peers.timing import Timed, fastest, time_call, time_process

EXAMPLES = Path(__file__).parents[2] / "examples"


def ours(binary: str, action: str, example: str, *settings: str) -> Timed[dict[str, Any]]:
    """The time is the whole process's."""
    with tempfile.TemporaryDirectory() as folder:
        words = [f"--out={folder}/run", "--no-report"] if action == "optimize" else ["--gradient"]
        words += ["--threads=1", "--quiet", "--json", *(f"--set={setting}" for setting in settings)]
        timed = time_process([binary, action, str(EXAMPLES / example), *words])
        timed.result.check_returncode()
        answer = json.loads(timed.result.stdout)
        if action == "optimize":
            with Path(folder, "run", "history.csv").open() as history:
                answer["row_seconds"] = [float(row["seconds"]) for row in csv.DictReader(history)]
    return Timed(answer, timed.cpu_seconds, timed.wall_seconds)


def beside_rydopt(binary: str) -> tuple[float, float]:
    """A CZ gate of a fixed duration to 1e-7. The ansatz and its guess are those of rydopt's own example."""
    ro = importlib.import_module("rydopt")
    duration, target = 7.612, 1e-7
    gate = ro.gates.TwoQubitGate(phi=None, theta=3.141592653589793, Vnn=float("inf"), decay=0)
    ansatz = ro.pulses.SinglePhotonPulseAnsatz(detuning_ansatz=ro.pulses.Const(), phase_ansatz=ro.pulses.SinCrab(2))
    guess = ro.pulses.PulseParams(duration, [-0.1], [1.8, -0.6], [])
    fixed = ro.pulses.PulseParams(True, [False], [False, False], [])
    with contextlib.redirect_stdout(io.StringIO()):
        theirs = fastest(partial(time_call, partial(ro.optimization.optimize, gate, ansatz, guess, fixed, tol=target)))
    settings = ["time.shortest=false", f"time.duration={duration}", f"solver={{ target_error = {target} }}"]
    own = fastest(partial(ours, binary, "optimize", "rydberg-cz.toml", *settings, "objective.measure=process"))
    print(f"errors: {own.result['error']:.1e}, and rydopt's {theirs.result.infidelity:.1e}")
    return own.cpu_seconds, theirs.cpu_seconds


def beside_dynamiqs(binary: str) -> tuple[float, float]:
    """A gradient of ising-ghz on 8 spins that relax. The peer is compiled first, and need only agree to 1e-4."""
    dq, jax, np = (importlib.import_module(name) for name in ("dynamiqs", "jax", "numpy"))
    dq.set_precision("double")
    spins, t1, t2, slices = 8, 200, 100, 60
    settings = [f"system.spins={spins}", f"system.t1={t1}", f"system.t2={t2}", "solver.reduce=false"]
    own = fastest(partial(ours, binary, "evaluate", "workloads/ising-ghz.toml", *settings))
    exact = np.ravel(own.result["gradient"])

    def on_each(letter: Any) -> list[Any]:
        return [dq.tensor(*(letter if j == i else dq.eye(2) for j in range(spins))) for i in range(spins)]

    x, z = on_each(dq.sigmax()), on_each(dq.sigmaz())
    drift = -sum(z[i] @ z[i - 1] for i in range(spins))
    jumps = [op / np.sqrt(t1) for op in on_each(dq.destroy(2))] + [op * np.sqrt(0.5 / t2 - 0.25 / t1) for op in z]
    start = dq.asqarray(np.full((2**spins, 2**spins), 2.0**-spins, complex), dims=(2,) * spins)
    edges = np.linspace(0, 6, slices + 1)
    guess = 2 * (1 - (np.arange(slices) + 0.5) / slices)

    def value(pulse: Any, tolerance: float) -> Any:
        method = dq.method.Tsit5(rtol=tolerance, atol=tolerance / 2**spins)
        hamiltonian = drift + dq.pwc(edges, pulse, -sum(x))
        found = dq.mesolve(hamiltonian, jumps, start, edges[[0, -1]], method=method, progress_meter=False)
        return found.final_state.to_jax()[:: 2**spins - 1, :: 2**spins - 1].sum().real / 2

    def gradient(compiled: Any) -> Any:
        return np.asarray(compiled(guess))

    # At 1e-5 it is off by 8e-4.
    for tolerance in 10.0 ** -np.arange(6, 11):
        compiled = jax.jit(jax.grad(partial(value, tolerance=tolerance))).lower(guess).compile()
        theirs = time_call(partial(gradient, compiled))
        miss = np.linalg.norm(theirs.result - exact) / np.linalg.norm(exact)
        print(
            f"Tsit5 at {tolerance:.0e}: the gradients differ by {miss:.1e}, in {theirs.cpu_seconds:.3g} s", flush=True
        )
        if miss < 1e-4:
            return own.cpu_seconds, theirs.cpu_seconds
    raise SystemExit("the gradients do not agree")


def beside_krotov(binary: str) -> tuple[float, float]:
    """An iteration on transmons-open. As in its manual, krotov takes three states and its ODE propagator."""
    krotov, qutip, np = (importlib.import_module(name) for name in ("krotov", "qutip", "numpy"))
    a, b = qutip.tensor(qutip.destroy(5), qutip.qeye(5)), qutip.tensor(qutip.qeye(5), qutip.destroy(5))
    drift, jumps = -0.0023 * (a.dag() * b + b.dag() * a), []
    for mode, frequency, anharmonicity, decay, dephasing in (
        (a, -0.1189, 0.2393, 2.6316e-5, 3.3898e-5),
        (b, 0.1152, 0.2428, 3.125e-5, 6.25e-5),
    ):
        number = mode.dag() * mode
        drift += frequency * number - anharmonicity * number * (number - 1) / 2
        jumps += [np.sqrt(decay) * mode, np.sqrt(dephasing) * number]
    shape = partial(krotov.shapes.flattop, t_start=0, t_stop=400, t_rise=20, func="sinsq")
    guesses = [lambda t, _: 0.035 * shape(t), lambda t, _: 0.0]
    raising = np.pi * (a + b).dag()
    hamiltonian = [
        2 * np.pi * drift,
        [raising + raising.dag(), guesses[0]],
        [1j * (raising - raising.dag()), guesses[1]],
    ]
    half = np.sqrt(0.5)
    gate = qutip.Qobj([[1, 0, 0, 0], [0, half, 1j * half, 0], [0, 1j * half, half, 0], [0, 0, 0, 1]])
    objectives = krotov.gate_objectives(
        [qutip.ket(label, dim=5) for label in ("00", "01", "10", "11")],
        gate,
        krotov.objectives.liouvillian(hamiltonian, jumps),
        liouville_states_set="3states",
        weights=[20, 1, 1],
    )
    ends: list[float] = []
    krotov.optimize_pulses(
        objectives,
        {guess: {"lambda_a": 40, "update_shape": lambda t: shape(t)} for guess in guesses},
        np.linspace(0, 400, 401),
        propagator=krotov.propagators.DensityMatrixODEPropagator(reentrant=True),
        chi_constructor=krotov.functionals.chis_re,
        info_hook=lambda **_: ends.append(time.process_time()),
        iter_stop=2,
    )
    own = ours(binary, "optimize", "workloads/transmons-open.toml")
    print(
        f"ketsweep reached {own.result['value']:.4f} in {own.result['iterations']} iterations, {own.cpu_seconds:.3g} s"
    )
    # Neither figure includes the set-up, nor the propagations that confirm the last pulse.
    return float(np.diff(own.result["row_seconds"][:-1]).mean()), float(min(np.diff(ends)))


def main() -> None:
    contests = {"rydopt": beside_rydopt, "dynamiqs": beside_dynamiqs, "krotov": beside_krotov}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the command ketsweep")
    parser.add_argument("peer", choices=contests)
    arguments = parser.parse_args()
    # The peers are imported after this, since they read the number of threads then.
    machine.pin_to_one_thread()
    own, theirs = contests[arguments.peer](arguments.binary)
    print(f"CPU seconds on one thread of {machine.description()}")
    print(f"ketsweep {own:.3g}, {arguments.peer} {theirs:.3g}, ratio {theirs / own:.3g}")


if __name__ == "__main__":
    main()
