"""A problem under a pulse, as QuTiP takes it."""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from . import _core
from ._errors import InvalidInput
from ._factors import Factors
from ._problem import Problem
from ._pulse import Pulse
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


class _Column:
    """One of the fields in continuous time."""

    def __init__(self, fields: _core.FieldsInTime, column: int, scale: float) -> None:
        self._fields, self._column, self._scale = fields, column, scale

    def at(self, t: float, *_: object) -> float:
        return self._scale * self._fields.at(t)[self._column]


# For the column of a field and a factor, their product as a function of time.
Coefficients: TypeAlias = Callable[[int, float], Callable[..., float]]


def on_steps(seen: Pulse) -> Coefficients:
    return lambda column, scale: _Steps(seen.times, scale * seen.fields[:, column]).at


def in_time(problem: Problem, pulse: _core.Pulse) -> Coefficients:
    fields = problem._native.fields_in_time(pulse)
    return lambda column, scale: _Column(fields, column, scale).at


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
    return [sizes, sizes]


def _asked_for(subsystems: Sequence[int], size: int) -> Factors:
    sizes = integers("subsystems", subsystems) or [size]
    if math.prod(sizes) != size:
        raise InvalidInput(f"subsystems: are {sizes}, but their product must be the dimension, {size}")
    return Factors(tuple(sizes), source="subsystems")


def _qobj(problem: Problem, matrix: _core.Matrix, subsystems: Sequence[int] | None, scale: complex = 1) -> Any:
    qutip = _imported()
    from scipy.sparse import csr_matrix

    size, rows, columns, values = matrix.entries()
    factors = problem._factors or Factors(tuple(problem._native.levels()))
    if subsystems is not None:
        own, factors = factors, _asked_for(subsystems, size)
        if own.sizes and own.excitations is None:
            factors.require_fit(own.sizes, "the system has")
    entries = csr_matrix((values / scale, (rows, columns)), shape=(size, size))
    return qutip.Qobj(entries, dims=_dims(qutip, factors, size))


def hamiltonian(problem: Problem, coefficients: Coefficients, subsystems: Sequence[int] | None) -> Any:
    def term(matrix: _core.Matrix, column: int | None, factor: complex = 1) -> Any:
        largest = float(np.abs(matrix.entries()[3]).max(initial=0))
        scale = largest if 0 < largest < _SMALLEST_PLAIN else 1.0
        operator = _qobj(problem, matrix, subsystems, scale / factor)
        if column is not None:
            return [operator, coefficients(column, scale)]
        return operator if scale == 1 else [operator, _Steps(np.zeros(2), np.array([scale])).at]

    qutip = _imported()
    drift, operators, _, loss, _ = problem._native.matrices()
    terms = [term(drift, None), *(term(op, column) for column, op in enumerate(operators))]
    return qutip.QobjEvo(terms if loss is None else [*terms, term(loss, None, -0.5j)])


class _Root:
    """The factor on a jump, from its rate."""

    def __init__(self, rate: Callable[..., float]) -> None:
        self._rate = rate

    def at(self, t: float, *_: object) -> float:
        return math.sqrt(self._rate(t))


def collapse_operators(
    problem: Problem, coefficients: Callable[[], Coefficients], subsystems: Sequence[int] | None
) -> list[Any]:
    _, _, jumps, loss, rates = problem._native.matrices()
    operators = [_qobj(problem, jump, subsystems) for jump in jumps]
    qutip = _imported()
    for jump, column in rates.items():
        operators[jump] = qutip.QobjEvo([[operators[jump], _Root(coefficients()(column, 1)).at]])
    if loss is not None and _takes_a_commutator(qutip):
        # With K for the loss, −i[H − iK/2, ρ] holds −Kρ/2 + ρK/2. Adding −ρK makes that −{K, ρ}/2.
        operators.append(-qutip.spost(_qobj(problem, loss, subsystems)))
    return operators


def _takes_a_commutator(qutip: Any) -> bool:
    """Older versions of mesolve form Hρ − ρH, and newer ones Hρ − ρH†. Only the former vanishes for H = i."""
    return not qutip.liouvillian(qutip.QobjEvo(1j * qutip.qeye(2)))(0.0).full().any()


def options(pulse: Pulse) -> Any:
    qutip = _imported()
    chosen = {
        "atol": 1e-12,
        "rtol": 1e-10,
        "nsteps": 10**7,
        "max_step": pulse.duration / pulse.slices / 2,
        # By default QuTiP scales each state back to norm 1, which would undo a loss.
        "normalize_output": False,
    }
    return qutip.Options(**chosen) if qutip.__version__.startswith("4.") else chosen
