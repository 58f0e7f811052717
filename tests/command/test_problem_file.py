"""What a problem file and --set mean, and how they are refused."""

from math import cos, pi, sin, sqrt

from support import RABI, CommandTest, settings

STILL = "control.x.guess=0"
FIXED = "objective.phase=fixed"


class Meaning(CommandTest):
    def assert_value(self, expected, *assignments):
        with self.subTest(assignments):
            value = self.answer("evaluate", "rabi.toml", *settings(*assignments))["value"]
            self.assertAlmostEqual(value, expected, delta=1e-9)

    def test_guesses_and_units(self):
        self.assert_value(sin(0.4) ** 2)
        self.assert_value(sin(0.25) ** 2, "control.x.guess=[0.1, 0.2, 0.3, 0.4]")
        self.assert_value(sin(0.5) ** 2, "control.x.guess={ ramp = [2, -1] }")
        self.assert_value(0, "control.x.guess={ random = 0 }")
        self.assert_value(sin(0.8 * pi) ** 2, "system.units=cycles")

    def test_operators(self):
        for operator in ("2 X0", '{ op = "X", coeff = 2 }', '["P0", "M0", { op = "X", on = [-1], coeff = [1] }]'):
            self.assert_value(sin(0.8) ** 2, f"control.x.operator={operator}")
        twice_y = 'control.x.operator={ matrix = [[0, "-1j"], ["1i", 0]], coeff = 2 }'
        self.assert_value(sin(0.8), twice_y, FIXED)

    def test_placements(self):
        three = ("system.spins=3", "objective.initial=000", "objective.target=000", STILL, FIXED)
        for on, energy in (('"chain"', 2), ('"ring"', 3), ('"pairs", decay = 1', 2.5), ("[[0, -1]]", 1)):
            self.assert_value(cos(energy), *three, f'system.drift={{ op = "ZZ", on = {on} }}')
        drift = 'system.drift={ op = "ZZ", on = "chain", decay = 1 }'
        self.assert_value(cos(1 / 5 + 1 / 2), *three, drift, "system.positions=[[0, 0], [3, 4], [3, 6]]")

    def test_states(self):
        for target, overlap in (
            ("{ ones = [] }", 1),
            ("{ index = 1 }", 0),
            ('{ vector = [0.6, "0.8j"] }', 0.6),
            ('{ ground = "-X0" }', sqrt(0.5)),
            ('["0", "0", "1"]', 2 / sqrt(5)),
            ('[["0", "0"], "1"]', sqrt(0.5)),
            ('[{ state = ["0", "0"], amplitude = -3 }, { state = "1", amplitude = "4j" }]', -0.6),
        ):
            self.assert_value(overlap, STILL, FIXED, f"objective.target={target}")

    def test_observable(self):
        self.assert_value(cos(0.8), 'objective={ kind = "observable", initial = "0", observable = "Z0" }')

    def test_separate_controls_are_named_by_their_sites(self):
        words = settings("system.spins=3", "objective.initial=000", "objective.target=100", "control.x.separate=true")
        words += settings('control.x.operator={ op = "XX", on = [[0, 1], [1, -1]] }')
        self.assertEqual(self.answer("info", "rabi.toml", *words)["controls"], ["x0_1", "x1_2"])

    def test_the_last_override_wins(self):
        self.assert_value(sin(1.2) ** 2, "time.duration=2", "time.duration=3")

    def test_an_objective_may_be_a_list_of_one(self):
        for text in (RABI, RABI.replace("[objective]", "[[objective]]")):
            self.write("rabi.toml", text)
            self.assert_value(cos(0.4) ** 2, "objective.target=0")
            self.assert_value(cos(0.4) ** 2, "objective.0.target=0")

    def test_files_saved_on_windows(self):
        for encoding in ("utf-8-sig", "utf-16"):
            (self.folder / "rabi.toml").write_bytes(RABI.replace("\n", "\r\n").encode(encoding))
            self.assert_value(sin(0.4) ** 2)


class Refusals(CommandTest):
    def test_a_fault_in_the_file_is_given_with_its_line(self):
        for old, new, line, cause in (
            ("slices", "slics", 11, 'did you mean "slices"'),
            ("[time]", "[tiem]", 9, 'did you mean "time"'),
            ("slices = 4", "", 9, "`slices` is missing"),
            ("slices = 4", "slices = 4.5", 11, "is 4.5, but must be a whole number"),
            ("slices = 4", "slices = 4294967300", 11, "4294967300"),
            ("slices = 4", "slices = 0", 11, "from 1 to"),
            ("slices = 4", "slices = ", 11, "not valid TOML"),
            ("spins = 1", "spins = 1\ndimension = 2", 3, "beside `spins`"),
            ("[[control]]", "[control]", 4, "double brackets"),
            ('"X0"', '"X7"', 6, "site 7"),
            ('"X0"', '"P0"', 6, "Hermitian"),
            ('"X0"', '[\n"X0",\n"q0",\n]', 8, "q0"),
            ('"X0"', '"X0 Q0"', 6, "Q is not one of the letters"),
            ('"X0"', '{ op = "X", on = "rnig" }', 6, 'did you mean "ring"'),
            ("[time]", "[#time]", 9, "not valid TOML"),
            ("0.4", "nan", 7, "finite"),
            ("0.4", '"0.4"', 7, "without quotes"),
            ("0.4", "[1, 2]", 7, "4 slices"),
            ('"state"', '"stat"', 14, 'did you mean "state"'),
            ('"1"', "1", 16, "in quotes"),
            ('"1"', "{ index = -1 }", 16, "not negative"),
        ):
            with self.subTest(new):
                self.write("bad.toml", RABI.replace(old, new))
                self.assert_refused(["evaluate", "bad.toml"], f"bad.toml:{line}: ", cause)

    def test_a_fault_in_an_override_is_given_with_the_override(self):
        for assignment, cause in (
            ("time.slices", "KEY=VALUE"),
            ("time.slices=-3", "from 1 to"),
            ("time.slices.more=3", "as a whole"),
            ("control.xx.guess=1", 'did you mean "x"'),
            ("control.x.guess=[1, 2", "not valid TOML"),
            ("solver.tolerance=7", "solver.tolerance: is 7"),
            ("solver.propagator=chebychev", 'did you mean "chebyshev"'),
        ):
            with self.subTest(assignment):
                self.assert_refused(["evaluate", "rabi.toml", "--set", assignment], f"--set {assignment}: ", cause)

    def test_files_that_hold_no_problem(self):
        (self.folder / "binary").write_bytes(bytes(range(256)))
        (self.folder / "latin").write_bytes(b"\n# caf\xe9\n")
        self.write("empty", "")
        self.assert_refused(["info", "absent"], "absent: cannot be read")
        self.assert_refused(["info", "."], "is a folder")
        self.assert_refused(["info", "binary"], "binary data")
        self.assert_refused(["info", "latin"], "latin:2: ", "UTF-8")
        self.assert_refused(["info", "empty"], "is empty")
