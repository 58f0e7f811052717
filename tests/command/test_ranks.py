"""The command under mpirun, with all ranks on this machine."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
import unittest
from pathlib import Path

import numpy as np
from support import BINARY, PATIENCE, CommandTest, settings
from test_limits import SANITIZED

# More ranks than cores, as root too, over shared memory alone.
MPIRUN = ["mpirun", "--oversubscribe", "--allow-run-as-root", "--mca", "btl", "self,vader", "--mca", "pml", "ob1"]
MPIRUN += ["--mca", "mpi_yield_when_idle", "1", "--mca", "btl_vader_single_copy_mechanism", "none"]
GHZ = str(Path(__file__).resolve().parents[2] / "examples/ghz.toml")
SMALL = settings(
    "system.spins=6", "time.slices=10", "time.duration=3", "solver.target_error=1e-3", "solver.reduce=false"
)
ENDLESS = [GHZ, *settings("system.spins=8", "solver.target_error=0", "solver.step=fixed", "solver.alpha=0.001")]
# Each rank leaves its process's number in a file.
NOTED = ["sh", "-c", 'echo $$ > pid-$OMPI_COMM_WORLD_RANK; exec "$@"', "sh"]
CPUS = sorted(os.sched_getaffinity(0))

RANDOM = """
[system]
spins = {spins}
drift = "{drift}"
[[control]]
name = "a"
operator = "{control}"
guess = {{ random = 1 }}
[time]
duration = 0.1
slices = 2
[objective]
kind = "observable"
initial = {{ file = "psi.npy" }}
observable = "X0 Y1 + Z2"
"""


def random_terms(generator, spins, count):
    """Each has a letter on one of the three leading sites, so it lies across the split."""
    letters = generator.choice(list("XYZN"), (count, 3))
    sites = [[generator.integers(3), *generator.choice(range(3, spins), 2, replace=False)] for _ in range(count)]
    words = (" ".join(map("{}{}".format, *word)) for word in zip(letters, sites, strict=True))
    return " + ".join(f"{generator.uniform(0.2, 1):.3f} {word}" for word in words)


@unittest.skipUnless(shutil.which("mpirun") and Path(BINARY + "-mpi").exists(), "built without MPI")
class Ranks(CommandTest):
    def launch(self, *words, **options):
        options |= {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL}
        return subprocess.Popen([*MPIRUN, *words], cwd=self.folder, encoding="utf-8", **options)

    def finish(self, run, status):
        try:
            output, errors = run.communicate(timeout=PATIENCE)
        finally:
            run.terminate()
        self.assertEqual(run.returncode, status, errors)
        return output, errors

    def wait_for(self, run, condition):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            self.assertIsNone(run.poll())
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.02)

    def under_way(self, ranks, *words, flags=(), **options):
        """A run that has finished an iteration, and the processes of its ranks."""
        run = self.launch(*flags, "-np", str(ranks), *NOTED, BINARY, "optimize", *ENDLESS, *words, **options)
        self.addCleanup(run.communicate)
        self.addCleanup(run.terminate)
        next(line for line in run.stderr if re.search(r"iteration ([2-9]|\d\d)", line))
        return run, [int(self.read(f"pid-{rank}")) for rank in range(ranks)]

    def openmp_threads(self, ranks, flags, **variables):
        """The CPUs of each thread of each rank, as OpenMP reports them."""
        environment = {name: value for name, value in os.environ.items() if name != "OMP_NUM_THREADS"}
        environment |= {"OMP_DISPLAY_AFFINITY": "true", "OMP_AFFINITY_FORMAT": "thread on %A", **variables}
        large = settings("system.spins=17", "time.slices=1", "time.duration=0.01")
        run = self.launch(
            "--bind-to", "none", "-np", str(ranks), *flags, BINARY, "evaluate", GHZ, *large, env=environment
        )
        return [line.split()[-1] for line in "".join(self.finish(run, 0)).splitlines() if line.startswith("thread on")]

    def on(self, ranks, *words, status=0):
        output, errors = self.finish(self.launch("-np", str(ranks), BINARY, *words, "--json"), status)
        return json.loads(output) if status != 2 else errors

    def test_ranks_agree_with_one_on_goals_noise_and_disorder(self):
        noise = 'noise=[{ operator = { op = "Z" }, spectrum = "1e-6 / f", band = [0.01, 1] }]'
        formula = (
            'objective={ kind = "formula", initial = "+...", expect = { z = "Z0 Z1" }, formula = "z^3", best = 1 }'
        )
        dressed = [
            'system.drift=[{ op = "ZZ", on = "ring" }, "3 Z0 + 0.1 X1"]',
            'objective.target={ dressed = "0..." }',
        ]
        drawn = 'ensemble=[{ shift = { operator = { op = "Z" }, sigma = 0.02, separate = true } }]'
        for more in [[noise], [noise, "system.t1=50"], [drawn], [formula, "solver.shots=20"], dressed]:
            with self.subTest(more):
                words = ["evaluate", GHZ, "--gradient", *SMALL]
                words += settings("system.spins=3", "solver.path=sparse", "solver.target_error=0.1", *more)
                shared, alone = self.on(2, *words), self.answer(*words)
                self.assertAlmostEqual(shared["value"], alone["value"], delta=1e-9)
                np.testing.assert_allclose(shared["gradient"], alone["gradient"], atol=1e-9)
                self.assertEqual(shared.get("samples"), alone.get("samples"))
                self.assertAlmostEqual(max(shared["likeliest"].values()), max(alone["likeliest"].values()), delta=1e-6)

    def test_a_density_matrix_is_split_by_its_columns(self):
        traced = 'trace=[{ name = "x", operator = "X0 + Z1 Y2" }]'
        jumps = (
            'dissipator=[{ operator = "P0 + 0.5j N2", rate = 0.2 }, { operator = "P1 X0 + X2", rate = 0.05 }, '
            '{ operator = "Z1", rate = "0.1 * field^2" }]'
        )
        formula = (
            'objective={ kind = "formula", initial = "+...", expect = { z = "Z0 Z1" }, formula = "z^3", best = 1 }'
        )
        qutrits = [
            "system={ levels = [3, 2, 2], truncated = true, t1 = 9, drift = 'Ad0 A1 + Ad1 A2 + h.c.' }",
            "control.field.operator='A0 + Ad0 + N2'",
            "objective={ kind = 'observable', initial = '010', observable = 'N0' }",
        ]
        spins = ["system.spins=4", "system.t1=[5, 7, 9, 11]", "system.t2=6", traced]
        for ranks, more in [(2, spins), (4, [*spins, jumps]), (2, [*spins, formula, "solver.shots=20"]), (3, qutrits)]:
            with self.subTest(more):
                words = ["evaluate", GHZ, "--gradient", *SMALL, *settings(*more)]
                shared = self.on(ranks, *words, "--final", "shared.npy")
                alone = self.answer(*words, "--final", "alone.npy")
                self.assertAlmostEqual(shared["value"], alone["value"], delta=1e-9)
                np.testing.assert_allclose(shared["gradient"], alone["gradient"], atol=1e-8)
                np.testing.assert_allclose(*(np.load(self.folder / f"{n}.npy") for n in ("shared", "alone")), atol=1e-9)
                np.testing.assert_allclose(*(one.get("traces", {}).get("x", 0) for one in (shared, alone)), atol=1e-9)
                self.assertAlmostEqual(max(shared["likeliest"].values()), max(alone["likeliest"].values()), delta=1e-9)

    def test_ranks_draft_on_their_columns_of_a_density_matrix(self):
        problem = [GHZ, *SMALL, *settings("system.spins=8", "system.t1=200", "time.slices=3", "time.duration=0.1")]
        self.assertIn("columns of the density matrix", self.ketsweep("info", *problem, "--ranks", "2").stdout)
        words = ["optimize", *problem, *settings("solver.max_iterations=1")]
        shared = self.on(2, *words, "--out", "run", status=3)
        self.assertIn("draft", self.read("run/history.csv").splitlines()[0])
        self.assertNotIn("leaves out", self.read("run/report.html"))
        alone = self.answer(*words, "--out", "alone", status=3)
        self.assertAlmostEqual(shared["value"], alone["value"], delta=1e-5)

    def test_three_ranks_share_a_draft_on_transmons(self):
        chain = str(Path(GHZ).parent / "workloads/transmon-chain.toml")
        five = settings("system.sites=5", "system.drift.0.coeff=0.02", "solver.target_error=0.02")
        shared = self.on(3, "optimize", chain, *five, *settings("solver.draft=true"), "--out", "run", "--no-report")
        self.assertEqual((shared["ranks"], shared["stop"]), (3, "target"))
        self.assertIn("draft", self.read("run/history.csv").splitlines()[0])
        alone = self.answer("evaluate", "run/resolved/problem.toml", "--pulse", "run/pulse.csv")
        self.assertAlmostEqual(shared["value"], alone["value"], delta=1e-9)

    def test_ranks_share_the_members_on_matrix_product_states(self):
        chain = str(Path(GHZ).parent / "workloads/ising-quench.toml")
        words = ["optimize", chain, "--no-report", *settings("ensemble=[{ scale = { field = [0.97, 1.03] } }]")]
        words += settings("system.spins=40", "objective.best=39", "solver.target_error=11")
        shared, alone = self.on(2, *words, "--out", "shared"), self.answer(*words, "--out", "alone")
        self.assertEqual((shared["ranks"], shared["path"], shared["stop"]), (2, "mps", "target"))
        self.assertAlmostEqual(shared["value"], alone["value"], delta=1e-9)

    def test_values_and_gradients_are_those_of_one_process(self):
        generator = np.random.default_rng(1)
        state = generator.normal(size=2**16) + 1j * generator.normal(size=2**16)
        np.save(self.folder / "psi.npy", state / np.linalg.norm(state))
        drift, control = random_terms(generator, 16, 8), random_terms(generator, 16, 4)
        self.write("random.toml", RANDOM.format(spins=16, drift=drift, control=control))
        alone = self.answer("evaluate", "random.toml", "--gradient")
        # The state is large enough to be read piece by piece.
        self.write("still.toml", RANDOM.format(spins=16, drift="0", control="0").replace("X0 Y1 + Z2", "Z0"))
        halves = (abs(state) ** 2).reshape(2, -1).sum(axis=1)
        self.assertAlmostEqual(
            self.answer("evaluate", "still.toml")["value"], (halves[0] - halves[1]) / sum(halves), 12
        )
        for ranks in (2, 4, 8):
            with self.subTest(ranks):
                shared = self.on(ranks, "evaluate", "random.toml", "--gradient")
                self.assertEqual(shared["ranks"], ranks)
                self.assertAlmostEqual(shared["value"], alone["value"], 12)
                np.testing.assert_allclose(shared["gradient"], alone["gradient"], rtol=0, atol=1e-12)

    def test_the_predicted_traffic_is_what_is_sent(self):
        predicted = self.answer("info", GHZ, *SMALL, "--ranks", "4")
        self.assertEqual(self.on(4, "evaluate", GHZ, *SMALL)["traffic"], predicted["traffic_per_propagation"])

    def test_a_run_resumes_on_another_number_of_ranks_and_ends_at_the_same_error(self):
        alone = self.answer("optimize", GHZ, *SMALL, "--out", "alone")
        self.on(4, "optimize", GHZ, *SMALL, *settings("solver.max_iterations=2"), status=3)
        shared = self.on(2, "optimize", GHZ, *SMALL, "--resume")
        self.assertEqual((shared["stop"], shared["iterations"]), ("target", alone["iterations"]))
        self.assertAlmostEqual(shared["error"], alone["error"], 8)
        self.assertEqual(json.loads(self.read("ghz.out/result.json"))["ranks"], 2)
        self.assertEqual(self.read("ghz.out/report.html").count("<svg"), self.read("alone/report.html").count("<svg"))

    def test_a_refusal_is_given_once(self):
        errors = self.on(3, "evaluate", GHZ, status=2)
        self.assertEqual(errors.count("power of two"), 1)
        self.answer("optimize", GHZ, *SMALL)
        self.assertEqual(self.on(2, "optimize", GHZ, *SMALL, status=2).count("already holds a run"), 1)

    def test_an_error_on_one_rank_ends_them_all(self):
        for second, fragment in (
            (["evaluate", "absent.toml"], "absent.toml"),
            (["evaluate", "rabi.toml"], "different problems"),
            (["evaluate", "--bad"], "on rank 1"),
        ):
            run = self.launch("-np", "1", BINARY, "evaluate", GHZ, ":", "-np", "1", BINARY, *second)
            _, errors = self.finish(run, 2)
            self.assertEqual(errors.count("error: "), 1)
            self.assertIn(fragment, errors)

    def test_a_signal_to_one_rank_stops_them_all_and_keeps_the_pulse(self):
        run, pids = self.under_way(2)
        os.kill(pids[1], signal.SIGTERM)
        self.finish(run, 143)
        self.assertEqual(json.loads(self.read("ghz.out/result.json"))["stop"], "interrupted")

    def saved(self):
        return json.loads(self.read("ghz.out/result.json"))

    def test_a_signal_to_the_launcher_keeps_the_pulse(self):
        run, _ = self.under_way(2, "--save-every=1000")
        run.terminate()
        run.communicate(timeout=PATIENCE)
        self.assertEqual(self.saved()["stop"], "interrupted")

    def test_ranks_that_are_signalled_twice_and_killed_within_a_slice_keep_the_last_iteration(self):
        run, pids = self.under_way(2, "--save-every=1000")
        os.kill(pids[1], signal.SIGSTOP)  # the slice now lasts for ever
        os.kill(pids[0], signal.SIGTERM)
        self.wait_for(run, (self.folder / "ghz.out/result.json").exists)
        os.kill(pids[0], signal.SIGTERM)
        time.sleep(0.2)
        self.assertNotIn("zombie", Path(f"/proc/{pids[0]}/status").read_text())
        for pid in pids:
            os.kill(pid, signal.SIGKILL)
        run.communicate(timeout=PATIENCE)
        before = self.saved()
        self.assertEqual(before["stop"], "interrupted")
        self.assertGreater(before["iterations"], 0)
        further = settings(f"solver.max_iterations={before['iterations'] + 1}")
        self.assertGreater(self.answer("optimize", *ENDLESS, *further, "--resume", status=3)["value"], before["value"])

    @unittest.skipIf(len(CPUS) < 2, "one CPU")
    def test_bound_threads_get_cpus_of_their_own(self):
        places = self.openmp_threads(2, [], OMP_PROC_BIND="spread", OMP_PLACES="threads", OMP_NUM_THREADS="2")
        self.assertEqual((len(places), len(set(places))), (4, 2))

    @unittest.skipIf(len(CPUS) < 2, "one CPU")
    def test_ranks_divide_the_cpus_that_they_may_use(self):
        # OpenMP reports only the threads of a rank that has several.
        self.assertEqual(self.openmp_threads(2, ["taskset", "-c", f"{CPUS[0]},{CPUS[1]}"]), [])
        alone = self.openmp_threads(
            1,
            ["taskset", "-c", f"{CPUS[0]},{CPUS[1]}", "sh", "-c", 'exec "$0-mpi" "$@"'],
            OMP_PROC_BIND="spread",
            OMP_PLACES="threads",
        )
        self.assertEqual(sorted(map(int, alone)), CPUS[:2])

    @unittest.skipIf(SANITIZED, "built with AddressSanitizer")
    def test_each_rank_has_the_whole_of_its_ulimit(self):
        limited = ["sh", "-c", 'ulimit -v 2097152; OMP_NUM_THREADS=1 exec "$@"', "sh"]
        output, _ = self.finish(self.launch("-np", "2", *limited, BINARY, "info", GHZ, "--json"), 0)
        of_machine = self.answer("info", GHZ)["memory_available"]
        self.assertTrue(min(2**30, 0.4 * of_machine) < json.loads(output)["memory_available"] < 2**31)

    def test_the_launcher_of_another_mpi_is_refused(self):
        # What MPICH's mpiexec gives a rank, and Open MPI does not look at.
        launcher, rank = socket.socketpair()
        with launcher, rank:
            environment = {**os.environ, "PMI_SIZE": "2", "PMI_RANK": "0", "PMI_FD": str(rank.fileno())}
            options = {"env": environment, "pass_fds": [rank.fileno()]}
            self.assertRegex(self.ketsweep("evaluate", "rabi.toml", status=2, **options).stderr, "PMI_SIZE=2.*Open MPI")
            environment["KETSWEEP_ALONE"] = "1"
            self.assertAlmostEqual(self.answer("evaluate", "rabi.toml", **options)["value"], np.sin(0.4) ** 2)

    def test_members_spread_over_groups_that_split_their_states(self):
        self.write(
            "robust.toml", Path(GHZ).read_text() + '[[ensemble]]\nshift = { operator = "X0", by = [0, 0.5, 3] }\n'
        )
        self.assertIn("3 groups", self.answer("info", "robust.toml", *SMALL, "--ranks", "6")["sharing"])
        words = ["optimize", "robust.toml", *SMALL, *settings("solver.max_iterations=3"), "--overwrite"]
        alone, shared = self.answer(*words, status=3), self.on(6, *words, status=3)
        for one, other in zip(alone["members"], shared["members"], strict=True):
            self.assertAlmostEqual(one["value"], other["value"], 8)

    @unittest.skipUnless(shutil.which("mpicxx"), "no mpicxx")
    def test_what_is_longer_than_a_message_travels_in_pieces(self):
        here = Path(__file__).resolve().parent
        flags = ["-std=c++20", "-DOMPI_SKIP_MPICXX", f"-I{here.parents[1]}/lib/include"]
        subprocess.run(["mpicxx", *flags, here / "mpi_pieces.cpp", "-o", self.folder / "pieces"], check=True)
        output, _ = self.finish(self.launch("-np", "4", "./pieces", "1000", "300"), 0)
        self.assertEqual(output.split(), ["right"] * 4)

    def test_all_ranks_agree_on_the_time(self):
        result = self.on(2, "optimize", GHZ, *settings("solver.max_seconds=0.05", "solver.target_error=0"), status=3)
        self.assertEqual(result["stop"], "max_seconds")

    def test_a_program_shares_its_run_through_its_own_communicator(self):
        output, _ = self.finish(self.launch("-np", "2", str(Path(BINARY).parent / "examples/with_mpi")), 0)
        self.assertEqual(output.count("2 ranks: Reached"), 1)


class NoLauncher(CommandTest):
    def test_an_inherited_pmi_size_leaves_a_plain_run_alone(self):
        environment = {**os.environ, "PMI_SIZE": "4", "PMI_RANK": "1", "PMI_FD": "9"}
        run = self.ketsweep("evaluate", "rabi.toml", "--json", env=environment)
        self.assertAlmostEqual(json.loads(run.stdout)["value"], np.sin(0.4) ** 2)
        self.assertIn("runs alone", run.stderr)
