"""Sites with levels, against operators that QuTiP builds."""

import pickle

import ketsweep as ks
import numpy as np
import pytest
import qutip
from ketsweep import A, Ad, N
from truth import TOP, unitaries

LEVELS = [3, 2, 4]
FIELDS = np.random.default_rng(0).uniform(-1, 1, (5, 1))


def on(site, operator, levels=LEVELS):
    return qutip.tensor([operator if i == site else qutip.qeye(count) for i, count in enumerate(levels)])


def lowering(site, levels=LEVELS):
    return on(site, qutip.destroy(levels[site]), levels)


def problem_with(drift, control="A0 + Ad0", objective=None, **keys):
    objective = objective or ks.state_transfer("0...", "1...")
    controls = [ks.Control("f", control)]
    return ks.Problem(drift=drift, controls=controls, duration=1, slices=5, objective=objective, **keys)


def evolutions(drift):
    return unitaries(drift.full(), [(lowering(0) + lowering(0).dag()).full()], FIELDS, 1)


def test_letters_powers_and_adjoints():
    own = np.arange(16).reshape(4, 4) / 9 + 0.1j
    half = 0.3j * Ad(0) * A(2) ** 2 + ks.letter("Up", 0) * ks.letter("W", 2) + ks.Sp(2) * ks.Sx(1) + 0.2 * ks.Sm(0)
    drift = half + half.adjoint() + ks.letter("Kerr", 0) + (ks.Sy(2) + ks.Sz(0) - 1) ** 2
    letters = {"Up": ks.KetBra(2, 0), "W": own, "Kerr": "Ad Ad A A"}
    start = ks.levels([1, 0, 3])
    problem = problem_with(drift, objective=ks.state_transfer(start, "111"), levels=LEVELS, letters=letters)

    a, c = lowering(0), lowering(2)
    truth = 0.3j * a.dag() * c**2 + on(0, qutip.projection(3, 2, 0)) * on(2, qutip.Qobj(own))
    truth += on(2, qutip.jmat(1.5, "+")) * on(1, qutip.jmat(0.5, "x")) + 0.2 * on(0, qutip.jmat(1, "-"))
    truth += truth.dag() + a.dag() ** 2 * a**2 + (on(2, qutip.jmat(1.5, "y")) + on(0, qutip.jmat(1, "z")) - 1) ** 2
    expected = evolutions(truth)[-1][:, np.ravel_multi_index([1, 0, 3], LEVELS)]
    for each in (problem, pickle.loads(pickle.dumps(problem))):
        assert ks.final_state(each, FIELDS) == pytest.approx(expected, abs=1e-9)
    assert repr(pickle.loads(pickle.dumps(drift))) == repr(drift)


def test_the_sites_come_from_a_qobj_and_go_back_to_it():
    hop = lowering(0).dag() * lowering(2)
    drift = hop + hop.dag()
    problem = problem_with(drift, objective=ks.state_transfer("101", "200"), traces={"far": N(2)})
    assert ks.info(problem).levels == LEVELS
    states = np.array([u[:, np.ravel_multi_index([1, 0, 1], LEVELS)] for u in evolutions(drift)])
    populations = (abs(states) ** 2).reshape(-1, *LEVELS)
    found = ks.evaluate(problem, FIELDS)
    assert found.value == pytest.approx(populations[-1, 2, 0, 0], abs=1e-9)
    assert found.traces["far"] == pytest.approx(populations.sum((1, 2)) @ np.arange(4), abs=1e-9)
    assert found.to_qutip().dims == [LEVELS, LEVELS]
    course = ks.trace(problem, FIELDS)
    assert course.levels == tuple(LEVELS)
    assert course.names[3] == "site 1 level 0"
    each_site = np.hstack([populations.sum((2, 3)), populations.sum((1, 3)), populations.sum((1, 2))])
    assert course.observables == pytest.approx(each_site, abs=1e-9)
    assert course.traces["far"] == pytest.approx(found.traces["far"], abs=1e-9)


@pytest.mark.parametrize(
    ("drift", "initial", "keys", "levels"),
    [
        (qutip.num(3), "0", {}, [3]),
        (qutip.num(4), "0", {}, [4]),
        (qutip.num(4), "0...", {}, [4]),
        (qutip.num(4), "00", {"spins": 2}, [2, 2]),
        (qutip.num(4), "00", {"sites": 2}, [2, 2]),
        (qutip.num(9), "00", {"levels": 3}, [3, 3]),
        (qutip.tensor(qutip.num(4), qutip.num(2)), "0...", {}, [4, 2]),
        (qutip.tensor(qutip.num(4), qutip.num(2)), "0...", {"spins": 3}, [2, 2, 2]),
        (np.eye(9), "0...", {"levels": 3}, [3, 3]),
        (N(2), "0...", {"levels": 3}, [3, 3, 3]),
        (None, "0...", {"levels": 3, "sites": 2}, [3, 3]),
        (ks.Pattern("NN", "neighbours"), "0...", {"levels": 3, "lattice": [2, 2], "periodic": True}, [3] * 4),
        (ks.Pattern("ZZ", "neighbours"), "0...", {"lattice": [3, 2], "periodic": [True, False]}, [2] * 6),
    ],
)
def test_the_size(drift, initial, keys, levels):
    assert ks.info(problem_with(drift, objective=ks.observable(initial, "N0"), **keys)).levels == levels


def test_a_rotation_on_the_qubits():
    objective = ks.gate(ks.Gate("ry", on=[2], angle=0.8), "qubits")
    problem = problem_with(0.9 * ks.Sy(2) + N(1), objective=objective, levels=LEVELS)
    qubits = [np.ravel_multi_index(bits, LEVELS) for bits in np.ndindex(2, 2, 2)]
    made = evolutions(0.9 * on(2, qutip.jmat(1.5, "y")) + on(1, qutip.num(2)))[-1][np.ix_(qubits, qubits)]
    wanted = np.kron(np.eye(4), (-0.4j * qutip.sigmay()).expm().full())
    assert ks.final_state(problem, FIELDS) == pytest.approx(made, abs=1e-9)
    assert ks.evaluate(problem, FIELDS).value == pytest.approx(abs(np.vdot(wanted, made)) / 8, abs=1e-9)


def test_a_transmon_pulse_replays_from_qutips_own_operators():
    result = ks.optimize(ks.load(TOP / "examples/transmon-x.toml"))
    a = qutip.destroy(5)
    gate = qutip.qeye(5)
    for x, y in result.pulse.fields:
        h = -0.125 * a.dag() ** 2 * a**2 + x * (a + a.dag()) / 2 + y * 0.5j * (a.dag() - a)
        gate = (-2j * np.pi * 0.2 * h).expm() * gate
    assert abs(gate[0, 1] + gate[1, 0]) / 2 == pytest.approx(result.value, abs=1e-8)
    assert result.to_qutip().dims == [[5], [5]]


def test_a_folder_keeps_sites_letters_and_traces(tmp_path):
    hop = ks.letter("Up", 0) * ks.Sm(1)
    keys = {"levels": 3, "lattice": [2], "letters": {"Up": ks.KetBra(2, 1)}, "traces": {"n": N(0)}}
    objective = ks.state_transfer(ks.levels([0, 0]), "11")
    problem = problem_with(hop + hop.adjoint(), "Sx0", objective, **keys)
    result = ks.optimize(problem, out=tmp_path / "run", max_iterations=3)
    again = ks.evaluate(ks.load(tmp_path / "run/resolved/problem.toml"), result.pulse)
    assert again.value == pytest.approx(result.value, abs=1e-9)
    assert again.traces["n"] == pytest.approx(ks.load_result(tmp_path / "run").traces["n"], abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "fragment", "action"),
    [
        (TypeError, "`sites` beside `levels`", lambda: problem_with(ks.Pattern("N"), ks.Pattern("Sx"), levels=3)),
        (TypeError, "in place of", lambda: problem_with(None, levels=3, spins=2)),
        (TypeError, "letters", lambda: problem_with(None, levels=3, letters=["Kerr"])),
        (TypeError, "subspace", lambda: ks.gate("x", "qutrits")),
        (ks.InvalidInput, "1 entries", lambda: problem_with(None, levels=[3], sites=2)),
        (ks.InvalidInput, "no letter", lambda: ks.letter("kerr", 0)),
        (ks.InvalidInput, "power", lambda: N(0) ** -1),
        (ks.InvalidInput, "limit", lambda: sum(N(site) for site in range(600)) ** 2),
        (ks.InvalidInput, "Sx", lambda: ks.info(problem_with(ks.X(0), levels=3))),
    ],
)
def test_mistakes(kind, fragment, action):
    with pytest.raises(kind, match=fragment):
        action()
