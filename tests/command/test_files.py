"""Data files in problem files and after --pulse, and the limits on what is read."""

import gzip
import os
import resource
import shutil
import threading
import zipfile
from math import cos, sin, sqrt
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from support import RABI, CommandTest, settings

DATA = Path(__file__).parents[1] / "formats" / "data"
SIGMA_X = "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1\n"


class FilesTest(CommandTest):
    def value(self, *assignments, words=(), problem="rabi.toml"):
        return self.answer("evaluate", problem, *settings(*assignments), *words)["value"]


class InProblems(FilesTest):
    def test_operators_and_gates_are_found_beside_the_problem(self):
        (self.folder / "lab").mkdir()
        self.write("lab/p.toml", RABI.replace('"X0"', '{ file = "x", coeff = 2 }'))
        self.write("lab/x", SIGMA_X)
        self.assertAlmostEqual(self.value(problem="lab/p.toml"), sin(0.8) ** 2)
        for target in ("{ file = 'x' }", "{ file = 'x', on = [0] }", "{ gate = { file = 'x' } }"):
            value = self.value(f"objective={{ kind = 'gate', target = {target} }}", problem="lab/p.toml")
            self.assertAlmostEqual(value, sin(0.8))

    def test_a_state(self):
        shutil.copy(DATA / "state-row.npy", self.folder)
        two = ("system.spins=2", "control.x.guess=0", "objective.initial={ file = 'state-row.npy' }")
        self.assertAlmostEqual(self.value(*two, "objective.target=-r", "objective.phase=fixed"), 0.75)
        self.assertAlmostEqual(self.value(*two, "objective.target=0r", "objective.phase=fixed"), sqrt(0.5))

    def test_labels_need_their_order(self):
        self.write("x.txt", "IX 1\n")
        two = ("system.spins=2", "objective.initial=00", "objective.target=10", "control.x.operator={ file = 'x.txt' }")
        self.assert_refused(["info", "rabi.toml", *settings(*two)], "control.x.operator.file: x.txt:1: ", "order")
        self.assertAlmostEqual(self.value(*two, "control.x.operator.order=qiskit"), sin(0.4) ** 2)
        self.assertAlmostEqual(self.value(*two, "control.x.operator.order=left"), 0)
        run = self.ketsweep("info", "rabi.toml", *settings("system.drift={ file = 'x.txt', order = 'qiskit' }"))
        self.assertIn("2 letters, but the system has 1 spins", run.stderr)

    def test_guesses_and_shapes(self):
        self.write("p.csv", "y;X\n1;0,1\n0,5;0,3\n-1e-17;0,9\n")
        guess = "control.x.guess={ file = 'p.csv', resample = true }"
        self.assertAlmostEqual(self.value(guess), sin(1.3 / 3) ** 2)
        self.assertAlmostEqual(self.value(guess, "control.x.guess.edges=mean"), sin(0.4) ** 2)
        self.assertAlmostEqual(self.value(guess, "control.x.guess.column=1"), sin(0.5) ** 2)
        shape = "control.x.shape={ file = 'p.csv', column = 'y' }"
        self.assertAlmostEqual(self.value(shape, "time.slices=3", "objective.target=0"), cos(0.2) ** 2)
        self.assert_refused(["info", "rabi.toml", *settings(shape)], "3 rows", "4 slices", "resample = true")

    def test_a_file_that_many_controls_share_is_read_once(self):
        # A pipe gives its text to the first reader alone, and would leave a second one waiting.
        names = [f"c{m}" for m in range(300)]
        text = ",".join(["shape", *names]) + "\n" + ("0.5," + ",".join(str(m / 1e5) for m in range(300)) + "\n") * 4
        os.mkfifo(self.folder / "p.csv")
        threading.Thread(target=self.write, args=("p.csv", text), daemon=True).start()
        files = "guess = { file = 'p.csv' }\nshape = { file = 'p.csv', column = 'shape' }"
        controls = "".join(f"[[control]]\nname = '{name}'\noperator = 'X0'\n{files}\n" for name in reversed(names))
        self.write("many.toml", RABI[: RABI.index("[[control]]")] + controls + RABI[RABI.index("[time]") :])
        self.assertAlmostEqual(self.value(problem="many.toml"), sin(sum(range(300)) / 1e5) ** 2)

    def test_a_fault_names_both_files(self):
        self.write("bad.toml", RABI.replace('"X0"', '{ file = "x.mtx" }'))
        self.assert_refused(["info", "bad.toml"], "bad.toml:6: ", "x.mtx: cannot be read")
        self.write("x.mtx", SIGMA_X.replace("2 1 1", "3 1 1"))
        self.assert_refused(["info", "bad.toml"], "bad.toml:6: ", "x.mtx:3: ")
        (self.folder / "x.mtx").write_bytes(b"\x1f\x8b\x08")
        self.assert_refused(["info", "bad.toml"], "x.mtx: is compressed with gzip, but damaged")
        self.assert_refused(["info", "x.mtx"], "gunzip")


class AfterPulse(FilesTest):
    def test_edges_and_other_grids(self):
        self.write("p.csv", "0.1\n0.2\n0.3\n0.6\n0.9\n")
        pulse = ["--pulse", "p.csv"]
        self.assert_refused(["evaluate", "rabi.toml", *pulse], "p.csv:5: ", "--edges")
        self.assertAlmostEqual(self.value(words=[*pulse, "--edges", "hold"]), sin(0.3) ** 2)
        self.assertAlmostEqual(self.value(words=[*pulse, "--edges", "mean"]), sin(0.4) ** 2)
        self.assertAlmostEqual(self.value("time.slices=7", words=[*pulse, "--resample"]), sin(0.42) ** 2)
        self.assert_refused(["evaluate", "rabi.toml", *pulse, "--edges", "left"], "hold, mean or krotov")
        self.assert_refused(["evaluate", "rabi.toml", "--resample"], "--pulse")

    def test_a_pulse_from_a_pipe_with_its_warning(self):
        run = self.ketsweep("evaluate", "rabi.toml", "--pulse", "/dev/stdin", input="1\n2\n3\n4\n4\n")
        self.assertIn("the last row repeats", run.stderr)


class OtherPrograms(FilesTest):
    """A format that is not read is named, with a line that converts it. Those that need only SciPy are run here."""

    H = np.array([[0.3, 0.5 - 0.2j], [0.5 + 0.2j, -0.1]])

    def refusal(self, setting, *fragments):
        said = self.ketsweep("info", "rabi.toml", *settings(setting), status=2).stderr
        for fragment in fragments:
            self.assertIn(fragment, said)
        return said

    def convert(self, setting, program, **names):
        line = self.refusal(setting, program).split("Convert it in Python: ")[1]
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.folder)
        exec(line, {"numpy": np, "scipy": scipy, **names})

    def assert_drift(self, file, truth):
        energies, vectors = np.linalg.eigh(truth + 0.4 * np.array([[0, 1], [1, 0]]))
        evolution = vectors * np.exp(-1j * energies) @ vectors.conj().T
        value = self.value(f"system.drift={{ file = '{file}' }}", "objective.target=r")
        self.assertAlmostEqual(value, abs(evolution[0, 0] - 1j * evolution[1, 0]) ** 2 / 2)

    def test_matlab_and_hdf5(self):
        for matrix in (self.H, scipy.sparse.csc_matrix(self.H)):
            scipy.io.savemat(self.folder / "h.mat", {"H": matrix})
            self.convert("system.drift={ file = 'h.mat' }", "MATLAB")
            self.assert_drift("h.npz", self.H)
        for start, *fragments in (
            (b"MATLAB 7.3 MAT-file", "MATLAB 7.3", "writematrix"),
            (b"\x89HDF\r\n\x1a\n", "HDF5", 'h5py.File("h")'),
            (b"Octave-1-L", "Octave's binary", "save -text"),
        ):
            (self.folder / "h").write_bytes(start + bytes(600))
            for key in ("system.drift", "objective.initial", "control.x.guess"):
                self.refusal(f"{key}={{ file = 'h' }}", *fragments)

    def test_workbooks(self):
        with zipfile.ZipFile(self.folder / "b.xlsx", "w") as book:
            book.writestr("[Content_Types].xml", "")
            book.writestr("xl/workbook.xml", "")
        for key in ("system.drift", "control.x.guess"):
            self.refusal(f"{key}={{ file = 'b.xlsx' }}", "save the sheet as CSV")

    def test_pennylane(self):
        for text in ("0.5 * (X(0) @ Y(1)) + 0.25 * Z(2)", "(\n  0.5 * X(0)\n  + Z(2)\n)", "(0.5) [X0]\n+ (1) [Z2]"):
            self.write("h.txt", text)
            self.refusal("system.drift={ file = 'h.txt' }", "PennyLane", "H.pauli_rep")

    def test_quandary(self):
        drift = "system.drift={ file = 'h.dat' }"
        entries = [f"{i} {j} {value.real} {value.imag}\n" for (i, j), value in np.ndenumerate(self.H)]
        self.write("h.dat", "# row col Hsys_real Hsys_imag \n" + "".join(entries))  # a square table, as it happens
        self.convert(drift, "Quandary", N=2)
        self.assert_drift("h.npz", self.H)
        self.write("h.dat", "# oscillator row col Hc_real Hc_imag\n0 0 0 9 0\n" + "".join("1 " + e for e in entries))
        self.convert(drift, "Quandary", N=2, k=1)
        self.assert_drift("h.npz", self.H)
        self.write("h.dat", "# Hsys \n0.3\n0.5\n0.5\n-0.1\n# Oscillator 0 Hc_real\n0\n1\n1\n0\n")
        self.convert(drift, "Quandary", N=2, k=0)
        self.assert_drift("h.npy", self.H.real)

        np.savetxt(self.folder / "targetgate.dat", [*self.H.real.ravel("F"), *self.H.imag.ravel("F")])
        self.convert("objective={ kind = 'gate', target = { file = 'targetgate.dat' } }", "Quandary")
        np.testing.assert_array_equal(np.load("u.npy"), self.H)
        self.write("targetstate.dat", "0.6\n0\n0\n0.8\n")
        self.convert("objective.target={ file = 'targetstate.dat' }", "Quandary")
        np.testing.assert_array_equal(np.load("psi.npy"), [0.6, 0.8j])

        rows = "".join(f"{k / 4} {k / 10} 7 9\n" for k in range(5))
        self.write("control0.dat", "# time   p(t) (rotating)   q(t) (rotating)   f(t) (labframe)\n" + rows)
        self.assert_refused(["evaluate", "rabi.toml", "--pulse", "control0.dat"], "Quandary")
        self.convert("control.x.guess={ file = 'control0.dat' }", "Quandary")
        for source in ("file = 'pulse.txt'", "file = 'control0.dat', column = 2"):
            self.assertAlmostEqual(self.value(f"control.x.guess={{ {source}, edges = 'mean' }}"), sin(0.2) ** 2)


class Limits(CommandTest):
    def test_nesting(self):
        for text in ("a = " + "[" * 100_000, "a." * 100_000 + "a = 1", "[" + "a." * 100_000 + "a]"):
            self.write("deep.toml", "# [[[\n" + text)
            self.assert_refused(["info", "deep.toml"], "deep.toml:2: ", "limit is 32")
        self.assert_refused(["info", "rabi.toml", *settings("a." * 9999 + "a=1")], "limit is 32")
        self.assert_refused(["info", "rabi.toml", *settings("a=" + "[" * 9999)], "limit is 32")
        self.ketsweep("info", "rabi.toml", *settings(f"control.x.name='{'[.' * 40}'"))

    def test_size(self):
        with open(self.folder / "rabi.toml", "a") as file:
            file.write("#" * 2**24)
        self.assert_refused(["info", "rabi.toml"], "limit is 16 MiB")
        for line in ("[[a]]\n", "a.b = [1.5]\n"):
            self.write("many.toml", line * 30_000)
            self.assert_refused(["info", "many.toml"], "many.toml:20001: ", "limit is 20000")

    def test_under_a_memory_cap(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))

        with open(self.folder / "big.npy", "wb") as file:
            file.write((DATA / "state-flat.npy").read_bytes())
            file.truncate(2**32)  # a hole, which takes no disk
        self.write("long.mtx", f"%%MatrixMarket matrix coordinate real general\n{2**28} 1 0\n")
        for name in ("big.npy", "long.mtx"):
            words = settings(f"objective.initial={{ file = '{name}' }}")
            run = self.ketsweep("info", "rabi.toml", *words, status=2, preexec_fn=cap)
            self.assertIn(f"{name}: is too large: reading it needs another 4 GiB", run.stderr)
        (self.folder / "bomb.gz").write_bytes(gzip.compress(bytes(2**24)) * 256)
        words = settings("objective.initial={ file = 'bomb.gz' }")
        run = self.ketsweep("info", "rabi.toml", *words, status=2, preexec_fn=cap)
        self.assertIn("bomb.gz: is too large", run.stderr)
