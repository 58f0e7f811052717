"""Noise with a spectrum and drawn disorder, against closed forms and quadratures on plain matrices."""

import pickle

import ketsweep as ks
import numpy as np
import pytest
from plain import CNOT, Sites, X, Y, Z
from scipy.integrate import quad
from scipy.linalg import expm

SPECTRA = {
    "1e-4 / f": lambda f: 1e-4 / f,
    "2e-4": lambda f: 2e-4,
    "1e-7 / ((f - 0.7)^2 + 1e-6)": lambda f: 1e-7 / ((f - 0.7) ** 2 + 1e-6),
}


def waiting(spins=1, **more):
    return ks.Problem(
        spins=spins,
        controls=ks.Control("x", "X0", 0),
        duration=2,
        slices=2,
        objective=ks.state_transfer("+...", "+..."),
        **more,
    )


def phase_variance(spectrum, band):
    points = np.unique(np.r_[np.geomspace(*band, 400), 0.69, 0.7, 0.71])
    return sum(
        quad(lambda f: spectrum(f) * (2 * np.sinc(2 * f)) ** 2, *ends)[0]
        for ends in zip(points, points[1:], strict=False)
    )


@pytest.mark.parametrize("formula", SPECTRA)
@pytest.mark.parametrize("band", [(1e-3, 1), (1e-6, 200)])
def test_free_dephasing_to_second_order(formula, band):
    found = ks.gradient(waiting(noise=ks.Noise("0.5 Z0", formula, band)))
    variance = phase_variance(SPECTRA[formula], band)
    assert found.error == pytest.approx(variance / 4, rel=1e-6)
    assert abs(found.error - (1 - np.exp(-variance / 2)) / 2) <= found.accuracy


@pytest.mark.parametrize("case", ["strong", "large", "relaxing", "chain"])
def test_free_dephasing_by_samples(case):
    spins, size = {"large": 7, "chain": 7}.get(case, 1), 100 if case == "strong" else 5
    noise = ks.Noise(
        ks.Pattern("Z", coeff=0.5), f"{size}e-3 / f" if case == "strong" else "5e-4 / f", (1e-3, 1), separate=True
    )
    problem = waiting(spins, noise=noise, t2=50 if case == "relaxing" else None)
    found = ks.evaluate(problem, path="mps" if case == "chain" else "auto")
    variance = phase_variance(lambda f: (0.1 if case == "strong" else 5e-4) / f, (1e-3, 1))
    truth = ((1 + np.exp(-variance / 2 - (case == "relaxing") * 2 / 50)) / 2) ** spins
    assert found.draws > 0
    assert abs(found.value - truth) <= found.accuracy < found.error / 10
    assert sum(found.error_shares.values()) == pytest.approx(found.error)


def random_noisy_problem(seed, **more):
    random, sites = np.random.default_rng(seed), Sites([2, 2])
    fields = random.uniform(-2, 2, (4 + seed % 2, 2))
    objective, score = [
        (ks.state_transfer("00", "1+"), lambda u: abs(u[2:, 0].sum()) ** 2 / 2),
        (ks.gate("cnot", measure="average"), lambda u: (4 + abs(np.trace(CNOT @ u)) ** 2) / 20),
        (ks.gate("cnot"), lambda u: abs(np.trace(CNOT @ u)) / 4),
        (-ks.observable("00", "Z0 Z1"), lambda u: -(abs(u[:, 0]) ** 2) @ [1, -1, -1, 1]),
        (ks.formula("00", {"z": "Z0"}, "z^3", best=1), lambda u: (abs(u[:, 0]) ** 2 @ [1, 1, -1, -1]) ** 3),
    ][seed % 5]
    problem = ks.Problem(
        spins=2,
        drift="0.8 Z0 Z1 + 0.3 X1",
        controls=[ks.Control("x", "X0", fields[:, 0]), ks.Control("y", "Y1", fields[:, 1])],
        duration=1.2,
        slices=4,
        interpolation="linear" if seed % 2 else "constant",
        objective=objective,
        noise=[ks.Noise(ks.Pattern("Z"), "1e-3 / f", (0.05, 1.5), separate=True), ks.Noise("X0 X1", 4e-4, (0, 1))],
        **more,
    )
    times = (np.arange(240) + 0.5) * 0.005
    x, y = (np.interp(times, np.linspace(0, 1.2, 5), f) if seed % 2 else np.repeat(f, 60) for f in fields.T)
    drift = 0.8 * np.kron(Z, Z) + 0.3 * sites.on(1, X)
    halves = expm(-0.0025j * (drift + np.multiply.outer(x, sites.on(0, X)) + np.multiply.outer(y, sites.on(1, Y))))

    def value(operator, course):
        unitary = sites.one
        for half, angle in zip(halves, 0.005 * course, strict=True):
            unitary = half @ (np.cos(angle) * sites.one - 1j * np.sin(angle) * operator) @ half @ unitary
        return score(unitary)

    nodes, weights = np.polynomial.legendre.leggauss(12)
    pink = np.exp(np.log(0.05) + (nodes + 1) / 2 * np.log(30))
    lines = [
        (sites.on(i, Z), f, 1e-3 * w * np.log(30) / 2) for i in range(2) for f, w in zip(pink, weights, strict=True)
    ]
    lines += [(np.kron(X, X), (n + 1) / 2, 2e-4 * w) for n, w in zip(nodes, weights, strict=True)]

    def share():
        quiet, h = value(sites.one, 0 * times), 1e-3
        return sum(
            variance * (value(op, sign * h * wave(2 * np.pi * f * times)) - quiet) / (2 * h**2)
            for op, f, variance in lines
            for wave in (np.cos, np.sin)
            for sign in (1, -1)
        )

    return problem, share


@pytest.mark.parametrize("seed", range(10))
def test_the_second_order_of_any_objective_far_from_its_target(seed):
    problem, share = random_noisy_problem(seed)
    found = ks.evaluate(problem)
    assert found.error_shares["without noise"] - found.error == pytest.approx(share(), rel=1e-3, abs=1e-7)
    assert abs(found.error_shares["together"]) < 1e-8
    assert found.terms[0].value == pytest.approx(found.value, abs=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_gradients_beside_other_features(seed):
    more = [
        {},
        {"ensemble": ks.Member(scale={"x": [0.9, 1.1]}, shift=ks.Shift("Z1", sigma=0.1), samples=4)},
        {"drives": ks.Drive("Z0", "x * cos(3 * t + y)"), "tail": 0.3},
        {"t1": 20},
    ][seed % 4]
    assert ks.gradcheck(random_noisy_problem(seed, **more)[0]).passed


def test_samples_agree_with_filter_functions():
    def with_rate(t1):
        return ks.evaluate(random_noisy_problem(1, t1=t1)[0], target_error=1e-3)

    filtered, sampled = with_rate(None), with_rate(1e9)
    assert (filtered.draws, sampled.draws > 0) == (0, True)
    assert abs(filtered.value - sampled.value) < filtered.accuracy + sampled.accuracy
    share = sum(filtered.error_shares[f"noise.{i}"] for i in range(2))
    assert sum(sampled.error_shares[f"noise.{i}"] for i in range(2)) == pytest.approx(share, abs=2 * sampled.accuracy)


def test_a_correction_cannot_undo_the_noise():
    noise = ks.Noise("0.5 Z0", "1e-3 / f", (1e-3, 1))
    problem = ks.Problem(
        spins=1,
        controls=ks.Control("x", "X0", 0),
        duration=2,
        slices=1,
        noise=noise,
        objective=ks.gate("identity", measure="process", up_to="z"),
    )
    found = ks.evaluate(problem)
    assert (
        abs(found.error - (1 - np.exp(-phase_variance(lambda f: 1e-3 / f, (1e-3, 1)) / 2)) / 2) < found.accuracy < 1e-3
    )


# Sweeps follow the gradient alone, so they need many iterations along the valley of the exact gates.
@pytest.mark.parametrize(("method", "target", "iterations"), [("auto", 1e-3, 200), ("sequential", 3e-3, 3000)])
def test_a_pulse_decouples(method, target, iterations, tmp_path):
    controls = [ks.Control(axis.lower(), f"0.5 {axis}0", 0.3, bounds=(-6, 6)) for axis in "XY"]
    problem = ks.Problem(
        spins=1,
        controls=controls,
        duration=4,
        slices=12,
        objective=ks.gate("x", measure="average"),
        noise=ks.Noise("0.5 Z0", "1e-3 / f", (1e-3, 0.3)),
    )
    problem = pickle.loads(pickle.dumps(problem))
    result = ks.optimize(problem, method=method, target_error=target, max_iterations=iterations, out=tmp_path)
    assert result.error < target
    again = ks.evaluate(ks.load_result(tmp_path).problem, result.pulse)
    assert again.value == pytest.approx(result.value, abs=result.accuracy + again.accuracy)
    frequencies, spectrum, response = ks.trace(problem, result.pulse).filter_functions["noise.0"]
    assert np.trapezoid(spectrum * response, frequencies) == pytest.approx(result.error_shares["noise.0"], rel=0.2)
    assert "filter function" in (tmp_path / "report.html").read_text("utf-8")


def normal_mean(function):
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    return sum(w * function(x) for x, w in zip(nodes, weights, strict=True)) / weights.sum()


def test_accuracy_covers_the_scatter_of_fresh_samples():
    problem = waiting(3, ensemble=ks.Member(shift=ks.Shift(ks.Pattern("Z", coeff=0.5), sigma=0.3, separate=True)))
    truth = ((1 + np.exp(-0.18)) / 2) ** 3
    found = [ks.evaluate(problem, seed=seed) for seed in range(30)]
    assert len({each.value for each in found}) == 30
    assert sum(abs(each.value - truth) > each.accuracy for each in found) <= 1
    assert max(each.accuracy for each in found) < (1 - truth) / 10


@pytest.mark.parametrize("separate", [False, True])
def test_drawn_scales_beside_a_grid(separate):
    member = ks.Member(scale={"x": ks.normal(0.2, separate=separate)}, shift=ks.Shift(ks.Pattern("X"), [0, 0.3]))
    problem = ks.Problem(
        spins=2,
        controls=ks.Control("x", ks.Pattern("X"), 1.2, separate=True),
        duration=1,
        slices=1,
        objective=ks.state_transfer("00", "11"),
        ensemble=member,
    )
    found = ks.evaluate(problem)
    for own, shift in zip(found.members, [0, 0.3], strict=True):
        truth = normal_mean(lambda x, s=shift: np.sin(1.2 * (1 + 0.2 * x) + s) ** (2 if separate else 4)) ** (
            1 + separate
        )
        assert own.value == pytest.approx(truth, abs=3 * found.accuracy)


def test_jitter_moves_each_site_along_each_axis():
    problem = waiting(
        2,
        positions=[[0, 0], [0.6, 0.8]],
        drift=ks.Pattern("ZZ", "pairs", 0.3, decay=3),
        ensemble=ks.Member(jitter=0.05),
    )

    def value(along, across):
        return np.cos(0.6 / np.hypot(1 + 0.05 * 2**0.5 * along, 0.05 * 2**0.5 * across) ** 3) ** 2

    found = ks.evaluate(problem)
    assert (
        abs(found.value - normal_mean(lambda a: normal_mean(lambda b: value(a, b))))
        < found.accuracy
        < 0.1 * (np.cos(0.6) ** 2 - 0.5)
    )


def disordered(samples=None):
    member = ks.Member(shift=ks.Shift(ks.Pattern("Z"), sigma=0.15, separate=True), samples=samples)
    return ks.Problem(
        spins=3,
        drift=ks.Pattern("ZZ", "chain"),
        duration=3,
        slices=12,
        ensemble=member,
        controls=[ks.Control(a.lower(), ks.Pattern(a), separate=True, bounds=(-3, 3)) for a in "XY"],
        objective=ks.state_transfer("000", ks.ket("000") + ks.ket("111")),
    )


def test_a_pulse_that_has_learnt_its_samples_is_found_out():
    few = ks.optimize(disordered(2), target_error=1e-3, max_iterations=60)
    assert few.history["error"][-1] < 2e-3 < 5e-3 < few.error and few.stop != "target"
    again = ks.evaluate(disordered(), few.pulse, seed=7)
    assert abs(again.value - few.value) < again.accuracy + few.accuracy
    enough = ks.optimize(disordered(), target_error=5e-3)
    assert enough.stop == "target"
    assert ks.evaluate(disordered(), enough.pulse, seed=7).error < 5e-3


def test_a_run_on_samples_resumes_with_the_same_bits(tmp_path):
    whole = ks.optimize(disordered(), max_iterations=25)
    ks.optimize(disordered(), max_iterations=15, out=tmp_path)
    resumed = ks.optimize(disordered(), max_iterations=25, out=tmp_path, resume=True)
    np.testing.assert_array_equal(resumed.history["value"], whole.history["value"])


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"noise": ks.Noise("Z0", "1 / f", (0, 1))}, "noise.0.spectrum: has no finite value at f = 0"),
        ({"noise": ks.Noise("Z0", "f - 0.5", (0, 1))}, "not negative"),
        ({"noise": ks.Noise("Z0", "t", (0, 1))}, "formula of the frequency"),
        ({"noise": ks.Noise("Z0", "w", (0, 1))}, "noise.0.spectrum"),
        ({"noise": ks.Noise("Z0", 1, (2, 1))}, "noise.0.band.*the lower first"),
        ({"noise": ks.Noise("Z0", 1, (0, 1e9))}, "the limit is 2000"),
        ({"noise": ks.Noise("Z0", 1, (0, 1), separate=True)}, "one pattern"),
        (
            {"noise": ks.Noise("Z0", "p", (0, 1)), "parameters": {"p": 1}, "ensemble": ks.Member(parameters={"p": 2})},
            "varies",
        ),
        ({"ensemble": ks.Member(jitter=0.1)}, "would change nothing"),
        ({"spins": 2, "drift": ks.Pattern("ZZ", "pairs", decay=6), "ensemble": ks.Member(jitter=0.2)}, "could meet"),
        ({"ensemble": ks.Member(samples=8)}, "nothing is drawn"),
        ({"ensemble": ks.Member(shift=ks.Shift("Z0", sigma=-1))}, "not negative"),
        ({"ensemble": ks.Member(shift=ks.Shift(ks.Pattern("Z"), separate=True))}, "needs `sigma`"),
    ],
)
def test_refusals(more, words):
    with pytest.raises(ks.InvalidInput, match=words):
        ks.evaluate(waiting(**more))


def test_a_distribution_has_no_worst_member():
    with pytest.raises(ks.InvalidInput, match="no worst case"):
        ks.evaluate(disordered(), robust="worst")
