"""Straight lines between knots, Gaussian lines, holds and resolutions, against an ODE solver; and their files."""

import pickle

import ketsweep as ks
import numpy as np
import pytest
from plain import X, Y, Z
from scipy.integrate import solve_ivp
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

DURATION, SLICES, TAIL = 1.5, 5, 0.6


def behind_line(rows, is_linear, holds, width, delay, lowpass):
    """On a fine grid that begins long before the pulse."""
    step = 1e-4
    times = np.arange(-3, 4, step) + step / 2
    slices = np.clip((times / DURATION * SLICES).astype(int), 0, SLICES - 1)
    is_sloped = is_linear and "each" not in holds
    field = np.interp(times, np.linspace(0, DURATION, SLICES + 1), rows) if is_sloped else rows[slices]
    field = field * ((times > 0) | ("first" in holds)) * ((times < DURATION) | ("last" in holds))
    if lowpass:
        kept = np.exp(-step / lowpass)
        ends = lfilter([1 - kept], [1, -kept], field - field[0]) + field[0]
        field = (ends + np.r_[ends[0], ends[:-1]]) / 2
    if width:
        field = gaussian_filter1d(field, width / step, truncate=7, mode="nearest")
    return lambda t: np.interp(t - (delay if width else 0), times, field)


def random_case(seed):
    random = np.random.default_rng(seed)
    is_linear = seed % 3 > 0
    holds = [which for which in ("first", "last", "each") if random.random() < 0.4]
    width, delay, lowpass = random.choice([0, 0.03]), random.choice([0.05, 0.2]), random.choice([0, 0.1])
    stages = [ks.hold(which) for which in holds]
    stages += [ks.gaussian(width, delay=delay)] if width else []
    stages += [ks.lowpass(lowpass)] if lowpass else []
    fields = random.uniform(-2, 2, (SLICES + is_linear, 2))
    problem = ks.Problem(
        spins=1,
        controls=[ks.Control("x", "X0", fields[:, 0], filter=stages), ks.Control("y", "Y0", fields[:, 1])],
        drives=ks.Drive("Z0", "x * sin(y + x)") if seed % 2 else None,
        duration=DURATION,
        slices=SLICES,
        interpolation="linear" if is_linear else "constant",
        tail=TAIL,
        objective=ks.state_transfer("0", "+") - 0.01 * ks.power(["y"]),
    )
    x = behind_line(fields[:, 0], is_linear, holds, width, delay, lowpass)
    return problem, x, behind_line(fields[:, 1], is_linear, [], 0, 0, 0)


@pytest.mark.parametrize("seed", range(24))
def test_the_value_and_the_gradient_behind_any_line(seed):
    problem, x, y = random_case(seed)

    def change(t, psi):
        return -1j * (x(t) * X + y(t) * Y + seed % 2 * x(t) * np.sin(y(t) + x(t)) * Z) @ psi

    psi = solve_ivp(change, (0, DURATION + TAIL), np.array([1, 0j]), rtol=1e-7, atol=1e-9, max_step=0.01).y[:, -1]
    power = np.mean(y((np.arange(15000) + 0.5) * 1e-4) ** 2) * DURATION
    assert ks.evaluate(problem).value == pytest.approx(abs(psi.sum()) ** 2 / 2 - 0.01 * power, abs=1e-4)
    assert ks.gradcheck(problem).passed


@pytest.mark.parametrize("seed", range(24))
def test_sweeps_gain_behind_any_line(seed):
    problem = random_case(seed)[0]
    result = ks.optimize(problem, method="sequential", max_iterations=4)
    values = result.history["value"]
    assert values[1] > values[0]
    assert result.value == pytest.approx(ks.evaluate(problem, result.pulse).value, abs=result.accuracy + 1e-8)


def flip(**more):
    control = ks.Control("x", "X0", **{"bounds": (0, 1), "slew": 2, "ends": (0, 0), **more})
    return ks.Problem(
        spins=1, controls=control, duration=1, slices=8, interpolation="linear", objective=ks.state_transfer("0", "1")
    )


def test_a_run_on_knots_is_stored_resumed_and_exported(tmp_path):
    problem = pickle.loads(pickle.dumps(flip()))
    ks.optimize(problem, max_iterations=1, out=tmp_path)
    result = ks.optimize(problem, out=tmp_path, resume=True)
    triangle = 1 - abs(np.linspace(-1, 1, 9))
    np.testing.assert_allclose(result.pulse["x"], triangle, atol=1e-9)
    loaded = ks.load_result(tmp_path).pulse
    assert (loaded.interpolation, loaded.slices, list(loaded.times)) == ("linear", 8, list(np.arange(9) / 8))
    for file in [tmp_path / "pulse.csv", ks.export_pulse(tmp_path, "npz"), ks.export_pulse(tmp_path, "edges")]:
        np.testing.assert_array_equal(ks.load_pulse(file, problem).fields, result.pulse.fields)
    with pytest.warns(ks.KetsweepWarning, match="mean over its time"):
        times, samples = np.loadtxt(ks.export_pulse(tmp_path, "samples", rate=2.5), delimiter=",", skiprows=1).T
    np.testing.assert_allclose([times, samples], [[0, 0.4, 0.8], [0.4, 0.75, 0.1]], atol=1e-9)
    assert len(result.plot().axes[0].lines[0].get_xdata()) == 9


def test_a_pulse_on_slices_needs_resampling_for_knots(tmp_path):
    (tmp_path / "p.csv").write_text("time,x\n0,0.2\n0.5,0.6\n")
    with pytest.raises(ks.InvalidInput, match="needs one on each of its 9 edges"):
        ks.load_pulse(tmp_path / "p.csv", flip())
    fields = ks.load_pulse(tmp_path / "p.csv", flip(), resample=True)["x"]
    np.testing.assert_allclose(fields, np.interp(np.arange(9) / 8, [0.25, 0.75], [0.2, 0.6]))


def test_the_value_is_that_of_the_rounded_pulse():
    result = ks.optimize(flip(resolution=0.11, bounds=(0, 0.7)))
    # The slew allows 0.25 in a slice, and so two steps of the resolution.
    np.testing.assert_allclose(result.pulse["x"], 0.11 * np.array([0, 2, 4, 6, 6, 6, 4, 2, 0]), atol=1e-15)
    assert result.value == pytest.approx(np.sin(0.11 * 30 / 8) ** 2, abs=1e-9)


@pytest.mark.parametrize("slew", [None, 20])
@pytest.mark.filterwarnings("ignore:time.shortest")
def test_rounding_does_not_pass_for_a_speed_limit(slew):
    control = ks.Control("x", "0.5 X0", 0.75, bounds=(-4, 4), resolution=0.25, slew=slew)
    problem = ks.Problem(
        spins=1, controls=control, duration=4, slices=20, shortest=True, objective=ks.state_transfer("0", "1")
    )
    assert ks.optimize(problem, target_error=1e-2).pulse.duration == pytest.approx(np.arcsin(0.99**0.5) / 2, rel=3e-3)


def test_a_narrow_gaussian_changes_next_to_nothing():
    guess = 1 - abs(np.linspace(-1, 1, 9))
    assert ks.evaluate(flip(guess=guess, filter=ks.gaussian(1e-6))).value == pytest.approx(np.sin(0.5) ** 2, abs=1e-8)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"guess": [0] * 8}, "8 numbers, but there are 9 edges"),
        ({"resolution": 0.3}, "more than `slew`"),
        ({"resolution": 0.2, "ends": (0.1, 0)}, "no multiple in"),
        ({"filter": ks.gaussian(0)}, "positive time"),
        ({"filter": ks.gaussian(1, delay=-1)}, "not negative"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(ks.InvalidInput, match=words):
        ks.evaluate(flip(**more))
