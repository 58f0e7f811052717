"""Optimisation over quantum trajectories, on spins that do not interact, so that each is solved by itself."""

from support import CommandTest, settings


def free_spins(detunings, rate=0.004):
    return f"""
[system]
spins = {len(detunings)}
drift = {{ op = "Z", coeff = {detunings} }}
[[dissipator]]
operator = {{ op = "P" }}
rate = {rate}
[[control]]
name = "x"
operator = {{ op = "X" }}
guess = 0.7
[[control]]
name = "y"
operator = {{ op = "Y" }}
guess = 0.1
[time]
duration = 1
slices = 4
[objective]
kind = "observable"
initial = "0..."
observable = {{ op = "N" }}
"""


def spread(count):
    return [round(0.4 * site / count - 0.1, 4) for site in range(count)]


class TrajectoriesTest(CommandTest):
    def assert_true_for_each_spin(self, detunings, *assignments):
        self.write("p.toml", free_spins(detunings))
        found = self.answer("optimize", "p.toml", "--out", "run", "--no-report", *settings(*assignments))
        truth = 0
        for detuning in detunings:
            self.write("one.toml", free_spins([detuning]))
            truth += self.answer("evaluate", "one.toml", "--pulse", "run/pulse.csv")["value"]
        self.assertEqual(found["stop"], "target")
        self.assertGreater(found["standard_error"], 0)
        self.assertLessEqual(abs(found["value"] - truth), found["accuracy"])
        return found

    def test_they_stand_in_where_no_density_matrix_fits(self):
        found = self.assert_true_for_each_spin(spread(15), "solver.target_error=0.5")
        self.assertLess(found["accuracy"], 0.05)

    def test_their_number_asks_for_them_on_a_large_density_matrix_alone(self):
        found = self.assert_true_for_each_spin(spread(9), "solver.target_error=0.3", "solver.trajectories=100")
        self.assertEqual(found["trajectories"], 100)
        self.write("p.toml", free_spins(spread(3)))
        rungs = self.answer("info", "p.toml", *settings("solver.trajectories=100"))["rungs"]
        self.assertNotEqual(rungs[-1]["engine"], "jumps")

    def test_a_run_ends_when_they_show_no_further_gain(self):
        self.write("p.toml", free_spins(spread(9), rate=0.02))
        found = self.answer("optimize", "p.toml", "--no-report", *settings("solver.trajectories=100"))
        self.assertEqual(found["stop"], "stalled")
        self.assertLess(found["error"], 0.1)

    def test_what_they_cannot_take_is_refused_by_its_cause(self):
        self.write("p.toml", free_spins(spread(17)))
        self.assert_refused(["optimize", "p.toml", *settings("solver.method=sequential")], "they are for L-BFGS")
        self.write("p.toml", free_spins(spread(17), rate=5))
        self.assert_refused(["optimize", "p.toml"], "would jump about 42.5 times")
