"""The programs that the manuals of earlier releases showed still run, with the outcomes that they promised."""

import runpy
import shutil

import ketsweep as ks
import numpy as np
import pytest
import qutip
from test_qutip import late_flip
from truth import TOP

STORED = TOP / "tests/stored"
each_release = pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(release, name, **given):
    programs = STORED / f"{release}-programs"
    shutil.copytree(programs / "examples", "examples")
    return runpy.run_path(str(programs / name), given)


def test_the_readme(capsys):
    run("0.1.0", "readme.py")
    assert "Reached the target" in capsys.readouterr().out


@each_release
def test_the_python_page(release, tmp_path):
    names = run(release, "python_page.py")
    assert names["result"].error < 1e-4
    assert names["fidelity"] == pytest.approx(names["result"].value, abs=1e-6)
    assert names["robust"].error < 1e-3
    assert names["best"].fun < 1e-6
    assert (names["short"].stop, names["longer"].stop, names["kept"].stop) == ("callback", "target", "target")
    for file in ("ghz.png", "ghz.out/report.html", "ghz.out/pulse-edges.csv"):
        assert (tmp_path / file).stat().st_size > 0
    if release != "0.1.0":
        assert names["turned"].traces["excitation"][-1] == pytest.approx(0.5, abs=0.01)
        assert ks.optimize(names["decaying"], target_error=0.03).stop == "target"
        assert names["loaded"].value == names["kept"].value
        assert [each.error < 1e-6 for each in names["results"]] == [True, True]


def test_the_replay_of_an_export():
    ks.optimize(late_flip(), max_iterations=0, out="ghz.out")
    ks.export_pulse("ghz.out", "edges")
    given = {"drift": 0 * qutip.sigmaz(), "control": qutip.sigmax(), "initial": qutip.basis(2, 0)}
    final = run("0.2.0", "replay_export.py", np=np, qutip=qutip, **given)["final"]
    assert abs(final.full()[1, 0]) ** 2 == pytest.approx(np.sin(1) ** 2, abs=1e-6)


@each_release
def test_from_grape(release):
    names = run(release, "from_grape.py")
    assert names["ours"].error < 1e-8
    assert names["checked"].error == pytest.approx(names["theirs"].fid_err, abs=1e-9)


@pytest.mark.krotov
@each_release
def test_from_krotov(release):
    names = run(release, "from_krotov.py")
    assert names["ours"].history["error"] == pytest.approx(names["theirs"].info_vals, abs=1e-4)
    assert np.abs(names["ours"].pulse.fields - names["checked"].pulse.fields).max() < 1e-3
    assert names["quick"].error < 1e-6
    assert names["replayed"] == pytest.approx(names["quick"].value, abs=1e-4)
