"""The command under limits on its memory: it grows no faster than the problem, and works or says why not."""

import json
import os
import re
import resource
import subprocess
import time
import unittest
from pathlib import Path

from support import BINARY, RABI, CommandTest, settings

MIB = 2**20
QFT = [str(Path(__file__).resolve().parents[2] / "examples/workloads/qft5-gate.toml"), *settings("time.slices=20")]
# AddressSanitizer reserves terabytes, and keeps what is freed.
SANITIZED = b"__asan_init" in Path(BINARY).read_bytes()


def limited(size, kind=resource.RLIMIT_AS, threads=1):
    """The options that run a program under such a limit."""
    return {
        "preexec_fn": lambda: resource.setrlimit(kind, (size, size)),
        "env": {**os.environ, "OMP_NUM_THREADS": str(threads)},
    }


@unittest.skipIf(SANITIZED, "built with AddressSanitizer")
class Limits(CommandTest):
    def peak_memory(self, *words):
        """As last seen in /proc, since the peak that wait4() gives includes the memory of this process."""
        peak = 0
        with subprocess.Popen([BINARY, *words, "--quiet"], cwd=self.folder, stdout=subprocess.DEVNULL) as run:
            while run.poll() is None:
                if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{run.pid}/status").read_text()):
                    peak = 1024 * int(found[1])
                time.sleep(0.005)
        return peak

    def test_members_with_a_shift_each_take_the_memory_that_info_predicts(self):
        members = (f'[[ensemble]]\nshift = "Z0 + {i / 1000} Y0"\n' for i in range(3000))
        self.write("many.toml", RABI + "".join(members))
        for path in ("sparse", "dense"):
            words = ["many.toml", *settings(f"solver.path={path}", "solver.max_iterations=2")]
            predicted = self.answer("info", *words)["memory_needed"]
            self.assertLess(predicted, 80 * MIB)
            taken = self.peak_memory("optimize", *words, "--overwrite", "--no-report")
            self.assertEqual(len(json.loads(self.read("many.out/result.json"))["members"]), 3000)
            self.assertTrue(predicted / 2 < taken < predicted + 20 * MIB, (predicted, taken))

    def test_separate_controls_share_their_shape_so_that_the_size_is_checked_first(self):
        wide = RABI.replace("spins = 1", "spins = 1000").replace('"0"', '"0..."').replace('"1"', '"1..."')
        wide = wide.replace('"X0"', '{ op = "Z" }\nseparate = true\nshape = { flattop = 0.1 }')
        self.write("wide.toml", wide.replace("slices = 4", "slices = 1000000"))
        errors = self.ketsweep("evaluate", "wide.toml", status=2, **limited(600 * MIB)).stderr
        self.assertIn("the pulse has 1000000 slices of 1000 controls", errors)
        self.assertIn("ulimit", errors)

    def test_many_shaped_controls_are_refused_before_they_are_sampled(self):
        controls = (f'[[control]]\nname = "c{i}"\noperator = "Z0"\nshape = {{ flattop = 0.1 }}\n' for i in range(100))
        self.write("wide.toml", RABI.replace("slices = 4", "slices = 10000000") + "".join(controls))
        errors = self.ketsweep("evaluate", "wide.toml", status=2, **limited(600 * MIB)).stderr
        self.assertIn("10000000 slices of 100 shaped controls", errors)

    def test_a_gradient_makes_do_with_less_memory_than_it_would_take(self):
        chain = str(Path(QFT[0]).with_name("transmon-chain.toml"))
        brief = ("time.slices=1", "time.duration=1e-4", "objective.initial=+...", "objective.target=r+...")
        words = [chain, *settings("system.sites=13", "system.drift.0.coeff=0.02", *brief)]
        unusable = 1000 * MIB - self.answer("info", *words, **limited(1000 * MIB))["memory_available"]
        tight = self.answer("evaluate", *words, "--gradient", **limited(int(unusable + 14.5 * 16 * 3**13)))["gradient"]
        (free,) = self.answer("evaluate", *words, "--gradient")["gradient"]
        for found, expected in zip(*tight, free, strict=True):
            self.assertAlmostEqual(found, expected, delta=2e-8 * max(map(abs, free)))

    def works_or_says_why(self, size, kind, threads, expected):
        words = [BINARY, "evaluate", *QFT, "--gradient", "--json", "--threads", "16"]
        run = subprocess.run(
            words, capture_output=True, text=True, timeout=60, check=False, **limited(size, kind, threads)
        )
        if run.returncode == 0:
            self.assertEqual(json.loads(run.stdout)["gradient"], expected)
        else:
            self.assertEqual(run.returncode, 2, run.stderr)
            self.assertRegex(run.stderr, "ulimit|out of memory")
        return run.returncode == 0

    def test_the_dense_path_gives_the_same_bits_where_there_is_no_room_for_a_buffer_for_each_thread(self):
        expected = self.answer("evaluate", *QFT, "--gradient")["gradient"]
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            for size in (400_000 * 1024, 520 * MIB, 650 * MIB, 1000 * MIB):
                with self.subTest(kind=kind, size=size):
                    self.assertTrue(self.works_or_says_why(size, kind, 2, expected))

    def test_openblas_loads_with_the_threads_that_fit_or_is_refused(self):
        expected = self.answer("evaluate", *QFT, "--gradient")["gradient"]
        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            worked = [self.works_or_says_why(size * MIB, kind, 64, expected) for size in range(120, 400, 20)]
            self.assertEqual((worked[0], worked[-1]), (False, True))
