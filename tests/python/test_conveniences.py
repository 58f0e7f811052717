"""Functions of time, a size that goes without saying, and the evaluator."""

import json
from concurrent.futures import ThreadPoolExecutor

import ketsweep as ks
import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize
from truth import DRIFT, DURATION, FIELDS, INITIAL, TARGET, overlap, ring, three_spins

MIDPOINTS = (np.arange(6) + 0.5) * DURATION / 6


def with_control(**settings):
    return three_spins(controls=[ks.Control("a", "X0", **settings)])


@pytest.mark.parametrize(
    "guess", [np.square, lambda t: t * t, lambda t, args: t * t, lambda t, p=2: t**p, CubicSpline([0, 1, 2], [0, 1, 4])]
)
def test_a_function_as_a_guess(guess):
    assert ks.evaluate(with_control(guess=guess)).pulse["a"] == pytest.approx(MIDPOINTS**2)


def test_a_function_as_a_shape():
    def shape(t):
        return -1e-17 if t < 0.5 else t / 2

    times = np.array([0, *MIDPOINTS[1:-1], DURATION])
    expected = np.where(times < 0.5, 0, times / 2)
    assert ks.evaluate(with_control(guess=3, shape=shape)).pulse["a"] == pytest.approx(3 * expected)
    result = ks.optimize(with_control(guess=np.cos, shape=shape), max_iterations=3)
    assert result.guess[:, 0] == pytest.approx(np.cos(times))
    assert np.array_equal(result.pulse["a"] != result.guess[:, 0], expected > 0)


@pytest.mark.parametrize("method", ["lbfgs", "sequential"])
def test_a_shape_that_vanishes_at_the_ends_holds_them_at_zero(method):
    result = ks.optimize(
        with_control(guess=lambda t: t * (DURATION - t), shape=lambda t: np.sin(np.pi * t / DURATION)),
        method=method,
        max_iterations=5,
    )
    assert result.pulse["a"][[0, -1]].tolist() == [0, 0]
    assert result.value > result.history["value"][0]


def test_bad_functions():
    with pytest.raises(TypeError, match="control.a.guess at t = 0.125: is 0.125j"):
        with_control(guess=lambda t: 1j * t)
    with pytest.raises(ValueError, match=r"control.a.shape at t = 0: has the shape \(2,\)"):
        with_control(shape=lambda t: [t, t])
    with pytest.raises(ValueError, match="control.a.shape: the shape holds 1.125"):
        ks.info(with_control(shape=lambda t: t))
    with pytest.raises(ValueError, match="time.slices"):
        ks.info(three_spins(controls=[ks.Control("a", "X0", np.sin)], slices=2 * 10**9))


def sized(operator, objective, **more):
    return ks.Problem(controls=[ks.Control("a", operator, 1)], duration=1, slices=2, objective=objective, **more)


ANY = ks.state_transfer(ks.basis_state(0), ks.basis_state(1))


@pytest.mark.parametrize(
    ("problem", "spins", "dimension"),
    [
        (sized(np.ones((3, 3)), ANY), None, 3),
        (sized(DRIFT, ks.state_transfer(INITIAL, TARGET)), None, 8),
        (sized(ks.MatrixFree(8, DRIFT.dot), ANY), None, 8),
        (sized(DRIFT, ks.state_transfer("0...", "1...")), 3, 8),
        (sized(ks.Pattern("X"), ANY, drift=DRIFT), 3, 8),
        (sized("X0 X3", ANY), 4, 16),
        (sized("X0", ks.observable("0...", "Z2")), 3, 8),
        (sized("X0", ANY, ensemble=[ks.Member(shift=ks.Shift("Z1"))]), 2, 4),
        (sized(ks.Pattern("XX", [[0, 2]]), ANY), 3, 8),
        (sized(ks.Pattern("X"), ks.state_transfer("00000", "1...")), 5, 32),
        (sized(ks.Pattern("X"), ANY, positions=[0, 1, 5]), 3, 8),
        (sized("X-1", ks.state_transfer(INITIAL, TARGET)), 3, 8),
        (sized("X0", ks.gate(np.eye(4))), 2, 4),
        (sized("X0", ks.gate(ks.Gate(np.eye(2), on=[2]))), 3, 8),
        (sized("X0", ks.gate(np.eye(2), ["000", "100"])), 3, 8),
    ],
)
@pytest.mark.filterwarnings("ignore::ketsweep.KetsweepWarning")
def test_the_size_follows_from_the_parts(problem, spins, dimension):
    about = ks.info(problem)
    assert (about.spins, about.dimension) == (spins, dimension)


def test_a_size_that_does_not_follow():
    assert ks.evaluate(three_spins(spins=None)).value == pytest.approx(overlap().real, abs=1e-9)
    for operator in ks.Pattern("X") + "Z3", "X0 X-1":
        with pytest.raises(TypeError, match="needs `spins` or `dimension`"):
            sized(operator, ks.state_transfer("0...", "1..."))
    with pytest.raises(ValueError, match="3 x 3, but the system's dimension is 8"):
        ks.info(sized(np.eye(3), ANY, drift=DRIFT))


@pytest.mark.parametrize("path", ["sparse", "dense"])
def test_an_evaluator_gives_the_numbers_of_single_calls(path):
    problem = three_spins()
    evaluator = ks.Evaluator(problem, path=path)
    assert np.array_equal(evaluator.guess, FIELDS)
    for fields in 3 * FIELDS, -FIELDS:
        expected = ks.gradient(problem, fields, path=path)
        assert evaluator.evaluate(fields.ravel()).value == pytest.approx(overlap(fields).real, abs=1e-9)
        assert np.array_equal(evaluator.gradient(expected.pulse).gradient, expected.gradient)
        np.testing.assert_equal(evaluator.cost(fields), (expected.error, -expected.gradient))


def test_an_evaluator_sets_up_once():
    asked = []
    watched = ks.observable("000", ks.Moving(lambda time: asked.append(time) or time * ks.Z(0)))
    asked.clear()
    evaluator = ks.Evaluator(three_spins(objective=ks.throughout(watched)))
    with ThreadPoolExecutor(3) as pool:
        assert len({error for error, _ in pool.map(evaluator.cost, [FIELDS] * 20)}) == 1
    assert len(asked) == len(FIELDS) + 1


def test_an_evaluator_goes_on_after_an_exception():
    faults = []

    def matvec(x):
        if faults:
            raise faults.pop()
        return DRIFT @ x

    evaluator = ks.Evaluator(three_spins(drift=ks.MatrixFree(8, matvec)), path="sparse")
    faults.append(KeyboardInterrupt)
    with pytest.raises(KeyboardInterrupt):
        evaluator.cost(FIELDS)
    assert evaluator.cost(FIELDS)[0] == pytest.approx(1 - overlap().real, abs=1e-9)

    # The tests make every warning an exception.
    bounded = ks.Evaluator(with_control(guess=0.5, bounds=(0, 1)))
    with pytest.raises(ks.KetsweepWarning, match="leaves its bounds"):
        bounded.cost(np.full(6, 2))
    assert bounded.evaluate(bounded.guess).value == ks.evaluate(bounded.problem).value


def test_scipy_drives_an_evaluator():
    evaluator = ks.Evaluator(ring())
    assert minimize(evaluator.cost, evaluator.guess.ravel(), jac=True, method="L-BFGS-B").fun < 1e-6


def test_accuracy_causes_and_drafts():
    seen = []
    result = ks.optimize(ring(), draft=False, progress=seen.append, max_iterations=1)
    said = json.loads(result.json())
    assert (result.accuracy, result.causes) == (said.get("accuracy", 0), said.get("causes", []))
    assert {now.draft for now in seen} == {False}
    assert "draft error 1.000e-01" in str(ks.Progress(1, 2, 3, 0.1, 4, None, draft=True))
    with pytest.raises(TypeError, match="draft: is 1"):
        ks.info(ring(), draft=1)
