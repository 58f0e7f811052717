"""Matrix product states, against free fermions and the exact path."""

import json
import os
import subprocess
from functools import reduce

import numpy as np
from chains import OBJECTIVES, difference_and_result, free_fermions, ising_chain, small_problem
from support import BINARY, CommandTest, settings

MPS = settings("solver.path=mps")
COUPLINGS = np.round(np.random.default_rng(3).uniform(0.8, 1.2, 199), 3)
FIELDS = np.linspace(2, 0.5, 7)
HEISENBERG = """
[system]
spins = 8
drift = { op = "XX + YY + ZZ", on = "chain", coeff = 0.25 }

[[control]]
name = "x"
operator = { op = "X", coeff = 0.5 }
separate = true
guess = { ramp = [0.2, 0.8] }
bounds = [-2, 2]

[time]
duration = 4
slices = 8

[objective]
kind = "state"
initial = "0..."
target = "01..."

[solver]
target_error = 0.1
"""


class Chain(CommandTest):
    def ising(self, spins, objective=OBJECTIVES[1], duration=1, more=""):
        self.write("p.toml", ising_chain(COUPLINGS[: spins - 1], FIELDS, duration, objective) + more)

    def pulse(self, out="p.out"):
        return np.loadtxt(self.folder / out / "pulse.csv", delimiter=",", skiprows=1)[:, 1:]


class Values(Chain):
    def test_the_accuracy_covers_the_difference(self):
        for kind, seeds in (("small", range(25)), ("long", range(4))):
            for seed in seeds:
                with self.subTest(kind, seed=seed):
                    difference, found = difference_and_result(BINARY, kind, seed)
                    self.assertLessEqual(difference, found["accuracy"])
                    self.assertLess(found["accuracy"], 2e-3 * max(abs(found["value"]), found["error"]))

    def test_gradients_agree_with_the_exact_path(self):
        for seed in range(100, 112):
            with self.subTest(seed):
                self.write("p.toml", small_problem(seed))
                exact, found = (
                    np.array(self.answer("evaluate", "p.toml", "--gradient", *words)["gradient"]) for words in ([], MPS)
                )
                self.assertLess(abs(found - exact).max(), 0.03 * abs(exact).max() + 1e-6)

    def test_gradcheck_takes_them_with_and_without_the_exact_paths(self):
        for spins, verdict in ((7, "agrees"), (40, "reference")):
            self.ising(spins, duration=0.6)
            check = self.answer("gradcheck", "p.toml", *MPS)
            self.assertTrue(check["passed"])
            self.assertIn(("mps", verdict), [(row["path"], row["verdict"]) for row in check["rows"]])

    def test_dmrg_finds_the_ground_state_of_free_fermions(self):
        ground = '{ ground = [{ op = "ZZ", on = "chain", coeff = -1 }, { op = "X", coeff = -1.5 }] }'
        self.ising(40, f'kind = "state"\ntarget = {ground}', duration=0.2)
        modes = np.linalg.svd(np.diag(np.full(40, 1.5)) + np.diag(np.ones(39), 1), compute_uv=False)
        self.assertAlmostEqual(self.answer("evaluate", "p.toml")["grounds"][0]["energy"], -modes.sum(), places=7)

    def test_a_ground_state_keeps_to_its_filling(self):
        ground = '{ ground = { op = "XX + YY", on = "chain" }, like = "1000..." }'
        self.ising(40, f'kind = "state"\ntarget = {ground}', duration=0.1)
        energy = -4 * np.cos(np.pi * np.arange(1, 11) / 41).sum()
        self.assertAlmostEqual(self.answer("evaluate", "p.toml")["grounds"][0]["energy"], energy, places=6)

    def test_trajectories_agree_with_the_density_matrix(self):
        trace = '[[trace]]\nname = "x"\noperator = "X2"\n'
        for objective in OBJECTIVES[1:]:
            self.ising(5, objective, more=trace)
            relaxing = ["p.toml", *settings("system.t1=3", "system.t2=2")]
            exact = self.answer("evaluate", *relaxing)
            found = self.answer("evaluate", *relaxing, *MPS, *settings("solver.trajectories=1500"))
            self.assertLess(abs(found["value"] - exact["value"]), found["accuracy"])
            self.assertLess(
                3 * found["accuracy"], abs(exact["error_shares"]["without relaxation"] - exact["error"]) * 2
            )
            np.testing.assert_allclose(found["traces"]["x"], exact["traces"]["x"], atol=0.08)

    def test_too_entangled_says_where_and_when(self):
        self.ising(50, duration=4)
        found = self.answer("evaluate", "p.toml", *settings("solver.max_bond=4"))
        self.assertLess(abs(found["value"] - free_fermions(COUPLINGS[:49], FIELDS, 4)[1]), found["accuracy"])
        self.assertEqual(found["bond_dimension"], 4)
        self.assertEqual(np.diff(found["too_entangled"]["sites"]), 1)
        self.assertLess(found["too_entangled"]["time"], 3)
        self.assertIn("too entangled", self.ketsweep("evaluate", "p.toml", *settings("solver.max_bond=4")).stdout)

    def test_what_they_cannot_take_is_refused_with_the_cause(self):
        self.ising(6)
        self.assert_refused(["optimize", "p.toml", *MPS, *settings("system.t1=5")], "solver.path", "system.loss")
        self.assert_refused(["optimize", "p.toml", *MPS, *settings("solver.method=gauss-newton")], "dense path")
        self.assert_refused(["evaluate", "p.toml", *settings("solver.max_bond=0")], "solver.max_bond")
        self.ising(60)
        self.assert_refused(["evaluate", "p.toml", "--final", "last.npy"], ".npz")

    def test_the_saved_state_of_a_ring_multiplies_out_to_the_exact_one(self):
        self.ising(8)
        ring = ["evaluate", "p.toml", *settings('system.drift=[{ op = "ZZ", on = "ring" }, "0.7 Y0 + 0.2 Z5"]')]
        self.ketsweep(*ring, "--final", "exact.npy")
        self.ketsweep(*ring, "--final", "last.npz")
        with np.load(self.folder / "last.npz") as saved:
            chain = reduce(lambda a, b: np.tensordot(a, b, 1), (saved[f"tensor{i}"] for i in range(8)))
            state = chain.squeeze().transpose(np.argsort(saved["sites"])).ravel()
        self.assertLess(np.linalg.norm(state - np.load(self.folder / "exact.npy")), 1e-2)


class Runs(Chain):
    def test_a_long_chain_reaches_a_target_that_free_fermions_confirm(self):
        # SciPy on the free fermions finds no error under 17.7528 for the observable.
        for method, kind, best, target in (("lbfgs", 1, "\nbest = 59", 17.8), ("sequential", 2, "", 0.5)):
            with self.subTest(method):
                self.ising(60, OBJECTIVES[kind] + best)
                words = settings(f"solver.target_error={target}", f"solver.method={method}")
                found = self.answer("optimize", "p.toml", "--overwrite", *words)
                self.assertEqual((found["path"], found["stop"]), ("mps", "target"))
                self.assertGreater(found["iterations"], 0)
                truth = free_fermions(COUPLINGS[:59], self.pulse()[:, 0], 1)[kind]
                self.assertLess(abs(found["value"] - truth), found["accuracy"])
        self.assertIn("entanglement across each bond", self.read("p.out/report.html"))

    def test_constraints_and_ensembles_hold_on_the_exact_path(self):
        self.write("p.toml", HEISENBERG)
        for change in (
            "control.x.basis={ spline = 6 }",
            "ensemble=[{ scale = { x = [0.97, 1.03] } }]",
            'system.loss="0.01 N0"',
            "time.shortest=true",
        ):
            with self.subTest(change):
                words = settings(change, "solver.target_error=0.4", "system.spins=6")
                found = self.answer("optimize", "p.toml", "--overwrite", "--no-report", *MPS, *words)
                exact = self.answer("evaluate", "p.toml", "--pulse", "p.out/pulse.csv", *words)
                self.assertLess(abs(found["value"] - exact["value"]), found["accuracy"])
                self.assertLess(exact["error"], 0.4)
                self.assertLessEqual(abs(self.pulse()).max(), 2)

    def test_a_resumed_run_ends_with_the_same_bits_on_any_threads(self):
        self.write("p.toml", HEISENBERG)
        words = ["optimize", "p.toml", "--no-report", *MPS]
        self.ketsweep(*words, "--out", "whole", "--threads", "1")
        self.ketsweep(*words, *settings("solver.max_iterations=5"), status=3)
        self.ketsweep(*words, "--resume", "--threads", "2")
        np.testing.assert_array_equal(self.pulse(), self.pulse("whole"))

    def test_they_draft_for_a_chain_that_fits(self):
        self.write("p.toml", HEISENBERG)
        words = ["p.toml", *settings("system.spins=16", "solver.target_error=0.5", "solver.reduce=false")]
        self.assertEqual(self.answer("info", *words)["rungs"][0]["engine"], "mps draft")
        found = self.answer("optimize", *words, "--no-report")
        self.assertEqual((found["path"], found["stop"]), ("sparse", "target"))

    def test_a_wide_grid_keeps_to_vectors_while_they_fit(self):
        self.write("p.toml", HEISENBERG.replace("spins = 8", "lattice = [4, 5]").replace('"chain"', '"neighbours"'))
        self.assertNotIn("mps draft", [rung["engine"] for rung in self.answer("info", "p.toml")["rungs"]])
        self.assertEqual(self.answer("info", "p.toml", *settings("system.lattice=[4, 12]"))["path"], "mps")

    def test_memory_is_linear_in_the_sites_and_within_what_info_says(self):
        needed = []
        for spins in (100, 200):
            self.ising(spins)
            needed.append(self.answer("info", "p.toml")["memory_needed"])
        self.assertAlmostEqual(needed[1] / needed[0], 2, delta=0.3)
        words = ["optimize", "p.toml", "--json", "--no-report", *settings("solver.max_iterations=2")]
        with subprocess.Popen([BINARY, *words], cwd=self.folder, stdout=subprocess.PIPE) as process:
            self.assertEqual(json.load(process.stdout)["iterations"], 2)
            self.assertLess(1024 * os.wait4(process.pid, 0)[2].ru_maxrss, needed[1] + 2**26)
