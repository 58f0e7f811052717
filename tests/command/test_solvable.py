"""The first of the solvable problems: the defaults need no tuning."""

import unittest

import numpy as np
from solvable import TARGET, Solvable


class SolvableTest(unittest.TestCase):
    def test_the_defaults_reach_the_target(self):
        for problem in map(Solvable, range(40)):
            with self.subTest(str(problem)):
                answer, replayed, _ = problem.ours()
                self.assertEqual(answer["stop"], "target")
                self.assertLessEqual(replayed, TARGET)
                self.assertAlmostEqual(replayed, answer["error"], delta=1e-9)

    def test_scipy_is_a_fair_opponent(self):
        for problem in map(Solvable, range(6)):
            with self.subTest(str(problem)):
                chance = np.random.default_rng(0)
                fields, direction = chance.normal(size=(2, problem.slices, len(problem.controls)))
                ahead, behind = (problem.error_and_gradient(fields + step * direction)[0] for step in (1e-5, -1e-5))
                slope = np.vdot(problem.error_and_gradient(fields)[1], direction)
                self.assertAlmostEqual((ahead - behind) / 2e-5, slope, delta=1e-8)
