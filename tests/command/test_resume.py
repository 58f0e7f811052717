"""Checkpoints: a run that is killed goes on as if it never was, and what cannot go on is refused."""

import csv
import json
import os
import random
import resource
import signal
import subprocess
import time
import zlib

from support import BINARY, PATIENCE, CommandTest, settings

# No method reaches the target or stalls for hundreds of iterations.
CHAIN = """\
[system]
spins = 6
drift = [{ op = "XX + YY + 0.6 ZZ", on = "chain" }, { op = "X" }]

[[control]]
name = "z"
operator = { op = "Z" }
separate = true
guess = { random = 1 }

[time]
duration = 1.6
slices = 24

[objective]
kind = "state"
initial = "0..."
target = "01..."
"""

METHODS = {
    "lbfgs": ["solver.method=lbfgs", "control.z.bounds=[-40, 40]"],
    "sequential": ["solver.method=sequential", "solver.sweep=random"],
    "newton": ["solver.step=newton"],
    "hybrid": ["solver.method=hybrid"],
    "krotov": ["solver.method=krotov", "solver.lambda=0.5"],
    "gauss-newton": ["solver.method=gauss-newton"],
    "starts": ["solver.starts=3"],
}

MATRIX = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n"
PULSE = "time,x\n0,0.1\n0.25,0.2\n0.5,0.3\n0.75,0.6\n"
ONE_STEP = settings("solver.max_iterations=1")


class FolderTest(CommandTest):
    def history(self, out):
        file = self.folder / out / "history.csv"
        return list(csv.DictReader(file.read_text().splitlines())) if file.exists() else []

    def assert_same_run(self, out, unbroken):
        self.assertEqual(self.read(f"{out}/pulse.csv"), self.read(f"{unbroken}/pulse.csv"))
        rows, expected = self.history(out), self.history(unbroken)
        seconds = [float(row["seconds"]) for row in rows]
        self.assertEqual(seconds, sorted(seconds))
        self.assertEqual([{**row, "seconds": 0} for row in rows], [{**row, "seconds": 0} for row in expected])

    def assert_refused_unharmed(self, words, *fragments):
        before = self.contents("rabi.out")
        self.assert_refused(words, *fragments)
        self.assertEqual(self.contents("rabi.out"), before)


class BrokenRuns(FolderTest):
    def setUp(self):
        super().setUp()
        self.write("chain.toml", CHAIN)

    def launch(self, out, *words):
        words = [BINARY, "optimize", "chain.toml", "--out", out, "--resume", "--save-every", "0", *words]
        process = subprocess.Popen([*words, "--threads", "1", "--quiet"], cwd=self.folder, stdout=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def wait_for_rows(self, process, out, count):
        """Until the history is that long, and the checkpoint has moved on: it may be renewed less often."""
        checkpoint = self.folder / out / "checkpoint.bin"
        earlier = checkpoint.stat().st_size if checkpoint.exists() else 0
        deadline = time.monotonic() + PATIENCE
        result = self.folder / out / "result.json"
        while len(self.history(out)) < count or checkpoint.stat().st_size == earlier or not result.exists():
            self.assertIsNone(process.poll())
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.002)

    def finish_and_compare(self, out, assignments):
        """The limit is set only now, so that the test does not depend on how far the broken runs came."""
        limit = len(self.history(out)) + 5
        words = ["optimize", "chain.toml", "--no-report", *settings(*assignments, f"solver.max_iterations={limit}")]
        self.assertEqual(self.answer(*words, "--out", out, "--resume", "--threads", "2")["iterations"], limit)
        self.answer(*words, "--out", f"{out}-unbroken", "--threads", "1")
        self.assert_same_run(out, f"{out}-unbroken")
        self.assertEqual(self.contents(out).keys(), self.contents(f"{out}-unbroken").keys())

    def test_kills_at_random_moments_change_no_bit(self):
        for name, assignments in METHODS.items():
            with self.subTest(name):
                chance = random.Random(name)
                for kill in range(8):
                    process = self.launch(name, *settings(*assignments))
                    # Every other kill comes while the run is starting up, or taking in its checkpoint.
                    if kill % 2 == 1:
                        self.wait_for_rows(process, name, len(self.history(name)) + chance.randint(2, 6))
                    time.sleep(chance.uniform(0, 0.02))
                    process.kill()
                    self.assertEqual(process.wait(), -signal.SIGKILL)
                timed_before_the_last_kill = self.history(name)[:4]
                self.finish_and_compare(name, assignments)
                # Rows that were worked out again would have other times. Another start may have taken the lead.
                if name != "starts":
                    self.assertEqual(self.history(name)[:4], timed_before_the_last_kill)

    def test_an_interrupted_run_goes_on_and_spends_nothing_on_its_report(self):
        process = self.launch("run")
        self.wait_for_rows(process, "run", 4)
        process.terminate()
        self.assertEqual(process.wait(PATIENCE), 143)
        self.assertIn("no time for another propagation", self.read("run/report.html"))
        self.finish_and_compare("run", [])

    def test_a_second_run_is_refused_while_the_first_lives(self):
        process = self.launch("run")
        self.wait_for_rows(process, "run", 2)
        process.send_signal(signal.SIGSTOP)
        os.waitpid(process.pid, os.WUNTRACED)
        before = self.contents("run")
        for flag in ("--resume", "--overwrite"):
            self.assert_refused(["optimize", "chain.toml", "--out", "run", flag], "another run is using")
        self.assertEqual(self.contents("run"), before)
        self.assertIn("has not ended", self.ketsweep("export", "run", "--format", "npz").stderr)
        self.ketsweep("report", "run")
        self.assertIn("Still running", self.read("run/report.html"))
        process.kill()
        process.wait()
        self.ketsweep("optimize", "rabi.toml", "--out", "run", "--overwrite")
        self.assertEqual([name for name in self.contents("run") if ".ketsweep" in name], [])

    def test_a_full_disk_leaves_the_last_checkpoint(self):
        words = ["optimize", "chain.toml", "--out", "run", "--resume", "--threads", "1"]
        self.ketsweep(*words, *settings("solver.max_iterations=2"))
        before = self.contents("run")
        room = len(before["checkpoint.bin"])
        run = self.ketsweep(
            *[*words, "--save-every", "0", *settings("solver.max_iterations=6")],
            status=1,
            env={**os.environ, "TMPDIR": str(self.folder)},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room - 1000, room - 1000)),
        )
        self.assertIn("will try again", run.stderr)
        (rescued,) = self.folder.glob("ketsweep-*")
        self.assertEqual(len(self.history(rescued.name)), 7)
        self.assertEqual(self.contents("run"), before)
        self.finish_and_compare("run", [])


class WhatMayChange(FolderTest):
    def test_the_limits_and_the_target(self):
        words = ["optimize", "rabi.toml", "--resume", *settings("solver.method=krotov", "solver.lambda=2")]
        self.assertEqual(self.answer(*words, *ONE_STEP)["stop"], "max_iterations")
        loose = self.answer(
            *words, *settings("solver.target_error=1e-2", "solver.max_seconds=1e5", "time.duration=1.0")
        )
        self.assertEqual(loose["stop"], "target")
        self.assertGreater(loose["error"], 1e-6)
        self.assertLess(self.answer(*words)["error"], 1e-6)
        self.answer(*words, "--out", "unbroken")
        self.assert_same_run("rabi.out", "unbroken")
        self.answer(*words)  # a run that has ended stays as it is
        self.assert_same_run("rabi.out", "unbroken")

    def test_nothing_else(self):
        self.ketsweep("optimize", "rabi.toml", *ONE_STEP)
        for assignment, cause in (
            ("time.duration=1.5", "time.duration was 1, and is 1.5"),
            ("control.x.bounds=[-9, 9]", "control.x.bounds was not set"),
            ("solver.seed=2", "solver.seed was not set, and is 2"),
            ("objective.target=+", 'objective.target was "1", and is "+"'),
        ):
            self.assert_refused_unharmed(["optimize", "rabi.toml", "--resume", *settings(assignment)], cause)

    def test_the_folder_outlives_the_input_files(self):
        self.write("x.mtx", MATRIX)
        self.write("p.csv", PULSE)
        words = ["optimize", "rabi.toml", *settings('control.x.operator={ file = "x.mtx" }', "solver.seed=7")]
        self.ketsweep(*words, "--pulse", "p.csv", "--out", "unbroken")
        self.ketsweep(*words, "--pulse", "p.csv", *ONE_STEP)
        self.write("p.csv", PULSE.replace("0.6", "0.7"))
        self.assert_refused_unharmed([*words, "--resume", "--pulse", "p.csv"], "did not start from the pulse")
        self.write("x.mtx", MATRIX.replace("2 1 1", "2 1 2"))
        self.assert_refused_unharmed([*words, "--resume"], "the file x.mtx has changed")

        own = ["optimize", "rabi.out/resolved/problem.toml", *settings("solver.max_iterations=100")]
        self.ketsweep(*own, "--out", "rabi.out", "--resume")
        self.assert_same_run("rabi.out", "unbroken")
        self.ketsweep(*own, "--out", "repeated", "--pulse", "rabi.out/resolved/start.csv")
        self.assert_same_run("repeated", "unbroken")
        manifest = json.loads(self.read("rabi.out/resolved/run.json"))
        stamp = {"name": "inputs/x.mtx", "bytes": len(MATRIX), "crc32": zlib.crc32(MATRIX.encode())}
        self.assertEqual((manifest["format"], manifest["seed"], manifest["inputs"]), (1, 7, [stamp]))
        self.assertEqual(f"ketsweep {manifest['version']}\n", self.ketsweep("--version").stdout)

        self.ketsweep("optimize", "rabi.toml", "--overwrite")
        self.assertEqual(sorted(self.contents("rabi.out/resolved")), ["guess.csv", "problem.toml", "run.json"])

    def test_a_damaged_checkpoint_is_refused(self):
        self.ketsweep("optimize", "rabi.toml", *ONE_STEP)
        file = self.folder / "rabi.out/checkpoint.bin"
        whole = file.read_bytes()

        def sealed(content):
            return content + zlib.crc32(content).to_bytes(8, "little")

        chance = random.Random(1)
        cases = [(whole[:size], "is damaged") for size in (0, 24, len(whole) - 1)]
        for at in chance.sample(range(len(whole)), 6):
            cases.append((whole[:at] + bytes([whole[at] ^ 1 << chance.randrange(8)]) + whole[at + 1 :], "is damaged"))
        cases += [(sealed(whole[:-50]), "is damaged"), (sealed(whole[:20] + b"\x63" + whole[21:-8]), "has format 99")]
        for content, cause in cases:
            file.write_bytes(content)
            self.assert_refused_unharmed(["optimize", "rabi.toml", "--resume"], "checkpoint.bin: " + cause)
        file.unlink()
        self.assert_refused_unharmed(["optimize", "rabi.toml", "--resume"], "has a pulse but no checkpoint")
