"""Times one split-operator stage of ising-ghz in ketsweep, and the same circuit in qsim and Qulacs, on one thread.

A stage is exp(i·θ·ΣX)·exp(i·τ·ΣZZ) on a ring. Install requirements/circuits.txt, and from drivers/ run
`python -m peers.stage ../build/benchmark 16 20`.
"""

import argparse
import math
import subprocess
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from peers import machine
from peers.timing import fastest, time_call

STEP = 0.05

State = NDArray[np.complexfloating]
# Takes the spins and each stage's field, and returns a job that runs the circuit from |0...0>.
Simulator = Callable[[int, Sequence[float]], Callable[[], State]]


def with_qsim(spins: int, fields: Sequence[float], fused: int) -> Callable[[], State]:
    """Single precision. It fuses gates into matrices on up to `fused` spins."""
    import cirq  # type: ignore[import-not-found, unused-ignore]
    import qsimcirq  # type: ignore[import-not-found, unused-ignore]

    sites = cirq.LineQubit.range(spins)
    circuit = cirq.Circuit()
    for field in fields:
        bond = cirq.ZZPowGate(exponent=-2 * STEP / math.pi, global_shift=-0.5)
        circuit.append(bond(sites[i], sites[(i + 1) % spins]) for i in [*range(0, spins, 2), *range(1, spins, 2)])
        circuit.append(cirq.rx(-2 * STEP * field)(site) for site in sites)
    # With this memory it translates the circuit only once.
    options = qsimcirq.QSimOptions(max_fused_gate_size=fused, cpu_threads=1, denormals_are_zeros=True)
    simulator = qsimcirq.QSimSimulator(options, circuit_memoization_size=1)
    return lambda: np.asarray(simulator.simulate(circuit).final_state_vector)


def with_qulacs(spins: int, fields: Sequence[float]) -> Callable[[], State]:
    """Double precision. A bond as CNOT, RZ, CNOT is faster there than as a Pauli rotation or a diagonal matrix."""
    import qulacs  # type: ignore[import-not-found, unused-ignore]

    circuit = qulacs.QuantumCircuit(spins)
    for field in fields:
        for i in range(spins):
            circuit.add_CNOT_gate(i, (i + 1) % spins)
            circuit.add_RZ_gate((i + 1) % spins, 2 * STEP)
            circuit.add_CNOT_gate(i, (i + 1) % spins)
        for i in range(spins):
            circuit.add_RX_gate(i, 2 * STEP * field)
    state = qulacs.QuantumState(spins)

    def run() -> State:
        state.set_zero_state()
        circuit.update_quantum_state(state)
        return np.asarray(state.get_vector())

    return run


def measure(simulator: Simulator, spins: int) -> tuple[float, State]:
    """Nanoseconds per amplitude and stage, without what a run costs once, and the last state."""
    stages = min(max(2**22 >> spins, 4), 64)
    fields = [math.sin(j + 1) for j in range(1 + stages)]
    short, long = (fastest(partial(time_call, simulator(spins, fields[:count]))) for count in (1, 1 + stages))
    return 1e9 * (long.cpu_seconds - short.cpu_seconds) / (stages << spins), long.result


def ours(benchmark: str, spins: int) -> float:
    table = subprocess.run([benchmark, "stage", str(spins)], stdout=subprocess.PIPE, text=True, check=True).stdout
    return next(float(line.split()[2]) for line in table.splitlines() if line.startswith("ising-ghz"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", help="the program build/benchmark")
    parser.add_argument("spins", type=int, nargs="+")
    arguments = parser.parse_args()
    machine.pin_to_one_thread()
    print(f"ns per amplitude and stage, on one thread of {machine.description()}")
    print(f"{'spins':>5}{'ketsweep':>10}{'qsim':>8}{'(fusing)':>10}{'Qulacs':>8}")
    for spins in arguments.spins:
        qulacs, expected = measure(with_qulacs, spins)
        qsim = {}
        for fused in (2, 3, 4):
            qsim[fused], state = measure(partial(with_qsim, fused=fused), spins)
            # The two number the spins from opposite ends, which a uniform ring does not notice.
            if not np.linalg.norm(state - expected) < 1e-3:
                raise SystemExit("qsim and Qulacs ran different circuits")
        best = min(qsim, key=qsim.__getitem__)
        print(f"{spins:>5}{ours(arguments.benchmark, spins):>10.2f}{qsim[best]:>8.2f}{best:>10}{qulacs:>8.2f}")


if __name__ == "__main__":
    main()
