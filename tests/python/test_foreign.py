"""What users already have, from the real packages."""

import dask
import joblib
import ketsweep as ks
import numpy as np
import openfermion
import pytest
import qutip
import scipy.sparse as sparse
from qiskit import QuantumCircuit, quantum_info, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import CXGate
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from truth import DRIFT, DURATION, INITIAL, TARGET, TERMS, UNITARIES, overlap, three_spins, word

PAULIS = {"I": qutip.qeye(2), "X": qutip.sigmax(), "Y": qutip.sigmay(), "Z": qutip.sigmaz()}
QOBJ = sum(c * qutip.tensor([PAULIS[letter] for letter in letters]) for letters, c in TERMS.items())
# Both are built from qubit numbers, and not from labels.
QISKIT = quantum_info.SparsePauliOp.from_sparse_list([(letters, [0, 1, 2], c) for letters, c in TERMS.items()], 3)
FERMION = sum(
    openfermion.QubitOperator([(site, letter) for site, letter in enumerate(letters) if letter != "I"], c)
    for letters, c in TERMS.items()
)
HALF = sparse.coo_array(DRIFT / 2)

DRIFTS = {
    "array": DRIFT,
    "fortran": np.asfortranarray(DRIFT),
    "big-endian": DRIFT.astype(">c16"),
    "lists": DRIFT.tolist(),
    **{form: sparse.csr_array(DRIFT).asformat(form) for form in ("csr", "csc", "coo", "dia", "lil", "dok", "bsr")},
    "csc_matrix": sparse.csc_matrix(DRIFT),
    "repeats": sparse.coo_array((np.tile(HALF.data, 2), (np.tile(HALF.row, 2), np.tile(HALF.col, 2))), (8, 8)),
    "LinearOperator": aslinearoperator(DRIFT),
    "MatrixFree": ks.MatrixFree(8, lambda x: DRIFT @ x, bounds=(-3, 3)),
    **{f"Qobj {form}": QOBJ.to(form) for form in ("csr", "dense", "dia")},
    "SparsePauliOp": QISKIT,
    "qiskit Operator": quantum_info.Operator(QISKIT),
    "QubitOperator": FERMION,
    "a sum of forms": DRIFT / 4 + ks.Operator(QOBJ) / 4 + QISKIT / 4 + aslinearoperator(DRIFT / 4),
}


@pytest.mark.parametrize("path", ["sparse", "dense"])
@pytest.mark.parametrize("form", DRIFTS)
def test_every_form_of_an_operator(form, path):
    assert ks.evaluate(three_spins(drift=DRIFTS[form]), path=path).value == pytest.approx(overlap().real, abs=1e-9)


def test_qubit_order_by_each_package_s_own_matrices():
    assert QOBJ.full() == pytest.approx(DRIFT)
    assert openfermion.get_sparse_operator(FERMION).toarray() == pytest.approx(DRIFT)
    assert QISKIT.to_matrix() != pytest.approx(DRIFT)
    assert quantum_info.Operator(QISKIT).reverse_qargs().data == pytest.approx(DRIFT)


@pytest.mark.parametrize(
    "z0", [quantum_info.SparsePauliOp("IIZ"), quantum_info.Pauli("IIZ"), openfermion.QubitOperator("Z0")]
)
def test_qubit_0_is_site_0(z0):
    problem = three_spins(drift=None, controls=[ks.Control("idle", ks.X(0), 0)], objective=ks.observable("100", z0))
    assert ks.evaluate(problem).value == pytest.approx(-1)


def test_a_problem_all_in_qiskit_agrees_with_qiskit():
    initial, target = quantum_info.Statevector(INITIAL), quantum_info.Statevector(TARGET)
    energies, vectors = np.linalg.eigh(QISKIT.to_matrix())
    expected = target.inner(initial.evolve(vectors * np.exp(-1j * DURATION * energies) @ vectors.conj().T)).real
    objective = ks.state_transfer(initial, target, phase="fixed")
    problem = three_spins(drift=None, controls=[ks.Control("h", QISKIT, 1)], objective=objective)
    assert ks.evaluate(problem).value == pytest.approx(expected, abs=1e-9)


def test_qiskit_gates_keep_their_controls():
    circuit = QuantumCircuit(3)
    circuit.cx(2, 0)
    cnot = word("III") - word("IIN") + word("XIN")
    for target in circuit, ks.Gate(CXGate(), on=[2, 0]), ks.Gate("cnot", on=[2, 0]):
        value = ks.evaluate(three_spins(objective=ks.gate(target))).value
        assert value == pytest.approx(abs(np.vdot(cnot, UNITARIES[-1])) / 8, abs=1e-9)


def entangler():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    for control, target in (0, 1), (0, 2), (2, 1):
        circuit.cx(control, target)
        circuit.ry(0.3, target)
    return circuit


@pytest.mark.parametrize("layout", [[0, 1, 2], [2, 0, 1]])
def test_a_transpiled_circuit_is_the_same_gate(layout):
    routed = transpile(entangler(), coupling_map=[[0, 1], [1, 2]], initial_layout=layout, seed_transpiler=1)
    assert not quantum_info.Operator(routed).equiv(quantum_info.Operator(entangler()))
    expected = abs(np.vdot(quantum_info.Operator(entangler().reverse_bits()).data, UNITARIES[-1])) / 8
    assert ks.evaluate(three_spins(objective=ks.gate(routed))).value == pytest.approx(expected, abs=1e-9)


def test_circuits_that_are_no_gate_on_their_own_qubits():
    with pytest.raises(ks.InvalidInput, match="layout of this transpiled circuit puts its 3 qubits among 4"):
        ks.gate(transpile(entangler(), coupling_map=[[0, 1], [1, 2], [2, 3]], seed_transpiler=1))
    with pytest.raises(ks.InvalidInput, match="target: Qiskit cannot make a matrix"):
        ks.gate(entangler().measure_all(inplace=False))


def test_qiskit_s_labels_count_the_spins():
    control = ks.Control("x", 2 * ks.SpinOperator(quantum_info.SparsePauliOp("IIX")) + ks.Z(0))
    assert (
        ks.info(ks.Problem(controls=[control], duration=1, slices=2, objective=ks.observable("0...", "Z0"))).spins == 3
    )


@pytest.mark.parametrize("jump", [QISKIT, FERMION])
def test_a_bare_pauli_sum_is_one_dissipator(jump):
    objective = ks.state_transfer(INITIAL, TARGET)
    bare, listed = (ks.evaluate(three_spins(dissipators=given, objective=objective)) for given in (jump, [DRIFT]))
    assert bare.value == pytest.approx(listed.value, abs=1e-9)


def test_joblib_and_dask_send_functions_too():
    job = dask.delayed(ks.evaluate)(problem := three_spins(drift=ks.MatrixFree(8, lambda x: DRIFT @ x)))
    (by_joblib,) = joblib.Parallel(2)([joblib.delayed(ks.evaluate)(problem)])
    for found in by_joblib, job.compute(scheduler="processes", num_workers=1):
        assert found.value == ks.evaluate(found.problem).value == pytest.approx(overlap().real, abs=1e-9)


@pytest.mark.parametrize("package", ["qiskit", "openfermion"])
def test_pauli_sums_stay_matrix_free(package):
    # No matrix of 60 spins could be stored. One excitation swings between the ends as sin²(2t).
    if package == "qiskit":
        hop = quantum_info.SparsePauliOp.from_sparse_list([("XX", [0, 59], 1), ("YY", [0, 59], 1)], 60)
    else:
        hop = openfermion.QubitOperator("X0 X59") + openfermion.QubitOperator("Y0 Y59")
    objective = ks.state_transfer(ks.ones([0]), ks.ones([-1]))
    problem = ks.Problem(spins=60, controls=[ks.Control("hop", hop, 1)], duration=0.3, slices=2, objective=objective)
    assert ks.evaluate(problem).value == pytest.approx(np.sin(0.6) ** 2, abs=1e-9)


@pytest.mark.parametrize(
    "initial",
    [INITIAL.tolist(), INITIAL[:, None], INITIAL[None], sparse.csr_array(INITIAL[:, None]), qutip.Qobj(INITIAL)],
)
def test_every_form_of_a_state(initial):
    problem = three_spins(objective=ks.state_transfer(initial, TARGET, phase="fixed"))
    assert ks.evaluate(problem).value == pytest.approx(overlap().real, abs=1e-9)


def test_a_product_may_keep_and_change_its_argument():
    kept = []

    def matvec(x):
        kept.append(x)
        x[:] = DRIFT @ x
        return x

    problem = three_spins(drift=LinearOperator((8, 8), matvec, dtype=complex))
    assert ks.evaluate(problem, path="sparse").value == pytest.approx(overlap().real, abs=1e-9)
    assert not np.shares_memory(kept[0], kept[-1])


@pytest.mark.parametrize(
    ("drift", "kind", "words"),
    [
        (quantum_info.SparsePauliOp(["XII"], np.array([Parameter("a")], dtype=object)), TypeError, "parameters"),
        (qutip.basis(8, 0), ValueError, '"ket", but must be an operator'),
        (qutip.liouvillian(qutip.sigmax()), ValueError, '"super", but must be an operator'),
        (qutip.QobjEvo(QOBJ), TypeError, "must be an operator"),
        (aslinearoperator(np.ones((8, 4))), ValueError, "square"),
        (aslinearoperator(np.triu(DRIFT)), ValueError, "not Hermitian"),
        (ks.MatrixFree(8, lambda x: x[:4]), ValueError, "4 numbers for a vector of 8"),
        (ks.MatrixFree(8, lambda x: None), TypeError, "matvec"),
    ],
)
def test_refusals(drift, kind, words):
    with pytest.raises(kind, match=words):
        ks.evaluate(three_spins(drift=drift))
