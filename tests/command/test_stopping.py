"""Long computations answer a signal and a time limit, and a folder never mixes two runs."""

import json
import signal
import subprocess
import time

from apparatus import document
from support import BINARY, PATIENCE, CommandTest, settings

ISING = [{"op": "ZZ", "on": "chain"}, {"op": "X", "coeff": 0.9}, "0.3 Z0 + 0.2 Y1"]
FLIP = {"kind": "state", "initial": "0...", "target": "1..."}


def chain(spins, objective=FLIP, duration=3, slices=10, system=None, **solver):
    return document(
        {
            "system": {"spins": spins, "drift": ISING, **(system or {})},
            "control": [{"name": "x", "operator": {"op": "X"}}],
            "time": {"duration": duration, "slices": slices},
            "objective": objective,
            "solver": solver,
        }
    )


# Each takes minutes or more within its first slice, or before it.
ENDLESS = {
    "a long slice": chain(18, duration=3e3, slices=1, draft=False),
    "a ground state": chain(24, {**FLIP, "target": {"ground": ISING}}, path="sparse"),
    "a long chain": chain(200, duration=300, slices=1),
    "a large gate": chain(12, {"kind": "gate", "target": "qft"}, slices=2, path="dense"),
    "a stiff rate": chain(9, slices=1, system={"t1": 2e-3}, draft=False),
}


class Stopping(CommandTest):
    def start(self, *words):
        words = [BINARY, "optimize", "p.toml", "--overwrite", "--threads", "1", *words]
        process = subprocess.Popen(words, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, name, process):
        while not (self.folder / name).exists():
            self.assertIsNone(process.poll())
            time.sleep(0.01)

    def test_a_signal_ends_work_that_has_no_first_value_yet(self):
        for name, text in ENDLESS.items():
            with self.subTest(name):
                self.write("p.toml", text)
                process = self.start()
                self.wait_for("p.out/.ketsweep.lock", process)
                time.sleep(1)
                process.send_signal(signal.SIGTERM)
                self.assertIn(process.wait(PATIENCE / 10), (-signal.SIGTERM, 128 + signal.SIGTERM))

    def test_the_time_limit_covers_the_set_up(self):
        for name, text in ENDLESS.items():
            with self.subTest(name):
                self.write("p.toml", text)
                run = self.ketsweep("optimize", "p.toml", *settings("solver.max_seconds=0.3"), status=2)
                self.assertIn("solver.max_seconds: ran out", run.stderr)

    def test_a_hopeless_rate_is_refused(self):
        self.write("p.toml", chain(6, system={"t1": 1e-7}))
        self.assert_refused(["optimize", "p.toml"], "t1")

    def test_a_killed_draft_claims_no_accuracy(self):
        self.write("p.toml", chain(14, slices=40, draft=True))
        process = self.start("--save-every", "0")
        self.wait_for("p.out/result.json", process)
        process.kill()
        process.wait()
        stored = json.loads(self.read("p.out/result.json"))
        self.assertTrue(stored["draft"])
        true = self.answer("evaluate", "p.toml", "--pulse", "p.out/pulse.csv")
        self.assertGreaterEqual(stored["accuracy"], max(abs(true["error"] - stored["error"]), 0.5))


class Exports(CommandTest):
    def export_all(self):
        for form in ("npz", "edges", "bruker"):
            self.ketsweep("export", "rabi.out", "--format", form)

    def exports(self):
        return sorted(file.name for file in (self.folder / "rabi.out").glob("pulse*") if file.name != "pulse.csv")

    def test_they_go_with_the_pulse_that_they_hold(self):
        short = settings("solver.max_iterations=1")
        self.ketsweep("optimize", "rabi.toml", *short)
        self.write("rabi.out/pulse-mine.bruker", "##TITLE= my own\n")
        self.export_all()
        self.ketsweep("optimize", "rabi.toml", "--resume", *short)
        self.assertEqual(self.exports(), ["pulse-edges.csv", "pulse-mine.bruker", "pulse.bruker", "pulse.npz"])
        self.ketsweep("optimize", "rabi.toml", "--resume")
        self.assertEqual(self.exports(), ["pulse-mine.bruker"])
        self.export_all()
        self.ketsweep("optimize", "rabi.toml", "--overwrite", *settings("time.duration=2"))
        self.assertEqual(self.exports(), ["pulse-mine.bruker"])

    def test_one_that_the_new_run_reads_stays(self):
        self.ketsweep("optimize", "rabi.toml", *settings("solver.max_iterations=1"))
        self.export_all()
        self.ketsweep("optimize", "rabi.toml", "--overwrite", *settings('control.x.guess={file="rabi.out/pulse.npz"}'))
        self.assertEqual(self.exports(), ["pulse.npz"])

    def test_a_shape_is_not_made_of_controls_that_are_no_pair(self):
        for names, status in (("xz", 2), ("IQ", 0)):
            controls = ", ".join(f'{{ name = "{name}", operator = "X0" }}' for name in names)
            self.ketsweep("optimize", "rabi.toml", "--overwrite", *settings(f"control=[{controls}]"))
            self.ketsweep("export", "rabi.out", "--format", "bruker", status=status)
