"""The runs that earlier releases wrote are reported on, exported and resumed, and nothing in them is lost.

The problem files of their manuals keep their values.
How a run goes on from there may change with the optimisers, so no test holds the continuation's bits.
"""

import csv
import hashlib
import json
import shutil
import tomllib
import unittest
from pathlib import Path

import numpy as np
from support import CommandTest, settings

STORED = Path(__file__).parents[1] / "stored"
# The values of these runs have changed on purpose, so the checks for all others do not hold for them.
CORRECTED = STORED / "0.2.0-corrected"
RUNS = sorted(file.parent for file in STORED.rglob("checkpoint.bin") if CORRECTED not in file.parents)

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])


def as_released(file):
    """The settings that give a problem the meaning of 0.2.0, if it has another today."""
    text = Path(file).read_text()
    is_continuous = any(word in text for word in ("throughout", "filter", "[[drive]]"))
    return [f"time.substeps={tomllib.loads(text)['time'].get('substeps', 1)}", "time.tail=0"] if is_continuous else []


def pair_fidelity(fields):
    """The value of tests/stored/pair.toml."""
    drift = 0.7 * np.kron(Z, Z) + 0.3 * np.kron(Z, ONE) + 0.4 * np.kron(ONE, X)
    controls = np.array([np.kron(X, ONE) + 0.3 * np.kron(ONE, Y), np.kron(Y, ONE) + 0.5 * np.kron(ONE, Y)])
    state = np.array([1, 0, 0, 0])
    for row in fields:
        energies, vectors = np.linalg.eigh(drift + np.tensordot(row, controls, 1))
        state = vectors @ (np.exp(-4j * energies / len(fields)) * (vectors.conj().T @ state))
    return abs(np.vdot([0, 0, 1, 1j], state)) ** 2 / 2


def wire_fidelity(fields, spins):
    """The value of tests/stored/wire.toml: one excitation hops, and a field f on its site lowers its energy by 2f."""
    state = np.eye(spins)[0]
    for first, last in fields:
        hamiltonian = np.eye(spins, k=1) + np.eye(spins, k=-1) - 2 * np.diag([first, *[0] * (spins - 2), last])
        energies, vectors = np.linalg.eigh(hamiltonian)
        state = vectors @ (np.exp(-1j * energies) * (vectors.T @ state))
    return abs(state[-1]) ** 2


class Checksums(unittest.TestCase):
    def test_no_file_of_a_release_has_changed(self):
        lines = (STORED / "SHA256SUMS").read_text().splitlines()
        found = {
            file.relative_to(STORED).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
            for file in STORED.glob("*/**/*")
            if file.is_file()
        }
        self.assertGreater(len(RUNS), 30)
        self.assertEqual(found, {name: digest for digest, name in map(str.split, lines)})


class StoredProblems(CommandTest):
    def test_each_file_of_the_manual_keeps_its_value(self):
        folder = STORED / "0.2.0-programs"
        values = json.loads((folder / "values.json").read_text())
        self.assertEqual({folder / name for name in values}, set(folder.rglob("*.toml")))
        for name, stored in values.items():
            with self.subTest(name):
                pulse = (folder / name).with_suffix(".csv")
                words = [
                    *settings(*stored["set"], *as_released(folder / name)),
                    *(["--pulse", pulse] if pulse.exists() else []),
                ]
                found = self.answer("evaluate", folder / name, *words)["value"]
                # An error e in the state changes a fidelity F by up to 2e√F, so tiny values are tested too.
                self.assertAlmostEqual(found, stored["value"], delta=1e-8 * abs(stored["value"]) ** 0.5)


class StoredRuns(CommandTest):
    def for_each_run(self, check):
        """check(the stored result.json) finds a fresh copy of the run in the folder "run"."""
        for folder in RUNS:
            with self.subTest(str(folder.relative_to(STORED))):
                shutil.rmtree(self.folder / "run", ignore_errors=True)
                shutil.copytree(folder, self.folder / "run")
                check(json.loads(self.read("run/result.json")))

    def history(self):
        rows = csv.DictReader(self.read("run/history.csv").splitlines())
        return [{name: float(cell) for name, cell in row.items()} for row in rows]

    def fields(self, name="pulse.csv"):
        return np.loadtxt(self.folder / "run" / name, delimiter=",", skiprows=1)[:, 1:]

    def resume(self, *assignments):
        words = ["optimize", "run/resolved/problem.toml", "--out", "run", "--resume", "--threads", "1"]
        return self.answer(*words, *settings(*assignments))

    def replay(self, *assignments):
        """The value of the folder's pulse: by NumPy where this file knows the problem, else by the command.

        The next test holds either to the values that the releases stored.
        """
        problem = tomllib.loads(self.read("run/resolved/problem.toml"))
        if problem["system"].get("spins") == 1:
            return np.sin(self.fields().mean()) ** 2
        if [control["name"] for control in problem["control"]] == ["z"]:
            return wire_fidelity(self.fields(), problem["system"]["spins"])
        keys = {*problem, *problem["system"], *problem["time"]}
        is_plain = not {"ensemble", "drive", "dissipator", "t1", "shortest"} & keys
        if problem["objective"] == {"kind": "state", "initial": "00", "target": "1r"} and is_plain:
            return pair_fidelity(self.fields())
        words = ["run/resolved/problem.toml", "--pulse", "run/pulse.csv", *settings(*assignments)]
        return self.answer("evaluate", *words)["value"]

    def test_each_stored_pulse_replays_to_its_stored_value(self):
        def check(stored):
            released = as_released(self.folder / "run/resolved/problem.toml")
            self.assertAlmostEqual(self.replay(*released), stored["value"], delta=1e-3 if stored.get("draft") else 1e-8)

        self.for_each_run(check)

    def assert_history_begins_with(self, earlier):
        rows = self.history()[: len(earlier)]
        self.assertEqual([{name: row[name] for name in earlier[0]} for row in rows], earlier)

    def test_a_report_shows_the_run_and_changes_nothing(self):
        def check(stored):
            before = self.contents("run")
            self.assertEqual(self.ketsweep("report", "run").stderr, "")
            page = self.read("run/report.html")
            for fragment in (f"{stored['error']:.3e}", "Convergence", "Through time"):
                self.assertIn(fragment, page)
            self.assertEqual({name: self.contents("run")[name] for name in before}, before)

        self.for_each_run(check)

    def test_every_export_holds_the_pulse(self):
        def check(stored):
            fields = self.fields()
            parts = [word for pair in zip(("--x", "--y"), stored["controls"], strict=False) for word in pair]
            for form, words in (("edges", []), ("npz", []), ("bruker", parts)):
                self.ketsweep("export", "run", "--format", form, "--out", f"exported.{form}", *words)
            self.assertTrue(self.read("exported.edges").startswith(self.read("run/pulse.csv")))
            with np.load(self.folder / "exported.npz") as arrays:
                np.testing.assert_array_equal(arrays["fields"], fields)
                for key in ("controls", "duration", "value", "error"):
                    self.assertEqual(arrays[key].tolist(), stored[key])
            points = self.read("exported.bruker").split("(XY..XY)\n")[1].splitlines()[:-1]
            amplitudes = np.linalg.norm(fields, axis=1)
            percent = np.loadtxt(points, delimiter=",")[:, 0]
            np.testing.assert_allclose(percent, 100 * amplitudes / amplitudes.max(), rtol=1e-6)

        self.for_each_run(check)

    def test_a_run_at_its_limit_comes_through_whole(self):
        def check(stored):
            fields, guess, earlier = self.fields(), self.fields("resolved/guess.csv"), self.history()
            answer = self.resume("solver.max_iterations=1")
            self.assertEqual(answer["stop"], "max_iterations")
            np.testing.assert_array_equal(self.fields("resolved/guess.csv"), guess)
            self.assertAlmostEqual(answer["value"], self.replay(), delta=1e-9 + 2 * answer["accuracy"])
            if stored["stop"] is None:
                # The checkpoint of a killed run may be older than its other files.
                self.assertGreater(answer["iterations"], 0)
                self.assert_history_begins_with(earlier[: answer["iterations"] + 1])
                return
            np.testing.assert_array_equal(self.fields(), fields)
            self.assert_history_begins_with(earlier)
            self.assertEqual(len(self.history()), len(earlier))
            if any("values have changed" in warning for warning in answer["warnings"]):
                self.assertTrue(as_released(self.folder / "run/resolved/problem.toml"))
                return
            self.assertAlmostEqual(answer["value"], stored["value"], delta=1e-9)
            # A run that ended on a draft, or whose steps or levels are approximate, checks its pulse once more.
            checks_again = earlier[-1].get("draft", 0) > 0 or len(answer.get("accuracy_budget", ())) > 1
            self.assertTrue(answer["applications"] == stored["applications"] or checks_again)
            for key in ("iterations", "method", "controls", "slices", "dimension", "target_error"):
                self.assertEqual(answer[key], stored[key], key)
            self.assertGreaterEqual(answer["seconds"], earlier[-1]["seconds"])
            self.assertAlmostEqual(answer["error"], stored["error"], delta=1e-9)
            for key in ("terms", "members", "starts"):
                values = [[part["value"] for part in result.get(key, [])] for result in (answer, stored)]
                np.testing.assert_allclose(*values, rtol=0, atol=1e-9, err_msg=key)

        self.for_each_run(check)

    def test_a_run_goes_on_to_its_target(self):
        def check(stored):
            # The static penalty holds the error up, and no one pulse is perfect for an ensemble.
            target = min(2e-3, stored["error"] / 2)
            earlier = self.history()[: None if stored["stop"] else 2]
            limits = ["solver.max_iterations=500", f"solver.target_error={target}"]
            answer = self.resume(*limits)
            self.assertEqual(answer["stop"], "target")
            self.assertAlmostEqual(answer["value"], self.replay(), delta=1e-9 + 2 * answer["accuracy"])
            self.assertGreater(answer["applications"], stored["applications"])
            self.assertEqual(len(answer.get("starts", [])), len(stored.get("starts", [])))
            for now, then in zip(answer.get("starts", []), stored.get("starts", []), strict=True):
                self.assertGreater(now["iterations"], then["iterations"])
                self.assertGreater(now["value"], then["value"])
            # The history is that of the best start or solve, which may now be another.
            if "starts" not in stored and "durations" not in answer:
                self.assert_history_begins_with(earlier)
            rows = self.history()
            self.assertEqual([row["iteration"] for row in rows], list(range(answer["iterations"] + 1)))
            for key in ("seconds", "applications"):
                self.assertEqual([row[key] for row in rows], sorted(row[key] for row in rows))
            # The folder is now in today's format, and opens again.
            self.assertEqual(self.resume(*limits)["iterations"], answer["iterations"])
            self.assertEqual(self.history(), rows)

        self.for_each_run(check)
