"""What a result holds, shows and hands on."""

import base64
import pickle
import re

import ketsweep as ks
import numpy as np
import pytest
from matplotlib.figure import Figure
from truth import FIELDS, UNITARIES, overlap, three_spins


@pytest.fixture(scope="module")
def result():
    return ks.optimize(three_spins(), max_iterations=5)


def test_arrays_and_text(result):
    assert result.value == pytest.approx(overlap(result.pulse.fields).real, abs=1e-8)
    assert np.array_equal(result.guess, FIELDS)
    assert result.history["iteration"].tolist() == [0, 1, 2, 3, 4, 5]
    assert result.history["value"][[0, -1]] == pytest.approx([overlap().real, result.value], abs=1e-8)
    assert repr(result).startswith("Stopped short of the target error 1e-06 after 5 iterations.")
    assert np.array_equal(pickle.loads(pickle.dumps(result.pulse))["b"], result.pulse.fields[:, 1])


def test_gate_fidelities():
    (term,) = ks.evaluate(three_spins(objective=ks.gate(np.eye(2), ["000", "001"]))).terms
    block = UNITARIES[-1][:2, :2]
    assert term.process_fidelity == pytest.approx(abs(np.trace(block)) ** 2 / 4)
    assert term.leakage == pytest.approx(1 - np.linalg.norm(block) ** 2 / 2)


def test_the_best_of_several_starts():
    found = ks.optimize(three_spins(), starts=3, max_iterations=2)
    assert len({start.value for start in found.starts}) == 3
    assert found.value == max(start.value for start in found.starts)


def test_save(result, tmp_path):
    result.save(tmp_path / "run")
    assert np.array_equal(np.loadtxt(tmp_path / "run/pulse.csv", delimiter=",", skiprows=1)[:, 1:], result.pulse.fields)
    with pytest.raises(FileExistsError, match="already holds a run"):
        result.save(tmp_path / "run")
    result.save(str(tmp_path / "run"), overwrite=True)
    with pytest.raises(OSError, match="cannot make this folder"):
        result.save(tmp_path / "run/pulse.csv/below")


def test_report_and_export(result, tmp_path):
    result.save(tmp_path, report=True)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Z2" in page, "the spins' course needs the problem"
    with np.load(ks.export_pulse(tmp_path, "npz")) as arrays:
        assert np.array_equal(arrays["fields"], result.pulse.fields)
    shape = ks.export_pulse(tmp_path, "bruker", tmp_path / "shape", x="a", y="b")
    percent = np.loadtxt(shape, delimiter=",", comments=["#", "$"])[:, 0]
    amplitude = np.hypot(*result.pulse.fields.T)
    assert percent == pytest.approx(100 * amplitude / amplitude.max(), abs=1e-3)


def test_plot(result):
    pulse, errors = result.plot().axes
    assert np.array_equal([patch.get_data().values for patch in pulse.patches], result.pulse.fields.T)
    assert np.array_equal(errors.lines[0].get_ydata(), result.history["error"])


def test_controls_of_different_scales_get_their_own_axes():
    guesses = {"x": 0.02, "detuning": -300, "y": 0.005, "idle": 0, "coupling": 40}
    found = ks.optimize(three_spins(controls=[ks.Control(n, "X0", g) for n, g in guesses.items()]), max_iterations=0)
    large, small, errors = found.plot(Figure()).axes
    assert [text.get_text() for text in large.get_legend().texts] == ["detuning", "idle", "coupling"]
    assert [patch.get_data().values[0] for patch in small.patches] == [0.02, 0.005]
    assert (small.get_ylim()[1] < 0.03, small.get_xlabel(), errors.get_ylabel()) == (True, "time", "error")


def test_many_controls_make_a_map():
    controls = [ks.Control(letter, ks.Pattern(letter), ks.random(1), separate=True) for letter in "XYZ"]
    found = ks.evaluate(three_spins(controls=controls))
    assert np.array_equal(found.plot(Figure()).axes[0].collections[0].get_array(), found.pulse.fields.T)


def test_notebook_display(result):
    page = result._repr_html_()
    assert f"{result.error:.3e}" in page
    assert base64.b64decode(re.search('base64,([^"]*)"', page)[1]).startswith(b"\x89PNG")
