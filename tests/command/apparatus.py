"""Seeded random problems with drives, filters, costs and relaxation, and their values from plain matrices."""

import json

import numpy as np
from scipy.linalg import expm
from scipy.optimize import minimize
from scipy.stats import unitary_group

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
LETTERS = {"X": X, "Y": Y, "Z": Z, "P": (X + 1j * Y) / 2, "N": (ONE - Z) / 2}
FORMULAS = {
    "a * cos(b + 3 * t)": lambda a, b, t, _: a * np.cos(b + 3 * t),
    "-a^2 / 2 + tanh(b) * sin(pi * t / T)^2": lambda a, b, t, end: (
        -(a**2) / 2 + np.tanh(b) * np.sin(np.pi * t / end) ** 2
    ),
    "sqrt(2 + b^2) * exp(-t) - log(3 + sin(a)) + tan(t / 9)": lambda a, b, t, _: (
        np.sqrt(2 + b * b) * np.exp(-t) - np.log(3 + np.sin(a)) + np.tan(t / 9)
    ),
}


def as_toml(value):
    if isinstance(value, np.ndarray | np.generic):
        return as_toml(value.tolist())
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    return f'"{value.real!r}{value.imag:+}j"' if isinstance(value, complex) else json.dumps(value)


def document(tables):
    return "".join(f"{key} = {as_toml(value)}\n" for key, value in tables.items())


def liouvillian(hamiltonian, jumps, loss=0):
    """On matrices stacked by columns."""
    one = np.eye(len(hamiltonian))
    left = -1j * hamiltonian - (loss + sum(jump.conj().T @ jump for jump in jumps)) / 2
    return np.kron(one, left) + np.kron(left.conj(), one) + sum(np.kron(jump.conj(), jump) for jump in jumps)


def applied(superoperator, matrix):
    return (superoperator @ matrix.ravel("F")).reshape(matrix.shape, order="F")


def gate_figures(superoperator, states, target):
    """The process and the average gate fidelity on the columns of `states`."""
    inside = np.kron(states.T, states.conj().T) @ superoperator @ np.kron(states.conj(), states)
    d = len(target)
    process = np.vdot(np.kron(target.conj(), target), inside).real / d**2
    return {"process": process, "average": (d * process + np.trace(applied(inside, np.eye(d))).real / d) / (d + 1)}


def best_of(function, count, starts=8):
    points = np.random.default_rng(0).uniform(-3, 3, (starts, count))
    return -min(minimize(lambda x: -function(x), point, method="BFGS", tol=1e-9).fun for point in points)


def weyl_coordinates(unitary):
    """(c1, c2, c3) in units of π, where it is exp(i·π/2·(c1·XX + c2·YY + c3·ZZ)) up to one-qubit gates."""
    flip = np.kron(Y, Y)
    angles = (
        np.angle(np.linalg.eigvals(unitary @ flip @ unitary.T @ flip / np.sqrt(np.linalg.det(unitary) + 0j))) / np.pi
    )
    halves = np.sort(np.where(angles <= -0.5, angles + 2, angles) / 2)[::-1]
    excess = round(halves.sum())
    s = np.roll(halves - (np.arange(4) < excess), -excess)
    c1, c2, c3 = s[0] + s[1], s[0] + s[2], s[1] + s[2]
    return (1 - c1, c2, -c3) if c3 < 0 else (c1, c2, c3)


class Apparatus:
    """Two spins under the controls a and b. Each feature is in about half of the problems."""

    def __init__(self, seed, relaxation=None):
        self.random = np.random.default_rng(seed)
        self.duration, self.slices, self.substeps = 1.3, 6, self.pick(1, 1, 2, 3)
        self.guess = self.random.uniform(-0.6, 0.6, (self.slices, 2))
        self.tables = {"system": {"spins": 2}, "solver": {}}
        self.tables["time"] = {"duration": self.duration, "slices": self.slices, "substeps": self.substeps, "tail": 0}
        self.tables["system"]["drift"], self.drift = self.operator("XYZ")
        self.add_controls()
        self.add_relaxation(relaxation)
        self.add_objective()
        self.members = [(1, 0)]
        if self.pick(True, False):
            text, shift = self.operator("Z")
            scales = [{"controls": ["a", "b"], "by": [0.9, 1.2]}]
            self.tables["ensemble"] = [{"scale": scales, "shift": {"operator": text, "by": [0, 0.4]}}]
            self.members = [(scale, by * shift) for scale in (0.9, 1.2) for by in (0, 0.4)]
            self.tables["solver"]["robust"] = self.pick("mean", "worst")

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def operator(self, letters, factors=(1,)):
        text, matrix = [], 0
        for sites in ([0], [1], [0, 1]):
            names = {site: self.pick(*letters) for site in sites}
            coefficient = round(self.random.uniform(-1, 1), 3) * self.pick(*factors)
            text.append(" ".join([f"({coefficient})", *(f"{name}{site}" for site, name in names.items())]))
            matrix = matrix + coefficient * np.kron(*(LETTERS[names[s]] if s in names else ONE for s in (0, 1)))
        return text, matrix

    def add_controls(self):
        self.tables["control"], self.operators, self.drives = [], [], []
        for name, guess in zip("ab", self.guess.T, strict=True):
            text, matrix = self.operator("XY")
            control = {"name": name, "operator": text, "guess": guess}
            control |= self.pick({}, {}, {"filter": {"lowpass": 0.2}}, {"filter": {"response": [0.6, 0.5, -0.2]}})
            control |= self.pick(
                {}, {"bounds": {"lower": {"ramp": [-0.7, -1]}, "upper": [0.65, 0.7, 0.9, 2, 0.7, 0.65]}}
            )
            self.tables["control"].append(control)
            self.operators.append(matrix)
        for _ in range(self.pick(0, 1, 2)):
            formula = self.pick(*FORMULAS)
            text, matrix = self.operator("XYZ")
            self.tables.setdefault("drive", []).append({"operator": text, "field": formula})
            self.drives.append((FORMULAS[formula], matrix))

    def add_relaxation(self, relaxation):
        self.jumps, self.loss = [], 0
        if relaxation == "loss" or (relaxation and self.pick(True, False, False)):
            self.tables["system"]["loss"] = "0.3 N0 + 0.2 (1 + X1)"
            self.loss = 0.3 * np.kron(LETTERS["N"], ONE) + 0.2 * np.kron(ONE, ONE + X)
        if relaxation != "jumps":
            return
        text, matrix = self.operator("XPZN", (1, 1j))
        rate = self.pick(0.02, 0.3, 3)
        self.tables["dissipator"] = [{"operator": text, "rate": rate}]
        self.jumps.append(np.sqrt(rate) * matrix)
        if self.pick(True, False):
            self.tables["system"] |= {"t1": [4, 9], "t2": 5}
            for t1, place in ((4, lambda m: np.kron(m, ONE)), (9, lambda m: np.kron(ONE, m))):
                self.jumps += [place(LETTERS["P"]) / np.sqrt(t1), np.sqrt(2 / 5 - 1 / t1) * place(LETTERS["N"])]

    def add_objective(self):
        frame = unitary_group.rvs(4, random_state=self.random)
        target = unitary_group.rvs(2, random_state=self.random)
        start, end = (np.outer(state, state.conj()) for state in frame.T[:2])
        (observed, q), (mixed, rho) = self.operator("XYZ"), self.operator("XZ")
        measure = self.pick("process", "average")
        states = [{"vector": state} for state in frame.T[:2]]
        table, self.measure = self.pick(
            ({"kind": "state", "initial": states[0], "target": states[1]}, lambda e: np.vdot(end, applied(e, start))),
            (
                {"kind": "observable", "initial": states[0], "observable": observed},
                lambda e: np.vdot(q, applied(e, start)),
            ),
            ({"kind": "density", "initial": mixed, "observable": observed}, lambda e: np.vdot(q, applied(e, rho))),
            (
                {"kind": "gate", "target": {"matrix": target}, "subspace": states, "measure": measure},
                lambda e: gate_figures(e, frame[:, :2], target)[measure],
            ),
        )
        self.running = self.pick(False, False, True)
        self.tables["objective"] = [table | {"when": "throughout" if self.running else "end"}]
        self.costs = self.pick(False, True)
        if self.costs:
            self.tables["objective"].insert(0, {"kind": "power", "controls": ["b"], "weight": -0.03})
            self.tables["objective"].append({"kind": "slew", "weight": -0.002})

    def filtered(self, pulse):
        steps = np.repeat(pulse, self.substeps, axis=0)
        for m, control in enumerate(self.tables["control"]):
            line = control.get("filter", {})
            if line:
                kept = np.exp(-self.duration / len(steps) / line.get("lowpass", 1))
                taps = line.get("response", (1 - kept) * kept ** np.arange(len(steps)))
                steps[:, m] = np.convolve(steps[:, m], taps)[: len(steps)]
        return steps

    def member_value(self, pulse, scale, shift):
        steps = scale * self.filtered(pulse)
        length = self.duration / len(steps)
        evolution = np.eye(16)
        course = [self.measure(evolution)]
        for j, (a, b) in enumerate(steps):
            hamiltonian = self.drift + shift + a * self.operators[0] + b * self.operators[1]
            hamiltonian = hamiltonian + sum(f(a, b, (j + 0.5) * length, self.duration) * op for f, op in self.drives)
            evolution = expm(length * liouvillian(hamiltonian, self.jumps, self.loss)) @ evolution
            if (j + 1) % self.substeps == 0:
                course.append(self.measure(evolution))
        course = np.real(course)
        return (course[1:] + course[:-1]).sum() * self.duration / self.slices / 2 if self.running else course[-1]

    def value(self, pulse):
        values = [self.member_value(pulse, *member) for member in self.members]
        dt = self.duration / self.slices
        cost = 0.03 * (pulse[:, 1] ** 2).sum() * dt + 0.002 * (np.diff(pulse, axis=0) ** 2).sum() / dt
        return (min if self.tables["solver"].get("robust") == "worst" else np.mean)(values) - self.costs * cost
