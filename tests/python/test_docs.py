"""Runs the code of the documentation, and checks what it says of the outcomes."""

import re
import shutil

import ketsweep as ks
import numpy as np
import pytest
import qutip
import scipy.sparse
import test_qutip
from truth import TOP


@pytest.fixture(autouse=True)
def in_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(TOP / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run(page, section=None, **names):
    text = (TOP / "docs" / page).read_text(encoding="utf-8")
    if section:
        text = text.split(f"\n## {section}\n")[1].split("\n## ")[0]
    for block in re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        exec(compile(block, page, "exec"), names)
    return names


def test_the_python_page():
    names = run("python.md")
    assert names["result"].error < 1e-4
    assert names["fidelity"] == pytest.approx(names["result"].value, abs=1e-6)
    assert names["robust"].error < 1e-3
    assert names["turned"].traces["excitation"][-1] == pytest.approx(0.5, abs=0.01)
    assert max(names["sharp"].likeliest.values()) > 1 - 1e-6
    assert names["best"].fun < 1e-6
    assert names["short"].stop == "callback"
    assert names["longer"].stop == "target"
    assert names["loaded"].value == names["kept"].value
    assert [each.error < 1e-6 for each in names["results"]] == [True, True]


def test_the_replay_of_an_export():
    ks.optimize(test_qutip.late_flip(), max_iterations=0, out="ghz.out")
    ks.export_pulse("ghz.out", "edges")
    given = {"drift": 0 * qutip.sigmaz(), "control": qutip.sigmax(), "initial": qutip.basis(2, 0)}
    final = run("runs.md", "Exports", np=np, qutip=qutip, **given)["final"]
    assert abs(final.full()[1, 0]) ** 2 == pytest.approx(np.sin(1) ** 2, abs=1e-6)


def test_from_grape():
    names = run("migrating.md", "From QuTiP's GRAPE")
    assert names["theirs"].fid_err < 1e-8
    assert names["ours"].error < 1e-8
    assert names["checked"].error == pytest.approx(names["theirs"].fid_err, abs=1e-9)


@pytest.mark.krotov
def test_from_krotov():
    names = run("migrating.md", "From krotov")
    assert names["ours"].history["error"] == pytest.approx(names["theirs"].info_vals, abs=1e-4)
    assert names["checked"].error == pytest.approx(names["theirs"].info_vals[-1], abs=1e-5)
    assert np.abs(names["ours"].pulse.fields - names["checked"].pulse.fields).max() < 1e-3
    assert names["ours"].pulse["x"][[0, -1]] == pytest.approx([0, 0], abs=1e-15)
    assert names["quick"].error < 1e-6
    assert names["quick"].iterations < names["ours"].iterations
    assert names["replayed"] == pytest.approx(names["quick"].value, abs=1e-6)


@pytest.mark.krotov
@pytest.mark.parametrize("slices", [2, 7])
def test_functions_are_sampled_as_krotov_samples_them(slices):
    import krotov

    def guess(t, args):
        return np.cos(t)

    def shape(t):
        return (1 + t) / 4

    H = [qutip.sigmaz(), [qutip.sigmax(), guess]]
    pairs, theirs = [(guess, "optimized_pulses"), (1, "shape_arrays")], {}
    krotov.optimize_pulses(
        [krotov.Objective(initial_state=test_qutip.DOWN, target=test_qutip.UP, H=H)],
        {guess: {"lambda_a": 1, "update_shape": shape}},
        np.linspace(0, 2, slices + 1),
        propagator=krotov.propagators.expm,
        chi_constructor=krotov.functionals.chis_ss,
        info_hook=lambda **state: theirs.update({key: state[key][0].copy() for _, key in pairs}),
        iter_stop=0,
    )
    for given, key in pairs:
        problem = test_qutip.flip(controls=ks.Control("x", qutip.sigmax(), given, shape=shape), slices=slices)
        assert ks.evaluate(problem).pulse["x"] == pytest.approx(theirs[key], abs=1e-12)


@pytest.mark.krotov
def test_qutip_4():
    for decay in 0, 0.3:
        test_qutip.test_a_loss_survives_the_replay(decay)
    test_qutip.test_t1_and_t2_beside_a_matrix(qutip.Qobj)
    test_qutip.test_a_bare_collapse_operator(test_qutip.JUMP)
    test_qutip.test_a_pulse_after_a_wait()
    test_qutip.test_a_hamiltonian_in_joules(scipy.sparse.csr_matrix)
    test_qutip.test_excitation_restricted_objects(2)
