"""Slews, ends and bounds together, against SciPy's constrained optimiser and at every iterate."""

import warnings

import ketsweep as ks
import numpy as np
import pytest
import scipy.optimize

SLICES, DURATION = 16, 2.0


def flip(x, y, **more):
    controls = [ks.Control("x", "0.5 X0", **x), ks.Control("y", "0.5 Y0", **y)]
    defaults = {"spins": 1, "drift": "0.4 Z0", "duration": DURATION, "slices": SLICES}
    return ks.Problem(**{**defaults, **more}, controls=controls, objective=ks.state_transfer("0", "1"))


@pytest.mark.parametrize("seed", range(40))
def test_every_iterate_keeps_every_limit(seed):
    random = np.random.default_rng(seed)
    method = ["auto", "lbfgs", "sequential", "hybrid", "gauss-newton"][seed % 5]
    basis = [None, None, ks.spline(7), ks.fourier(2)][random.integers(4)]
    slew, radius = random.uniform(1, 4), random.choice([1.1, np.inf])
    ends = [None, (0, 0), (0.2, 0.3)][random.integers(3)]
    shape = ks.flattop(0.4) if ends is None and random.random() < 0.5 else None
    x = {"slew": slew, "ends": ends, "bounds": (-0.3, 1), "basis": basis, "shape": shape}
    y = {"slew": 2 * slew, "basis": basis, "shape": shape}
    problem = flip(x, y, bounds=ks.Bound(["x", "y"], radius) if radius < np.inf else None)
    pulses = []
    result = ks.optimize(problem, method=method, max_iterations=30, callback=lambda r: pulses.append(r.pulse.fields))
    for fields in pulses:
        assert (abs(np.diff(fields, axis=0)).max(axis=0) <= np.array([1, 2]) * slew * DURATION / SLICES + 1e-10).all()
        assert -0.3 <= fields[:, 0].min() <= fields[:, 0].max() <= 1
        assert np.hypot(*fields.T).max() <= radius + 1e-12
        assert ends is None or tuple(fields[[0, -1], 0]) == ends
    assert result.value > result.history["value"][0] + 0.01


@pytest.mark.parametrize("method", ["auto", "lbfgs", "hybrid", "gauss-newton"])
@pytest.mark.parametrize("harmonics", [None, 2])
def test_the_optimum_is_that_of_a_general_solver(method, harmonics):
    limits = {"slew": 1.5, "basis": harmonics and ks.fourier(harmonics), "guess": 0.1}
    problem = flip({**limits, "ends": (0.1, 0.1)}, limits, bounds=ks.Bound(["x", "y"], 0.9))
    angles = 2 * np.pi * np.outer((np.arange(SLICES) + 0.5) / SLICES, [1, 2])
    basis = np.c_[np.ones(SLICES), np.cos(angles), np.sin(angles)] if harmonics else np.eye(SLICES)
    evaluator, step = ks.Evaluator(problem), 1.5 * DURATION / SLICES

    def fields(c):
        return basis @ c.reshape(-1, 2)

    def cost(c):
        error, gradient = evaluator.cost(fields(c))
        return error, (basis.T @ gradient).ravel()

    def room(c):
        changes = np.diff(fields(c), axis=0).ravel()
        return np.r_[step - changes, step + changes, 0.81 - (fields(c) ** 2).sum(axis=1)]

    constraints = [{"type": "ineq", "fun": room}, {"type": "eq", "fun": lambda c: fields(c)[[0, -1], 0] - 0.1}]
    start = np.linalg.lstsq(basis, evaluator.guess, rcond=None)[0].ravel()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ks.KetsweepWarning)
        truth = scipy.optimize.minimize(
            cost, start, jac=True, constraints=constraints, tol=1e-13, options={"maxiter": 500}
        )
    assert ks.optimize(problem, method=method).error == pytest.approx(truth.fun, abs=1e-5)


def test_a_guess_moves_to_the_nearest_pulse_within_the_limits():
    problem = flip({"guess": [0] * 8 + [1] * 8, "slew": 2}, {"guess": 0})
    with pytest.warns(ks.KetsweepWarning, match="slew"):
        fields = ks.evaluate(problem).pulse.fields[:, 0]
    np.testing.assert_allclose(fields, np.clip(0.5 + 0.25 * (np.arange(16) - 7.5), 0, 1), atol=1e-12)


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"slew": 1, "ends": (0, 3)}, r"control.x.slew: .*`ends`"),
        ({"ends": (0, 3), "bounds": (0, 1)}, r"control.x.ends: .*`bounds`"),
        ({"slew": 1, "bounds": {"lower": ks.ramp(0, 4), "upper": ks.ramp(0.1, 4.1)}}, r"control.x.slew: .*`bounds`"),
        ({"ends": (0, 1), "basis": "constant"}, r"control.x: .*contradict"),
        ({"slew": 0}, "must be a positive"),
        ({"basis": ks.fourier(8)}, "at least 17 slices"),
    ],
)
def test_limits_that_contradict_each_other_are_refused_by_name(limits, message):
    with pytest.raises(ks.InvalidInput, match=message):
        ks.evaluate(flip(limits, {}))


def test_the_shortest_pulse_rises_and_falls_as_fast_as_it_may():
    """Steps of slew·T/K up to the middle and down again give the area 56·slew·(T/K)², which must be π."""
    problem = flip({"slew": 3, "ends": (0, 0)}, {"bounds": (0, 0)}, drift=None, shortest=True, duration=3)
    assert ks.optimize(problem).pulse.duration == pytest.approx(SLICES * np.sqrt(np.pi / 56 / 3), rel=0.02)
