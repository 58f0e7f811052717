"""A cut in energy, against whole vectors and against clusters that are solved one by one."""

import itertools
import math
import random

from support import CommandTest, settings

PULSE = """
[[control]]
name = "rabi"
operator = {rabi}
guess = 10
bounds = [0, 15]
{line}
[[control]]
name = "detuning"
operator = {{ op = "N", coeff = -1 }}
guess = {{ ramp = [-20, 20] }}
bounds = [-30, 30]
[time]
duration = 0.4
slices = 8
"""
NEIGHBOURS = 1.5


def kings_graph(places, strength=120, line=""):
    return f"""
[system]
spins = {len(places)}
positions = {[list(place) for place in places]}
drift = {{ op = "NN", on = {{ within = {NEIGHBOURS} }}, coeff = {strength}, decay = 2 }}
{PULSE.format(rabi='{ op = "X", coeff = 0.5 }', line=line)}
[objective]
kind = "observable"
initial = "0..."
observable = [{{ op = "N" }}, {{ op = "NN", coeff = -2, on = {{ within = {NEIGHBOURS} }} }}]
"""


def largest_independent_set(places):
    if not places:
        return 0
    first, *others = places
    free = [place for place in others if math.dist(place, first) > NEIGHBOURS]
    return max(1 + largest_independent_set(free), largest_independent_set(others) if len(free) < len(others) else 0)


def clusters(weights):
    """The atoms of a cluster blockade one another, and no others."""
    sizes = [len(cluster) for cluster in weights]
    pairs = [
        list(pair)
        for first, size in zip(itertools.accumulate(sizes, initial=0), sizes, strict=False)
        for pair in itertools.combinations(range(first, first + size), 2)
    ]
    return f"""
[system]
spins = {sum(sizes)}
drift = {{ op = "NN", on = {pairs}, coeff = 300 }}
{PULSE.format(rabi=f'{{ op = "X", coeff = {sum(weights, [])} }}', line="")}
[objective]
kind = "observable"
initial = "0..."
observable = {{ op = "N" }}
"""


class CutTest(CommandTest):
    def assert_holds_on_whole_vectors(self, best, target):
        found = self.answer("optimize", "p.toml", "--out", "run", *settings(f"solver.target_error={target}"))
        self.assertIn("cut", found["accuracy_budget"])
        self.assertEqual(found["stop"], "target")
        self.assertAlmostEqual(found["value"] + found["error"], best, delta=1e-9)
        exact = self.answer("evaluate", "p.toml", "--pulse", "run/pulse.csv", *settings("solver.tolerance=1e-6"))
        self.assertLess(found["reduced_dimension"], exact["reduced_dimension"])
        self.assertLessEqual(abs(found["value"] - exact["value"]), found["accuracy"])
        self.assertLess(found["accuracy"], target / 5)
        self.assertNotIn("leaves out", self.read("run/report.html"))

    def test_a_graph_with_holes(self):
        places = random.Random(5).sample(list(itertools.product(range(4), range(5))), 18)
        self.write("p.toml", kings_graph(places))
        self.assert_holds_on_whole_vectors(largest_independent_set(places), 1)

    def test_a_lattice_keeps_its_symmetries_under_the_cut(self):
        self.write("p.toml", kings_graph(list(itertools.product(range(4), range(5)))))
        self.assertIn("reflection", " ".join(self.answer("info", "p.toml")["symmetries"]))
        self.assert_holds_on_whole_vectors(6, 1)

    def test_clusters_that_no_vector_holds_add_up(self):
        draw = random.Random(2)
        weights = [[round(draw.uniform(0.1, 0.3), 3) for _ in range(12)] for _ in range(3)]
        value = 0
        slope = 0
        for cluster in weights:
            self.write("one.toml", clusters([cluster]))
            alone = self.answer("evaluate", "one.toml", "--gradient")
            value += alone["value"]
            slope += alone["gradient"][3][0]
        self.write("p.toml", clusters(weights))
        found = self.answer("evaluate", "p.toml", "--gradient", *settings("solver.tolerance=1e-2"))
        self.assertIn("cut", found["accuracy_budget"])
        self.assertLessEqual(abs(found["value"] - value), found["accuracy"])
        self.assertLess(found["accuracy"], 0.05)
        self.assertAlmostEqual(found["gradient"][3][0], slope, delta=0.02 * abs(slope))
        self.assert_refused(["evaluate", "p.toml", "--final", "last.npy", *settings("solver.tolerance=1e-2")], "shots")

    def test_whole_vectors_stay_where_they_are_asked_for_or_nothing_blockades(self):
        places = random.Random(5).sample(list(itertools.product(range(4), range(5))), 18)

        def last_engine(*assignments):
            return self.answer("info", "p.toml", *settings(*assignments))["rungs"][-1]["engine"]

        self.write("p.toml", kings_graph(places))
        self.assertEqual(last_engine(), "cut")
        for setting in ("solver.reduce=false", "solver.draft=false", "solver.path=sparse", "solver.target_error=1e-9"):
            self.assertEqual(last_engine(setting), "series", setting)
        self.write("p.toml", kings_graph(places, strength=16))
        self.assertEqual(last_engine(), "series")

    def test_a_resumed_run_goes_on_as_an_unbroken_one(self):
        places = random.Random(6).sample(list(itertools.product(range(4), range(5))), 18)
        self.write("p.toml", kings_graph(places, line="filter = { lowpass = 0.01 }"))
        loose = ["--no-report", *settings("solver.target_error=0.9")]
        whole = self.answer("optimize", "p.toml", "--out", "whole", *loose)
        self.answer("optimize", "p.toml", "--out", "run", *loose, *settings("solver.max_iterations=1"), status=3)
        resumed = self.answer("optimize", "p.toml", "--out", "run", "--resume", *loose)
        self.assertGreater(whole["iterations"], 1)
        self.assertAlmostEqual(resumed["value"], whole["value"], delta=whole["accuracy"] + resumed["accuracy"])
