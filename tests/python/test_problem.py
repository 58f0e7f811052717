"""Everything that a problem can say reaches the library with its meaning."""

import ketsweep as ks
import numpy as np
import pytest
from ketsweep import M, N, P, X, Y, Z
from truth import DRIFT, DURATION, FIELDS, INITIAL, OPERATORS, TARGET, UNITARIES, overlap, ring, three_spins, word

EDGES = np.linspace(0, DURATION, len(FIELDS) + 1)
U = UNITARIES[-1]
BASIS = np.eye(8)


def close(expected):
    return pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("operator", "matrix"),
    [
        (sum(Z(i) * Z(i + 1) for i in range(2)), word("ZZI") + word("IZZ")),
        (1 - N(0) / 2 - X(-1), word("III") - word("NII") / 2 - word("IIX")),
        (1j * P(0) * M(2) - M(0) * P(2) * 1j, 1j * word("PIM") - 1j * word("MIP")),
        (np.float64(2) * -1j * X(1) * Y(1) + ks.identity(), 2 * word("IZI") + word("III")),
        (word("XII") - Y(1) - "Z2", word("XII") - word("IYI") - word("IIZ")),
        (ks.SpinOperator("X0 + Z1") * Y(2), word("XIY") + word("IZY")),
        (-ks.Pattern("Y"), -word("YII") - word("IYI") - word("IIY")),
        (ks.Pattern("XZ", "chain", [2, 3]), 2 * word("XZI") + 3 * word("IXZ")),
        (ks.Pattern("XZ \u2212 ZZ", "Chain"), word("XZI") + word("IXZ") - word("ZZI") - word("IZZ")),
        (ks.Pattern("XZ", "ring"), word("XZI") + word("IXZ") + word("ZIX")),
        (ks.Pattern("ZZ", "pairs", decay=2), word("ZZI") + word("IZZ") + word("ZIZ") / 4),
        (
            ks.Pattern("XY", [(2, 0)]) + ks.Pattern("Z", np.arange(2), 0.5),
            word("YIX") + (word("ZII") + word("IZI")) / 2,
        ),
        (sum([]), 0 * DRIFT),
    ],
)
def test_operators(operator, matrix):
    assert ks.evaluate(three_spins(drift=operator)).value == close(overlap(drift=matrix).real)


def test_a_long_sum():
    drift = sum(Z(0) * 1e-4 for _ in range(10**4))
    assert ks.evaluate(three_spins(drift=drift)).value == close(overlap(drift=word("ZII")).real)


def test_a_sum_leaves_its_parts_alone():
    first = total = X(0)
    total += 2 * Y(1) * Z(2)
    assert (repr(first), repr(-total)) == ("<ketsweep.SpinOperator 1 X0>", "<ketsweep.SpinOperator -1 X0 - 2 Y1 Z2>")


@pytest.mark.parametrize(
    ("state", "vector"),
    [
        ("1r-", np.kron([0, 1], np.kron([1, 1j], [1, -1]))),
        (ks.ket("0...") - 1j * ks.ket("10..."), BASIS[0] - 1j * BASIS[5]),
        (sum(ks.ones([site]) for site in (0, -1)), BASIS[4] + BASIS[1]),
        (ks.normalized(ks.basis_state(1) + ks.basis_state(2)) + "111", (BASIS[1] + BASIS[2]) / 2**0.5 + BASIS[7]),
        (ks.ground("Z0 - Z1 - Z2"), BASIS[4]),
        (ks.amplitudes(TARGET), TARGET),
    ],
)
def test_states(state, vector):
    value = ks.evaluate(three_spins(objective=ks.state_transfer(state, TARGET, phase="fixed"))).value
    assert value == close(np.vdot(TARGET, U @ vector).real / np.linalg.norm(vector))


def mean(operator, unitary):
    return np.vdot(unitary @ INITIAL, operator @ unitary @ INITIAL).real


def integral(quantity):
    return np.trapezoid([quantity(t, unitary) for t, unitary in zip(EDGES, UNITARIES, strict=True)], EDGES)


TRANSFER = ks.state_transfer(INITIAL, TARGET)
WATCHED = ks.observable(INITIAL, Y(2))


@pytest.mark.parametrize(
    ("objective", "value"),
    [
        (TRANSFER, abs(overlap()) ** 2),
        (sum([2 * TRANSFER, -WATCHED / 4]) - WATCHED, 2 * abs(overlap()) ** 2 - 1.25 * mean(word("IIY"), U)),
        (ks.density(Z(0), Y(1)), np.trace(word("IYI") @ U @ word("ZII") @ U.conj().T).real),
        (ks.gate(UNITARIES[3], phase="fixed"), np.vdot(UNITARIES[3], U).real / 8),
        (ks.gate(ks.Gate(np.exp(0.2j) * BASIS, special=True), phase="fixed"), np.trace(U).real / 8),
        (ks.gate("x", ["000", "100"]), abs(U[0, 4] + U[4, 0]) / 2),
        (
            ks.throughout(ks.observable(INITIAL, ks.Moving(lambda t: t * Z(0)))),
            integral(lambda t, u: t * mean(word("ZII"), u)),
        ),
        (ks.throughout(ks.state_transfer(INITIAL, ks.Moving([u @ INITIAL for u in UNITARIES]))), DURATION),
        (ks.throughout(ks.gate(ks.Moving(UNITARIES))), DURATION),
    ],
)
def test_objectives(objective, value):
    assert ks.evaluate(three_spins(objective=objective)).value == close(value)


def test_named_steps_sum_a_running_objective_on_their_edges():
    problem = three_spins(objective=ks.throughout(WATCHED), substeps=1)
    assert ks.evaluate(problem).value == close(integral(lambda t, u: mean(word("IIY"), u)))


def test_units_and_positions():
    problem = three_spins(drift=ks.Pattern("ZZ", "chain", decay=1), units="cycles", positions=[[0, 0], [3, 4], [3, 6]])
    drift = word("ZZI") / 5 + word("IZZ") / 2
    assert ks.evaluate(problem).value == close(overlap(2 * np.pi * FIELDS, 2 * np.pi * drift).real)


def test_guesses_shapes_and_separate_controls():
    shape = np.linspace(0, 1, 6)
    controls = [
        ks.Control("z", ks.Pattern("Z", [0, -1]), ks.ramp(0, 6), separate=True),
        ks.Control("shaped", X(0), 2, shape=shape),
        ks.Control("flat", X(1), 2, shape=ks.flattop(0.3)),
        ks.Control("noise", X(2), ks.random(0.5)),
    ]
    problem = three_spins(controls=controls)
    pulse = ks.evaluate(problem).pulse
    assert problem.controls == pulse.controls == ("z0", "z2", "shaped", "flat", "noise")
    assert pulse["z2"] == close(np.arange(6) + 0.5)
    assert pulse["shaped"] == close(2 * shape)
    assert pulse["flat"] == close([0, 2, 2, 2, 2, 0])
    assert 0.1 < abs(pulse["noise"]).max() <= 0.5
    assert ks.evaluate(problem, seed=2).pulse["noise"] != close(pulse["noise"])


def test_bounds_hold_where_they_bind():
    # At the largest amplitude a, the best transfer is sin²(a·duration).
    flip = {"spins": 1, "duration": 1, "slices": 5, "objective": ks.state_transfer("0", "1")}
    boxed = ks.Problem(controls=[ks.Control("x", X(0), 0.1, bounds=(-0.2, 0.5))], **flip)
    assert ks.optimize(boxed).value == close(np.sin(0.5) ** 2)
    both = [ks.Control("x", X(0), 0.1), ks.Control("y", Y(0), 0.1)]
    assert ks.optimize(ks.Problem(controls=both, bounds=[ks.Bound(["x", "y"], 0.7)], **flip)).value == close(
        np.sin(0.7) ** 2
    )


def test_four_splines_make_one_cubic():
    problem = three_spins(controls=[ks.Control("a", X(0), 0.3, basis=ks.spline(4))], slices=12)
    field = ks.optimize(problem, max_iterations=3).pulse["a"]
    assert np.diff(field, 4) == close(0)
    assert np.ptp(field) > 0.01


def test_ensemble():
    members = [ks.Member(weight=3), ks.Member(scale={"a": [0.5, 2]}, shift=ks.Shift(Z(1), by=0.3))]
    found = ks.evaluate(three_spins(ensemble=members))
    shifted = [overlap(FIELDS * [scale, 1], DRIFT + 0.3 * word("IZI"), OPERATORS).real for scale in (0.5, 2)]
    assert [member.value for member in found.members] == close([overlap().real, *shifted])
    assert found.value == close(0.75 * overlap().real + sum(shifted) / 8)


def test_a_problem_keeps_its_own_copies():
    drift = DRIFT.copy()
    problem = three_spins(drift=drift)
    drift[:] = 0
    assert ks.evaluate(problem).value == close(overlap().real)


def test_a_file_and_a_program_say_the_same():
    built = ks.Problem(
        spins=4,
        drift=-ks.Pattern("ZZ", "ring"),
        controls=[ks.Control("field", -ks.Pattern("X"), ks.ramp(2, 0))],
        duration=6,
        slices=60,
        objective=ks.state_transfer("+...", ks.ket("0...") + ks.ket("1...")),
    )
    assert ks.optimize(built, target_error=1e-4).value == ks.optimize(ring()).value
