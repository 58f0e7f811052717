"""Formulas and functions: where their error counts from, and what they keep of a run."""

import math
import pickle

import ketsweep as ks
import numpy as np
import pytest


def spin(objective, **more):
    """A constant field f leaves <Z> = cos(2·f)."""
    control = ks.Control("x", "X0", more.pop("guess", 0.4), basis=more.pop("basis", None))
    return ks.Problem(spins=1, controls=control, duration=1, slices=4, objective=objective, **more)


def excitation(psi):
    return abs(psi[1]) ** 2, psi * [0, 1]


@pytest.mark.parametrize("method", ["auto", "sequential", "hybrid"])
def test_a_best_value_inside_the_range_is_found_and_never_left(method):
    result = ks.optimize(spin(-ks.formula("0", {"z": "Z0"}, "(z - 0.3)^2")), method=method, target_error=1e-12)
    assert result.stop == "target"
    assert math.cos(2 * result.pulse.fields.mean()) == pytest.approx(0.3, abs=2e-6)
    assert (np.diff(result.history["value"]) >= 0).all()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_without_a_best_value_the_run_goes_on_until_it_rests(scale):
    result = ks.optimize(spin(scale * ks.formula("0", {"y": "Y0", "z": "Z0"}, "5 - y + z")))
    assert result.value / scale == pytest.approx(5 + math.sqrt(2), abs=1e-7)
    assert (result.has_best, result.stop in ("stationary", "stalled")) == (False, True)
    assert "no `best`" in result.summary()


def test_the_worst_member_needs_no_best_value():
    problem = spin(
        ks.formula("0", {"z": "Z0"}, "3 - (z - p)^2"),
        parameters={"p": 0},
        ensemble=ks.Member(parameters={"p": [-0.2, 0, 0.8]}),
    )
    assert ks.optimize(problem, robust="worst").value == pytest.approx(3 - 0.25, abs=1e-3)


def test_a_target_needs_a_best_value():
    with pytest.raises(ks.InvalidInput, match="target_error.*needs a `best`"):
        ks.optimize(spin(ks.formula("0", {"z": "Z0"}, "z")), target_error=0.1)


def test_a_formula_that_passes_zero_is_not_taken_to_be_at_its_best():
    with pytest.raises(ks.InvalidInput, match="best = inf"):
        ks.optimize(spin(-ks.formula("0", {"z": "Z0"}, "z")))
    with pytest.warns(ks.KetsweepWarning, match="best = inf"):
        assert ks.evaluate(spin(-ks.formula("0", {"z": "Z0"}, "z"), guess=1)).value == pytest.approx(-math.cos(2))
    assert ks.optimize(spin(-ks.formula("0", {"z": "Z0"}, "z", best=math.inf))).value == pytest.approx(1, abs=1e-8)


def test_gradcheck_finds_a_wrong_derivative():
    assert ks.gradcheck(spin(ks.function("0", excitation))).passed
    for wrong in (
        lambda psi: (excitation(psi)[0], 2 * psi * [0, 1]),
        lambda psi: (excitation(psi)[0], psi.conj() * [0, 1]),
    ):
        check = ks.gradcheck(spin(ks.function("0", wrong)))
        assert not check.passed
        assert "conjugate" in check.summary()


@pytest.mark.parametrize(
    ("f", "error", "message"),
    [
        (lambda psi: 1.0, TypeError, "its value and its derivative"),
        (lambda psi: (1.0, [1, 2, 3]), ks.InvalidInput, "shape"),
        (lambda psi: (1j, psi), ks.InvalidInput, "must be real"),
        (lambda psi: (math.nan, psi), ks.InvalidInput, "not finite"),
        (lambda psi: 1 / 0, ZeroDivisionError, "division"),
    ],
)
def test_a_function_at_fault_is_named(f, error, message):
    with pytest.raises(error, match=message):
        ks.evaluate(spin(ks.function("0", f)))


def test_a_function_of_a_density_is_given_that_matrix():
    seen = []

    def coherence(rho):
        seen.append(rho)
        return rho[0, 1].imag, np.array([[0, 0.5j], [0, 0]])

    problem = spin(ks.function(np.diag([0.9, 0.1]), coherence))
    found = ks.gradient(problem)
    assert found.value == pytest.approx(0.4 * math.sin(0.8))
    np.testing.assert_allclose(found.gradient, 0.2 * math.cos(0.8))
    np.testing.assert_allclose(seen[-1], ks.final_state(problem, found.pulse), atol=1e-12)


def test_a_run_with_a_function_is_stored_resumed_and_pickled(tmp_path):
    problem = spin(ks.function("0", excitation, best=1), drift="Z0", guess=0.1)
    whole = ks.optimize(problem, max_iterations=6)
    ks.optimize(problem, max_iterations=2, out=tmp_path)
    resumed = ks.optimize(pickle.loads(pickle.dumps(problem)), max_iterations=6, out=tmp_path, resume=True)
    assert (resumed.value, resumed.likeliest) == (whole.value, whole.likeliest)
    stored = pickle.loads(pickle.dumps(ks.load_result(tmp_path)))
    assert stored.value == whole.value
    with pytest.raises(ks.InvalidInput, match="is code"):
        ks.evaluate(stored.problem)


def chain(spins, **more):
    expect = {"zz": ks.Pattern("ZZ", "pairs"), "x": ks.Pattern("X"), "all": ks.projector("0...")}
    return ks.Problem(
        spins=spins,
        drift=ks.Pattern("ZZ", "chain", 0.4),
        controls=ks.Control("x", ks.Pattern("X"), ks.ramp(1, -0.5)),
        duration=1,
        slices=6,
        parameters={"n": spins},
        objective=-ks.formula("+...", expect, "n * (n + 2 * zz) / x^2 + all"),
        **more,
    )


def test_a_formula_on_a_chain():
    exact, on_chain = ks.gradient(chain(10)), ks.gradient(chain(10), path="mps")
    assert abs(on_chain.value - exact.value) <= on_chain.accuracy < 1e-2
    np.testing.assert_allclose(on_chain.gradient, exact.gradient, atol=1e-2 * abs(exact.gradient).max())
    result = ks.optimize(chain(10), path="mps", max_iterations=8)
    assert abs(ks.evaluate(chain(10), result.pulse).value - result.value) <= result.accuracy
    assert result.value > exact.value + 0.1


@pytest.mark.parametrize("path", ["auto", "mps"])
def test_quantum_trajectories_estimate_the_formula_of_the_means(path):
    problem = chain(5, t2=4)
    estimate = ks.evaluate(problem, trajectories=3000, path=path)
    assert abs(estimate.value - ks.evaluate(problem).value) <= estimate.accuracy < 0.25


def test_quantum_trajectories_follow_a_steered_rate():
    rates = [ks.Dissipator("A0", "4 * x^2 * t"), ks.Dissipator("Z0", 0.1)]
    problem = spin(ks.observable("1", "Z0"), dissipators=rates)
    estimate = ks.evaluate(problem, trajectories=2000)
    assert abs(estimate.value - ks.evaluate(problem).value) <= estimate.accuracy < 0.05


def test_a_control_may_act_through_a_rate_alone():
    problem = ks.Problem(
        spins=1,
        controls=ks.Control("k", bounds=(0, 2)),
        dissipators=ks.Dissipator("A0", "k^2"),
        duration=1,
        slices=5,
        objective=ks.state_transfer("1", "0"),
    )
    assert ks.optimize(problem).value == pytest.approx(1 - math.exp(-4), abs=1e-9)
