"""Drives, families of gates, costs, the worst member and the shortest duration, against published and exact results."""

import json
from pathlib import Path

import numpy as np
import qutip
from apparatus import ONE, X, Y, Z, best_of, document, gate_figures, weyl_coordinates
from scipy.linalg import expm, polar
from support import CommandTest, settings

EXAMPLES = Path(__file__).parents[2] / "examples"
CZ = np.diag([1, 1, 1, -1])


def turned(angles):
    return expm(-1j * np.tensordot(angles, [X, Y, Z], 1))


def z_turns(angles):
    return np.diag(np.exp(1j * (np.array(list(np.ndindex(*[2] * len(angles)))) @ angles)))


class DrivesTest(CommandTest):
    def solve(self, problem, *assignments, status=0):
        problem = problem if problem.endswith(".toml") else str(EXAMPLES / f"{problem}.toml")
        words = ["optimize", problem, "--out", "run", "--overwrite", *settings(*assignments)]
        return self.answer(*words, status=status)

    def pulse(self, name="pulse.csv"):
        return np.loadtxt(self.folder / "run" / name, delimiter=",", skiprows=1)[:, 1:]


class Published(DrivesTest):
    def rydberg_error(self, found, atoms):
        """Under a perfect blockade, n atoms in |1> have a Rabi frequency of √n with one shared excitation."""
        dt = found["duration"] / found["slices"]
        amplitudes = []
        for n in range(atoms + 1):
            state = np.array([1, 0])
            for phi in self.pulse()[:, 0]:
                state = expm(-0.5j * dt * np.sqrt(n) * (np.cos(phi) * X + np.sin(phi) * Y)) @ state
            amplitudes.append(state[0])
        gate = z_turns(found["z_angles"]).diagonal() * [amplitudes[i.bit_count()] for i in range(2**atoms)]
        return 1 - (np.vdot(gate, gate).real + abs(gate[:-1].sum() - gate[-1]) ** 2) / (len(gate) * (len(gate) + 1))

    def test_the_rydberg_cz_gate_takes_7_612(self):
        found = self.solve("rydberg-cz")
        self.assertAlmostEqual(found["duration"], 7.612 * 1.0005, delta=7.612e-3 * 0.6)
        self.assertLess(self.rydberg_error(found, 2), 1e-9)
        # The others look for an earlier window.
        self.assertLessEqual(sum(trial["duration"] > 0.9 * found["duration"] for trial in found["durations"]), 10)
        for heading in ("Durations", "What the system sees"):
            self.assertIn(heading, self.read("run/report.html"))
        again = self.answer("evaluate", "run/resolved/problem.toml", "--pulse", "run/pulse.csv")
        self.assertAlmostEqual(again["value"], found["value"], delta=1e-12)

    def test_the_rydberg_ccz_gate_takes_16_43(self):
        found = self.solve("rydberg-ccz")
        self.assertAlmostEqual(found["duration"], 16.43 * 1.0005, delta=16.43e-3 * 0.6)
        self.assertLess(self.rydberg_error(found, 3), 1e-9)
        # The others look for an earlier window.
        self.assertLessEqual(sum(trial["duration"] > 0.9 * found["duration"] for trial in found["durations"]), 10)

    def test_the_landau_zener_limit_tends_to_arctan_2(self):
        excesses = [
            self.solve("landau-zener", f"time.slices={k}")["duration"] / np.arctan(2) - 1 for k in (10, 40, 160)
        ]
        self.assertTrue(excesses[0] > 2 * excesses[1] > 4 * excesses[2] > 0, excesses)
        self.assertLess(excesses[2], 0.01)

    def test_a_gate_in_the_laboratory_frame_replays_in_continuous_time(self):
        found = self.solve("transmon-laboratory")
        self.assertEqual(found["warnings"], [])
        # The line rings on for five slices, which are whole periods of the qubit, so its frame needs no turning back.
        pulse, a = [*self.pulse(), *np.zeros((5, 2))], qutip.destroy(7)
        n = a.dag() * a
        line = np.zeros(2)
        states = [qutip.basis(7, 0), qutip.basis(7, 1)]
        for k, row in enumerate(pulse):

            def field(t, _, k=k, row=row, line=line):
                i, q = row + (line - row) * np.exp(-(t - k) / 0.5)
                return 2 * np.pi * (i * np.cos(10 * np.pi * t) + q * np.sin(10 * np.pi * t))

            hamiltonian = [2 * np.pi * (5 * n - 0.125 * n * (n - 1)), [a + a.dag(), field]]
            options = qutip.Options(atol=1e-11, rtol=1e-10, nsteps=10**6)
            states = [qutip.sesolve(hamiltonian, state, [k, k + 1], options=options).states[-1] for state in states]
            line = row + (line - row) * np.exp(-2)
        m = X @ z_turns(found["z_angles"]) @ np.hstack([state.full()[:2] for state in states])
        value = (np.vdot(m, m).real + abs(np.trace(m)) ** 2) / 6
        self.assertAlmostEqual(value, found["value"], delta=found["accuracy"] + 1e-7)
        self.assertGreater(value, 1 - 1e-5)

    def test_the_entangler_lies_in_the_polyhedron_of_perfect_entanglers(self):
        self.solve("entangler")
        a = np.diag(np.sqrt(np.arange(1, 9)), 1)
        a0, a1 = np.kron(a, np.eye(9)), np.kron(np.eye(9), a)
        drift = 0.005 * (a0.T @ a1 + a1.T @ a0)
        for frequency, mode in ((-0.12, a0), (0.06, a1)):
            drift = drift + frequency * mode.T @ mode - 0.12 * mode.T @ mode.T @ mode @ mode
        states = np.eye(81)[:, [0, 1, 9, 10]]
        for x, y in self.pulse():
            raising = (x + 1j * y) / 2 * (a0 + a1).T
            states = expm(-1j * np.pi * (drift + raising + raising.conj().T)) @ states
        gate = states[[0, 1, 9, 10]]
        c1, c2, c3 = weyl_coordinates(polar(gate)[0])
        self.assertLess(1 - np.vdot(gate, gate).real / 4, 2e-6)
        self.assertGreater(min(c1 + c2 - 0.5, 0.5 - (c1 - c2), 0.5 - (c2 + c3)), -1.5e-3)


class Families(DrivesTest):
    def write_leaky(self, seed, **objective):
        """Returns the gate on the first four of six levels."""
        random = np.random.default_rng(seed)
        drift = random.normal(size=(6, 6)) + 1j * random.normal(size=(6, 6))
        drift[4:] *= 0.3
        drift[:, 4:] *= 0.3
        drift = 0.15 * (1 + seed % 3) * (drift + drift.conj().T)
        tables = {
            "system": {"dimension": 6, "drift": {"matrix": drift}},
            "control": [{"name": "x", "operator": {"matrix": drift.real[::-1, ::-1]}, "guess": 0}],
            "time": {"duration": 1, "slices": 2},
            "objective": {"kind": "gate", "subspace": [{"index": i} for i in range(4)], "measure": "process"}
            | objective,
        }
        self.write("p.toml", document(tables))
        return expm(-1j * drift)[:4, :4]

    def test_the_corrections_are_the_best_and_give_the_value(self):
        def local(angles):
            return np.kron(turned(angles[:3]), turned(angles[3:]))

        for seed in range(2):
            gate = self.write_leaky(seed, target="cz", up_to="z")
            found = self.answer("evaluate", "p.toml")

            def fidelity(corrected):
                return abs(np.vdot(CZ, corrected)) ** 2 / 16

            self.assertAlmostEqual(found["value"], fidelity(z_turns(found["z_angles"]) @ gate), delta=1e-12)
            self.assertAlmostEqual(found["value"], best_of(lambda x, g=gate: fidelity(z_turns(x) @ g), 2), delta=1e-9)
            found = self.answer("evaluate", "p.toml", *settings("objective.up_to=local"))
            before, after = (np.kron(*(np.array(found[side]) @ [1, 1j])) for side in ("before", "after"))
            self.assertAlmostEqual(np.vdot(CZ, after @ gate @ before), 4 * np.sqrt(found["value"]), delta=1e-11)
            best = best_of(lambda x, g=gate: fidelity(local(x[:6]) @ g @ local(x[6:])), 12, starts=2)
            self.assertAlmostEqual(found["value"], best, delta=1e-8)

    def test_gradients_are_exact_under_leakage_and_relaxation(self):
        lowering = document({"dissipator": [{"operator": {"matrix": np.eye(6, k=1)}, "rate": 0.05}]})
        families = ({"target": "cz", "up_to": "z"}, {"target": "iswap", "up_to": "local"}, {"target": "entangler"})
        for seed, family in enumerate(2 * families):
            with self.subTest(family, relaxes=seed >= 3):
                self.write_leaky(seed, **family, measure="average")
                self.write("p.toml", self.read("p.toml") + lowering * (seed >= 3))
                self.ketsweep("gradcheck", "p.toml")

    def test_the_distance_to_the_entanglers_follows_the_weyl_coordinates(self):
        for c1, c2, c3 in ((0.2, 0.1, 0.05), (0.4, 0.2, 0.1), (0.5, 0.4, 0.35), (0, 0, 0)):
            drift = f"pi / 2 ({c1} X0 X1 + {c2} Y0 Y1 + {c3} Z0 Z1)"
            objective = 'objective={ kind = "gate", target = "entangler" }'
            chosen = settings("system.spins=2", f'system.drift="{drift}"', "control.x.guess=0", objective)
            beyond = max(0.5 - c1 - c2, c2 + c3 - 0.5, 0)
            self.assertAlmostEqual(
                self.answer("evaluate", "rabi.toml", *chosen)["value"], np.cos(np.pi * beyond / 4) ** 2
            )
        self.assertEqual(gate_figures(np.eye(4), ONE, Z), {"process": 0, "average": 1 / 3})

    def test_gauss_newton_converges_quadratically_through_a_formula_and_a_free_angle(self):
        found = self.solve(
            "rydberg-cz", "time.shortest=false", "solver={ method = 'gauss-newton', target_error = 1e-12 }"
        )
        self.assertLess(found["iterations"], 40)


class CostsAndRobustness(DrivesTest):
    def with_power(self, weight, *assignments):
        term = f'{{ kind = "power", weight = {weight} }}'
        return self.solve(
            "rabi.toml", f'objective=[{{ kind = "state", initial = "0", target = "1" }}, {term}]', *assignments
        )

    def test_a_cost_gives_the_optimum_of_the_sum_whether_or_not_the_fidelity_is_worth_it(self):
        fields = np.linspace(0, 2, 200001)
        for weight in (-0.1, -0.98, -2):
            found = self.with_power(weight)
            self.assertAlmostEqual(found["value"], (np.sin(fields) ** 2 + weight * fields**2).max(), delta=1e-7)
            self.assertAlmostEqual(found["value"] + found.get("cost", 0), np.sin(self.pulse().mean()) ** 2, delta=1e-12)

    def test_a_cost_does_not_stall_a_faint_start(self):
        # The guess has a fidelity of sin(0.1)^16 = 1e-16, so the plain gradient is the cost's alone.
        objective = (
            'objective=[{ kind = "state", initial = "0...", target = "1..." }, { kind = "power", weight = -0.01 }]'
        )
        chosen = [
            "system.spins=8",
            'control.x.operator={ op = "X" }',
            "control.x.guess=0.1",
            "solver.max_iterations=12",
        ]
        for method in ("lbfgs", "sequential"):
            self.assertGreater(self.solve("rabi.toml", objective, f"solver.method={method}", *chosen)["value"], 0.97)
        self.assertIn("apart from them", self.ketsweep("evaluate", "rabi.toml", *settings(objective, *chosen)).stdout)

    def test_the_worst_member_is_balanced_between_the_extremes(self):
        # sin²(0.8·f) = sin²(1.2·f) at f = π/2, whereas the mean leans to the two high scales.
        members = "ensemble=[{ scale = { x = [0.8, 1.15, 1.2] } }]"
        for method in ("lbfgs", "sequential"):
            found = self.solve(
                "rabi.toml", members, "solver.robust=worst", f"solver.method={method}", "solver.max_iterations=60"
            )
            self.assertEqual(found["value"], found["worst"]["value"])
            self.assertAlmostEqual(found["value"], np.sin(0.4 * np.pi) ** 2, delta=1e-4)

    def test_the_worst_member_of_the_broadband_pulse_rises(self):
        for seed in (1, 2, 3):
            chosen = ["solver.max_iterations=300", f"solver.seed={seed}"]
            mean = self.solve("broadband-inversion", *chosen)
            errors = np.loadtxt(self.folder / "run/history.csv", delimiter=",", skiprows=1)[:, 2]
            worst = self.solve("broadband-inversion", *chosen, "solver.robust=worst", "solver.target_error=0", status=3)
            self.assertLess(worst["error"], 0.8 * mean["worst"]["error"])
            # It passes the mean's pulse on its way.
            course = np.loadtxt(self.folder / "run/history.csv", delimiter=",", skiprows=1)[:, 2]
            self.assertLess(course[min(len(errors), len(course)) - 1], 1.5 * mean["worst"]["error"])


class Shortest(DrivesTest):
    FLIP = ("time.shortest=true", "control.x.bounds=[-1, 1]", "solver.target_error=1e-4")

    def test_the_limit_is_found_from_either_side(self):
        limit = np.arccos(1e-2)
        for duration, solves in ((0.05, 10), (1.5, 5), (1.6, 5), (40, 15)):
            found = self.solve("rabi.toml", *self.FLIP, f"time.duration={duration}")
            self.assertTrue(limit <= found["duration"] <= 1.001 * limit, found["durations"])
            self.assertLessEqual(len(found["durations"]), solves)

    def test_it_says_when_nothing_bounds_the_speed_or_no_duration_serves(self):
        self.assertIn("nothing seems to bound", self.solve("rabi.toml", "time.shortest=true")["warnings"][0])
        found = self.solve("rabi.toml", *self.FLIP, "objective.target=+", status=3)
        self.assertIn("met the target", found["causes"][-1])

    def test_it_resumes_to_the_same_bits(self):
        whole = self.solve("landau-zener")
        pulse = self.read("run/pulse.csv")
        problem = str(EXAMPLES / "landau-zener.toml")
        longest = max(trial["iterations"] for trial in whole["durations"])
        self.ketsweep("optimize", problem, "--out", "parts", *settings(f"solver.max_iterations={longest - 1}"))
        self.assertIn("has not ended", json.loads(self.read("parts/result.json"))["warnings"][-1])
        found = self.answer("optimize", problem, "--out", "parts", "--resume")
        self.assertEqual((found["durations"], self.read("parts/pulse.csv")), (whole["durations"], pulse))


class Surroundings(DrivesTest):
    CARRIER = 'drive=[{ name = "rf", operator = "Y0", field = "x * cos(9 * t)" }]'

    def test_the_exports_hold_both_pulses(self):
        self.solve("rabi.toml", self.CARRIER, "time.substeps=3", "control.x.filter={ response = [0, 1] }")
        delayed = np.append(0, np.repeat(self.pulse()[:, 0], 3))
        seen = np.transpose([delayed, delayed * np.cos(9 * (np.arange(13) + 0.5) / 12)])
        np.testing.assert_allclose(self.pulse("seen.csv"), seen, atol=1e-14)
        self.ketsweep("export", "run", "--format", "npz")
        self.ketsweep("export", "run", "--format", "edges", "--seen")
        with np.load(self.folder / "run/pulse.npz") as arrays:
            self.assertEqual((arrays["fields"].shape, list(arrays["seen_controls"])), ((4, 1), ["x", "rf"]))
            np.testing.assert_array_equal(arrays["seen_fields"], self.pulse("seen-edges.csv")[:-1])

    def test_fields_and_bounds_come_from_files(self):
        self.write("c.csv", "top,wave\n0.1,0\n0.2,1\n0.3,2\n0.4,1\n")
        drive = 'drive=[{ operator = "X0", field = { file = "c.csv", column = "wave" } }]'
        found = self.solve(
            "rabi.toml",
            drive,
            'control.x.bounds={ lower = 0, upper = { file = "c.csv", column = "top" } }',
            "control.x.guess=0",
        )
        self.assertAlmostEqual(found["value"], np.sin(1.25) ** 2)

    def test_a_symmetric_ring_keeps_its_sector_and_its_draft(self):
        ring = [
            str(EXAMPLES / "ghz.toml"),
            'drive=[{ operator = { op = "YY", on = "ring" }, field = "field^2 * t / 50" }]',
        ]
        ring += [
            "time.substeps=2",
            "control.field.filter={ lowpass = 0.1 }",
            "system.spins=8",
            "solver.target_error=1e-2",
        ]
        found = self.solve(*ring, "solver.reduce=false", "solver.draft=true")
        self.assertGreater(np.genfromtxt(self.folder / "run/history.csv", delimiter=",", names=True)["draft"][1], 0)
        reduced = self.answer("evaluate", ring[0], "--pulse", "run/pulse.csv", *settings(*ring[1:]))
        self.assertLess(reduced["reduced_dimension"], 20)
        self.assertAlmostEqual(reduced["value"], found["value"], delta=1e-9)

    def test_faults_are_named(self):
        def drive(field):
            return f'drive=[{{ operator = "Y0", field = {field} }}]'

        for assignment, *fragments in [
            (drive('"cos(y)"'), "drive.0.field", '"y"', "the controls are x"),
            (drive('"2 x"'), "character 3"),
            (drive('"log(t - 0.5)"'), "t = 0.05", "finite"),
            (drive('"' + "(" * 99 + "x" + ")" * 99 + '"'), "nested too deeply"),
            (drive('"' + "x+" * 600 + 'x"'), "more than 1000"),
            (drive("[1, 2]"), "2 numbers", "4 slices"),
            ("control.x.bounds={ lower = 1, upper = { ramp = [2, 0] } }", "slice 2 is empty"),
            ("control.x.filter={ lowpass = 0 }", "positive time"),
            ("time.substeps=0", "at least 1"),
            ('objective=[{ kind = "power", weight = -1 }]', "only costs"),
            ('objective=[{ kind = "slew" }]', "negative weight"),
            ('objective={ kind = "gate", target = "x", up_to = "local" }', "two qubits"),
            ('objective={ kind = "gate", target = "x", measure = "average", phase = "fixed" }', "fixed phase"),
        ]:
            with self.subTest(assignment):
                self.assert_refused(["evaluate", "rabi.toml", *settings(assignment)], *fragments)
