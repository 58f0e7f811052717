"""What is reported holds in continuous time, after the filters' tails, and on enough levels."""

import json
import tomllib
import unittest

import laboratories
import numpy as np
from scipy.special import erf
from support import BINARY, RABI, CommandTest, settings

# A driven oscillator makes only coherent states.
HARMONIC = """
[system]
levels = 4
[[control]]
name = "x"
operator = "A0 + Ad0"
guess = 0.3
[time]
duration = 5
slices = 20
[objective]
kind = "state"
initial = "0"
target = "1"
[solver]
target_error = 1e-6
"""


def driven(field):
    """The spin turns by the integral of the field, so the value is its sine squared."""
    return RABI.replace('operator = "X0"\n', "") + f'[[drive]]\noperator = "X0"\nfield = "{field}"\n'


class Time(CommandTest):
    def evaluate(self, text, *assignments):
        self.write("p.toml", text)
        return self.answer("evaluate", "p.toml", *settings(*assignments))

    def assert_covers(self, answer, truth, accuracy=2e-8):
        self.assertLess(answer["accuracy"], accuracy)
        self.assertAlmostEqual(answer["value"], truth, delta=answer["accuracy"] + 1e-13)

    def test_no_formula_can_hide_from_the_steps(self):
        areas = {
            "x * (1 + cos(2 * pi * 4096 * t))": 0.4,
            "x + 1e4 * exp(-((t - 0.3137) / 2e-5)^2)": 0.4 + 0.2 * np.sqrt(np.pi),
            "x * (1 + tanh((t - 0.61) / 1e-6))": 0.4 * 2 * 0.39,
            "x + 1e-5 / (1e-10 + (t - 0.7)^2) / 10": 0.4 + (np.arctan(0.3e5) + np.arctan(0.7e5)) / 10,
            "x * sqrt(t)": 0.4 * 2 / 3,
            "100 * cos(1000 * x * t)": np.sin(400) / 4,
            "x * exp(-t^2)": 0.2 * np.sqrt(np.pi) * erf(1),
        }
        for field, area in areas.items():
            with self.subTest(field):
                self.assert_covers(self.evaluate(driven(field)), np.sin(area) ** 2)

    def test_a_line_keeps_the_area_that_its_tail_lets_through(self):
        def left(time, tail):
            return time * -np.expm1(-1 / time) * np.exp(-tail / time)

        def both(tail):
            return (0.3 * left(0.3, tail) - 0.1 * left(0.1, tail)) / 0.2

        self.write("taps.csv", "0.5\n0.25\n0.125\n")
        lines = [
            ("{ lowpass = 0.3 }", None, 3, 1 - left(0.3, 3)),
            ("{ lowpass = 0.3 }", 0, 0, 1 - left(0.3, 0)),
            ("{ lowpass = 1e-7 }", 0, 0, 1 - 1e-7),
            ("[{ lowpass = 0.3 }, { lowpass = 0.1 }]", 0.5, 0.5, 1 - both(0.5)),
            ('{ response = { file = "taps.csv" }, every = 0.37 }', None, 0.74, 0.875),
            ("{ response = [0.5, 0.5], every = 0.37 }", 0.07, 0.07, 0.5 + 0.5 * 0.7),
        ]
        for line, given, tail, area in lines:
            with self.subTest(line):
                named = [] if given is None else [f"time.tail={given}"]
                answer = self.evaluate(RABI, f"control.x.filter={line}", *named)
                self.assert_covers(answer, np.sin(0.4 * area) ** 2)
                self.assertAlmostEqual(answer.get("tail", 0), tail)

    def test_named_steps_count_against_the_target(self):
        self.write("p.toml", driven("x * (1 + cos(2 * pi * 8 * t))"))
        answer = self.answer(
            "optimize", "p.toml", "--out", "run", *settings("time.substeps=1", "solver.target_error=1e-6"), status=3
        )
        self.assertLess(answer["error"], 1e-6)
        self.assertAlmostEqual(answer["step_error"], 0.5, delta=0.05)
        self.assertIn("time.substeps", answer["causes"][0])
        self.answer("optimize", "p.toml", "--out", "run", "--overwrite")
        area = np.loadtxt(self.folder / "run/pulse.csv", delimiter=",", skiprows=1)[:, 1].mean()
        self.assertGreater(np.sin(area) ** 2, 1 - 1e-6)

    def test_a_running_objective_sees_inside_the_slices(self):
        answer = self.evaluate(RABI, "objective.when=throughout", f"control.x.guess={4 * np.pi}")
        self.assert_covers(answer, 0.5)

    def test_bad_filters_and_tails_are_refused_by_name(self):
        for assignment, fragment in {
            "time.tail=-1": "time.tail",
            "time.substeps=0": "time.substeps",
            'control.x.filter={ response = ["1j"] }': "quadrature",
            'control.x.filter={ response = ["1j"], quadrature = "y" }': 'no control is called "y"',
            'control.x.filter={ response = ["1j"], quadrature = "x" }': "no other filter",
            "control.x.filter={ response = [1], every = 0 }": "every",
            "control.x.filter={ lowpass = 1, every = 1 }": "every",
        }.items():
            with self.subTest(assignment):
                self.assert_refused(["evaluate", "rabi.toml", *settings(assignment)], fragment)
        self.write("p.toml", driven("x * cos(1e9 * t)"))
        self.assert_refused(["evaluate", "p.toml"], "more than 10000000 steps")


class Levels(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("p.toml", HARMONIC)

    def optimize(self, *assignments, status=3, words=()):
        return self.answer("optimize", "p.toml", "--out", "run", *words, *settings(*assignments), status=status)

    def photons(self):
        return (5 * np.loadtxt(self.folder / "run/pulse.csv", delimiter=",", skiprows=1)[:, 1].mean()) ** 2

    def test_evaluate_keeps_the_levels_and_says_what_that_costs(self):
        answer = self.answer("evaluate", "p.toml")
        distance = abs(answer["value"] - 2.25 * np.exp(-2.25))
        self.assertEqual(answer["levels"], [4])
        self.assertTrue(distance <= answer["level_error"] < 1.5 * distance)
        self.assertNotIn("level_error", self.answer("evaluate", "p.toml", *settings("system.truncated=true")))

    def test_a_pair_that_is_only_raised_together_is_seen(self):
        pair = ["system.levels=[3, 3]", 'control.x.operator="Ad0 Ad1 + h.c."', "control.x.guess=0.15"]
        answer = self.answer("evaluate", "p.toml", *settings(*pair, 'objective.initial="00"', 'objective.target="00"'))
        distance = abs(answer["value"] - np.cosh(0.75) ** -2)
        self.assertTrue(1e-3 < distance <= answer["level_error"])

    def test_a_run_gets_its_levels_and_stores_its_problem_on_them(self):
        answer = self.optimize("objective.target={ vector = [0, 1, 0, 0] }")
        self.assertAlmostEqual(answer["value"], self.photons() * np.exp(-self.photons()), delta=answer["accuracy"])
        self.assertAlmostEqual(answer["value"], 1 / np.e, delta=0.03)
        self.assertEqual(tomllib.loads(self.read("run/resolved/problem.toml"))["system"]["levels"], answer["levels"])
        again = self.answer("evaluate", "run/resolved/problem.toml", "--pulse", "run/pulse.csv")
        self.assertAlmostEqual(again["value"], answer["value"], delta=1e-12)
        self.assertEqual(json.loads(self.read("run/result.json"))["levels"], answer["levels"])

    def test_a_run_that_has_grown_resumes_to_the_bit_from_either_problem(self):
        changes = ['system.drift="-0.3 N0 (N0 - 1)"', "control.x.filter={ lowpass = 0.1 }", "solver.target_error=3e-3"]
        whole = self.optimize(*changes, status=0)
        pulse = self.read("run/pulse.csv")
        self.assertGreater(whole["levels"][0], 4)
        for stop in (1, whole["iterations"] // 2, 3 * whole["iterations"] // 4):
            self.optimize(*changes, f"solver.max_iterations={stop}", words=["--overwrite"])
            self.optimize(*changes, status=0, words=["--resume"])
            self.assertEqual(self.read("run/pulse.csv"), pulse)
        self.optimize(*changes, f"solver.max_iterations={3 * whole['iterations'] // 4}", words=["--overwrite"])
        self.answer(
            "optimize", "run/resolved/problem.toml", "--out", "run", "--resume", *settings("solver.max_iterations=999")
        )

    def test_a_site_that_cannot_grow_never_passes_for_the_target(self):
        answer = self.optimize('system.drift="0.001 Sz0"', "control.x.guess={ random = 1 }", "solver.target_error=0.5")
        self.assertEqual(answer["levels"], [4])
        self.assertGreaterEqual(answer["accuracy"], answer["value"] - 1 / np.e)

    def test_what_no_affordable_size_can_hold_is_kept_off_the_top(self):
        hoard = ['objective={ kind = "observable", initial = "0", observable = "N0" }', "solver.max_iterations=300"]
        answer = self.optimize(*hoard, "time.slices=2")
        self.assertAlmostEqual(answer["value"], self.photons(), delta=answer["accuracy"])
        self.assertGreater(answer["value"], 20)


class Seeded(unittest.TestCase):
    def test_the_accuracy_covers_an_independent_replay(self):
        for seed in (0, 2, 3, 5, 9, 10, 12, 13, 15, 18):
            with self.subTest(seed):
                self.assertIsNone(laboratories.fault(BINARY, seed)[0])


if __name__ == "__main__":
    unittest.main()
