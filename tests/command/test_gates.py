"""Gauss-Newton from the problem file, with its pulses replayed by SciPy."""

import random
from pathlib import Path

import numpy as np
from scipy.linalg import expm
from support import CommandTest, settings

TOFFOLI = str(Path(__file__).resolve().parents[2] / "examples/toffoli.toml")

LOWER = np.diag(np.sqrt([1, 2]), 1)
DRIFT = np.diag([0, 0, -3.0])
CONTROLS = [LOWER + LOWER.T, 1j * (LOWER.T - LOWER)]
HADAMARD = np.array([[1, 1], [1, -1]]) / np.sqrt(2)

# A Hadamard gate on the lowest two of three levels.
QUTRIT = """\
[system]
levels = [3]
truncated = true
drift = { matrix = [[0, 0, 0], [0, 0, 0], [0, 0, -3]] }

[[control]]
name = "x"
operator = "A0 + Ad0"

[[control]]
name = "y"
operator = "1j Ad0 - 1j A0"

[time]
duration = 10
slices = 50

[objective]
kind = "gate"
target = "h"
subspace = ["0", "1"]
"""
FEATURES = {
    "bounds": ["control.x.bounds=[-0.8, 0.8]", "control.y.bounds=[-0.8, 0.8]"],
    "shape": ["control.x.shape={ flattop = 1 }", "control.y.shape={ flattop = 1 }"],
    "splines": ["control.x.basis={ spline = 20 }"],
    "ensemble": ["ensemble=[{ scale = { x = [0.9, 1.1] } }]"],
    "starts": ["solver.starts=2"],
    "method": ["solver.method=gauss-newton"],
}


def qutrit_error(fields, scale):
    unitary = np.eye(3)
    for x, y in fields:
        unitary = expm(-0.2j * (DRIFT + scale * x * CONTROLS[0] + y * CONTROLS[1])) @ unitary
    return 1 - abs(np.trace(HADAMARD @ unitary[:2, :2])) / 2


class Gates(CommandTest):
    def test_the_example_doubles_its_digits(self):
        answer = self.answer("optimize", TOFFOLI, "--out", "run")
        self.assertEqual((answer["method"], answer["stop"]), ("gauss-newton", "target"))
        errors = np.genfromtxt(self.folder / "run/history.csv", delimiter=",", names=True)["error"]
        self.assertLessEqual(np.count_nonzero(errors < 1e-4), 4)
        self.assertIn("Gauss-Newton", self.read("run/report.html"))

    def test_random_combinations_of_features_reach_twelve_digits(self):
        self.write("qutrit.toml", QUTRIT)
        for seed in range(12):
            chosen = random.Random(seed).sample(list(FEATURES), 1 + seed // 2)
            with self.subTest(chosen=chosen):
                assignments = [f"solver.seed={seed}", "solver.target_error=1e-12", "solver.max_iterations=100"]
                assignments += [assignment for name in chosen for assignment in FEATURES[name]]
                answer = self.answer("optimize", "qutrit.toml", "--overwrite", "--no-report", *settings(*assignments))
                self.assertEqual(answer["method"], "gauss-newton" if "method" in chosen else "lbfgs+gauss-newton")
                fields = np.loadtxt(self.folder / "qutrit.out/pulse.csv", delimiter=",", skiprows=1)[:, 1:]
                scales = [0.9, 1.1] if "ensemble" in chosen else [1]
                self.assertLess(np.mean([qutrit_error(fields, scale) for scale in scales]), 1.1e-12)
                if "bounds" in chosen:
                    self.assertLessEqual(abs(fields).max(), 0.8)

    def test_info_names_the_method_and_the_reason(self):
        self.write("qutrit.toml", QUTRIT)
        self.assertEqual(self.answer("info", "qutrit.toml")["method"], "lbfgs+gauss-newton")
        about = self.answer("info", "qutrit.toml", *settings("solver.path=sparse"))
        self.assertEqual((about["method"], about["method_reason"]), ("lbfgs", "Gauss-Newton needs the dense path"))
