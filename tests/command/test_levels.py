"""Sites with levels, named gates and traces, against matrices that NumPy and QuTiP build from their definitions."""

import json
import unittest
from functools import reduce
from pathlib import Path

import numpy as np
import qutip
from scipy.linalg import expm, polar
from support import CommandTest, settings

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
X, Y, Z = (matrix().full() for matrix in (qutip.sigmax, qutip.sigmay, qutip.sigmaz))


def matrix_of(letter, levels):
    lower = qutip.destroy(levels).full()
    if letter.startswith("S"):
        return qutip.jmat((levels - 1) / 2, {"p": "+", "m": "-"}.get(letter[1], letter[1])).full()
    return {"A": lower, "Ad": lower.T, "N": lower.T @ lower, "Up": qutip.projection(levels, 1, 0).full()}[letter]


def embedded(levels, site, matrix):
    return reduce(np.kron, [matrix if i == site else np.eye(count) for i, count in enumerate(levels)])


def letters_on(levels):
    return lambda letter, site: embedded(levels, site, matrix_of(letter, levels[site]))


def plus_adjoint(matrix):
    return matrix + matrix.conj().T


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


class Levels(CommandTest):
    def state_problem(self, system, initial="0...", operator="N0", **tables):
        """One slice of unit length with no field, so the evolution is exp(−i·drift)."""
        self.write_problem(
            system=system,
            control=[{"name": "f", "operator": operator, "guess": 0}],
            time={"duration": 1, "slices": 1},
            **{"objective": {"kind": "state", "initial": initial, "target": initial}, **tables},
        )

    def write_problem(self, **tables):
        self.write("p.toml", "".join(f"{key} = {toml(value)}\n" for key, value in tables.items()))

    def final(self, *words, file="p.toml"):
        self.ketsweep("evaluate", file, "--final", "final.npy", *words)
        return np.load(self.folder / "final.npy")

    def assert_drift(self, system, expected):
        self.state_problem(system, objective={"kind": "gate", "target": "identity"})
        for path in ("sparse", "dense"):
            np.testing.assert_allclose(self.final(*settings(f"solver.path={path}")), expm(-1j * expected), atol=1e-9)

    def assert_drift_refused(self, system, *fragments):
        self.state_problem(system)
        self.assert_refused(["info", "p.toml"], *fragments)


class Words(Levels):
    def test_text_means_what_it_does_on_paper(self):
        levels = [3, 2, 4]
        o, one = letters_on(levels), np.eye(24)
        sx = o("Sx", 0) + o("Sx", 2)
        for text, expected in {
            "N0 (N0 - 1) / 2 + pi (Sx0 + Sx2)^2": o("N", 0) @ (o("N", 0) - one) / 2 + np.pi * sx @ sx,
            "0.5j Ad0 A-1^2 + Sy1 + h.c.": plus_adjoint(0.5j * o("Ad", 0) @ o("A", 2) @ o("A", 2) + o("Sy", 1)),
            "(Sp0 Sm2 + h.c.) * 3 / (2 pi) - 1.5": plus_adjoint(o("Sp", 0) @ o("Sm", 2)) * 1.5 / np.pi - 1.5 * one,
            "i (A2 - h.c.) + sqrt(2) Sz0^0 - Sz2^3": 1j * (o("A", 2) - o("Ad", 2))
            + np.sqrt(2) * one
            - np.linalg.matrix_power(o("Sz", 2), 3),
            "A0 Ad0 - Ad0 A0 + X1 Sy2": o("A", 0) @ o("Ad", 0) - o("N", 0) + 2 * o("Sx", 1) @ o("Sy", 2),
        }.items():
            with self.subTest(text):
                self.assert_drift({"levels": levels, "drift": text}, expected)

    def test_own_letters_on_levels_and_on_spins(self):
        w = np.array([[1, 2j], [0.5, -1]])
        letters = {"Up": {"ket": 1, "bra": 0}, "Kerr": "Ad Ad A A + N", "W": {"matrix": [[1, "2j"], [0.5, -1]]}}
        for levels in ([4, 2], [2, 2]):
            o = letters_on(levels)
            expected = plus_adjoint(o("Up", 0) @ embedded(levels, 1, w)) + o("N", 0) @ o("N", 0)
            self.assert_drift({"levels": levels, "letters": letters, "drift": "(Up0 W1 + h.c.) + Kerr0"}, expected)

    def test_a_lattice_has_its_bonds_and_distances(self):
        o = letters_on([3, 2, 2, 2, 2, 2])
        system = {"levels": [3, 2, 2, 2, 2, 2], "lattice": [2, 3]}
        rows, columns = [(0, 1), (1, 2), (3, 4), (4, 5)], [(0, 3), (1, 4), (2, 5)]
        for periodic, bonds in [
            (False, rows + columns),
            ([False, True], [*rows, *columns, (2, 0), (5, 3)]),
            (True, [*rows, *columns, (2, 0), (5, 3), (3, 0), (4, 1), (5, 2)]),
        ]:
            drift = {"op": "0.2j AdA + 0.1 NSx + h.c.", "on": "neighbours"}
            hops = sum(0.2j * o("Ad", a) @ o("A", b) + 0.1 * o("N", a) @ o("Sx", b) for a, b in bonds)
            self.assert_drift({**system, "periodic": periodic, "drift": drift}, plus_adjoint(hops))
        far = {"op": "NN", "on": [[0, 5]], "decay": 2}
        self.assert_drift({**system, "drift": far}, o("N", 0) @ o("N", 5) / 5)

    def test_kets(self):
        levels = [3, 2, 12]
        basis = [np.eye(count) for count in levels]
        for state, factors in [
            ("21r", [basis[0][2], basis[1][1], (basis[2][0] + 1j * basis[2][1]) / np.sqrt(2)]),
            ({"levels": [1, 0, 11]}, [basis[0][1], basis[1][0], basis[2][11]]),
            (
                "-0...",
                [(basis[0][0] - basis[0][1]) / np.sqrt(2), basis[1][0], (basis[2][0] - basis[2][1]) / np.sqrt(2)],
            ),
        ]:
            self.state_problem({"levels": levels}, state)
            np.testing.assert_allclose(self.final(), reduce(np.kron, factors), atol=1e-14)

    def test_mistakes_are_named(self):
        three = {"levels": [3, 3]}
        for system, *fragments in [
            ({**three, "drift": "X0"}, "Sx", "A0 + Ad0"),
            ({**three, "drift": "Ad0 A1"}, "Hermitian"),
            ({**three, "drift": "Kerr0"}, "Kerr", "system.letters"),
            ({**three, "drift": "N0 / N1"}, "divide"),
            ({**three, "drift": "N0 + h.c. + N1"}, "h.c. must end"),
            ({**three, "drift": "N0 " + "†" * 30}, '"††††††"'),
            ({**three, "drift": "N0^1.5"}, "whole power"),
            ({**three, "drift": "(N0 + N1"}, ")"),
            ({**three, "drift": {"op": "NN", "on": "neighbours"}}, "lattice"),
            ({**three, "letters": {"Up": {"ket": 3, "bra": 0}}, "drift": "Up0 + h.c."}, "levels 0 to 2"),
            ({**three, "letters": {"A": "N"}}, "built-in"),
            ({**three, "sites": 3}, "2 entries"),
            ({**three, "lattice": [2, 2]}, "4"),
            ({**three, "periodic": True}, "lattice"),
            ({"spins": 2, "levels": 3}, "sites"),
            ({"levels": [3, 1]}, "from 2"),
        ]:
            with self.subTest(system):
                self.assert_drift_refused(system, "p.toml:1", *fragments)
        self.state_problem(three, "03")
        self.assert_refused(["info", "p.toml"], "objective.initial", "level")

    def test_the_limits_of_operator_text(self):
        def nested(depth):
            return "(" * depth + "N0" + ")" * depth

        system = {"sites": 30, "levels": 3}
        for text in (nested(32), "Sz0^64"):
            self.state_problem({"levels": 3, "drift": text})
            self.ketsweep("info", "p.toml")
        for text, limit in [
            (nested(33), "32"),
            (nested(100_000), "32"),
            ("N0^65", "64"),
            ("((N0^64)^64)^64 ((N0^64)^64)^64", "limit"),
            ("(N0 + N1 + N2 + N3)^64", "262144"),
            (" ".join(f"Sx{site}" for site in range(30)), "262144"),
        ]:
            with self.subTest(text[:40]):
                self.assert_drift_refused({**system, "drift": text}, limit)


class Gates(Levels):
    def value(self, target, unitary, **keys):
        """Of a drift whose evolution is the unitary."""
        phases, vectors = np.linalg.eig(unitary)
        np.save(self.folder / "h.npy", plus_adjoint(vectors @ np.diag(-np.angle(phases)) @ np.linalg.inv(vectors)) / 2)
        system = {"spins": len(unitary).bit_length() - 1, "drift": {"file": "h.npy"}}
        self.state_problem(system, objective={"kind": "gate", "target": target, "phase": "fixed", **keys})
        return self.answer("evaluate", "p.toml")

    def test_each_name_with_its_phase(self):
        exchange = (np.kron(X, X) + np.kron(Y, Y)) / 2
        for target, unitary in [
            ("identity", np.eye(4)),
            ("y", Y),
            ("z", Z),
            ("s", np.diag([1, 1j])),
            ("t", np.diag([1, np.sqrt(1j)])),
            ("sx", np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2),
            ("iswap", expm(0.5j * np.pi * exchange)),
            ("sqrt-iswap", expm(0.25j * np.pi * exchange)),
            ("ccz", np.diag([1] * 7 + [-1])),
            ({"gate": "rx", "angle": 1.2}, expm(-0.6j * X)),
            ({"gate": "ry", "angle": "pi / 2"}, expm(-0.25j * np.pi * Y)),
            ({"gate": "rz", "angle": -1, "on": [1]}, np.kron(np.eye(2), expm(0.5j * Z))),
            ({"gate": "cphase", "angle": 1.2}, np.diag([1, 1, 1, np.exp(1.2j)])),
        ]:
            with self.subTest(target):
                self.assertAlmostEqual(self.value(target, unitary)["value"], 1, 9)

    def test_four_digits_give_the_nearest_unitary(self):
        typed = np.round(expm(0.3 * np.array([[0, 1, 2, 0], [-1, 0, 0, 3], [-2, 0, 0, 1], [0, -3, -1, 0]])), 4)
        answer = self.value({"matrix": typed.tolist()}, polar(typed)[0])
        self.assertAlmostEqual(answer["value"], 1, 11)
        self.assertIn("nearest unitary", answer["warnings"][0])

    def test_mistakes_are_named(self):
        for target, fragment in [("rx", "angle"), ({"gate": "x", "angle": 1}, "angle"), ("x", "subspace")]:
            self.state_problem({"levels": 3}, objective={"kind": "gate", "target": target})
            self.assert_refused(["info", "p.toml"], "objective.target", fragment)


class Looking(Levels):
    def test_only_what_can_be_raised_over_the_top_has_a_level_error(self):
        def level_error(levels, drift, initial="0..."):
            self.state_problem({"levels": levels, "drift": drift}, initial, operator="N0")
            return self.answer("evaluate", "p.toml").get("level_error")

        self.assertGreater(level_error([3, 3], "A1 + Ad1"), 1e-3)
        self.assertLess(level_error([3, 14], "A1 + Ad1"), 1e-9)
        # A spin is not truncated, and two bosons cannot become three.
        self.assertIsNone(level_error([3, 4], "3 Sx1"))
        self.assertLess(level_error([3, 3], "Ad0 A1 + h.c.", "11"), 1e-9)
        self.assertGreater(level_error([3, 3], "Ad0 A1 + h.c.", "21"), 1e-3)

    def test_info_shows_what_was_read(self):
        objective = {"kind": "observable", "initial": "0+", "observable": "Sz0 + N1", "weight": 2}
        self.state_problem({"levels": [4, 3], "drift": "Ad0^2 A1 + h.c."}, objective=objective)
        about = self.answer("info", "p.toml")
        self.assertEqual(about["levels"], [4, 3])
        # Site 1 can lose its one excitation, but never get a second.
        self.assertAlmostEqual(about["best_value"], 5)
        text = self.ketsweep("info", "p.toml").stdout
        for fragment in ("2 sites of 4, 3 levels", "Ad0^2 A1", "initial: |0+>", "Sz0", "best value 5"):
            self.assertIn(fragment, text)

    def test_a_run_keeps_its_traces_and_shows_its_populations(self):
        file = str(EXAMPLES / "bose-hubbard.toml")
        result = self.answer("optimize", file, "--out", "run", *settings("solver.target_error=0.01"))
        # Of the 126 ways to place the bosons, 6 are their own mirror image.
        self.assertEqual((result["dimension"], result["reduced_dimension"]), (6**5, (126 + 6) // 2))
        replay = self.answer("evaluate", file, "--pulse", "run/pulse.csv")["traces"]["pairs"]
        table = np.genfromtxt(self.folder / "run/traces.csv", delimiter=",", names=True)
        np.testing.assert_allclose(table["time"], np.linspace(0, 4, 81))
        np.testing.assert_allclose(table["pairs"], replay, atol=1e-9)
        for fragment in ("pairs", *(f"populations of site {site}" for site in range(5))):
            self.assertIn(fragment, self.read("run/report.html"))

    def test_a_transmon_pulse_replays_in_qutip(self):
        result = self.answer("optimize", str(EXAMPLES / "transmon-cz.toml"), "--out", "run", "--no-report")
        a, b = qutip.tensor(qutip.destroy(3), qutip.qeye(3)), qutip.tensor(qutip.qeye(3), qutip.destroy(3))
        drift = 0.5 * a.dag() * a - 0.125 * (a.dag() ** 2 * a**2 + b.dag() ** 2 * b**2)
        drift += 0.02 * (a.dag() * b + b.dag() * a)
        gate = qutip.qeye([3, 3])
        for _, first, second in np.loadtxt(self.folder / "run/pulse.csv", delimiter=",", skiprows=1):
            gate = (-2j * np.pi * 0.25 * (drift + first * a.dag() * a + second * b.dag() * b)).expm() * gate
        on_qubits = gate.full()[np.ix_([0, 1, 3, 4], [0, 1, 3, 4])]
        self.assertAlmostEqual(abs(np.diag(on_qubits) @ [1, 1, 1, -1]) / 4, result["value"], delta=1e-8)
        last = self.final("--pulse", "run/pulse.csv", file=str(EXAMPLES / "transmon-cz.toml"))
        np.testing.assert_allclose(last, on_qubits, atol=1e-8)


class RandomProblem:
    """Sites of mixed sizes with any objective, and the same as plain matrices."""

    SLICES = 4

    def __init__(self, seed):
        self.random = random = np.random.default_rng(seed)
        self.levels = [int(count) for count in random.permutation([random.integers(3, 6), 2, random.integers(2, 5)])]
        self.conserves = seed % 3 == 0
        self.size = int(np.prod(self.levels))
        texts, self.parts = zip(*(self.operator(count) for count in (4, 2, 2, 1, 2)), strict=True)
        self.fields = random.uniform(-1, 1, (self.SLICES, 2))
        self.members = [(0.9, 0), (1.1, 0.3)] if random.integers(2) else [(1, 0)]
        self.kind = ["state", "observable", "gate", "density"][seed % 4]
        start = [int(random.integers(2)) for _ in self.levels]
        self.initial = np.eye(self.size)[np.ravel_multi_index(start, self.levels)]
        self.target = random.normal(size=self.size)
        self.target /= np.linalg.norm(self.target)
        self.qubits = [np.ravel_multi_index(bits, self.levels) for bits in np.ndindex(2, 2, 2)]
        self.observable = self.parts[4]
        objective = {
            "state": {"initial": {"levels": start}, "target": {"vector": self.target.tolist()}},
            "observable": {"initial": "".join(map(str, start)), "observable": texts[4]},
            "gate": {"target": "ccz", "subspace": "qubits"},
            "density": {"initial": texts[3], "observable": texts[4]},
        }[self.kind]
        self.tables = {
            "system": {"levels": self.levels, "letters": {"Up": {"ket": 1, "bra": 0}}, "drift": texts[0]},
            "control": [
                {"name": name, "operator": text, "guess": guess.tolist(), "bounds": [-1.5, 1.5]}
                for name, text, guess in zip("ab", texts[1:3], self.fields.T, strict=True)
            ],
            "time": {"duration": 1, "slices": self.SLICES},
            "objective": {"kind": self.kind, **objective},
            "trace": [{"name": "q", "operator": texts[4]}],
            "solver": {"path": str(random.choice(["sparse", "dense"]))},
        }
        if len(self.members) > 1:
            self.tables["ensemble"] = [
                {"scale": {"a": scale}, "shift": {"operator": texts[3], "by": by}} for scale, by in self.members
            ]

    def operator(self, count):
        texts, total, on = [], 0, letters_on(self.levels)
        for _ in range(count):
            any_word = self.random.choice(["A", "Ad", "N", "Sx", "Sy", "Sz", "Sp", "Up"], self.random.integers(1, 4))
            word = ["Ad", "A", "N"][: self.random.integers(2, 4)] if self.conserves else any_word
            sites = self.random.integers(3, size=len(word))
            real, imaginary = self.random.integers(1, 9, 2) / 16
            texts.append(f"({real} + {imaginary}j) " + " ".join(map("{}{}".format, word, sites)))
            total = total + (real + 1j * imaginary) * reduce(np.matmul, map(on, word, sites))
        return " + ".join(texts) + " + 0.1 N0 + h.c.", plus_adjoint(total + 0.1 * on("N", 0))

    def evolutions(self, fields, scale=1, by=0):
        """On every edge."""
        found = [np.eye(self.size)]
        for a, b in fields:
            total = self.parts[0] + scale * a * self.parts[1] + b * self.parts[2] + by * self.parts[3]
            found.append(expm(-1j * total / self.SLICES) @ found[-1])
        return found

    def image(self, u):
        if self.kind == "gate":
            return u[np.ix_(self.qubits, self.qubits)]
        return u @ self.parts[3] @ u.conj().T if self.kind == "density" else u @ self.initial

    def expectation(self, u):
        if self.kind == "density":
            return np.trace(self.observable @ self.image(u)).real
        state = u[:, 0] if self.kind == "gate" else u @ self.initial
        return np.vdot(state, self.observable @ state).real

    def value(self, fields):
        def of(u):
            if self.kind == "gate":
                return abs(np.diag(self.image(u)) @ ([1] * 7 + [-1])) / 8
            return abs(self.target @ self.image(u)) ** 2 if self.kind == "state" else self.expectation(u)

        return np.mean([of(self.evolutions(fields, *member)[-1]) for member in self.members])


class Combinations(Levels):
    def test_values_gradients_traces_and_final_states(self):
        reduced = 0
        for seed in range(24):
            with self.subTest(seed):
                problem = RandomProblem(seed)
                self.write_problem(**problem.tables)
                found = self.answer("evaluate", "p.toml", "--gradient", "--final", "final.npy")
                reduced += found["reduced_dimension"] < problem.size
                self.assertAlmostEqual(found["value"], problem.value(problem.fields), delta=1e-8)
                step = 1e-5 * problem.random.normal(size=problem.fields.shape)
                change = (problem.value(problem.fields + step) - problem.value(problem.fields - step)) / 2
                self.assertAlmostEqual(np.sum(found["gradient"] * step), change, delta=1e-11)
                courses = [map(problem.expectation, problem.evolutions(problem.fields, *m)) for m in problem.members]
                np.testing.assert_allclose(found["traces"]["q"], np.mean(list(map(list, courses)), 0), atol=1e-8)
                last = problem.image(problem.evolutions(problem.fields)[-1])
                np.testing.assert_allclose(np.load(self.folder / "final.npy"), last, atol=1e-8)
        self.assertGreater(reduced, 1)

    def test_every_method_improves_with_and_without_a_draft_and_resumes(self):
        for seed in range(24):
            with self.subTest(seed):
                problem = RandomProblem(100 + seed)
                drafts = bool(problem.random.integers(3))
                method = ["lbfgs", "sequential", "hybrid", "auto"][seed // 4 % 4]
                problem.tables["solver"] |= {"method": method, "draft": drafts, "reduce": not drafts}
                self.write_problem(**problem.tables)

                def run(out, iterations, how):
                    words = ["--out", out, how, "--no-report", *settings(f"solver.max_iterations={iterations}")]
                    return self.answer("optimize", "p.toml", *words)

                whole = run("whole", 4, "--overwrite")
                fields = np.loadtxt(self.folder / "whole/pulse.csv", delimiter=",", skiprows=1)[:, 1:]
                self.assertAlmostEqual(whole["value"], problem.value(fields), delta=1e-8)
                self.assertGreater(whole["value"], problem.value(problem.fields) - 1e-9)
                if drafts:
                    self.assertIn("split operator", self.ketsweep("info", "p.toml").stdout)
                run("parts", 2, "--overwrite")
                self.assertEqual(run("parts", 4, "--resume")["value"], whole["value"])


if __name__ == "__main__":
    unittest.main()
