"""Spins that relax alike, against whole density matrices and closed forms."""

from pathlib import Path

import numpy as np
from support import CommandTest, settings

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
STRINGS, BLOCKS = "orbits of Pauli strings", "blocks of total spin"
WHOLE = "solver.reduce=false"

RING = """\
[system]
spins = 6
drift = { op = "ZZ", on = "ring", coeff = -1 }
t1 = 3
t2 = 2

[[control]]
name = "x"
operator = { op = "X" }
guess = [0.9, -0.4, 0.6]

[time]
duration = 0.6
slices = 3

[objective]
kind = "state"
initial = "+..."
target = ["0...", "1..."]

[[trace]]
name = "uneven"
operator = "X0 Y2 + 0.3 N1 + Z3 Z4 X5"
"""

ALL_PAIRS = 'system.drift=[{ op = "ZZ", on = "pairs", coeff = 0.4 }, { op = "Y", coeff = 0.3 }]'
NO_DECAY = "system.t1=inf"
WINELAND = (
    'objective={ kind = "formula", initial = "+...", formula = "6 * (6 + 2 * zz) / x^2", weight = -1, '
    'expect = { zz = { op = "ZZ", on = "pairs" }, x = { op = "X" } } }'
)


def dissipators(*tables):
    return f"dissipator=[{', '.join(tables)}]"


def observable(operator, initial="+..."):
    return f'objective={{ kind = "observable", initial = "{initial}", observable = {operator} }}'


def random_jump(seed):
    """One on each site, with a trace and no symmetry of its own."""
    numbers = np.random.default_rng(seed).uniform(-1, 1, (4, 2))
    return " + ".join(f"({a:.3f}{b:+.3f}j) {letter}" for (a, b), letter in zip(numbers, "XYZN", strict=True))


class AlikeTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("ring.toml", RING)

    def run_with(self, action, assignments, *words):
        return self.answer(action, "ring.toml", "--threads", "1", *words, *settings(*assignments))

    def check(self, coordinates, *assignments):
        """The value, its shares, the gradient, the trace and the outcomes are those of the whole density matrix."""
        about = self.run_with("info", assignments)
        if coordinates:
            self.assertIn(coordinates, about["propagator"])
        else:
            self.assertEqual(about["propagator"], "chebyshev")
        found, truth = (self.run_with("evaluate", [*assignments, *more]) for more in ([], [WHOLE]))
        self.assertAlmostEqual(found["value"], truth["value"], delta=min(found["accuracy"] + truth["accuracy"], 1e-8))
        self.assertAlmostEqual(found["error"], truth["error"], delta=1e-8)
        np.testing.assert_allclose(found["traces"]["uneven"], truth["traces"]["uneven"], atol=1e-8)
        for key in ("error_shares", "likeliest"):
            np.testing.assert_allclose(*(list(one.get(key, {}).values()) for one in (found, truth)), atol=1e-8)
        found, truth = (self.run_with("evaluate", [*assignments, *more], "--gradient") for more in ([], [WHOLE]))
        np.testing.assert_allclose(found["gradient"], truth["gradient"], atol=1e-7 * np.abs(truth["gradient"]).max())
        return about


class Groups(AlikeTest):
    def test_a_ring(self):
        about = self.check(STRINGS)
        self.assertEqual(about["symmetries"], ["translation by 1", "reflection"])
        # The bracelets of six beads in four colours.
        self.assertIn(" 430 real numbers", about["propagator"])

    def test_a_flip_where_the_jumps_allow_it(self):
        self.assertIn("spin flip (X on all spins)", self.check(STRINGS, NO_DECAY)["symmetries"])
        both_ways = dissipators('{ operator = { op = "X" }, rate = 0.2 }', '{ operator = { op = "ZY", on = "ring" } }')
        self.check(STRINGS, NO_DECAY, both_ways, observable('"X0 + Z1 Z3"'))

    def test_a_parity_that_only_negates_the_jumps(self):
        pairing = 'control.x.operator={ op = "XX", on = "ring" }'
        about = self.check(STRINGS, pairing, observable('"Z0 + X1 Y2"', "1..."))
        self.assertIn("parity (Z on all spins)", about["symmetries"])

    def test_a_translation_with_a_flip(self):
        staggered = 'system.drift=[{ op = "ZZ", on = "ring" }, "Z0 - Z1 + Z2 - Z3 + Z4 - Z5"]'
        self.check(STRINGS, NO_DECAY, staggered, observable('"Z0 + Y1 + X2"', "010101"))

    def test_a_grid_and_a_chain(self):
        self.check(STRINGS, "system.lattice=[2, 3]", 'system.drift={ op = "XX + YY", on = "pairs", decay = 3 }')
        self.check(STRINGS, 'system.drift={ op = "ZZ", on = "chain" }', "system.t2=[2, 3, 4, 4, 3, 2]", NO_DECAY)

    def test_twins_around_a_centre(self):
        star = 'system.drift="Z0 (Z1 + Z2 + Z3 + Z4 + Z5) + 0.3 Y0"'
        self.check(STRINGS, star, 'objective.target=["0r1+-l", "110000"]')
        self.check(STRINGS, 'system.drift="(Z0 + Z1 + Z2) (Z3 + Z4 + Z5)"', NO_DECAY)

    def test_any_exchange(self):
        collective = '{ operator = { op = "P" }, rate = 0.2, collective = true }'
        local = f'{{ operator = {{ op = "{random_jump(1)}" }}, rate = 0.3 }}'
        self.check(BLOCKS, ALL_PAIRS, dissipators(collective, local), WINELAND)
        self.check(BLOCKS, ALL_PAIRS, "system.spins=7", 'objective.target=["0r1+-l0", "1100000"]')
        self.check(
            BLOCKS, 'system.drift={ op = "XY + YX + NN", on = "pairs" }', 'system.loss={ op = "N", coeff = 0.2 }'
        )

    def test_jumps_on_all_pairs_take_strings(self):
        self.check(STRINGS, ALL_PAIRS, dissipators('{ operator = { op = "PP", on = "pairs" }, rate = 0.1 }'))


class Features(AlikeTest):
    def test_any_jump_and_a_loss(self):
        local = f'{{ operator = {{ op = "{random_jump(2)}" }}, rate = 0.3 }}'
        self.check(STRINGS, dissipators(local), 'system.loss={ op = "NN", on = "ring", coeff = 0.3 }')

    def test_states_of_any_form(self):
        self.check(STRINGS, 'objective.target=["0r1+-l", "110000"]')
        state = np.random.default_rng(3).normal(size=(64, 2)) @ [1, 1j]
        np.save(self.folder / "target.npy", state / np.linalg.norm(state))
        ground = 'objective.initial={ ground = [{ op = "ZZ", on = "ring" }, { op = "X", coeff = 2 }] }'
        self.check(STRINGS, ground, 'objective.target={ file = "target.npy" }')

    def test_drives_rates_ensembles_and_running_terms(self):
        more = [
            "time.substeps=2",
            'drive=[{ operator = { op = "Y" }, field = "sin(x + t)" }]',
            dissipators('{ operator = { op = "M" }, rate = "0.1 + 0.3 * x^2" }'),
            'ensemble=[{ scale = { x = [0.9, 1.1] }, shift = { operator = { op = "Z" }, by = [0.2] } }]',
            'objective.when="throughout"',
        ]
        self.check(STRINGS, *more)
        self.check(BLOCKS, ALL_PAIRS, *more)

    def test_what_has_no_symmetry_stays_whole(self):
        self.check(None, "system.t1=[3, 4, 5, 3, 3, 6]")
        self.check(None, 'objective={ kind = "density", initial = "Z0", observable = "Y0" }')

    def test_optimizers_and_their_folder(self):
        for method in ("lbfgs", "sequential"):
            chosen = [f"solver.method={method}", "solver.max_iterations=3", "solver.draft=true", "solver.shots=50"]
            found = self.run_with("optimize", chosen, "--out", method)
            truth = self.run_with("evaluate", [WHOLE], "--pulse", f"{method}/pulse.csv")
            self.assertAlmostEqual(found["value"], truth["value"], delta=1e-9)
            self.assertGreater(found["value"], self.run_with("evaluate", [])["value"] + 0.01)
            self.assertEqual(sum(found["samples"].values()), 50)
            self.assertTrue((self.folder / method / "report.html").exists())

    def test_the_final_state_is_the_whole_matrix(self):
        value = self.run_with("evaluate", [], "--final", "rho.npy")["value"]
        self.assertAlmostEqual(np.load(self.folder / "rho.npy")[::63, ::63].sum() / 2, value, delta=1e-9)

    def test_threads_change_no_bit(self):
        words = ["evaluate", "ring.toml", "--gradient", *settings("system.spins=10", "time.duration=0.1")]
        one, two = (self.answer(*words, "--threads", count) for count in "12")
        self.assertEqual((one["value"], one["gradient"]), (two["value"], two["gradient"]))


class ManySpins(AlikeTest):
    def test_twisting_under_decay_and_dephasing(self):
        # A spin's coherence turns by the Z of each other spin, which flips to 1 at a random time.
        spins, time, decay = 80, 0.05, 1 / 3
        exponent = complex(-decay, 2)
        turned = np.exp(-1j * time) * (1 + np.exp(exponent * time) + decay * np.expm1(exponent * time) / exponent) / 2
        truth = spins * np.exp(-time / 2) * (turned ** (spins - 1)).real
        chosen = ['system.drift={ op = "ZZ", on = "pairs", coeff = 0.5 }', "control.x.guess=0"]
        chosen += [f"system.spins={spins}", f"time.duration={time}", observable('{ op = "X" }')]
        found = self.run_with("evaluate", chosen)
        self.assertAlmostEqual(found["value"], truth, delta=min(found["accuracy"], 1e-9))

    def test_a_centre_dephases_by_its_twins(self):
        star = "system.drift=" + repr(" + ".join(f"Z0 Z{site}" for site in range(1, 25)))
        chosen = ["system.spins=25", star, NO_DECAY, "control.x.guess=0", "time.duration=0.1", observable('"X0"')]
        found = self.run_with("evaluate", chosen)
        self.assertAlmostEqual(found["value"], np.cos(0.2) ** 24 * np.exp(-0.05), delta=min(found["accuracy"], 1e-9))

    def test_the_example_squeezes(self):
        found = self.answer("optimize", str(EXAMPLES / "squeezing-open.toml"), "--out", "run")
        self.assertEqual(found["stop"], "target")

    def test_too_many_are_refused_with_their_size(self):
        members = f"ensemble=[{{ scale = {{ x = {[1] * 999} }} }}]"
        chosen = ['system.drift={ op = "Z" }', "system.spins=1000", members]
        self.assert_refused(["optimize", "ring.toml", *settings(*chosen)], "167668501 real numbers")
