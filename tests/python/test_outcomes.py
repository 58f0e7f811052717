"""The likeliest bit strings and their samples, against the final state itself."""

import itertools
from collections import Counter

import ketsweep as ks
import numpy as np
import pytest
import scipy.stats

SHOTS = 20_000
SYSTEMS = {
    "the whole space": ({"spins": 5, "drift": "Z0 Z1 + 0.7 Z1 Z2 + 0.3 Z3 + Z3 Z4"}, "0...", {}),
    "a ring's sector": ({"spins": 6, "drift": ks.Pattern("ZZ", "ring")}, "0...", {}),
    "twins": ({"spins": 6, "drift": ks.Pattern("ZZ", "pairs")}, "r...", {}),
    "a subspace": ({"levels": [3] * 4, "drift": ks.Pattern("AdA + h.c.", "chain"), "truncated": True}, "2000", {}),
    "densities": ({"spins": 3, "drift": "Z0 Z1", "t1": 2}, "100", {}),
    "a loss": ({"spins": 3, "drift": "Z0 Z1", "loss": "N1"}, "100", {}),
    "a chain": ({"spins": 7, "drift": ks.Pattern("ZZ", "chain", [1, 0.5, 0.2, 1, 0.7, 0.3])}, "01...", {"path": "mps"}),
    "a lossy ladder": (
        {"lattice": [2, 3], "drift": ks.Pattern("ZZ", "neighbours"), "loss": "N1"},
        "011000",
        {"path": "mps"},
    ),
}


def problem_of(name, factor=1, **more):
    system, initial, _ = SYSTEMS[name]
    operator = "N0 + 2 N2" if name == "a subspace" else ks.Pattern("X")
    control = ks.Control("x", operator, ks.ramp(0.9 * factor, 0.2 * factor))
    return ks.Problem(**system, controls=control, duration=1, slices=4, objective=ks.observable(initial, "N0"), **more)


def chances(problem, pulse):
    final = ks.final_state(problem, pulse)
    strings = map("".join, itertools.product(*(map(str, range(d)) for d in problem._native.levels())))
    return dict(zip(strings, abs(final) ** 2 if final.ndim == 1 else final.diagonal().real, strict=True))


@pytest.mark.parametrize("has_members", [False, True])
@pytest.mark.parametrize("name", SYSTEMS)
def test_both_follow_the_final_state(name, has_members):
    factors = [0.5, 1.2] if has_members else [1]
    problem = problem_of(name, ensemble=ks.Member(scale={"x": factors}) if has_members else None)
    found = ks.evaluate(problem, shots=SHOTS, **SYSTEMS[name][2])
    truth = Counter()
    for factor in factors:
        truth.update({k: p / len(factors) for k, p in chances(problem_of(name), factor * found.pulse.fields).items()})

    tolerance = 3e-3 if found.path == "mps" else 1e-9
    assert list(found.likeliest.values()) == pytest.approx([p for _, p in truth.most_common(8)], abs=tolerance)
    assert found.likeliest == pytest.approx({bits: truth[bits] for bits in found.likeliest}, abs=tolerance)

    truth["lost"] = 1 - sum(truth.values())
    assert sum(found.samples.values()) == SHOTS
    assert all(truth[bits] > 1e-9 for bits in found.samples)
    common = [bits for bits, p in truth.items() if p * SHOTS > 10]
    deviation = sum((found.samples.get(bits, 0) - SHOTS * truth[bits]) ** 2 / (SHOTS * truth[bits]) for bits in common)
    assert scipy.stats.chi2.sf(deviation, len(common)) > 1e-4


def test_a_run_gives_those_of_its_best_pulse_and_stores_them(tmp_path):
    problem = problem_of("a ring's sector")
    result = ks.optimize(problem, max_iterations=7, shots=50, out=tmp_path)
    truth = chances(problem, result.pulse)
    assert result.likeliest == pytest.approx({bits: truth[bits] for bits in result.likeliest}, abs=1e-7)
    stored = ks.load_result(tmp_path)
    assert (list(stored.likeliest.items()), stored.samples) == (list(result.likeliest.items()), result.samples)
    assert next(iter(result.likeliest)) in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_hundred_twins_need_no_whole_space():
    control = ks.Control("x", ks.Pattern("X"), 0.1)
    problem = ks.Problem(spins=100, controls=control, duration=1, slices=2, objective=ks.state_transfer("0...", "1..."))
    found, p = ks.evaluate(problem, shots=2000), np.sin(0.1) ** 2
    assert list(found.likeliest.values()) == pytest.approx([(1 - p) ** 100] + [p * (1 - p) ** 99] * 7)
    ones = sum(count * np.array(list(bits), int) for bits, count in found.samples.items())
    assert scipy.stats.chisquare(ones).pvalue > 1e-4
    assert ones.mean() == pytest.approx(2000 * p, rel=0.1)


def test_a_gate_has_none():
    problem = ks.Problem(spins=1, controls=ks.Control("x", "X0"), duration=1, slices=3, objective=ks.gate("x"))
    with pytest.warns(ks.KetsweepWarning, match="no single final state"):
        found = ks.evaluate(problem, shots=5)
    assert (found.likeliest, found.samples) == ({}, {})
