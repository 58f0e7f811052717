"""Values, gradients, settings and files."""

import json
import re
import subprocess
import sys

import ketsweep as ks
import numpy as np
import pytest
import scipy.io
from scipy.optimize import minimize
from truth import (
    DRIFT,
    DURATION,
    FIELDS,
    GHZ,
    INITIAL,
    OPERATORS,
    TARGET,
    UNITARIES,
    overlap,
    ring,
    three_spins,
    unitaries,
    word,
)


def close(expected, tolerance=1e-9):
    return pytest.approx(expected, abs=tolerance)


def test_every_form_of_a_pulse():
    fields = FIELDS[::-1]
    for pulse in fields, fields.ravel(), fields.tolist(), ks.Pulse(["b", "a"], DURATION, fields[:, ::-1]):
        found = ks.evaluate(three_spins(), pulse)
        assert found.value == close(overlap(fields).real)
        assert np.array_equal(found.pulse.fields, fields)


def test_gradient_against_differences():
    steps = 1e-5 * np.eye(FIELDS.size).reshape(-1, *FIELDS.shape)
    expected = [(overlap(FIELDS + step) - overlap(FIELDS - step)).real / 2e-5 for step in steps]
    found = ks.gradient(three_spins())
    assert found.gradient == close(np.reshape(expected, FIELDS.shape), 1e-8)
    assert json.loads(found.json())["gradient"] == found.gradient.tolist()


def test_scipy_can_drive():
    problem = ring()

    def cost(x):
        found = ks.gradient(problem, x)
        return found.error, -found.gradient.ravel()

    assert minimize(cost, ks.evaluate(problem).pulse.fields.ravel(), jac=True, method="L-BFGS-B").fun < 1e-6


def test_gradcheck():
    check = ks.gradcheck(three_spins(), FIELDS / 2)
    assert check.passed
    assert {row.path for row in check.rows} == {"sparse", "dense"}
    assert max(row.relative_error for row in check.rows if row.formula == "gauss-legendre") < 1e-7


def test_trace():
    course = ks.trace(three_spins(), FIELDS)
    states = [unitary @ INITIAL for unitary in UNITARIES]
    assert course.times == close(np.linspace(0, DURATION, 7))
    assert course.values == close([np.vdot(TARGET, state).real for state in states])
    assert course.observables[:, course.names.index("Z0")] == close([np.vdot(s, word("ZII") @ s).real for s in states])


def test_info_warns_of_what_optimize_refuses():
    about = ks.info(ring())
    assert (about.spins, about.dimension, about.controls, about.slices) == (4, 16, ["field"], 60)
    with pytest.warns(ks.KetsweepWarning, match="available") as caught:
        assert ks.info(ring(50), path="sparse").memory_needed > 2**54
    assert caught[0].filename == __file__
    with pytest.raises(ks.TooLarge):
        ks.optimize(ring(50), path="sparse")


def test_info_names_the_symmetries_and_reduce_turns_them_off():
    about = ks.info(ring(12))
    assert (about.symmetries, about.reduced_dimension) == (
        ["spin flip (X on all spins)", "translation by 1", "reflection"],
        122,
    )
    assert ks.info(ring(12), reduce=False).symmetries == []
    assert ks.evaluate(ring(12)).value == pytest.approx(ks.evaluate(ring(12), reduce=False).value, abs=1e-10)


def test_options_replace_the_file_s():
    assert ks.optimize(ring(), target_error=None).target_error == 1e-4
    result = ks.optimize(ring(), method="krotov", lambda_=np.float32(5), max_iterations=np.int64(2), path="dense")
    assert (result.method, result.iterations, result.path, result.stop) == ("krotov", 2, "dense", "max_iterations")


def test_the_typed_options_are_the_library_s():
    with pytest.raises(ValueError, match="unknown key") as refusal:
        ks.info(ring(), qqqqqqqqqq=1)
    known = set(re.findall(r"\w+", str(refusal.value).rpartition(" choices are")[2]))
    assert {key.rstrip("_") for key in ks.Options.__annotations__} == known | {"threads", "draft"}


def test_overrides_of_every_type(tmp_path):
    np.save(tmp_path / "ψ.npy", INITIAL)
    overrides = {
        "system.spins": 3,
        "system.drift": {"matrix": DRIFT},
        "control.field.operator": "X0",
        "control.field.guess": FIELDS[:, 0],
        "time": {"duration": DURATION, "slices": 6},
        "objective.initial": {"file": tmp_path / "ψ.npy"},
        "objective.target": {"vector": TARGET},
        "solver.reduce": False,
    }
    assert ks.evaluate(ks.load(GHZ, overrides)).value == close(abs(overlap(FIELDS * [1, 0])) ** 2)


def test_data_files(tmp_path):
    scipy.io.mmwrite(tmp_path / "h.mtx", DRIFT - 0.7 * word("XYI"))
    (tmp_path / "terms.txt").write_text("IYX 0.7\n")
    np.save(tmp_path / "psi.npy", INITIAL)
    np.savetxt(tmp_path / "edges.txt", np.vstack([FIELDS, [9, 9]]))
    problem = three_spins(
        drift=ks.load_operator(tmp_path / "h.mtx") + ks.load_operator(tmp_path / "terms.txt", order="qiskit"),
        objective=ks.state_transfer(ks.load_state(tmp_path / "psi.npy"), TARGET, phase="fixed"),
    )
    with pytest.warns(ks.KetsweepWarning, match="no header"):
        pulse = ks.load_pulse(tmp_path / "edges.txt", problem, edges="hold")
    assert ks.evaluate(problem, pulse).value == close(overlap().real)


def test_a_resumed_run_ends_with_the_same_bits():
    whole, first = ks.optimize(ring()), ks.optimize(ring(), max_iterations=2)
    rest = ks.optimize(ring(), resume=first.checkpoint)
    assert first.iterations < rest.iterations == whole.iterations
    assert np.array_equal(rest.pulse.fields, whole.pulse.fields)


def test_the_command_gives_the_same_bits(tmp_path):
    words = [sys.executable, "-m", "ketsweep", "optimize", GHZ, "--set", "system.spins=4", "--json"]
    answer = json.loads(subprocess.run(words, cwd=tmp_path, check=True, stdout=subprocess.PIPE).stdout)
    result = ks.optimize(ring())
    assert (answer["value"], answer["version"]) == (result.value, ks.__version__)
    assert np.array_equal(ks.load_pulse(tmp_path / "ghz.out/pulse.csv", ring()).fields, result.pulse.fields)


def test_gauss_newton_reaches_twelve_digits():
    def final_state(fields):
        return unitaries(DRIFT, OPERATORS, fields, 15)[-1] @ INITIAL

    # What some pulse does can be reached.
    target = final_state(np.full((60, 2), 0.5))
    controls = [ks.Control("a", ks.X(0)), ks.Control("b", ks.Y(1) * ks.Z(2))]
    objective = ks.state_transfer(INITIAL, target, phase="fixed")
    problem = three_spins(controls=controls, duration=15, slices=60, objective=objective)
    found = ks.optimize(problem, method="gauss-newton", target_error=1e-12, max_iterations=40)
    assert found.method == "gauss-newton"
    assert np.linalg.norm(final_state(found.pulse.fields) - target) ** 2 / 2 < 1.1e-12
    assert ks.info(problem).method == "lbfgs+gauss-newton"
