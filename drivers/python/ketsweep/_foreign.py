"""Other packages' objects in our terms. They are told by their classes' names, so none of those packages is needed."""

import math
from functools import reduce
from typing import Any

import numpy as np

from . import _core
from ._errors import InvalidInput
from ._factors import Factors, common
from ._size import Size
from ._types import Complexes, complexes, integer, items, wrong_type


def comes_from(value: object, package: str, name: str | None = None) -> bool:
    return any(
        str(kind.__module__).partition(".")[0] == package and name in (None, kind.__name__)
        for kind in type(value).__mro__
    )


def _is_sparse(value: object) -> bool:
    return comes_from(value, "scipy") and hasattr(value, "tocoo")


def one_or_many(name: str, value: Any) -> list[Any]:
    """A list, as QuTiP reads its c_ops: None is empty, and a bare object stands alone."""
    if value is None:
        return []
    # These can be iterated, but by their letters, rows or terms.
    is_whole = (
        isinstance(value, str)
        or any(comes_from(value, package) for package in ("qutip", "scipy", "qiskit", "openfermion"))
        or not np.iterable(value)
    )
    return [value] if is_whole else items(name, value)


def _coefficient(name: str, value: Any) -> complex:
    try:
        return complex(value)
    except (TypeError, RuntimeError):
        raise wrong_type(f"a coefficient of {name}", value, "a number; give its parameters values first") from None


def pauli_sum(name: str, value: Any) -> _core.SpinOperator | None:
    """Qubit i becomes site i, although Qiskit writes it i-th from the right."""
    if comes_from(value, "qiskit", "Pauli"):
        from qiskit.quantum_info import SparsePauliOp

        value = SparsePauliOp(value)
    if comes_from(value, "qiskit", "SparsePauliOp"):
        terms = [
            (coefficient, [(site, letter) for site, letter in enumerate(reversed(label)) if letter != "I"])
            for label, coefficient in value.to_list()
        ]
    elif comes_from(value, "openfermion", "QubitOperator"):
        terms = [
            (coefficient, [(integer(name, site), letter) for site, letter in factors])
            for factors, coefficient in value.terms.items()
        ]
    elif comes_from(value, "openfermion", "FermionOperator"):
        terms = [
            (coefficient, [(integer(name, site), "Cd" if creates else "C") for site, creates in factors])
            for factors, coefficient in value.terms.items()
        ]
    else:
        return None
    return _core.SpinOperator.from_terms([(_coefficient(name, c), factors) for c, factors in terms])


def _entries_of_qobj(name: str, value: Any) -> Any:
    """As they are held: QuTiP's conversions between its own forms drop whatever is under 1e-14."""
    if not value.isoper:
        raise InvalidInput(f'{name}: is a Qobj of type "{value.type}", but must be an operator')
    if _is_sparse(value.data):  # QuTiP 4
        return value.data
    return value.data.as_scipy() if hasattr(value.data, "as_scipy") else value.full()


def _entries_of_qiskit(name: str, value: Any) -> Any:
    from qiskit.exceptions import QiskitError
    from qiskit.quantum_info import Operator

    layout = value.layout if comes_from(value, "qiskit", "QuantumCircuit") else None
    if layout is not None and (own := len(layout.initial_index_layout(filter_ancillas=True))) < value.num_qubits:
        raise InvalidInput(
            f"{name}: the layout of this transpiled circuit puts its {own} qubits among {value.num_qubits} of a "
            "device; pass the circuit from before transpile(), or Operator(circuit) for the device's own qubits"
        )
    try:
        # A transpiled circuit has moved its qubits about, which from_circuit() undoes.
        operator = Operator(value) if layout is None else Operator.from_circuit(value)
    except QiskitError as error:
        raise InvalidInput(f"{name}: Qiskit cannot make a matrix of it: {error.message}") from error
    # There, qubit 0 is the least significant bit.
    return operator.reverse_qargs().data


def matrix(name: str, value: Any, expected: str) -> tuple[_core.Matrix, Size]:
    factors = factors_of(name, value)
    if comes_from(value, "qutip", "Qobj"):
        value = _entries_of_qobj(name, value)
    elif comes_from(value, "qiskit"):
        value = _entries_of_qiskit(name, value)
    if _is_sparse(value) and value.ndim == 2:
        stored = value.tocoo()
        shape, rows, columns, values = stored.shape, stored.row, stored.col, stored.data
    else:
        dense = complexes(name, value, (2,), expected)
        rows, columns = np.nonzero(dense)
        shape, values = dense.shape, dense[rows, columns]
    native = _core.Matrix.from_entries(
        shape, rows.astype(np.uint64), columns.astype(np.uint64), complexes(name, values, (1,), expected)
    )
    return native, Size(int(shape[0]), factors=factors)


def vector(name: str, value: Any, expected: str) -> Complexes:
    if comes_from(value, "qutip", "Qobj"):
        if not value.isket:
            raise InvalidInput(f'{name}: is a Qobj of type "{value.type}", but must be a ket')
        value = value.full()
    elif comes_from(value, "qiskit", "Statevector"):
        value = value.reverse_qargs().data
    elif _is_sparse(value) and (value.ndim == 1 or 1 in value.shape):
        value = value.toarray()
    array = complexes(name, value, (1, 2), expected)
    if array.ndim == 2 and 1 not in array.shape:
        raise InvalidInput(f"{name}: has the shape {array.shape}, but must be one row or one column")
    return array.reshape(-1)


def qubits_of(value: Any) -> int:
    """Qiskit's labels count their idle qubits too."""
    return int(value.num_qubits) if comes_from(value, "qiskit") else 0


def factors_of(name: str, value: Any) -> Factors | None:
    """The tensor structure of a Qobj, or of Qiskit's qudits. An operator must have the same on both sides."""
    if comes_from(value, "qutip", "Qobj") and (value.isoper or value.isket):
        sides = [_side_of_qobj(name, value, side) for side in range(2 if value.isoper else 1)]
    elif comes_from(value, "qiskit", "Statevector") and value.num_qubits is None:
        sides = [Factors(tuple(value.dims()), source=name)]
    elif comes_from(value, "qiskit", "Operator") and value.num_qubits is None:
        sides = [Factors(tuple(dims), source=name) for dims in (value.output_dims(), value.input_dims())]
    else:
        return None
    rows, columns = sides[0], sides[-1]
    if rows != columns and not (rows.is_plain or columns.is_plain):
        raise InvalidInput(f"{name}: takes the dims {columns} to {rows}, but must act within one space")
    return common(rows, columns)


def _side_of_qobj(name: str, value: Any, side: int) -> Factors:
    sizes = tuple(map(int, value.dims[side]))
    if hasattr(value, "_dims"):  # QuTiP 5
        return Factors(sizes, getattr(value._dims[side], "n_excitations", None), name)
    if math.prod(sizes) == value.shape[side]:
        return Factors(sizes, None, name)
    # QuTiP 4 shows a restriction only by the number of states that it leaves.
    states_by_excitations = reduce(np.convolve, [np.ones(size) for size in sizes])
    return Factors(sizes, int(np.searchsorted(np.cumsum(states_by_excitations), value.shape[side])), name)
