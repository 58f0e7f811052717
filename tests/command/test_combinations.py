"""Drives, filters, costs, robustness and relaxation in seeded random combinations, under every path and method."""

import numpy as np
from apparatus import Apparatus, document
from support import CommandTest, settings

METHODS = [
    [],
    ["solver.method=sequential", "solver.sweep=back-and-forth"],
    ["solver.draft=true", "solver.path=sparse"],
    ["solver.step=newton", "solver.path=dense"],
    ["solver.method=krotov", "solver.lambda=8"],
    ["solver.method=hybrid", "control.a.basis={ spline = 4 }"],
    ["solver.method=sequential", "solver.draft=true"],
]


class Combinations(CommandTest):
    def problems(self, count):
        for relaxation in (None, "loss", "jumps"):
            for seed in range(count):
                apparatus = Apparatus(100 * len(relaxation or "") + seed, relaxation)
                self.write("p.toml", document(apparatus.tables))
                yield f"{relaxation} {seed}", seed, apparatus

    def test_values_and_gradients_are_those_of_plain_matrices(self):
        for name, _, apparatus in self.problems(10):
            direction = apparatus.random.normal(size=apparatus.guess.shape)
            ahead, here, behind = (apparatus.value(apparatus.guess + x * direction) for x in (1e-5, 0, -1e-5))
            for path in ("dense", "sparse"):
                with self.subTest(name, path=path):
                    found = self.answer("evaluate", "p.toml", "--gradient", *settings(f"solver.path={path}"))
                    self.assertAlmostEqual(found["value"], here, delta=1e-9)
                    self.assertAlmostEqual(np.vdot(found["gradient"], direction), (ahead - behind) / 2e-5, delta=1e-7)
                    self.assertAlmostEqual(sum(term["value"] for term in found["terms"]), here, delta=1e-9)

    def test_gradcheck_passes(self):
        for name, _, _ in self.problems(4):
            with self.subTest(name):
                paths = {row["path"] for row in self.answer("gradcheck", "p.toml")["rows"]}
                self.assertEqual(paths, {"dense", "sparse"})

    def test_every_method_gains_keeps_its_bounds_tells_the_truth_and_resumes_to_the_bit(self):
        for name, seed, apparatus in self.problems(2 * len(METHODS)):
            method = METHODS[seed % len(METHODS)]

            def run(iterations, out, *more, method=method):
                chosen = settings(*method, f"solver.max_iterations={iterations}")
                return self.answer("optimize", "p.toml", "--no-report", "--threads", "1", "--out", out, *more, *chosen)

            with self.subTest(name, method=method):
                whole = run(5, "whole", "--overwrite")
                pulse, guess = (
                    np.loadtxt(self.folder / "whole" / file, delimiter=",", skiprows=1)[:, 1:]
                    for file in ("pulse.csv", "resolved/guess.csv")
                )
                self.assertAlmostEqual(whole["value"], apparatus.value(pulse), delta=2e-9)
                self.assertGreater(whole["value"], apparatus.value(guess) + 1e-5)
                for column, control in zip(pulse.T, apparatus.tables["control"], strict=True):
                    if "bounds" in control:
                        self.assertTrue((column <= control["bounds"]["upper"]).all())
                        self.assertTrue((column >= -0.7 - 0.3 * (np.arange(6) + 0.5) / 6 - 1e-15).all())
                run(2, "parts", "--overwrite")
                run(5, "parts", "--resume")
                self.assertEqual(self.read("parts/pulse.csv"), self.read("whole/pulse.csv"))

    def test_quantum_trajectories_agree_within_their_standard_error(self):
        misses = []
        for seed in range(12):
            apparatus = Apparatus(seed, "jumps")
            apparatus.tables["solver"] = {"trajectories": 300}
            self.write("p.toml", document(apparatus.tables))
            found = self.answer("evaluate", "p.toml", "--threads", "1")
            misses.append((found["value"] - apparatus.value(apparatus.guess)) / found["standard_error"])
        self.assertEqual(self.answer("evaluate", "p.toml", "--threads", "3")["value"], found["value"])
        self.assertLess(np.abs(misses).max(), 4)
        self.assertTrue(0.4 < np.sqrt(np.mean(np.square(misses))) < 1.7, misses)
