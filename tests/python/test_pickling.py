"""Problems and results in other processes."""

import copy
import multiprocessing
import pickle
import shutil
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import ketsweep as ks
import numpy as np
import pytest
from truth import DRIFT, FIELDS, GHZ, INITIAL, TARGET, every_form, overlap, ring, three_spins


def again(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("problem", list(every_form()))
def test_every_form_keeps_its_bits(problem):
    expected, found = ks.gradient(problem), ks.gradient(again(problem))
    assert found.terms == expected.terms
    assert found.members == expected.members
    assert np.array_equal(found.gradient, expected.gradient)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_the_parts_of_a_problem(protocol):
    long_sum = sum(ks.Z(0) / 5000 for _ in range(5000))
    drift = ks.MatrixFree(8, partial(np.matmul, DRIFT / 2)) + DRIFT / 2 - ks.Pattern("Z", [0])
    parts = drift, long_sum, ks.State(INITIAL), ks.state_transfer(INITIAL, TARGET, phase="fixed")
    drift, long_sum, state, objective = pickle.loads(pickle.dumps(parts, protocol))
    both = objective + ks.state_transfer(state, TARGET, phase="fixed")
    found = ks.evaluate(three_spins(drift=drift + long_sum, objective=both))
    assert found.value == pytest.approx(2 * overlap().real, abs=1e-8)


def test_what_is_used_often_is_sent_once():
    shift = ks.Operator(np.kron(DRIFT, np.ones((8, 8))))

    def size(members):
        return len(pickle.dumps(three_spins(spins=6, ensemble=[ks.Member(shift=ks.Shift(shift))] * members)))

    assert size(100) < 2 * size(1)


def test_a_loaded_problem_needs_its_files_no_more(tmp_path):
    shutil.copy(GHZ, tmp_path)
    np.save(tmp_path / "h.npy", DRIFT)
    changes = {"system.spins": 3, "system.drift": {"file": "h.npy"}, "solver.max_iterations": 2, "solver.seed": 2**62}
    problem = ks.load(tmp_path / "ghz.toml", changes)
    sent = pickle.dumps(problem), pickle.dumps(ks.load(tmp_path / "ghz.toml", {"objective.initial": "01"}))
    shutil.rmtree(tmp_path)
    result = ks.optimize(pickle.loads(sent[0]))
    assert (result.iterations, result.target_error, result.value) == (2, 1e-4, ks.optimize(problem).value)
    with pytest.raises(ks.InvalidInput, match="^--set objective.initial"):
        ks.info(pickle.loads(sent[1]))


def test_a_result_can_do_all_that_it_could(tmp_path):
    result = ks.optimize(ring(), max_iterations=4, starts=2, target_error=1e-12)
    for other in again(result), copy.deepcopy(result):
        assert (str(other), other.json(), other.starts) == (str(result), result.json(), result.starts)
        assert (other.accuracy, other.causes) == (result.accuracy, result.causes)
        other.save(tmp_path, overwrite=True)
        assert np.array_equal(ks.load_result(tmp_path, ring()).history["error"], result.history["error"])
        longer = ks.optimize(other.problem, resume=other.checkpoint, max_iterations=6, starts=2, target_error=1e-12)
        assert longer.value == ks.optimize(ring(), max_iterations=6, starts=2, target_error=1e-12).value


def test_every_other_answer():
    problem = three_spins()
    for answer in ks.gradient(problem), ks.info(problem), ks.gradcheck(problem):
        assert (str(again(answer)), again(answer).json()) == (str(answer), answer.json())
    assert again(ks.info(problem, draft=False)).draft == ""
    assert again(ks.Progress(1, 2, 3, 0.1, 4, None, draft=True)).draft
    assert again(ks.trace(problem, FIELDS)).values[-1] == pytest.approx(overlap().real, abs=1e-9)
    assert again(ks.Evaluator(problem, path="sparse")).evaluate(FIELDS).path == "sparse"
    with pytest.raises(ks.InvalidInput) as caught:
        ks.info(three_spins(slices=0))
    assert again(caught.value).key == "time.slices"


def test_another_version_is_refused():
    other = pickle.dumps(ring()).replace(ks.__version__.encode(), b"9" * len(ks.__version__))
    with pytest.raises(ks.InvalidInput, match="packed by ketsweep 999"):
        pickle.loads(other)


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_pool_gives_the_bits_of_one_process(method):
    problems = [ring(), three_spins()]
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        results = list(pool.map(partial(ks.optimize, max_iterations=3), problems))
    assert [r.value for r in results] == [ks.optimize(problem, max_iterations=3).value for problem in problems]


def test_threads_work_after_a_fork():
    script = f"""
import functools, multiprocessing, ketsweep as ks
problem = ks.load({str(GHZ)!r}, {{"system.spins": 16, "time.slices": 2, "time.duration": 0.1}})
evaluate = functools.partial(ks.evaluate, problem, threads=2, reduce=False)
before = evaluate().value
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(evaluate).get(60).value == before == evaluate().value
"""
    subprocess.run([sys.executable, "-c", script], check=True)
