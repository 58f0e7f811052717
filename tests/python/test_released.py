"""The programs that the documentation of release 0.1.0 showed still run, with the outcomes that it promised."""

import runpy
import shutil

import numpy as np
import pytest
from truth import TOP

PROGRAMS = TOP / "tests/stored/0.1.0-programs"


@pytest.fixture(autouse=True)
def beside_the_released_example(tmp_path, monkeypatch):
    shutil.copytree(PROGRAMS / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def run(name):
    return runpy.run_path(str(PROGRAMS / name))


def test_the_readme(capsys):
    run("readme.py")
    assert "Reached the target" in capsys.readouterr().out


def test_the_python_page(tmp_path):
    names = run("python_page.py")
    assert names["result"].error < 1e-4
    assert names["fidelity"] == pytest.approx(names["result"].value, abs=1e-6)
    assert names["robust"].error < 1e-3
    assert names["best"].fun < 1e-6
    assert (names["short"].stop, names["longer"].stop, names["kept"].stop) == ("callback", "target", "target")
    for file in ("ghz.png", "ghz.out/report.html", "ghz.out/pulse-edges.csv"):
        assert (tmp_path / file).stat().st_size > 0


def test_from_grape():
    names = run("from_grape.py")
    assert names["ours"].error < 1e-8
    assert names["checked"].error == pytest.approx(names["theirs"].fid_err, abs=1e-9)


@pytest.mark.krotov
def test_from_krotov():
    names = run("from_krotov.py")
    assert names["ours"].history["error"] == pytest.approx(names["theirs"].info_vals, abs=1e-4)
    assert np.abs(names["ours"].pulse.fields - names["checked"].pulse.fields).max() < 1e-3
    assert names["quick"].error < 1e-6
    assert names["replayed"] == pytest.approx(names["quick"].value, abs=1e-4)
