"""The dims of a Qobj are the sites, and no two that disagree are mixed."""

import ketsweep as ks
import numpy as np
import pytest
import qutip
from qiskit import quantum_info
from test_qutip import replayed

OURS, SWAPPED = [3, 2], [2, 3]
HOP = qutip.destroy(3) & qutip.create(2)
HOP += HOP.dag()
START = qutip.basis(OURS, [1, 0])


def problem(**changes):
    settings = {
        "controls": [ks.Control("hop", HOP, 0.4)],
        "duration": 1,
        "slices": 2,
        "objective": ks.state_transfer(START, qutip.basis(OURS, [0, 1])),
    }
    return ks.Problem(**settings | changes)


def watched(steps):
    return problem(objective=ks.throughout(ks.observable(START, ks.Moving(steps))))


# Each takes an operator and a ket.
PLACES = {
    "drift": lambda op, _: problem(drift=op),
    "control": lambda op, _: problem(controls=[ks.Control("a", op, 1)]),
    "drive": lambda op, _: problem(drives=[ks.Drive(op, "t")]),
    "c_ops": lambda op, _: problem(dissipators=[op]),
    "dissipator": lambda op, _: problem(dissipators=[ks.Dissipator(op, 0.1)]),
    "loss": lambda op, _: problem(loss=op),
    "trace": lambda op, _: problem(traces={"a": op}),
    "shift": lambda op, _: problem(ensemble=[ks.Member(shift=ks.Shift(op))]),
    "sum of operators": lambda op, _: problem(drift=ks.Operator(HOP) - 2 * ks.Operator(op)),
    "initial": lambda _, ket: problem(objective=ks.state_transfer(ket, START)),
    "target": lambda _, ket: problem(objective=ks.state_transfer("10", ket)),
    "sum of states": lambda _, ket: problem(objective=ks.state_transfer(START, ks.normalized(ks.State(START) + ket))),
    "ground": lambda op, _: problem(objective=ks.state_transfer(START, ks.ground(op))),
    "observable": lambda op, _: problem(objective=ks.observable(START, op)),
    "density": lambda op, _: problem(objective=ks.density(op, HOP)),
    "gate": lambda op, _: problem(objective=ks.gate((1j * op).expm())),
    "gate on sites": lambda op, _: problem(objective=ks.gate(ks.Gate((1j * op).expm(), on=[0, 1]))),
    "subspace": lambda _, ket: problem(objective=ks.gate("x", [START, ket])),
    "steps": lambda op, _: watched([HOP, HOP, op]),
    "function": lambda op, _: watched(lambda _: op),
    "function, later": lambda op, _: watched(lambda t: op if t > 0 else HOP),
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.filterwarnings("ignore::ketsweep.KetsweepWarning")
def test_swapped_factors_are_refused_everywhere(place):
    def value(dims):
        operator = qutip.Qobj(np.diag([0.3, 0.1, 0.9, 0.4, 0.7, 0.2]) + 0.1, dims=[dims, dims])
        ket = qutip.basis(dims, np.array(np.unravel_index(1, dims)).tolist())
        return ks.evaluate(PLACES[place](operator, ket)).value

    assert value([6]) == pytest.approx(value(OURS), abs=1e-12)
    with pytest.raises(ks.InvalidInput, match=r"has the dims (\[2, 3\].*\[3, 2\]|\[3, 2\].*\[2, 3\])"):
        value(SWAPPED)


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda: problem(drift=qutip.qeye(SWAPPED)), r"control.hop.operator: has the dims \[3, 2\], but drift has"),
        (lambda: problem(levels=SWAPPED), r"but the system's sites have the levels \[2, 3\]"),
        (lambda: ks.info(problem(spins=3)), "6 x 6, but the system's dimension is 8"),
        (lambda: problem(dimension=6, drift=qutip.qeye(SWAPPED)), "the same factors in the same order"),
        (lambda: problem(drift=qutip.Qobj(np.eye(6), dims=[OURS, SWAPPED])), r"takes the dims \[2, 3\] to \[3, 2\]"),
        (lambda: problem(objective=ks.gate(ks.Gate(qutip.qeye(OURS), on=[1, 0]))), r"its sites \[1, 0\] have"),
        (lambda: ks.evaluate(problem()).to_qutip(SWAPPED), r"subsystems: has the dims \[2, 3\]"),
        (lambda: problem(drift=quantum_info.Operator(np.eye(6), (2, 3), (2, 3))), r"drift has \[2, 3\]"),
        (lambda: ks.State(START) + quantum_info.Statevector.from_int(0, (2, 3)), r"has the dims \[2, 3\]"),
        (lambda: ks.Operator(qutip.qeye([4, 2])) + qutip.qeye([2, 2, 2]), "the same factors"),
    ],
)
def test_other_disagreements(action, words):
    with pytest.raises(ks.InvalidInput, match=words):
        action()


def test_qiskit_s_qudit_i_is_site_i():
    # There the first subsystem is the least significant, so the index 3 has the levels (0, 1).
    target = quantum_info.Statevector.from_int(3, (3, 2))
    found = ks.evaluate(problem(objective=ks.state_transfer(START, target)))
    assert found.value == pytest.approx(np.sin(0.4) ** 2, abs=1e-9)


def test_a_gate_on_sites_in_another_order():
    unitary = qutip.rand_unitary(SWAPPED, seed=1)
    found = ks.evaluate(problem(objective=ks.gate(ks.Gate(unitary, on=[1, 0]))))
    made = (-0.4j * HOP).expm()
    assert found.value == pytest.approx(abs((unitary.permute([1, 0]).dag() * made).tr()) / 6, abs=1e-9)


@pytest.mark.parametrize("size", [2, 3, 4, 6, 8])
def test_one_factor_is_one_site_at_every_size(size):
    a = qutip.destroy(size)
    control, ground = ks.Control("x", a + a.dag(), 0.4), qutip.basis(size, 0)
    final = (-0.4j * (a + a.dag())).expm()
    found = ks.evaluate(problem(controls=[control], objective=ks.observable(ground, ks.N(0))))
    assert found.value == pytest.approx(qutip.expect(a.dag() * a, final * ground), abs=1e-9)
    assert qutip.expect(a.dag() * a, replayed(found, ground)) == pytest.approx(found.value, abs=1e-7)
    gate = ks.evaluate(problem(controls=[control], objective=ks.gate("x", "qubits")))
    assert gate.value == pytest.approx(abs(final[0, 1] + final[1, 0]) / 2, abs=1e-9)


@pytest.mark.parametrize(
    ("dims", "initial", "words"),
    [
        ([4], "00", r"has the dims \[4\], which stand for 1 site\(s\), but the problem speaks of 2; give"),
        ([9], "00", "speaks of 2"),
        ([4, 2], "000", "speaks of 3"),
        ([4, 1], "0...", "a site has from 2 to 4096 levels"),
    ],
)
def test_sites_that_the_dims_do_not_have(dims, initial, words):
    with pytest.raises(ks.InvalidInput, match=words):
        problem(controls=[ks.Control("a", qutip.qeye(dims))], objective=ks.observable(initial, "N0"))
