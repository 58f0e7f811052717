"""Drives, costs, the shortest duration and relaxation from Python, against closed forms."""

import pickle

import ketsweep as ks
import numpy as np
import pytest
from ketsweep import P, X, Y, Z

FLIP = ks.state_transfer("0", "1")
MIDPOINTS = (np.arange(12) + 0.5) / 12


def spin(control=None, **more):
    control = control or ks.Control("x", X(0), 0.4)
    return ks.Problem(**{"spins": 1, "controls": [control], "duration": 1, "slices": 4, "objective": FLIP} | more)


def square(t):
    return t**2


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("x * t / T", 0.4 * MIDPOINTS),
        (0.3, 0.3 + 0 * MIDPOINTS),
        ([1, 2, 3, 4], np.repeat([1, 2, 3, 4], 3)),
        (np.cos(MIDPOINTS), np.cos(MIDPOINTS)),
        (ks.ramp(0, 2), 2 * MIDPOINTS),
        (square, MIDPOINTS**2),
        (lambda t, args: -t, -MIDPOINTS),
    ],
)
def test_every_form_of_a_field(field, expected):
    found = ks.evaluate(spin(drives=[ks.Drive(X(0), field, "rf")], substeps=3), target_error=0.5)
    assert found.seen["rf"] == pytest.approx(expected)
    assert found.value == pytest.approx(np.sin(0.4 + expected.mean()) ** 2)


def test_filters_bounds_and_costs():
    delayed = ks.evaluate(spin(ks.Control("x", X(0), 0.4, filter=ks.response([0, 1])), tail=0))
    assert delayed.value == pytest.approx(np.sin(0.3) ** 2)
    smoothed = ks.evaluate(
        spin(ks.Control("x", X(0), 0.4, filter=ks.lowpass(0.5)), substeps=3, tail=0), target_error=0.5
    )
    assert smoothed.seen["x"] == pytest.approx(0.4 * (1 - np.exp(-np.arange(1, 13) / 6)))
    bounded = ks.optimize(spin(ks.Control("x", X(0), 0.01, bounds={"lower": 0, "upper": square})))
    assert bounded.pulse["x"] == pytest.approx(((np.arange(4) + 0.5) / 4) ** 2)
    costly = ks.evaluate(spin(objective=FLIP - 0.1 * ks.power() - 0.01 * ks.slew(["x"])), [0, 1, 1, 0])
    assert costly.cost == pytest.approx(0.1 * 0.5 + 0.01 * 8)
    assert costly.value == pytest.approx(np.sin(0.5) ** 2 - costly.cost)


def test_the_worst_of_linked_scales():
    controls = [ks.Control("x", X(0), 0.3), ks.Control("y", Y(0), 0.4)]
    problem = spin(controls=controls, ensemble=[ks.Member(scale={("x", "y"): [0.8, 1.2]})])
    found = ks.evaluate(problem, robust="worst")
    assert [member.value for member in found.members] == pytest.approx(np.sin([0.4, 0.6]) ** 2)
    assert found.value == pytest.approx(np.sin(0.4) ** 2)


def test_the_corrections_of_a_gate():
    found = ks.evaluate(spin(ks.Control("z", Z(0), 0.4), objective=ks.gate("identity", up_to="z", measure="process")))
    assert (found.value, *found.terms[0].z_angles) == pytest.approx((1, -0.8))
    pair = spin(ks.Control("j", X(0) * X(1), np.pi / 4), spins=2, objective=ks.gate("cz", up_to="local"))
    term = ks.evaluate(pair).terms[0]
    corrected = np.kron(*term.after) @ ks.final_state(pair, [np.pi / 4] * 4) @ np.kron(*term.before)
    assert corrected == pytest.approx(np.diag([1, 1, 1, -1]), abs=1e-7)


def test_the_shortest_pulse_is_kept_in_a_folder(tmp_path):
    problem = spin(ks.Control("a", guess=0.3), drives=[ks.Drive(X(0), "sin(a)")], duration=3, shortest=True)
    found = ks.optimize(problem, target_error=1e-4, out=tmp_path / "run")
    assert 1 <= found.pulse.duration / np.arccos(1e-2) <= 1.001
    for copy in (ks.load_result(tmp_path / "run"), pickle.loads(pickle.dumps(found))):
        assert (copy.durations, copy.pulse.duration) == (found.durations, found.pulse.duration)
        np.testing.assert_array_equal(copy.seen.fields, found.seen.fields)
    assert ks.evaluate(problem, found.pulse).value == pytest.approx(found.value, abs=1e-12)
    assert "drive 0" in ks.export_pulse(tmp_path / "run", "edges", seen=True).read_text()


@pytest.mark.parametrize(
    "relaxation",
    [{"t1": 2}, {"dissipators": [ks.Dissipator(P(0), 0.5)]}, {"dissipators": [np.eye(2, k=1) / np.sqrt(2)]}],
)
def test_a_spin_decays_and_its_problem_survives_pickling_and_storing(relaxation, tmp_path):
    drives = [ks.Drive(Z(0), square)]
    problem = spin(ks.Control("z", Z(0), 0.4), objective=ks.state_transfer("1", "1"), drives=drives, **relaxation)
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        found = ks.evaluate(copy)
        assert found.value == pytest.approx(np.exp(-0.5))
        assert list(found.error_shares.values()) == pytest.approx([0, found.error], abs=1e-10)
    driven = spin(drives=drives, substeps=3, loss=0.1 * ks.N(0), **relaxation)
    kept = ks.optimize(driven, out=tmp_path / "run", max_iterations=2)
    stored = ks.load(tmp_path / "run/resolved/problem.toml")
    assert ks.evaluate(stored, kept.pulse).value == pytest.approx(kept.value, abs=1e-10)


def test_trajectories_are_seeded_and_agree_with_the_density_matrix():
    problem = spin(ks.Control("x", X(0), 1.2), t1=1, t2=0.7)
    one, two = (ks.evaluate(problem, trajectories=2000, threads=threads) for threads in (1, 2))
    assert (one.value, one.trajectories) == (two.value, 2000)
    assert 0 < abs(one.value - ks.evaluate(problem).value) < 4 * one.standard_error < 0.04
    assert ks.evaluate(problem, trajectories=2000, seed=2).value != one.value


@pytest.mark.parametrize(
    ("more", "fragment"),
    [
        ({"drives": [ks.Drive(X(0), lambda t: np.nan)]}, "t = 0.0"),
        ({"drives": [ks.Drive(X(0), "y")]}, "the controls are x"),
        ({"controls": [ks.Control("x", X(0), bounds={"top": 1})]}, "lower"),
        ({"t1": 1, "t2": 3}, "twice its t1"),
    ],
)
def test_faults_are_named(more, fragment):
    with pytest.raises(ks.InvalidInput, match=fragment):
        ks.evaluate(spin(**more))
