"""Carriers that repeat within a slice, which are taken as powers of one period."""

import cmath
import math
import random

from support import CommandTest, settings

# A circular drive is constant in its own frame, so Rabi's formula is exact.
CIRCULAR = """\
[system]
spins = 1
drift = "{gap} Z0 / 2"

[[control]]
name = "a"
guess = {fields}

[[drive]]
operator = "X0 / 2"
field = "a * cos({carrier} * t)"

[[drive]]
operator = "Y0 / 2"
field = "a * sin(t * {carrier})"

[time]
duration = 3
slices = 3

[objective]
kind = "state"
initial = "0"
target = "1"
"""


def rabi(detuning, fields):
    low, high = 1, 0
    for field in fields:
        rate = math.hypot(detuning, field)
        cos, sin = math.cos(rate / 2), math.sin(rate / 2) / rate
        low, high = (
            (cos - 1j * sin * detuning) * low - 1j * sin * field * high,
            (cos + 1j * sin * detuning) * high - 1j * sin * field * low,
        )
    return cmath.polar(high)[0] ** 2


def drawn_problem(seed):
    draw = random.Random(seed)
    carrier = draw.uniform(90, 130)
    line = draw.choice(["", "filter = { response = [0.7, 0.3], every = 0.9 }"])
    objective = draw.choice(
        [
            'kind = "gate"\ntarget = "cnot"\nsubspace = "qubits"',
            'kind = "state"\ninitial = "00"\ntarget = "10"',
            'kind = "observable"\ninitial = "+0"\nobservable = "N1"',
        ]
    )
    ensemble = draw.choice(["", '[[ensemble]]\nshift = { operator = "N0", by = [-0.1, 0.2] }'])
    return f"""\
[system]
levels = [3, 2]
truncated = true
drift = "{carrier} N0 + {carrier / 2} N1 - 2 N0 (N0 - 1) + 0.4 (A0 + Ad0) (A1 + Ad1)"
[[control]]
name = "a"
guess = {[draw.uniform(-1, 1) for _ in range(2)]}
{line}
[[control]]
name = "b"
guess = {[draw.uniform(-1, 1) for _ in range(2)]}
[[drive]]
operator = "A0 + Ad0"
field = "a * cos({carrier} * t + b)"
[[drive]]
operator = "A1 + Ad1"
field = "b * sin(-t / 2 * {carrier})"
[time]
duration = 6
slices = 2
[objective]
{objective}
[[trace]]
name = "n"
operator = "N0"
{ensemble}
"""


class PeriodsTest(CommandTest):
    def engines(self, *assignments):
        return [rung["engine"] for rung in self.answer("info", "p.toml", *settings(*assignments))["rungs"]]

    def test_a_circular_drive_follows_rabi_with_whole_periods_and_with_a_rest(self):
        fields = [0.9, -0.4, 1.7]
        for carrier in (2 * math.pi * 8, 2 * math.pi * 13, 61.3, 700.7):
            with self.subTest(carrier=carrier):
                self.write("p.toml", CIRCULAR.format(gap=carrier + 0.6, carrier=carrier, fields=fields))
                self.assertEqual(self.engines(), ["floquet"])
                found = self.answer("evaluate", "p.toml", "--gradient")
                self.assertLessEqual(abs(found["value"] - rabi(0.6, fields)), found["accuracy"])
                self.assertLess(found["accuracy"], 1e-7)
                for k, [slope] in enumerate(found["gradient"]):
                    ahead, behind = (
                        rabi(0.6, [field + step * (j == k) for j, field in enumerate(fields)]) for step in (1e-5, -1e-5)
                    )
                    self.assertAlmostEqual(slope, (ahead - behind) / 2e-5, delta=1e-6)

    def test_what_does_not_repeat_is_stepped_through(self):
        self.write("p.toml", CIRCULAR.format(gap=60, carrier=60, fields=1))
        for formula in (
            "t * cos(60 * t)",
            "cos(60 * t + t * t)",
            "cos(a * 60 * t)",
            "cos(61.1 * t)",
            "cos(60 * t) + t",
        ):
            with self.subTest(formula=formula):
                self.assertNotIn("floquet", self.engines(f'drive.0.field="a * {formula}"'))
        for setting in ("solver.method=sequential", "objective.when=throughout", "system.t1=50", "time.substeps=90"):
            with self.subTest(setting=setting):
                self.assertNotIn("floquet", self.engines(setting))

    def test_random_problems_agree_with_every_step_taken(self):
        for seed in range(6):
            with self.subTest(seed=seed):
                self.write("p.toml", drawn_problem(seed))
                self.assertEqual(self.engines(), ["floquet"])
                loose = settings("solver.tolerance=1e-8")
                folded = self.answer("evaluate", "p.toml", "--gradient", *loose)
                stepped = self.answer("evaluate", "p.toml", "--gradient", *loose, *settings("solver.gradient=exact"))
                self.assertAlmostEqual(folded["value"], stepped["value"], delta=1e-9)
                for ours, theirs in zip(
                    [*folded["gradient"], folded["traces"]["n"]],
                    [*stepped["gradient"], stepped["traces"]["n"]],
                    strict=True,
                ):
                    self.assertLess(math.dist(ours, theirs), 1e-8)

    def test_a_run_reaches_what_rabi_confirms(self):
        self.write("p.toml", CIRCULAR.format(gap=61.9, carrier=61.3, fields=0.5))
        found = self.answer("optimize", "p.toml", "--out", "run", *settings("solver.target_error=1e-7"))
        fields = [float(row.split(",")[1]) for row in self.read("run/pulse.csv").splitlines()[1:]]
        self.assertEqual(found["stop"], "target")
        self.assertGreater(rabi(0.6, fields), 1 - 1e-7)
