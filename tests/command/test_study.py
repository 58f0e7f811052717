"""The quick form of the paper's experiments shows the effects that the paper describes."""

import csv
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path
from statistics import median

from support import BINARY, PATIENCE

DRIVER = Path(__file__).resolve().parents[2] / "drivers/study/run"


def study(binary, folder):
    words = [DRIVER, "--quick", "--ketsweep", binary, "--out", folder]
    return subprocess.run(words, capture_output=True, encoding="utf-8", timeout=PATIENCE, check=False)


def parsed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


class Study(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        run = study(BINARY, cls.folder)
        if run.returncode != 0:
            raise AssertionError(run.stderr)

    def table(self, name):
        with (self.folder / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return [{key: parsed(cell) for key, cell in row.items()} for row in csv.DictReader(file)]

    def test_a_weak_static_penalty_loses_monotonicity(self):
        weak, strong = self.table("penalty")
        self.assertLess(weak["first_fall_of_J"], weak["first_fall_of_F"])
        self.assertGreater(weak["last_rms_field"], 10 * strong["last_rms_field"])
        self.assertIsNone(strong["first_fall_of_J"])
        self.assertTrue(0 < strong["best_J"] < strong["best_F"] < 0.95, strong)

    def test_the_first_order_gradient_needs_short_slices(self):
        fine, coarse = self.table("overlap")
        self.assertTrue(0.99 < fine["whole_least"] <= fine["whole_most"] < 0.9999, fine)
        self.assertLess(coarse["whole_most"], 0.7)
        self.assertGreater(coarse["slice_share_downhill"], 0.05)

    def test_a_short_search_length_slows_every_sweep(self):
        rows = {(row["sweep"], row["alpha"]): row for row in self.table("sweeps")}
        for sweep in ("back-and-forth", "forward", "split"):
            with self.subTest(sweep):
                self.assertLess(rows[sweep, 200]["error"], rows[sweep, 30]["error"] / 3)
                self.assertGreater(rows[sweep, 200]["late_rate"], rows[sweep, 30]["late_rate"])

    def test_the_gain_on_one_slice_is_a_parabola(self):
        early, late = self.table("quadratic")
        self.assertLess(early["misfit"], 0.05)
        self.assertLess(late["misfit"], 0.005)

    def test_the_hessian_becomes_scalar(self):
        first, *_, last = self.table("hessian")
        self.assertGreater(first["scalar_error"], 0.1)
        self.assertLess(last["scalar_error"], 0.02)

    def test_search_lengths_settle_by_the_top_of_the_parabola(self):
        best = self.table("quadratic")[-1]["best_alpha"]
        ratios = {row["method"]: row["last_alpha"] / best for row in self.table("step_rules") if row["last_alpha"]}
        self.assertAlmostEqual(ratios["greedy"], 1, delta=0.03)
        self.assertAlmostEqual(ratios["overshoot"], 1.25, delta=0.04)
        self.assertTrue(2 / 3 < ratios["band"] < 4 / 3, ratios)

    def test_sweeps_lead_at_first_and_every_method_converges(self):
        rows = {row["method"]: row for row in self.table("step_rules")}
        for name in ("greedy", "overshoot", "band", "newton", "schedule"):
            with self.subTest(name):
                self.assertLess(rows[name]["error_3"], rows["lbfgs"]["error_3"] / 2)
                self.assertLess(rows[name]["error_20"], 0.02)
        self.assertLess(rows["lbfgs"]["error_40"], 0.002)
        self.assertGreater(rows["newton"]["products_each"], rows["greedy"]["products_each"])

    def test_gauss_newton_reaches_twelve_digits(self):
        (row,) = (row for row in self.table("step_rules") if row["method"] == "gauss-newton")
        self.assertLessEqual(row["last_most"], 1e-12)

    def test_the_rate_model_follows_the_errors(self):
        rows = self.table("rate_model")
        self.assertEqual(len(rows), 9)
        self.assertLess(median(row["misfit"] for row in rows), 0.25)
        self.assertGreater(median(row["asymptotic_rate"] for row in rows), 0.03)

    def test_every_experiment_has_a_plot(self):
        self.assertEqual([path.read_bytes()[:4] for path in self.folder.glob("*.png")], [b"\x89PNG"] * 6)

    def test_the_command_is_needed_only_for_missing_runs(self):
        # The first experiment only optimises, and the second only evaluates.
        copy = self.folder / "copy"
        shutil.copytree(self.folder / "runs", copy / "runs", ignore=shutil.ignore_patterns("evaluate-*"))
        run = study(self.folder / "absent", copy)
        self.assertEqual((copy / "penalty.csv").read_bytes(), (self.folder / "penalty.csv").read_bytes())
        self.assertEqual(run.returncode, 1)
        self.assertRegex(run.stderr, r"\Aerror: cannot start .*absent.*--ketsweep")
