"""To QuTiP and back."""

import ketsweep as ks
import numpy as np
import pytest
import qutip
import scipy.sparse
from truth import DRIFT, DURATION, FIELDS, INITIAL, OPERATORS, TARGET, overlap, three_spins, unitaries

DOWN, UP = qutip.basis(2, 0), qutip.basis(2, 1)


def replayed(found, initial):
    return qutip.sesolve(found.to_qutip(), initial, found.pulse.times, options=found.qutip_options()).states[-1]


def late_flip():
    """A long wait, one slice that turns the spin by 2 radians, and another wait."""
    control = ks.Control("x", qutip.sigmax(), 10.0 * (np.arange(200) == 150))
    return ks.Problem(controls=[control], duration=20, slices=200, objective=ks.state_transfer("0", "1"))


def test_a_pulse_after_a_wait():
    final = replayed(ks.evaluate(late_flip()), qutip.basis(2, 0))
    assert abs(final.full()[1, 0]) ** 2 == pytest.approx(np.sin(1) ** 2, abs=1e-6)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_matrix, scipy.sparse.dia_matrix])
def test_a_hamiltonian_in_joules(form):
    joule = 1e-24
    drift, a, b = (qutip.Qobj(form(joule * matrix)) for matrix in [DRIFT, *OPERATORS])
    problem = ks.Problem(
        drift=drift,
        controls=[ks.Control("a", a, FIELDS[:, 0]), ks.Control("b", b, FIELDS[:, 1])],
        duration=DURATION / joule,
        slices=len(FIELDS),
        objective=ks.state_transfer(INITIAL, TARGET, phase="fixed"),
    )
    found = ks.evaluate(problem)
    assert found.value == pytest.approx(overlap().real, abs=1e-9)
    assert np.vdot(TARGET, replayed(found, qutip.Qobj(INITIAL)).full()) == pytest.approx(overlap(), abs=1e-6)


def test_fields_that_are_nearly_equal_stay_apart():
    found = ks.evaluate(three_spins(), FIELDS[:, :1] * [1, 1 + 5e-6])
    expected = DRIFT + np.tensordot(found.pulse.fields[0], OPERATORS, 1)
    assert found.to_qutip()(0.1).full() == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("excitations", [2, 5])
def test_excitation_restricted_objects(excitations):
    # The hop keeps the excitations, so the whole space gives the same numbers.
    sizes = [3, 3]
    a, b = qutip.enr_destroy(sizes, excitations)
    initial, target = (qutip.enr_fock(sizes, excitations, state) for state in ([2, 0], [1, 1]))
    control = ks.Control("hop", a.dag() * b + b.dag() * a, FIELDS[:, 0])
    objective = ks.state_transfer(initial, target)
    found = ks.evaluate(ks.Problem(drift=a.dag() * a, controls=[control], duration=2, slices=6, objective=objective))
    lower = np.diag([1, np.sqrt(2)], 1)
    hop = np.kron(lower.T, lower) + np.kron(lower, lower.T)
    expected = abs(unitaries(np.kron(lower.T @ lower, np.eye(3)), [hop], FIELDS[:, :1], 2)[-1][4, 6]) ** 2
    assert found.value == pytest.approx(expected, abs=1e-9)
    assert abs(target.overlap(replayed(found, initial))) ** 2 == pytest.approx(expected, abs=1e-6)


def test_a_restricted_space_is_not_taken_for_another():
    # It has four states, as two spins do.
    a, b, _ = qutip.enr_destroy([2, 2, 2], 1)
    own = qutip.enr_fock([2, 2, 2], 1, [1, 0, 0])
    hop = ks.Control("hop", a.dag() * b + b.dag() * a)
    for state in "10", qutip.basis([2, 2], [1, 0]), qutip.enr_fock([4], 3, [1]):
        with pytest.raises(ks.InvalidInput, match="excitation-restricted"):
            ks.Problem(spins=2, controls=[hop], duration=1, slices=2, objective=ks.state_transfer(own, state))


def test_qutip_gets_the_operators_that_the_library_used():
    controls = [ks.Control("z", ks.Pattern("Z"), ks.random(0.3), separate=True), ks.Control("y", ks.Y(0), 0.2)]
    objective = ks.state_transfer("011", "101", phase="fixed")
    found = ks.evaluate(three_spins(controls=controls, units="cycles", objective=objective))
    final = replayed(found, qutip.ket("011"))
    assert qutip.ket("101").overlap(final).real == pytest.approx(found.value, abs=1e-7)


def test_qutip_gets_its_tensor_structure_back():
    a, b = qutip.destroy(3) & qutip.qeye(2), qutip.qeye(3) & qutip.destroy(2)
    initial, target = qutip.basis([3, 2], [0, 1]), qutip.basis([3, 2], [2, 0])
    problem = ks.Problem(
        dimension=6,
        drift=a.dag() * b + b.dag() * a,
        controls=[ks.Control("drive", 1j * (a - a.dag()), 0.5)],
        duration=2,
        slices=10,
        objective=ks.state_transfer(initial, target),
    )
    found = ks.optimize(problem, max_iterations=3)
    final = replayed(found, initial)
    assert abs(target.overlap(final)) ** 2 == pytest.approx(found.value, abs=1e-7)
    assert found.to_qutip([6]).dims == [[6], [6]]
    with pytest.raises(ValueError, match="product"):
        found.to_qutip([2, 2])


def test_matrices_that_cannot_fit_are_refused():
    objective = ks.state_transfer(ks.ones([0]), ks.ones([1]))
    hop = ks.Control("hop", "X0 X1 + Y0 Y1", 1)
    with pytest.raises(ks.TooLarge, match="matrices need"):
        ks.evaluate(ks.Problem(spins=70, controls=[hop], duration=1, slices=2, objective=objective)).to_qutip()


def test_collapse_operators_pass_as_they_are_and_come_back():
    a = qutip.tensor(qutip.destroy(3), qutip.qeye(2))
    b = qutip.tensor(qutip.qeye(3), qutip.destroy(2))
    c_ops = [0.3 * a, 0.2 * (b + 1j * a.dag() * a)]
    initial, target = qutip.basis([3, 2], [0, 0]), qutip.basis([3, 2], [0, 1])
    problem = ks.Problem(
        drift=a.dag() * b + b.dag() * a,
        controls=[ks.Control("x", a + a.dag(), 0.3, filter=ks.response([0.7, 0.3]))],
        drives=[ks.Drive(b.dag() * b, "x^2")],
        dissipators=c_ops,
        duration=3,
        slices=6,
        substeps=2,
        tail=0,
        truncated=True,
        objective=ks.state_transfer(initial, target),
    )
    found = ks.optimize(problem, max_iterations=4)
    for jumps in (c_ops, found.c_ops()):
        final = qutip.mesolve(found.to_qutip(), initial, found.seen.times, jumps, options=found.qutip_options())
        assert qutip.expect(target.proj(), final.states[-1]) == pytest.approx(found.value, abs=1e-7)


def flip(**changes):
    control = ks.Control("x", qutip.sigmax(), 0.7)
    settings = {"controls": [control], "duration": 2, "slices": 3, "objective": ks.state_transfer(DOWN, UP)}
    return ks.Problem(**settings | changes)


def excited_by_qutip(c_ops, levels=2):
    """The value of flip(), with nothing of ours and QuTiP's default options."""
    turn = qutip.projection(levels, 0, 1) + qutip.projection(levels, 1, 0)
    return qutip.mesolve(0.7 * turn, qutip.basis(levels, 0), [0, 2], c_ops).states[-1].full()[1, 1].real


@pytest.mark.parametrize("decay", [0, 0.3])
def test_a_loss_survives_the_replay(decay):
    # A loss is a jump into a further level.
    expected = excited_by_qutip([qutip.projection(3, 2, 1), decay * qutip.projection(3, 0, 1)], levels=3)
    found = ks.evaluate(flip(loss=qutip.num(2), dissipators=[decay * qutip.destroy(2)] if decay else []))
    assert found.value == pytest.approx(expected, abs=1e-5)
    if not decay:
        assert abs(UP.overlap(replayed(found, DOWN))) ** 2 == pytest.approx(expected, abs=1e-5)
    for initial in DOWN, DOWN.proj():
        run = qutip.mesolve(found.to_qutip(), initial, found.pulse.times, found.c_ops(), options=found.qutip_options())
        assert qutip.expect(UP.proj(), run.states[-1]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("form", [qutip.Qobj, np.array])
def test_t1_and_t2_beside_a_matrix(form):
    control = ks.Control("x", form(qutip.sigmax().full()), 0.7)
    objective = ks.state_transfer(form([[1], [0]]), form([[0], [1]]))
    found = ks.evaluate(flip(controls=[control], objective=objective, t1=5, t2=4))
    c_ops = [qutip.destroy(2) / np.sqrt(5), np.sqrt((1 / 4 - 1 / 10) / 2) * qutip.sigmaz()]
    assert found.value == pytest.approx(excited_by_qutip(c_ops), abs=1e-5)


@pytest.mark.parametrize(("dims", "t1"), [([3], 5), ([4], 5), ([2, 2], [5, None]), ([4, 2], (5, None))])
def test_t1_empties_the_first_factor(dims, t1):
    number = qutip.tensor(qutip.num(dims[0]), *map(qutip.qeye, dims[1:]))
    objective = ks.observable(qutip.basis(dims, [size - 1 for size in dims]), number)
    found = ks.evaluate(flip(controls=[ks.Control("z", number, 1)], objective=objective, t1=t1))
    assert found.value == pytest.approx((dims[0] - 1) * np.exp(-2 / 5), abs=1e-9)


def test_one_t1_does_not_say_what_sites_an_array_has():
    settings = {"controls": [ks.Control("z", np.eye(4), 1)], "objective": ks.state_transfer(*[np.eye(4)[3]] * 2)}
    assert ks.evaluate(flip(**settings, t1=[5, 10])).value == pytest.approx(np.exp(-2 / 5 - 2 / 10), abs=1e-9)
    with pytest.raises(ks.InvalidInput, match="system.t1.*sites"):
        ks.evaluate(flip(**settings, t1=5))


JUMP = 0.5 * qutip.destroy(2)


@pytest.mark.parametrize(
    "bare",
    [
        JUMP,
        JUMP.full(),
        scipy.sparse.csr_matrix(JUMP.full()),
        "0.5 A0",
        0.5 * ks.A(0),
        ks.Dissipator(qutip.destroy(2), 0.25),
        np.array([JUMP.full()]),
    ],
)
def test_a_bare_collapse_operator(bare):
    assert ks.evaluate(flip(dissipators=bare)).value == pytest.approx(excited_by_qutip(JUMP), abs=1e-5)


@pytest.mark.parametrize(
    "key", ["dissipators", "t1", "t2", "traces", "drives", "bounds", "ensemble", "positions", "lattice", "periodic"]
)
def test_none_is_an_empty_list(key):
    assert ks.evaluate(flip(**{key: None})).value == pytest.approx(np.sin(1.4) ** 2, abs=1e-9)


def test_a_bare_object_is_a_list_of_one():
    problem = flip(
        controls=ks.Control("x", qutip.sigmax(), 0.7, bounds=(None, 1), shape=1),
        drives=ks.Drive(qutip.sigmax(), 0.1),
        bounds=ks.Bound("x", 2),
        ensemble=ks.Member(scale=None, shift=None),
        loss=sum([]),
        objective=ks.gate(ks.Gate(qutip.sigmax(), on=0)) - 0.1 * ks.power("x"),
    )
    assert ks.evaluate(problem).value == pytest.approx(np.sin(1.6) - 0.1 * 2 * 0.7**2, abs=1e-9)
    with pytest.warns(ks.KetsweepWarning, match="leaves its bounds"):
        ks.evaluate(problem, [0, 0, 1.5])
    assert ks.evaluate(problem, [-1.5, 0, 0]).cost == pytest.approx(0.1 * 1.5**2 * 2 / 3)


@pytest.mark.parametrize("e_ops", [qutip.sigmaz(), [qutip.sigmaz(), qutip.sigmay()]])
def test_traces_as_qutip_takes_its_e_ops(e_ops):
    found = ks.evaluate(flip(traces=e_ops))
    theirs = qutip.sesolve(0.7 * qutip.sigmax(), DOWN, found.pulse.times, e_ops=e_ops).expect
    assert found.traces == {str(number): pytest.approx(values, abs=1e-4) for number, values in enumerate(theirs)}
