"""Letter case, typeset minus signs, numbers that underflow, and the names of controls."""

from math import cos, sin

from support import RABI, CommandTest, settings

DASHES = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
MINUS = DASHES[0]
TINY = ("1e-400", "1e-99999999999999999999", "0." + "0" * 400 + "1")


class AsTyped(CommandTest):
    def value(self, *assignments, words=(), problem="rabi.toml"):
        return self.answer("evaluate", problem, *settings(*assignments), *words)["value"]

    def driven(self, formula, name="x"):
        drive = f'[[drive]]\noperator = "X0"\nfield = "{formula}"\n'
        self.write("driven.toml", RABI.replace('operator = "X0"\n', "").replace('"x"', f'"{name}"') + drive)
        return self.value(problem="driven.toml")


class Choices(AsTyped):
    def test_in_a_file_and_after_set(self):
        self.write("p.toml", RABI.replace("spins = 1", 'spins = 1\nunits = "Cycles"').replace('"state"', '"STATE"'))
        self.assertAlmostEqual(self.value("control.x.guess=0.125", problem="p.toml"), 0.5)
        typed = ("control.x.operator={ op = 'X', on = 'Each' }", "objective.when=End", "solver.reduce=False")
        self.assertAlmostEqual(self.value(*typed, "solver.path=Dense"), sin(0.4) ** 2)
        self.assert_refused(["info", "rabi.toml", *settings("system.units=Cycle")], '"Cycle"; did you mean "cycles"')

    def test_gates(self):
        for target, value in (("'X'", sin(0.4)), ("'Identity'", cos(0.4)), ("{ gate = 'Rx', angle = 0.8 }", 1)):
            objective = f"objective={{ kind = 'Gate', target = {target}, subspace = 'Qubits', measure = 'Trace' }}"
            self.assertAlmostEqual(self.value(objective), value)

    def test_options_of_the_command(self):
        self.write("edges.csv", "x\n0\n0\n0\n0\n4\n")
        self.assertAlmostEqual(self.value(words=("--pulse", "edges.csv", "--edges", "Mean")), sin(0.5) ** 2)
        self.ketsweep("optimize", "rabi.toml", "--out", "run")
        self.ketsweep("export", "run", "--format", "Bruker")
        self.assertIn("##$SHAPE_MODE= 1\n", self.read("run/pulse.bruker"))

    def test_a_run_resumes_under_another_spelling(self):
        def run(spell, *words):
            objective = f"objective={{ kind = '{spell('gate')}', target = '{spell('x')}' }}"
            typed = settings(objective, f"solver.method={spell('lbfgs')}")
            self.ketsweep("optimize", "rabi.toml", "--out", "run", *typed, *words)
            return self.read("run/resolved/problem.toml")

        self.assertEqual(run(str.upper), run(str.lower, "--resume"))


class MinusSigns(AsTyped):
    def test_in_operators_formulas_and_tables(self):
        for dash in DASHES:
            self.assertAlmostEqual(self.value(f"control.x.operator=3 X0 {dash} 10e{dash}1 X0"), sin(0.8) ** 2)
            self.assertAlmostEqual(self.driven(f"x{dash}1e{dash}1"), sin(0.3) ** 2)
            self.write("p.csv", f"x\n1\n{dash}1e{dash}1\n1\n{dash}0.7\n")
            self.assertAlmostEqual(self.value(words=("--pulse", "p.csv")), sin(0.3) ** 2)

    def test_in_files_of_operators(self):
        for text, order in (
            ("3 X0\n- 1 X0", ""),
            ("3 [X0]\n-1 [X0]", ""),
            ("3 [X0] - [X0]", ""),
            ("X 3\n-X 1", ", order = 'left'"),
            ("label,coeff\nX,3\nX,-1", ", order = 'left'"),
            ("[('X', 3), ('X', (-1-0j))]", ", order = 'left'"),
            ("0 20e-1-0j\n2 0", ""),
        ):
            for dash in (MINUS, "\u2013"):
                self.write("x.txt", text.replace("-", dash))
                self.assertAlmostEqual(self.value(f"control.x.operator={{ file = 'x.txt'{order} }}"), sin(0.8) ** 2)

    def test_in_kets_patterns_and_numbers(self):
        self.assertAlmostEqual(self.value(f"objective.initial={MINUS}", "objective.target=-"), 1)
        pattern = f"control.x.operator={{ op = '3 X {MINUS} X', coeff = '{MINUS}1' }}"
        self.assertAlmostEqual(self.value(pattern, "objective.target=r"), (1 + sin(1.6)) / 2)
        for number in ("0.4", ".4"):
            value = self.value(f"control.x.guess={MINUS}{number}", "objective.target=r")
            self.assertAlmostEqual(value, (1 + sin(0.8)) / 2)

    def test_a_name_keeps_its_sign(self):
        self.assertAlmostEqual(self.driven(f"Ω{MINUS} {MINUS} 0.1", name=f"Ω{MINUS}"), sin(0.3) ** 2)

    def test_a_faulty_first_row_is_no_title(self):
        self.write("p.csv", f"{MINUS}0.4x\n1\n1\n1\n1\n")
        self.assert_refused(["evaluate", "rabi.toml", "--pulse", "p.csv"], "p.csv:1: ", "finite numbers")

    def test_toml_names_the_sign_that_it_forbids(self):
        self.write("p.toml", RABI.replace("0.4", MINUS + "0.4"))
        self.assert_refused(["info", "p.toml"], "p.toml:7: ", "the plain -")


class Underflow(AsTyped):
    def test_is_zero(self):
        for tiny in TINY:
            self.assertAlmostEqual(self.value(f"control.x.operator=X0 + {tiny} Z0"), sin(0.4) ** 2)
            self.assertAlmostEqual(self.value(f"control.x.guess={tiny}"), 0)
            self.assertAlmostEqual(self.driven(f"x + {tiny}"), sin(0.4) ** 2)
            self.write("p.csv", f"x\n{tiny}\n1\n1\n-{tiny}\n")
            self.assertAlmostEqual(self.value(words=("--pulse", "p.csv")), sin(0.5) ** 2)
        self.write("p.toml", RABI.replace("0.4", "[1e-400, 1, 1, -1.5e-999]"))
        self.assertAlmostEqual(self.value(problem="p.toml"), sin(0.5) ** 2)
        self.ketsweep("optimize", "rabi.toml", "--save-every", "1e-400")

    def test_overflow_is_still_refused(self):
        for huge in ("1e400", "1" + "0" * 400 + "e-1"):
            self.assert_refused(["info", "rabi.toml", *settings(f"system.drift={huge} Z0")], "finite")
            self.write("p.csv", f"x\n1\n-{huge}\n1\n1\n")
            self.assert_refused(["evaluate", "rabi.toml", "--pulse", "p.csv"], "p.csv:3: ", "finite")


class Names(AsTyped):
    def test_a_name_is_read_back_or_refused(self):
        for name in ("x", "t", "#", "a,b", "=x", "1", "x (MHz)", f"Ω{MINUS}"):
            self.write("p.toml", RABI.replace('"x"', f'"{name}"'))
            value = self.answer("optimize", "p.toml", "--out", "run", "--overwrite")["value"]
            self.assertAlmostEqual(self.value(problem="p.toml", words=("--pulse", "run/pulse.csv")), value)
        for name in ("a\u00a0b", "\u200b", "\ufeffx", "#N/A", "##XYPOINTS"):
            self.write("p.toml", RABI.replace('"x"', f'"{name}"'))
            self.assert_refused(["optimize", "p.toml", "--out", "new"], "p.toml:5: ", "could not be read back")
            self.assertFalse((self.folder / "new").exists())

    def test_a_stored_run_with_such_a_name_still_opens(self):
        self.write("p.toml", RABI.replace('"x"', '"a_b_c"'))
        self.ketsweep("optimize", "p.toml", "--out", "run")
        for name in self.contents("run"):
            if name.endswith((".toml", ".csv", ".json")):
                self.write(f"run/{name}", self.read(f"run/{name}").replace("a_b_c", "a\u00a0b"))
        self.ketsweep("report", "run")
        self.assertIn("a\u00a0b", self.read("run/report.html"))
