"""Times the gradient of a gate's error under 1/f noise, beside the package filter_functions.

Run it with the Python of build/python-hardware, which tests/python/hardware sets up, and with OMP_NUM_THREADS=1.
"""

import time
import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any

import filter_functions as ff
import ketsweep as ks
import numpy as np

PAULIS = {"I": np.eye(2), "X": np.array([[0, 1], [1, 0]]), "Y": np.array([[0, -1j], [1j, 0]]), "Z": np.diag([1, -1])}
SLICES, DURATION, FREQUENCIES = 50, 5.0, 200
# To about the rate of the slices, and to ten times that.
BANDS = [(0.01, 10.0), (0.01, 100.0)]
GATES = {"one qubit": (["X", "Y"], ["Z"]), "two qubits": (["XI", "YI", "IX", "IY", "ZZ"], ["ZI", "IZ"])}


def matrix(word: str) -> Any:
    return reduce(np.kron, [PAULIS[letter] for letter in word], np.array([[0.5]]))


def least_seconds(work: Callable[[Any], object], fields: Any) -> float:
    """Each call has another pulse, so that nothing is remembered."""
    times = []
    for number in range(6):
        begun = time.perf_counter()
        work(fields * (1 + 1e-3 * number))
        times.append(time.perf_counter() - begun)
    return min(times)


def compare(controls: list[str], noises: list[str], band: tuple[float, float]) -> str:
    fields = np.random.default_rng(1).uniform(-2, 2, (SLICES, len(controls)))
    frequencies = np.geomspace(*band, FREQUENCIES)

    def pulse(rows: Any) -> Any:
        return ff.PulseSequence(
            [[matrix(word), rows[:, m], word] for m, word in enumerate(controls)],
            [[matrix(word), np.ones(SLICES), word] for word in noises],
            np.full(SLICES, DURATION / SLICES),
        )

    spectrum = 1e-5 / frequencies, 2 * np.pi * frequencies
    problem = ks.Problem(
        controls=[ks.Control(word, matrix(word), fields[:, m]) for m, word in enumerate(controls)],
        duration=DURATION,
        slices=SLICES,
        objective=ks.gate(pulse(fields).total_propagator, measure="process"),
        noise=[ks.Noise(matrix(word), "1e-5 / f", band) for word in noises],
    )
    evaluator = ks.Evaluator(problem, threads=1)
    ours = least_seconds(evaluator.cost, fields)
    theirs = least_seconds(lambda rows: ff.gradient.infidelity_derivative(pulse(rows), *spectrum), fields)
    shares = evaluator.evaluate(fields).error, ff.infidelity(pulse(fields), *spectrum).sum()
    return f"{1e3 * ours:.2g} ms | {1e3 * theirs:.0f} ms | {abs(shares[0] / shares[1] - 1):.0e}"


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name, words in GATES.items():
        for band in BANDS:
            print(f"| {name} | f = {band[1]:g} | {compare(*words, band)} |")
