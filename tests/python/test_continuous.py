"""QuTiP's objects as terms, and replays in continuous time on the levels that a run has used."""

import pickle

import ketsweep as ks
import numpy as np
import pytest
import qutip


def cavity(levels):
    a = qutip.tensor(qutip.qeye(2), qutip.destroy(levels))
    x, y, excited = (qutip.tensor(op, qutip.qeye(levels)) for op in (qutip.sigmax(), qutip.sigmay(), qutip.num(2)))
    controls = [x / 2, y / 2, a + a.dag(), 1j * (a.dag() - a)]
    return -2 * excited * a.dag() * a - 0.002 * a.dag() ** 2 * a**2, controls


def test_a_cavity_of_qobjs_gets_the_levels_that_its_pulse_needs():
    drift, operators = cavity(5)
    problem = ks.Problem(
        drift=drift,
        controls=[ks.Control(f"c{i}", op, bounds=(-2, 2)) for i, op in enumerate(operators)],
        duration=1,
        slices=30,
        units="cycles",
        objective=ks.state_transfer(qutip.basis([2, 5], [0, 0]), qutip.basis([2, 5], [0, 2])),
        traces={"two": qutip.tensor(qutip.qeye(2), qutip.fock_dm(5, 2))},
    )
    result = ks.optimize(problem, target_error=1e-2)
    assert result.stop == "target"
    assert result.levels[1] > 5
    assert result.to_qutip()(0.0).dims[0] == result.levels
    assert result.traces["two"][-1] > 0.99
    drift, operators = cavity(50)
    state = qutip.basis([2, 50], [0, 0])
    for row in result.pulse.fields:
        state = (-2j * np.pi / 30 * (drift + sum(f * op for f, op in zip(row, operators, strict=True)))).expm() * state
    assert abs(state.full()[2, 0]) ** 2 == pytest.approx(result.value, abs=result.accuracy)
    assert pickle.loads(pickle.dumps(result)).levels == result.levels


@pytest.mark.parametrize(
    ("operator", "is_oscillator"),
    [
        (qutip.destroy(3) + qutip.create(3), True),
        (qutip.destroy(6) ** 2 + qutip.create(6) ** 2, True),
        (qutip.jmat(1, "x"), False),
        (qutip.jmat(2.5, "x"), False),
        (qutip.projection(3, 0, 2) + qutip.projection(3, 2, 0), False),
    ],
)
def test_only_a_ladder_is_taken_for_one(operator, is_oscillator):
    size = operator.shape[0]
    start = qutip.basis(size, 0)
    problem = ks.Problem(
        drift=qutip.num(size) ** 2,
        controls=ks.Control("x", operator, 0.7),
        duration=1,
        slices=1,
        objective=ks.state_transfer(start, start),
    )
    found = ks.evaluate(problem)
    unitary = (-1j * (qutip.num(size) ** 2 + 0.7 * operator)).expm()
    assert found.value == pytest.approx(abs(unitary.full()[0, 0]) ** 2, abs=1e-10)
    assert (found.level_error is not None) == is_oscillator
    assert ("taken as given" in found.summary()) != is_oscillator


def test_qutip_replays_a_carrier_behind_a_chain_of_filters_through_its_tail():
    line = [ks.lowpass(0.1), ks.response([0.8, 0.2j], every=0.15, quadrature="q")]
    problem = ks.Problem(
        drift=3 * qutip.sigmaz(),
        controls=[ks.Control("i", guess=ks.ramp(1, 0.2), filter=line), ks.Control("q", guess=0.3)],
        drives=[
            ks.Drive(qutip.sigmax(), "i * cos(6 * t) + q * sin(6 * t)"),
            ks.Drive(qutip.sigmaz(), lambda t: np.sin(9 * t)),
        ],
        duration=2,
        slices=5,
        objective=ks.state_transfer("0", "r"),
    )
    found = ks.evaluate(problem)
    assert found.tail == pytest.approx(1.15)
    times = [0, 2 + found.tail]
    state = qutip.sesolve(found.to_qutip(), qutip.basis(2, 0), times, options=found.qutip_options()).states[-1]
    state = (3j * found.tail * qutip.sigmaz()).expm() * state
    assert abs(np.vdot([1, 1j], state.full())) ** 2 / 2 == pytest.approx(found.value, abs=1e-7)
    assert (
        ks.evaluate(
            pickle.loads(
                pickle.dumps(
                    ks.Problem(
                        controls=[ks.Control("i", "X0", 1, filter=line), ks.Control("q", "Y0", 0)],
                        spins=1,
                        duration=1,
                        slices=2,
                        tail=0.4,
                        objective=ks.state_transfer("0", "1"),
                    )
                )
            )
        ).tail
        == 0.4
    )
