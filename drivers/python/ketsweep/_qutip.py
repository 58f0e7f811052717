"""A problem under a pulse, as QuTiP takes it."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _core
from ._errors import InvalidInput
from ._problem import Problem
from ._pulse import Pulse
from ._size import Factors
from ._types import Reals, integers

# QuTiP takes operators within 1e-12 of each other for the same, and drops entries under 1e-14. An operator whose
# entries are all under this is handed over at unit size, with its scale in its coefficient.
_SMALLEST_PLAIN = 1e-3


class _Steps:
    """A field as a function of time. Of two arrays that are merely close, QuTiP would keep one for both."""

    def __init__(self, times: Reals, values: Reals) -> None:
        self._inner_edges: list[float] = times[1:-1].tolist()
        self._values: list[float] = values.tolist()

    # QuTiP reads a coefficient's type hints, which a method has and a callable object lacks.
    def at(self, t: float, *_: object) -> float:
        return self._values[bisect_right(self._inner_edges, t)]


def _imported() -> Any:
    try:
        import qutip
    except ImportError as missing:
        raise ImportError("a replay in QuTiP needs QuTiP: pip install qutip") from missing
    return qutip


def _dims(qutip: Any, factors: Factors | None, size: int) -> Any:
    sizes = list(factors.sizes) if factors and factors.sizes else [size]
    if factors and factors.excitations is not None:
        identity = qutip.enr_identity(sizes, factors.excitations)
        return getattr(identity, "_dims", identity.dims)
    if math.prod(sizes) != size:
        raise InvalidInput(f"subsystems: are {sizes}, but their product must be the dimension, {size}")
    return [sizes, sizes]


def _qobj(problem: Problem, matrix: _core.Matrix, subsystems: Sequence[int] | None, scale: float = 1) -> Any:
    qutip = _imported()
    from scipy.sparse import csr_matrix

    factors = problem._factors or Factors(tuple(problem._native.levels()))
    if subsystems is not None:
        factors = Factors(tuple(integers("subsystems", subsystems)))
    size, rows, columns, values = matrix.entries()
    entries = csr_matrix((values / scale, (rows, columns)), shape=(size, size))
    return qutip.Qobj(entries, dims=_dims(qutip, factors, size))


def hamiltonian(problem: Problem, pulse: Pulse, subsystems: Sequence[int] | None) -> Any:
    """`pulse` is what the system sees."""

    def term(matrix: _core.Matrix, fields: Reals | None) -> Any:
        largest = float(np.abs(matrix.entries()[3]).max(initial=0))
        scale = largest if 0 < largest < _SMALLEST_PLAIN else 1.0
        operator = _qobj(problem, matrix, subsystems, scale)
        if fields is None and scale == 1:
            return operator
        return [operator, _Steps(pulse.times, scale * (np.ones(len(pulse.fields)) if fields is None else fields)).at]

    qutip = _imported()
    drift, operators, _, loss = problem._native.matrices()
    terms = [term(drift, None), *(term(op, column) for op, column in zip(operators, pulse.fields.T, strict=True))]
    return qutip.QobjEvo(terms if loss is None else [*terms, -0.5j * _qobj(problem, loss, subsystems)])


def collapse_operators(problem: Problem, subsystems: Sequence[int] | None) -> list[Any]:
    _, _, jumps, loss = problem._native.matrices()
    if jumps and loss is not None:
        raise InvalidInput(
            "QuTiP's mesolve takes no loss beside its c_ops; write the loss as a jump into a further level"
        )
    return [_qobj(problem, jump, subsystems) for jump in jumps]


def options(pulse: Pulse) -> Any:
    qutip = _imported()
    chosen = {"atol": 1e-12, "rtol": 1e-10, "nsteps": 10**7, "max_step": pulse.duration / len(pulse.fields) / 2}
    return qutip.Options(**chosen) if qutip.__version__.startswith("4.") else chosen
