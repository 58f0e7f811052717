"""optimize(out=...), and reading a folder back."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import ketsweep as ks
import numpy as np
import pytest
from truth import DRIFT, FIELDS, GHZ, TOP, every_form, overlap, ring, three_spins


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*words):
    done = subprocess.run([sys.executable, "-m", "ketsweep", *map(str, words), "--json"], stdout=subprocess.PIPE)
    assert done.returncode in (0, 3)
    return json.loads(done.stdout)


def files_in(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_the_folder_is_the_command_s():
    ks.optimize(ring(), out="ours", max_iterations=2, method="lbfgs")
    settings = ["--set", "system.spins=4", "--set", "solver.method=lbfgs"]
    command("optimize", GHZ, *settings, "--set", "solver.max_iterations=2", "--out", "theirs")
    ours, theirs = files_in("ours"), files_in("theirs")
    assert ours.keys() == theirs.keys()
    for name in "pulse.csv", "resolved/problem.toml", "resolved/run.json", "resolved/guess.csv":
        assert ours[name] == theirs[name]
    whole = ks.optimize(ring(), method="lbfgs")
    assert command("optimize", GHZ, *settings, "--out", "ours", "--resume")["value"] == whole.value
    assert ks.optimize(ring(), out="theirs", resume=True, method="lbfgs").value == whole.value


@pytest.mark.parametrize("problem", list(every_form()))
def test_every_form_is_stored(problem):
    result = ks.optimize(problem, out="run", max_iterations=1, seed=7, report=False)
    stored = ks.load_result("run").problem
    expected, found = ks.gradient(problem, result.guess), ks.gradient(stored, result.guess)
    assert [term.value for term in found.terms] == pytest.approx([term.value for term in expected.terms], abs=1e-9)
    assert found.gradient == pytest.approx(expected.gradient, abs=1e-8)
    # The guesses, the limits and the settings show in the run.
    assert ks.optimize(stored).pulse.fields == pytest.approx(result.pulse.fields, abs=1e-6)
    assert ks.optimize(problem, out="run", resume=True, max_iterations=2, seed=7, report=False).iterations == 2


def test_the_command_takes_up_a_problem_from_python():
    ks.optimize(three_spins(), FIELDS / 2, out="run", max_iterations=2)
    assert "Z2" in Path("run/report.html").read_text(encoding="utf-8"), "the spins' course needs the problem"
    words = ["run/resolved/problem.toml", "--out", "run", "--resume", "--set", "solver.max_iterations=4"]
    answer = command("optimize", *words)
    result = ks.load_result("run")
    assert np.array_equal(result.guess, FIELDS / 2)
    assert (answer["iterations"], answer["value"]) == (4, pytest.approx(overlap(result.pulse.fields).real, abs=1e-8))
    assert ks.optimize(three_spins(), out="run", resume=True, max_iterations=5).iterations == 5


def test_a_folder_loads_as_its_result():
    result = ks.optimize(ring(), out="run", starts=2, max_iterations=5, target_error=1e-12)
    loaded = ks.load_result("run")
    assert (str(loaded), loaded.json(), loaded.checkpoint) == (str(result), result.json(), result.checkpoint)
    np.testing.assert_equal(loaded.history, result.history)
    assert np.array_equal(loaded.guess, result.guess)
    assert ks.evaluate(loaded.problem, loaded.pulse).value == pytest.approx(result.value, abs=1e-9)


def test_the_folder_of_an_earlier_release_loads():
    result = ks.load_result(TOP / "tests/stored/0.1.0")
    assert ks.evaluate(result.problem, result.pulse).value == pytest.approx(result.value, abs=1e-9)


def test_results_alone_need_their_problem():
    first = ks.optimize(ring(), out="run", max_iterations=1)
    first.save("run", overwrite=True)
    assert ks.load_result("run").checkpoint == first.checkpoint
    other = ks.optimize(ring(6), max_iterations=1)
    other.save("run", overwrite=True)
    with pytest.raises(ks.InvalidInput, match="pass their problem"):
        ks.load_result("run")
    with pytest.raises(ks.InvalidInput, match="but the problem's are"):
        ks.load_result("run", three_spins())
    assert ks.load_result("run", ring(6)).value == other.value


@pytest.mark.parametrize("sent", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_run_ends_with_the_same_bits(sent):
    # SIGTERM is given no save on the way, so it must make its own.
    script = f"""
import os, ketsweep as ks, truth
kill = lambda so_far: os.kill(os.getpid(), {int(sent)}) if so_far.iterations == 3 else None
ks.optimize(truth.three_spins(), out="run", resume=True, callback=kill, save_every={0 if sent == 9 else 1000})
"""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}
    assert subprocess.run([sys.executable, "-B", "-c", script], env=environment).returncode == -sent
    assert ks.load_result("run").iterations == 3
    whole = ks.optimize(three_spins(), max_iterations=6)
    rest = ks.optimize(three_spins(), out="run", resume=True, max_iterations=6)
    assert np.array_equal(rest.pulse.fields, whole.pulse.fields)
    assert np.array_equal(ks.load_result("run").history["value"], whole.history["value"])
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_ctrl_c_saves_and_frees_the_folder():
    def press(so_far):
        if so_far.iterations == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        ks.optimize(three_spins(), out="run", callback=press)
    assert ks.load_result("run").value == caught.value.result.value
    assert ks.optimize(three_spins(), out="run", resume=True, max_iterations=3).iterations == 3


def test_a_failed_save_leaves_the_result():
    def spoil(so_far):
        if so_far.iterations == 1:
            shutil.rmtree("run")
            Path("run").touch()

    with pytest.warns(ks.KetsweepWarning, match="will try again"), pytest.raises(ks.OutputFailure) as caught:
        ks.optimize(three_spins(), out="run", callback=spoil, save_every=0, max_iterations=3)
    assert caught.value.result.iterations == 3


@pytest.mark.parametrize("change", [lambda: np.save("h.npy", 2 * DRIFT), lambda: os.remove("h.npy")])
def test_the_folder_gets_what_was_loaded_and_not_what_the_file_holds_now(change):
    np.save("h.npy", DRIFT)
    problem = ks.load(GHZ, {"system.spins": 3, "system.drift": {"file": Path("h.npy")}})
    change()
    result = ks.optimize(problem, out="run", max_iterations=1)
    again = ks.optimize(ks.load_result("run").problem)
    assert (again.value, again.target_error) == (pytest.approx(result.value, abs=1e-9), 1e-4)


def test_a_refusal_names_the_argument_and_changes_nothing():
    ks.optimize(three_spins(), out="run", max_iterations=1)
    before = files_in("run")
    free = ks.MatrixFree(8, DRIFT.dot)
    for problem, arguments, words in [
        (
            three_spins(),
            {},
            "go on with resume=True, replace it with overwrite=True, or name another folder with `out`",
        ),
        (three_spins(duration=2), {"resume": True}, "time.duration was 1.5, and is 2"),
        (three_spins(), {"resume": True, "method": "hybrid"}, "solver.method"),
        (three_spins(), {"resume": True, "pulse": FIELDS}, "the pulse that `pulse` names"),
        (three_spins(), {"resume": True, "overwrite": True}, "keep one"),
        (three_spins(), {"overwrite": True, "save_every": -1}, "save_every"),
        (three_spins(), {"overwrite": True, "tolerance": -1}, "solver.tolerance"),
        (three_spins(drift=free), {"overwrite": True}, "system.drift: a matrix-free operator"),
        (three_spins(objective=ks.observable("000", free)), {"overwrite": True}, "objective.observable: a matrix-free"),
    ]:
        with pytest.raises(ks.InvalidInput, match=words):
            ks.optimize(problem, out="run", **arguments)
        assert files_in("run") == before
    with pytest.raises(TypeError, match="`out` must name"):
        ks.optimize(three_spins(), resume=True)
    with pytest.raises(ks.InvalidInput, match="another run is using"):
        ks.optimize(ring(), out="run", overwrite=True, callback=lambda _: ks.optimize(ring(), out="run", resume=True))
