"""Pulses for other programs, read by those programs."""

import csv
import warnings

import numpy as np
from support import CommandTest, settings

PAIR = """\
[system]
spins = 2
drift = "0.7 Z0 Z1 + 0.3 Z0 + 0.4 X1"

[[control]]
name = "y"
operator = "Y0 + 0.5 Y1"

[[control]]
name = "x"
operator = "X0"

[time]
duration = 2.1
slices = 7

[objective]
kind = "state"
initial = "00"
target = "1r"

[solver]
max_iterations = 5
"""

FORMULAS = ["=1+1", "'=1+1", "+x", "-x", "@SUM(A1)", "a;=1+1;b", '=HYPERLINK("a","b")', "Ω 𝜓", "# 1", "2"]


class Exports(CommandTest):
    def run_with(self, names, *assignments):
        controls = "".join(f"[[control]]\nname = '''{name}'''\noperator = 'X0'\n" for name in names)
        self.write("many.toml", PAIR[: PAIR.index("[[control]]")] + controls + PAIR[PAIR.index("[time]") :])
        return self.answer("optimize", "many.toml", "--overwrite", *settings(*assignments))

    def table(self, name):
        return np.loadtxt(self.folder / name, delimiter=",", skiprows=1, encoding="utf-8")

    def shape(self, name):
        head, points = self.read(name).split("##XYPOINTS= (XY..XY)\n")
        self.assertTrue(head.startswith("##TITLE=") and head.isascii() and points.endswith("\n##END=\n"))
        labels = dict(line[2:].split("= ", 1) for line in head.splitlines() if line.startswith("##"))
        percent, degrees = np.loadtxt(points.splitlines()[:-1], delimiter=",").T
        self.assertEqual(int(labels["NPOINTS"]), len(percent))
        self.assertTrue(np.all((degrees >= 0) & (degrees < 360)))
        self.assertEqual((float(labels["MAXX"]), float(labels["MINY"])), (percent.max(), degrees.min()))
        return labels, float(labels["$KETSWEEP_PEAK"]) * percent / 100 * np.exp(1j * np.radians(degrees))

    def test_qutip_replays_the_edges(self):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import qutip

        self.write("pair.toml", PAIR)
        value = self.answer("optimize", "pair.toml")["value"]
        self.assertEqual(self.ketsweep("export", "pair.out", "--format", "edges").stdout, "pair.out/pulse-edges.csv\n")
        times, fy, fx = self.table("pair.out/pulse-edges.csv").T
        self.assertEqual((len(times), times[0], times[-1]), (8, 0, 2.1))

        def held(fields):
            return lambda t, args: fields[np.searchsorted(times, t, side="right") - 1]

        one, x, y, z, pair = qutip.qeye(2), qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.tensor
        up, down = qutip.basis(2, 0), qutip.basis(2, 1)
        drift = 0.7 * pair(z, z) + 0.3 * pair(z, one) + 0.4 * pair(one, x)
        hamiltonian = [drift, [pair(y, one) + 0.5 * pair(one, y), held(fy)], [pair(x, one), held(fx)]]
        options = {"atol": 1e-12, "rtol": 1e-10, "nsteps": 100000}
        if qutip.__version__.startswith("4"):
            options = qutip.Options(**options)
        final = qutip.sesolve(hamiltonian, pair(up, up), times, options=options).states[-1]
        self.assertGreater(value, 0.5)
        self.assertAlmostEqual(abs(pair(down, (up + 1j * down).unit()).overlap(final)) ** 2, value, delta=1e-6)
        replay = self.answer("evaluate", "pair.toml", "--pulse", "pair.out/pulse-edges.csv", "--edges", "hold")
        self.assertAlmostEqual(replay["value"], value, delta=1e-9)

    def test_numpy_loads_the_arrays(self):
        answer = self.run_with(FORMULAS)
        file = self.answer("export", "many.out", "--format", "npz", "--out", 'a "b".npz')["file"]
        table = self.table("many.out/pulse.csv")
        with np.load(self.folder / file, allow_pickle=False) as arrays:
            self.assertEqual(arrays["controls"].tolist(), FORMULAS)
            self.assertEqual(arrays["fields"].tolist(), table[:, 1:].tolist())
            self.assertEqual(arrays["times"].tolist(), table[:, 0].tolist())
            self.assertEqual(arrays["edges"].tolist(), [*table[:, 0], 2.1])
            for key in ("duration", "value", "error", "format"):
                self.assertEqual(arrays[key].tolist(), answer[key])

    def test_no_name_becomes_a_formula_and_each_reads_back(self):
        self.run_with(FORMULAS)
        self.ketsweep("export", "many.out", "--format", "edges")
        for file in ("pulse.csv", "pulse-edges.csv"):
            for separator in ",;":
                for cell in next(csv.reader(self.read(f"many.out/{file}").splitlines(), delimiter=separator)):
                    self.assertNotIn(cell[0], "=+-@")
        (self.folder / "many.out").rename(self.folder / "first")
        self.ketsweep("optimize", "many.toml", "--pulse", "first/pulse.csv", *settings("solver.max_iterations=0"))
        self.assertEqual(self.read("many.out/pulse.csv"), self.read("first/pulse.csv"))

    def test_a_bruker_shape_gives_the_fields_back(self):
        # Every quadrant, a zero, and a phase that would round up to 360.
        x, y = [3, -1, -2, 1, 0, 2, -1], [4, 2, -1, -3, 0, -1e-9, 0]
        self.run_with(["Hy", "Hx"], f"control.Hx.guess={x}", f"control.Hy.guess={y}", "solver.max_iterations=0")
        self.assertEqual(self.ketsweep("export", "many.out", "--format", "bruker").stderr, "")
        labels, fields = self.shape("many.out/pulse.bruker")
        self.assertEqual((labels["$KETSWEEP_PEAK"], labels["$KETSWEEP_DURATION"]), ("5", "2.1"))
        np.testing.assert_allclose(fields, np.array(x) + 1j * np.array(y), atol=1e-5)

        self.run_with(["z"], "control.z.guess=0", "solver.max_iterations=0")
        self.ketsweep("export", "many.out", "--format", "bruker")
        self.assertEqual(self.shape("many.out/pulse.bruker")[1].tolist(), [0] * 7)

    def test_the_command_reads_the_tables_that_it_exports(self):
        self.write("pair.toml", PAIR)
        value = self.answer("optimize", "pair.toml")["value"]
        for name in ("npz", "edges", "bruker"):
            file = self.answer("export", "pair.out", "--format", name)["file"]
            self.assertAlmostEqual(self.answer("evaluate", "pair.toml", "--pulse", file)["value"], value, delta=1e-5)

    def test_a_choice_between_pairs_is_the_users(self):
        self.run_with(["x0", "y0", "x1", "y1"])
        words = ["export", "many.out", "--format", "bruker"]
        self.assert_refused(words, "--x and --y", "x0, y0, x1, y1")
        self.assert_refused([*words, "--x", "x1", "--y", "y7"], '--y is "y7"')
        self.assert_refused([*words, "--x", "x1", "--y", "x1"], "two controls")
        self.ketsweep(*words, "--x", "x1", "--y", "y1")
        table = self.table("many.out/pulse.csv")
        fields = self.shape("many.out/pulse-x1-y1.bruker")[1]
        np.testing.assert_allclose(fields, table[:, 3] + 1j * table[:, 4], rtol=1e-5)

    def test_refusals(self):
        words = ["export", "rabi.out", "--format", "edges"]
        self.assert_refused(words, "rabi.out: is not a folder")
        self.assert_refused(["export", ".", "--format", "npz"], "holds no run")
        self.ketsweep("optimize", "rabi.toml")
        self.assert_refused(words[:2], "--format")
        self.assert_refused([*words[:3], "xlsx"], "npz, edges, bruker, samples, openpulse, pulser or braket")
        self.assert_refused([*words, "--x", "x"], "--format bruker")
        self.assert_refused([*words, "--out", "rabi.out/../rabi.out/pulse.csv"], "a file of the run itself")
        self.assert_refused([*words, "--out", "rabi.out"], "plain file")
        self.assertIn("cannot be written", self.ketsweep(*words, "--out", "no/such.csv", status=1).stderr)
        for name, spoil, cause in (
            ("pulse.csv", lambda text: text[: text.rindex("0.75")], "3 rows"),
            ("pulse.csv", lambda text: text.replace("0.25,", "0.25,a"), "pulse.csv:3: is damaged"),
            ("pulse.csv", lambda text: text.replace("x", "y"), '"time,x"'),
            ("result.json", lambda text: text[:100], "result.json: is damaged"),
            ("result.json", lambda text: text.replace('"slices"', '"pieces"'), "slices"),
            ("result.json", lambda text: text.replace('"format": 1', '"format": 99'), "has format 99"),
        ):
            whole = self.read(f"rabi.out/{name}")
            self.write(f"rabi.out/{name}", spoil(whole))
            self.assert_refused(words, cause)
            self.write(f"rabi.out/{name}", whole)
