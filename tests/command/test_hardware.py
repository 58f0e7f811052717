"""Sequences, noise and the exports for instruments, through problem files."""

import json
import subprocess
import tempfile
import unittest
from pathlib import Path

import numpy as np
from support import BINARY, PATIENCE, settings

TOP = Path(__file__).resolve().parents[2]
SEQUENCES = TOP / "tests/fuzz/seeds/sequence"
OBJECTIVE = '[objective]\nkind = "state"\ninitial = "0..."\ntarget = "10..."\n'


class Hardware(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def run_it(self, *words, status=0):
        run = subprocess.run(
            [BINARY, *words], cwd=self.folder, capture_output=True, encoding="utf-8", timeout=PATIENCE, check=False
        )
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stderr if status else run.stdout

    def write(self, machine, more="", change=lambda sequence: None):
        sequence = json.loads((SEQUENCES / f"{machine}.json").read_text("utf-8"))
        change(sequence)
        (self.folder / "s.json").write_text(json.dumps(sequence), "utf-8")
        (self.folder / "p.toml").write_text(f'[atoms]\nsequence = "s.json"\n{OBJECTIVE}{more}', "utf-8")

    def test_an_export_read_again_has_the_value_of_the_run(self):
        self.write("braket", "[solver]\nmax_iterations = 10\n")
        found = json.loads(self.run_it("optimize", "p.toml", "--json"))
        (self.folder / "s.json").unlink()
        self.run_it("export", "p.out", "--format", "braket", "--out", "s.json")
        self.assertAlmostEqual(
            json.loads(self.run_it("evaluate", "p.toml", "--json"))["value"], found["value"], delta=1e-6
        )
        self.assertIn("use --format braket", self.run_it("export", "p.out", "--format", "pulser", status=2))

    def test_the_tables_add_to_the_sequence_or_override_it(self):
        more = '[system]\ndrift = "0.3 Z0"\nt1 = 100\n[time]\nslices = 9\n[[control]]\nname = "rabi"\nguess = 0\n'
        self.write("braket", more)
        about = json.loads(self.run_it("info", "p.toml", "--json"))
        self.assertEqual((about["spins"], about["slices"], about["interpolation"]), (3, 9, "linear"))
        self.assertEqual(
            (about["controls"], list(about["relaxation"])), (["rabi", "detuning", "phase", "local"], ["system.t1"])
        )
        self.assertRegex(about["drift"], "0.3 Z0.*N0 N1|N0 N1.*0.3 Z0")
        self.assertLess(json.loads(self.run_it("evaluate", "p.toml", "--json"))["value"], 1e-12)

    def test_a_fault_is_named_by_its_place(self):
        def changed(*path, to):
            def change(part):
                for key in path[:-1]:
                    part = part[key]
                part[path[-1]] = to

            return change

        amplitude = ("hamiltonian", "drivingFields", 0, "amplitude", "time_series")
        for machine, more, change, words in [
            (
                "pulser",
                "",
                changed("operations", 1, "amplitude", "kind", to="sinc"),
                r"operations\[1\].amplitude.kind: .*sinc",
            ),
            (
                "pulser",
                "",
                changed("operations", 1, "amplitude", "duration", to=1e9),
                r"amplitude.duration: is 1000000000",
            ),
            ("pulser", "", changed("device", "rydberg_level", to=20), "rydberg_level: must be a whole number from 50"),
            ("pulser", "[system]\nspins = 5\n", dict, "gives the 2 atoms"),
            ("pulser", '[[control]]\nname = "rabbi"\n', dict, "rabbi.*has no `operator`|rabbi.*needs an `operator`"),
            ("braket", "", changed(*amplitude, "times", 1, to="1"), "amplitude.time_series.times: must rise"),
            ("braket", "", changed("setup", "ahs_register", "filling", to=[0] * 4), "no atom"),
            ("braket", "[time]\nduration = 1.009\n", dict, "put them 50.45 ns apart"),
            ("braket", "[time]\nslices = 90\n", dict, "put them 10 ns apart"),
        ]:
            with self.subTest(words):
                self.write(machine, more, change)
                self.assertRegex(self.run_it("evaluate", "p.toml", status=2), rf"p.toml:\d+: .*({words})")

    def test_samples_repeat_the_slices_and_go_with_their_pulse(self):
        cnot = [TOP / "examples/cnot.toml", "--out", "run"]
        found = json.loads(self.run_it("optimize", *cnot, "--json"))
        self.assertIn("needs --rate", self.run_it("export", "run", "--format", "samples", status=2))
        self.assertIn("the limit is", self.run_it("export", "run", "--format", "samples", "--rate", "1e12", status=2))
        self.run_it("export", "run", "--format", "samples", "--rate", repr(3 * found["slices"] / found["duration"]))
        self.run_it("export", "run", "--format", "openpulse")
        pulse, samples = (
            np.loadtxt(self.folder / "run" / name, delimiter=",", skiprows=1)
            for name in ("pulse.csv", "pulse-samples.csv")
        )
        np.testing.assert_array_equal(samples[:, 1:], np.repeat(pulse[:, 1:], 3, axis=0))
        self.run_it("optimize", *cnot, "--overwrite", *settings("solver.seed=5", "time.slices=37"))
        self.assertEqual([file.name for file in (self.folder / "run").glob("pulse*")], ["pulse.csv"])

    def test_drawn_scales_and_white_noise_in_a_file(self):
        text = "[system]\nspins = 1\n[time]\nduration = 1\nslices = 1\n"
        text += '[[control]]\nname = "x"\noperator = "X0"\nguess = 1\n'
        text += OBJECTIVE.replace("10...", "1") + "[[ensemble]]\nscale = { x = { sigma = 0.2 } }\n"
        text += '[[noise]]\noperator = "X0"\nspectrum = 0.02\nband = [0, 50]\n'
        (self.folder / "p.toml").write_text(text, "utf-8")
        found = json.loads(self.run_it("evaluate", "p.toml", "--json"))
        # White noise adds S·T/2 to the variance of the angle.
        self.assertAlmostEqual(
            found["value"], (1 - np.cos(2) * np.exp(-2 * (0.04 + 0.01))) / 2, delta=found["accuracy"] + 1e-4
        )
        self.assertIn(
            "cannot stand beside", self.run_it("evaluate", "p.toml", *settings("ensemble.0.scale.x.by=1"), status=2)
        )
