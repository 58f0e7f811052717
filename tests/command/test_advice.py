"""A run that misses names only causes that hold: each piece of advice is followed, and must help."""

import re

from apparatus import document
from support import CommandTest, settings

FLIP = {"kind": "state", "initial": "0", "target": "1"}


def qubit(system=None, time=None, objective=FLIP, solver=None, **control):
    return {
        "system": {"spins": 1, **(system or {})},
        "control": [{"name": "x", "operator": "X0", **control}],
        "time": {"duration": 1.2, "slices": 8, **(time or {})},
        "objective": objective,
        "solver": solver or {},
    }


def changes_for(cause, tables):
    """The settings that a user would write on reading this."""
    if named := re.search(r"with (time\.\w+) = ([\d.e+-]+\d|\d)", cause):
        return [f"{named[1]}={named[2]}"]
    if limit := re.search(r"time\.duration above ([\d.]+)", cause):
        return [f"time.duration={1.05 * float(limit[1])}"]
    if splines := re.search(r"(\d+) times the splines(?: and time\.slices = (\d+))?", cause):
        count = int(splines[1]) * tables["control"][0]["basis"]["spline"]
        return [f"control.x.basis.spline={count}", f"time.slices={splines[2] or tables['time']['slices']}"]
    if "bounds 50% wider" in cause:
        return [f"control.x.bounds={[1.5 * bound for bound in tables['control'][0]['bounds']]}"]
    if "Lower rates" in cause:
        return [f"system.t1={10 * tables['system']['t1']}"]
    if "Lower their weights" in cause:
        return [f"objective.1.weight={tables['objective'][1]['weight'] / 10}"]
    raise AssertionError(f"no test follows this advice: {cause}")


class Advice(CommandTest):
    def check(self, tables, says, never_says):
        self.write("p.toml", document(tables))
        found = self.answer("optimize", "p.toml", "--overwrite", status=3 if "target_error" in tables["solver"] else 0)
        self.assertRegex(found["causes"][0], says)
        self.assertNotRegex(" ".join(found["causes"]), never_says)
        for cause in found["causes"]:
            if "local optimum" not in cause:
                with self.subTest(cause):
                    changed = self.answer("optimize", "p.toml", "--overwrite", *settings(*changes_for(cause, tables)))
                    self.assertLess(changed["error"], 0.7 * found["error"])

    def test_bounds_under_a_speed_limit(self):
        self.check(qubit(bounds=[-1, 1]), "speed limit", "too few")

    def test_a_weak_drift(self):
        self.check(qubit({"drift": "X0"}, operator="Z0"), "speed limit", "too few|bounds")

    def test_slices_that_cannot_follow_a_carrier(self):
        system = {"drift": "2.5 Z0", "units": "cycles"}
        self.check(qubit(system, {"duration": 20, "slices": 50}, bounds=[-0.05, 0.05]), "too few slices", "relax")

    def test_splines_that_cannot_follow_a_carrier(self):
        tables = qubit({"drift": "5 Z0"}, {"duration": 10, "slices": 100}, bounds=[-0.5, 0.5], basis={"spline": 5})
        self.check(tables, "too few splines", "relax")

    def test_relaxation(self):
        tables = qubit({"t1": 50}, {"duration": 4, "slices": 16}, {"kind": "gate", "target": "x"}, bounds=[-2, 2])
        self.check(tables, "relaxation sets", "too few")

    def test_costs(self):
        self.check(qubit(objective=[FLIP, {"kind": "power", "weight": -0.01}]), "costs set", "too few")
