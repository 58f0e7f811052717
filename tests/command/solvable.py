"""Small seeded problems that are known to have a solution, and SciPy's L-BFGS-B on them.

Each target is what a random pulse inside the bounds leads to. Run the whole suite with
    KETSWEEP=build/ketsweep python3 tests/command/solvable.py [FIRST END]
It fails unless the defaults solve 99% of the problems, and all that SciPy solves from the same guess.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from support import BINARY

TARGET = 1e-6
COUNT = 200
X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
LOWER = np.diag(np.sqrt([1, 2]), 1)


def pair(first, second):
    return np.kron(first, second)


def draw_system(chance):
    """The frame's name, the drift, the controls and the slices, for a duration of 1 and fields up to about 10."""
    one = np.eye(2)
    detuning, other = chance.uniform(-3, 3, 2)
    coupling = chance.uniform(2, 5)
    carrier = chance.uniform(60, 250)
    local = [pair(X, one), pair(Y, one), pair(one, X), pair(one, Y)]
    systems = [
        ("rotating spin", detuning * Z, [X, Y], 20),
        ("rotating spin, one control", (2 + abs(detuning)) * Z, [X], 30),
        ("rotating pair", coupling * pair(Z, Z) + detuning * pair(Z, one), local, 30),
        ("exchange pair", coupling * (pair(X, X) + pair(Y, Y)) + other * pair(one, Z), local, 30),
        ("rotating transmon", np.diag([0, detuning, -25]), [LOWER + LOWER.T, 1j * (LOWER.T - LOWER)], 40),
        ("laboratory spin", carrier / 2 * Z, [X], int(2 * carrier)),
        ("laboratory transmon", np.diag([0, carrier, 2 * carrier - 25]), [LOWER + LOWER.T], int(2 * carrier)),
        (
            "laboratory pair",
            carrier / 2 * (pair(Z, one) + 0.7 * pair(one, Z)) + coupling * pair(Z, Z),
            local[::2],
            int(2 * carrier),
        ),
    ]
    return systems[chance.integers(len(systems))]


def flattop(slices, rise):
    """As the problem file defines it, for a duration of 1."""
    edge = (np.minimum(np.arange(slices), np.arange(slices)[::-1]) + 0.5) / slices
    angle = np.pi * edge / rise
    shape = np.where(edge >= rise, 1, np.clip((0.84 - np.cos(angle) + 0.16 * np.cos(2 * angle)) / 2, 0, 1))
    shape[[0, -1]] = 0
    return shape


def typed(array):
    if np.ndim(array):
        return "[" + ", ".join(typed(item) for item in array) + "]"
    return f'"{float(np.real(array))!r}{float(np.imag(array)):+.17g}j"'


class Solvable:
    """In its own units the duration is 1. The file has the energies times `scale`, and the times divided by it."""

    def __init__(self, seed):
        self.seed = seed
        chance = np.random.default_rng(seed)
        self.frame, self.drift, self.controls, self.slices = draw_system(chance)
        self.scale = 10.0 ** chance.choice([-6, 0, 0, 3, 9])
        self.cycles = chance.random() < 0.5
        limit = chance.uniform(5, 12)
        self.bounding = chance.choice(["none", "box", "box", "one-sided", "positive"])
        self.bounds = {
            "none": (-np.inf, np.inf),
            "box": (-limit, limit),
            "one-sided": (0, np.inf),
            "positive": (0, 2 * limit),
        }[self.bounding]
        self.shaped = chance.random() < 0.3
        self.shape = flattop(self.slices, 0.1) if self.shaped else np.ones(self.slices)
        self.guess = chance.choice(["default", "default", "zero", "constant", "ramp", "random"])
        self.kind = chance.choice(["state", "state", "gate", "gate", "fixed phase", "observable", "density"])

        times = (np.arange(self.slices) + 0.5) / self.slices
        levels = np.linalg.eigvalsh(self.drift)
        frequencies = np.abs(np.subtract.outer(levels, levels)).ravel() if "lab" in self.frame else np.arange(5.0)
        waves = [
            sum(np.cos(w * times + chance.uniform(0, 7)) for w in chance.choice(frequencies, 4)) for _ in self.controls
        ]
        middle = limit if self.bounds[0] == 0 else 0
        solution = np.transpose([self.shape * (middle + 0.6 * limit * w / np.abs(w).max()) for w in waves])
        self.reached = self.steps(solution)[0][-1]
        size = len(self.drift)
        self.initial = np.eye(size)[:, :1]
        self.spectrum = np.linspace(1, 0, size) if self.kind == "density" else np.eye(size)[0]

    def steps(self, fields):
        """The propagator up to each edge, and each slice's eigensystem."""
        values, vectors = np.linalg.eigh(self.drift + np.einsum("km,mij->kij", fields, self.controls))
        edges = [np.eye(len(self.drift))]
        for step in vectors * np.exp(-1j * values / self.slices)[:, None] @ vectors.conj().transpose(0, 2, 1):
            edges.append(step @ edges[-1])
        return np.array(edges), values, vectors

    def observable(self):
        matrix = self.reached * self.spectrum @ self.reached.conj().T
        return (matrix + matrix.conj().T) / 2

    def error_and_gradient(self, fields):
        edges, values, vectors = self.steps(fields)
        final, size = edges[-1], len(self.drift)
        # The error changes by -Re Tr(slope† dU).
        if self.kind in ("gate", "fixed phase"):
            z = np.vdot(self.reached, final) / size
            phase = 1 if self.kind == "fixed phase" or z == 0 else z / abs(z)
            error, slope = 1 - (z / phase).real, phase * self.reached / size
        else:
            slope = 2 * self.observable() @ final * self.spectrum
            error = self.spectrum @ self.spectrum - np.vdot(slope, final).real / 2
        daggers = vectors.conj().transpose(0, 2, 1)
        around = daggers @ edges[:-1] @ (slope.conj().T @ final) @ edges[1:].conj().transpose(0, 2, 1) @ vectors
        angles = values / self.slices
        quotients = np.exp(-0.5j * (angles[:, :, None] + angles[:, None])) * -1j / self.slices
        quotients *= np.sinc((angles[:, :, None] - angles[:, None]) / (2 * np.pi))
        return error, -np.einsum("kij,mji->km", vectors @ (around * quotients) @ daggers, self.controls).real

    def unit(self):
        """A field in the file, over the same in our units."""
        return self.scale / (2 * np.pi if self.cycles else 1)

    def text(self):
        unit = float(self.unit())
        guesses = {
            "zero": "0",
            "constant": f"{unit}",
            "ramp": f"{{ ramp = [{3 * unit}, 0] }}",
            "random": f"{{ random = {2 * unit} }}",
        }
        lines = ["[system]", f"dimension = {len(self.drift)}", f"drift = {{ matrix = {typed(unit * self.drift)} }}"]
        lines += ['units = "cycles"'] * self.cycles
        for m, control in enumerate(self.controls):
            lines += ["[[control]]", f'name = "f{m}"', f"operator = {{ matrix = {typed(control)} }}"]
            lines += [f"guess = {guesses[self.guess]}"] if self.guess in guesses else []
            lines += [f"bounds = [{self.bounds[0] * unit}, {self.bounds[1] * unit}]"] * (self.bounding != "none")
            lines += [f"shape = {{ flattop = {0.1 / self.scale} }}"] * self.shaped
        lines += ["[time]", f"duration = {1 / self.scale}", f"slices = {self.slices}", "[objective]"]
        gate = ['kind = "gate"', f"target = {{ matrix = {typed(self.reached)} }}"]
        observable = f"observable = {{ matrix = {typed(self.observable())} }}"
        lines += {
            "state": ['kind = "state"', "initial = { index = 0 }", f"target.vector = {typed(self.reached[:, 0])}"],
            "gate": gate,
            "fixed phase": [*gate, 'phase = "fixed"'],
            "observable": ['kind = "observable"', "initial = { index = 0 }", observable],
            "density": ['kind = "density"', f"initial.matrix = {typed(np.diag(self.spectrum))}", observable],
        }[self.kind]
        return "\n".join([*lines, "[solver]", f"target_error = {TARGET}", f"seed = {self.seed}", ""])

    def __str__(self):
        shape = ", shaped" * self.shaped
        return f"{self.seed}: {self.frame}, {self.kind}, bounds {self.bounding}{shape}, guess {self.guess}"

    def ours(self):
        """The answer of the command, the error of its pulse as replayed here, and its guess."""
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "p.toml").write_text(self.text(), encoding="utf-8")
            words = [BINARY, "optimize", "p.toml", "--json", "--quiet", "--no-report", "--threads", "1"]
            run = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
            assert run.returncode in (0, 3), run.stderr
            pulse, guess = (
                np.loadtxt(Path(folder, "p.out", name), delimiter=",", skiprows=1)[:, 1:] / self.unit()
                for name in ("pulse.csv", "resolved/guess.csv")
            )
        return json.loads(run.stdout), self.error_and_gradient(pulse)[0], guess

    def scipy_solves(self, guess):
        def cost(x):
            error, gradient = self.error_and_gradient(x.reshape(guess.shape))
            if error <= TARGET:
                raise StopIteration
            return error, gradient.ravel()

        held = np.repeat(self.shape == 0, len(self.controls))
        bounds = [(x, x) if fixed else self.bounds for x, fixed in zip(guess.ravel(), held, strict=True)]
        try:
            options = {"ftol": 0, "gtol": 0, "maxiter": 2000}
            minimize(cost, guess.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        except StopIteration:
            return True
        return False


def main(first=0, end=COUNT):
    missed, beaten, iterations = 0, 0, []
    for problem in map(Solvable, range(first, end)):
        answer, replayed, guess = problem.ours()
        iterations.append(answer["iterations"])
        assert abs(replayed - answer["error"]) < 1e-9, problem
        if answer["stop"] != "target":
            theirs = problem.scipy_solves(guess)
            missed, beaten = missed + 1, beaten + theirs
            print(f"{problem}: {answer['stop']} at {answer['error']:.2e}; SciPy {'solves' if theirs else 'misses'} it")
    print(f"{end - first - missed} of {end - first} solved; SciPy solves {beaten} of the others")
    print(f"iterations: median {np.median(iterations):.0f}, mean {np.mean(iterations):.0f}, most {max(iterations)}")
    return missed > (end - first) / 100 or beaten > 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
