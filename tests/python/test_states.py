"""Dressed and coherent states, projectors and fermions, against closed forms and plain matrices."""

import math

import ketsweep as ks
import numpy as np
import plain
import pytest
from plain import dagger


def resting(objective, control="N0", **system):
    return ks.Problem(**system, controls=ks.Control("x", control, 0), duration=1, slices=20, objective=objective)


def transmons(count, levels):
    """They are driven in the laboratory's frame, so the drift connects half of all states."""
    s = plain.Sites([levels] * count)
    text = " + ".join(f"{5 + 0.37 * (i % 3) + 0.05 * i} N{i} - 0.13 N{i} N{i}" for i in range(count))
    drift = sum((5 + 0.37 * (i % 3) + 0.05 * i) * s.number(i) - 0.13 * s.number(i) ** 2 for i in range(count))
    x = [s.lower(i) + dagger(s.lower(i)) for i in range(count)]
    drift = drift + 0.02 * sum(x[i] @ x[i + 1] for i in range(count - 1))
    return s, drift, ks.Operator(text) + ks.Pattern("AA + AdA + h.c.", "chain", 0.02)


@pytest.mark.parametrize("each", ["00000", "10101", "11111", "02010"])
def test_a_dressed_state_lies_deep_in_the_spectrum(each):
    s, matrix, drift = transmons(5, 4)
    problem = resting(ks.observable(ks.dressed(each), "N0"), levels=[4] * 5, drift=drift)
    state = s.dressed(matrix, map(int, each))
    energy = np.vdot(state, matrix @ state).real
    np.testing.assert_allclose(ks.final_state(problem, np.zeros((20, 1))), np.exp(-1j * energy) * state, atol=1e-9)


def test_a_degenerate_level_gives_the_projection():
    problem = resting(ks.state_transfer(ks.dressed("100"), "100"), spins=3, drift=ks.Pattern("PM + h.c.", "pairs"))
    assert ks.evaluate(problem).value == pytest.approx(2 / 3)


def test_a_bare_gate_also_gives_its_dressed_figure():
    _, _, drift = transmons(2, 3)
    bare, dressed = (
        ks.evaluate(resting(ks.gate("cz", kind, up_to="z"), levels=[3, 3], drift=drift))
        for kind in ("qubits", "dressed")
    )
    assert bare.dressed_value == pytest.approx(dressed.value, abs=1e-9)
    assert abs(bare.value - dressed.value) > 1e-5
    assert f"{dressed.value:.9f}" in bare.summary()
    assert dressed.dressed_value is None


def test_a_coherent_state_gets_the_levels_that_it_needs():
    alpha = 1.5 - 0.5j
    objective = ks.state_transfer("+0", ks.coherent([0, alpha], beside="+0"))
    controls = [ks.Control("q", "A1 + Ad1", basis="constant"), ks.Control("p", "1j Ad1 + h.c.", basis="constant")]
    result = ks.optimize(ks.Problem(levels=[2, 4], controls=controls, duration=1, slices=2, objective=objective))
    # The displacement is p − i·q.
    assert result.stop == "target"
    assert result.levels[1] > 12
    np.testing.assert_allclose(result.pulse.fields[0], [-alpha.imag, alpha.real], atol=2e-3)


def test_a_projector_can_be_the_hamiltonian():
    """Farhi and Gutmann's search finds one of N states after the time π·√N/2."""
    problem = ks.Problem(
        spins=6,
        drift=ks.projector("+..."),
        controls=ks.Control("oracle", ks.projector("101100"), 1),
        duration=math.pi * 8 / 2,
        slices=3,
        objective=ks.state_transfer("+...", "101100"),
        traces={"start": ks.projector("+...")},
    )
    found = ks.evaluate(problem)
    assert found.value == pytest.approx(1, abs=1e-9)
    assert found.traces["start"][[0, -1]] == pytest.approx([1, 1 / 64], abs=1e-9)


def test_the_state_of_a_projector_grows_with_its_sites():
    observable = ks.projector(ks.basis_state(4)) + ks.projector(np.eye(9)[5])
    small = resting(
        ks.observable("11", observable), "A0 + Ad0", levels=[3, 3], traces={"p": ks.projector(ks.basis_state(4))}
    )
    found = ks.evaluate(small.with_levels([4, 5]))
    assert (found.value, found.traces["p"][0]) == pytest.approx((1, 1))


@pytest.mark.parametrize(
    ("sites", "options"), [(8, {}), (8, {"reduce": False}), (8, {"path": "mps"}), (14, {"path": "mps"}), (40, {})]
)
@pytest.mark.parametrize("on", ["chain", "ring"])
def test_free_fermions_follow_their_one_body_matrix(sites, options, on):
    hops = np.eye(sites, k=1) + (on == "ring") * np.eye(sites, k=1 - sites)
    energies, modes = np.linalg.eigh(hops + hops.T + np.diag(0.7 * (np.arange(sites) == 0)))
    u = modes * np.exp(-0.6j * energies) @ modes.T
    correlations = u.conj() @ np.diag(np.arange(sites) % 2 == 0) @ u.T
    problem = ks.Problem(
        spins=sites,
        drift=ks.Pattern("CdC + h.c.", on),
        controls=ks.Control("well", "N0", 0.7),
        duration=0.6,
        slices=3,
        objective=ks.observable("10...", "1j Cd1 C-2 + Cd0 C2 + h.c."),
    )
    found = ks.evaluate(problem, **options)
    truth = 2 * (1j * correlations[1, -2] + correlations[0, 2]).real
    assert abs(found.value - truth) <= found.accuracy + 1e-12 < 1e-2


def test_fermions_pass_over_bosons_and_yield_to_a_letter_of_the_same_name():
    s = plain.Sites([2, 3, 2, 2])
    hop = dagger(s.fermion(3)) @ s.lower(1) @ s.fermion(0)
    objective = ks.state_transfer("1210", "0111", phase="fixed")
    problem = resting(objective, levels=s.levels, truncated=True, drift="1j Cd3 A1 C0 + h.c.")
    turned = np.vdot(s.ket([0, 1, 1, 1]), hop @ s.ket([1, 2, 1, 0])).real
    assert ks.evaluate(problem).value == pytest.approx(math.sin(turned))
    own = resting(ks.observable("11", "C1"), spins=2, letters={"C": "N"})
    assert ks.evaluate(own).value == 1
