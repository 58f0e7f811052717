"""Rings, ground states, shared corrections, best values and earliest windows, against plain matrices."""

import itertools
import json
import shutil
from pathlib import Path

import numpy as np
from apparatus import best_of, document
from matrices import N, X, Y, Z, bonds, each, evolution, on, rz
from scipy.optimize import brentq
from support import CommandTest, settings

CORRECTED = Path(__file__).parents[1] / "stored/0.2.0-corrected"
ISING = {"op": "ZZ", "on": "ring", "coeff": -1}
HOPPING = {"op": "XX + YY", "on": "chain", "coeff": 0.5}


class MeaningsTest(CommandTest):
    def state(self, system, controls, objective, duration=2, slices=4, **more):
        time = {"duration": duration, "slices": slices, **more.pop("time", {})}
        tables = {"system": system, "control": controls, "time": time, "objective": objective, **more}
        self.write("p.toml", document(tables))

    def fields(self, folder="p.out"):
        return np.loadtxt(self.folder / folder / "pulse.csv", delimiter=",", skiprows=1)[:, 1:]


def couplings(shape, wraps):
    """1/r^3 to the nearest image, between all pairs of sites."""
    places = list(itertools.product(*map(range, shape)))
    total = 0
    for (i, a), (j, b) in itertools.combinations(enumerate(places), 2):
        steps = np.abs(np.subtract(a, b))
        steps = np.where(wraps, np.minimum(steps, shape - steps), steps)
        total = total + on(len(places), {i: N, j: N}) / np.linalg.norm(steps) ** 3
    return total


class Rings(MeaningsTest):
    def test_distances_are_to_the_nearest_image(self):
        for shape, periodic in (([5], True), ([6], False), ([2, 3], True), ([3, 2], True)):
            with self.subTest(shape=shape, periodic=periodic):
                system = {"lattice": shape, "periodic": periodic, "drift": {"op": "NN", "on": "pairs", "decay": 3}}
                controls = [{"name": "x", "operator": {"op": "X"}, "guess": 0.7}]
                self.state(system, controls, {"kind": "state", "initial": "0...", "target": "+..."})
                sites = np.prod(shape)
                final = evolution(couplings(np.array(shape), periodic), [each(sites, X)], [[0.7]], 2)[:, 0]
                expected = abs(final.sum()) ** 2 / 2**sites
                self.assertAlmostEqual(self.answer("evaluate", "p.toml")["value"], expected, delta=1e-9)


class Grounds(MeaningsTest):
    def test_a_target_is_the_whole_lowest_level(self):
        controls = [{"name": "x", "operator": {"op": "X"}, "guess": 0.4}]
        # The first level is diagonal, the second is diagonalised whole, and the third is found state by state.
        for spins, letter, matrix in ((4, "Z", Z), (5, "Y", Y), (9, "Y", Y)):
            with self.subTest(spins=spins):
                target = {"ground": {**ISING, "op": 2 * letter}}
                objective = {"kind": "state", "initial": "r...", "target": target}
                self.state({"spins": spins, "drift": ISING}, controls, objective)
                found = self.answer("evaluate", "p.toml")
                start = np.array([1j ** bin(i).count("1") for i in range(2**spins)]) / 2 ** (spins / 2)
                final = evolution(-bonds(spins, Z, Z, True), [each(spins, X)], [[0.4]], 2) @ start
                level = np.linalg.eigh(-bonds(spins, matrix, matrix, True))[1][:, :2]
                self.assertAlmostEqual(found["value"], np.linalg.norm(level.conj().T @ final) ** 2, delta=1e-9)
                self.assertEqual(found["grounds"][0]["states"], 2)
                self.assertAlmostEqual(found["grounds"][0]["energy"], -spins, delta=1e-9)

    def test_one_vector_cannot_be_degenerate(self):
        objective = {"kind": "state", "initial": {"ground": ISING}, "target": "+..."}
        self.state({"spins": 4}, [{"name": "x", "operator": "X0"}], objective)
        self.assert_refused(["evaluate", "p.toml"], "objective.initial", "degenerate")

    def test_like_keeps_to_a_filling(self):
        # Free fermions: the lowest state with n of them fills the n lowest modes.
        controls = [{"name": "z", "operator": "Z0", "guess": 0}]
        for spins, filled in ((6, 2), (14, 7), (60, 2)):
            with self.subTest(spins=spins):
                start = {"ones": list(range(1, 2 * filled, 2))}
                lowest = {"ground": HOPPING, "like": start}
                energies, modes = np.linalg.eigh(np.eye(spins, k=1) + np.eye(spins, k=-1))
                for initial, target in ((start, lowest), (lowest, start)):
                    objective = {"kind": "state", "initial": initial, "target": target}
                    self.state({"spins": spins, "drift": HOPPING}, controls, objective)
                    found = self.answer("evaluate", "p.toml")
                    expected = np.linalg.det(modes[start["ones"], :filled]) ** 2
                    self.assertAlmostEqual(found["value"], expected, delta=1e-8 * expected**0.5)
                    self.assertAlmostEqual(found["grounds"][0]["energy"], energies[:filled].sum(), delta=1e-9)
                    self.assertLess(found["reduced_dimension"], 2**spins / 4)

    def test_a_level_out_of_reach_is_refused(self):
        objective = {"kind": "state", "initial": {"ones": [0]}, "target": {"ground": HOPPING}}
        self.state({"spins": 6, "drift": HOPPING}, [{"name": "z", "operator": "Z0"}], objective)
        self.assert_refused(["optimize", "p.toml"], "like")


class BestValues(MeaningsTest):
    def test_an_energy_counts_from_its_own_filling(self):
        energy = [HOPPING, {"op": "N", "coeff": 3}]
        for spins, reduce in ((6, True), (6, False), (12, False), (40, True)):
            with self.subTest(spins=spins, reduce=reduce):
                objective = {"kind": "observable", "initial": {"ones": [0, 1]}, "observable": energy, "weight": -1}
                controls = [{"name": "z", "operator": "Z0"}]
                self.state({"spins": spins, "drift": HOPPING}, controls, objective, solver={"reduce": reduce})
                found = self.answer("evaluate", "p.toml")
                lowest = 6 - 2 * sum(np.cos(np.pi * k / (spins + 1)) for k in (1, 2))
                self.assertAlmostEqual(found["value"] + found["error"], -lowest, delta=1e-8)
                self.assertNotIn("error_is_bound", found)
        found = self.answer("evaluate", "p.toml", *settings("objective.best=-1"))
        self.assertAlmostEqual(found["value"] + found["error"], -1)


def shifted_pair(fields, duration, shifts):
    drift = 0.7 * on(2, {0: Z, 1: Z}) + 0.3 * on(2, {0: Z}) + 0.4 * on(2, {1: X})
    operators = [on(2, {0: X}) + 0.3 * on(2, {1: Y}), on(2, {0: Y}) + 0.5 * on(2, {1: Y})]
    return [evolution(drift + shift * on(2, {0: Z}) / 2, operators, fields, duration) for shift in shifts]


def corrected_fidelities(gates, angles):
    return [abs(np.vdot(np.diag([1, 1, 1, -1]), rz(angles) @ gate)) / 4 for gate in gates]


class Ensembles(MeaningsTest):
    def test_one_correction_serves_all_members(self):
        shutil.copy(CORRECTED / "up-to-ensemble/resolved/problem.toml", self.folder / "p.toml")
        for robust, of_members in (("mean", np.mean), ("worst", min)):
            with self.subTest(robust):
                words = ["optimize", "p.toml", "--overwrite", *settings(f"solver.robust={robust}")]
                found = self.answer(*words)
                gates = shifted_pair(self.fields(), 8, (-0.3, 0, 0.3))
                own = corrected_fidelities(gates, found["terms"][0]["z_angles"])
                np.testing.assert_allclose([member["value"] for member in found["members"]], own, atol=1e-9)
                self.assertAlmostEqual(found["value"], of_members(own), delta=1e-9)
                best = best_of(lambda angles, g=gates, f=of_members: f(corrected_fidelities(g, angles)), 2)
                self.assertGreater(found["value"], best - 1e-6)

    def test_members_agree_on_the_sign_of_a_gate(self):
        controls = [{"name": name, "operator": f"0.5 {name.upper()}0"} for name in "xy"]
        offsets = np.linspace(-1, 1, 11)
        more = {"bound": [{"controls": ["x", "y"], "amplitude": 1}], "solver": {"target_error": 5e-3}}
        more["ensemble"] = [{"shift": {"operator": "0.5 Z0", "by": offsets}}]
        self.state({"spins": 1}, controls, {"kind": "gate", "target": "x"}, 20, 40, **more)
        for seed in range(1, 5):
            self.ketsweep("optimize", "p.toml", "--overwrite", *settings(f"solver.seed={seed}"))
            overlaps = [np.vdot(X, evolution(by * Z / 2, [X / 2, Y / 2], self.fields(), 20)) / 2 for by in offsets]
            self.assertGreater(abs(np.mean(overlaps)), 0.995)


class Windows(MeaningsTest):
    def test_the_first_window_is_found(self):
        # Nothing beats the exchange itself, which gives exp(−T/t1)·sin²T.
        system = {"spins": 2, "drift": HOPPING, "t1": 200}
        controls = [{"name": "z", "operator": "N0", "bounds": [-0.3, 0.3]}]
        first = brentq(lambda t: np.exp(-t / 200) * np.sin(t) ** 2 - 0.92, 1, 1.5)
        for duration in (1.5, 3, 4.7, 8):
            with self.subTest(duration=duration):
                more = {"time": {"shortest": True}, "solver": {"target_error": 0.08}}
                self.state(system, controls, {"kind": "state", "initial": "10", "target": "01"}, duration, 10, **more)
                found = self.answer("optimize", "p.toml", "--overwrite")
                self.assertAlmostEqual(found["duration"], first * 1.001, delta=1.1e-3 * first)

    def test_splines_get_no_warning_about_the_searchs_own_pulses(self):
        control = {"name": "x", "operator": "X0", "bounds": [-1, 1], "basis": {"spline": 5}, "shape": {"flattop": 0.3}}
        objective = {"kind": "state", "initial": "0", "target": "1"}
        self.state({"spins": 1}, [control], objective, 4, 20, time={"shortest": True})
        self.assertEqual(self.answer("optimize", "p.toml")["warnings"], [])


class StoredMeanings(MeaningsTest):
    """Each of these runs was saved by 0.2.0."""

    def resume(self, name, *assignments):
        shutil.copytree(CORRECTED / name, self.folder / name, dirs_exist_ok=True)
        before = self.fields(name), self.read(f"{name}/history.csv"), json.loads(self.read(f"{name}/result.json"))
        self.ketsweep("report", name)
        words = ["optimize", f"{name}/resolved/problem.toml", "--out", name, "--resume"]
        found = self.answer(*words)
        np.testing.assert_allclose(self.fields(name), before[0], rtol=0, atol=1e-14)
        self.assertEqual(self.read(f"{name}/history.csv"), before[1])
        has_changed = abs(found["error"] - before[2]["error"]) > 1e-6
        self.assertEqual(any("values have changed" in text for text in found["warnings"]), has_changed)
        further = self.answer(*words, *settings("solver.max_iterations=20", *assignments))
        self.assertGreater(further["value"], found["value"])
        return found, before[0]

    def test_a_ring(self):
        found, fields = self.resume("periodic-decay")
        drift = 6 * bonds(4, N, N, True) + 6 / 2**6 * (on(4, {0: N, 2: N}) + on(4, {1: N, 3: N}))
        final = evolution(drift, [each(4, X) / 2, -each(4, N)], fields, 4)[:, 0]
        self.assertAlmostEqual(found["value"], abs(final[0b0101] + final[0b1010]) ** 2 / 2, delta=1e-9)

    def test_a_degenerate_target(self):
        found, fields = self.resume("ground-target")
        final = evolution(-bonds(4, Z, Z, True), [each(4, X) / 2, -each(4, N)], fields, 4).sum(axis=1) / 4
        self.assertAlmostEqual(found["value"], abs(final[0]) ** 2 + abs(final[-1]) ** 2, delta=1e-9)

    def test_a_degenerate_initial_state_is_shown_but_not_resumed(self):
        shutil.copytree(CORRECTED / "ground-initial", self.folder / "run")
        self.ketsweep("report", "run")
        self.assertIn("Convergence", self.read("run/report.html"))
        self.ketsweep("export", "run", "--format", "npz")
        before = self.contents("run")
        self.assert_refused(["optimize", "run/resolved/problem.toml", "--out", "run", "--resume"], "degenerate")
        self.assertEqual(self.contents("run"), before)

    def test_an_observable_in_a_sector(self):
        # One excitation breaks two of the four bonds at most.
        found, _ = self.resume("observable-in-sector")
        self.assertAlmostEqual(found["value"] + found["error"], 0, delta=1e-9)

    def test_corrections_in_an_ensemble(self):
        found, fields = self.resume("up-to-ensemble")
        gates = shifted_pair(fields, 8, (-0.3, 0, 0.3))
        best = best_of(lambda angles: np.mean(corrected_fidelities(gates, angles)), 2)
        self.assertAlmostEqual(found["value"], best, delta=1e-8)

    def test_ensembles_whose_meaning_stays(self):
        found, fields = self.resume("worst-ensemble")
        values = [abs(np.vdot([0, 0, 1, 1j], gate[:, 0])) ** 2 / 2 for gate in shifted_pair(fields, 4, (-0.3, 0, 0.3))]
        self.assertAlmostEqual(found["value"], min(values), delta=1e-9)
        found, fields = self.resume("gate-ensemble")
        values = [abs(np.vdot(X, evolution(by * Z / 2, [X / 2, Y / 2], fields, 4))) / 2 for by in (-2, 0, 2)]
        self.assertAlmostEqual(found["value"], np.mean(values), delta=1e-9)
