"""Operators: symbolic sums of spin terms, patterns, matrices, and products that the caller computes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Protocol, TypeAlias, overload

from numpy.typing import ArrayLike

from . import _core, _foreign
from ._errors import InvalidInput
from ._size import Size
from ._types import (
    SIZE,
    Complexes,
    complexes,
    instance,
    integer,
    integers,
    items,
    number_or_none,
    pair,
    real,
    word,
    wrong_type,
)


class _Shaped(Protocol):
    """SciPy's sparse matrices and LinearOperator, and QuTiP's Qobj."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class _QubitOperator(Protocol):
    @property
    def terms(self) -> Any: ...


OperatorLike: TypeAlias = "Operator | str | ArrayLike | _Shaped | _QubitOperator"

_Chain: TypeAlias = "tuple[_Chain | None, _core.SpinOperator]"

# The limits of operator text.
_POWERS = range(65)
_MOST_TERMS = 2**18

_EXPECTED = 'an operator: terms such as "X0 X1", a matrix, or a LinearOperator, Qobj, SparsePauliOp or QubitOperator'


class Operator:
    """A sum of operators in any form. Operators add, subtract, and scale by numbers.

    Wherever one is asked for, these are taken too: terms as text ("0.5 X0 X1 - Z3"), a NumPy array, a SciPy sparse
    matrix or LinearOperator, QuTiP's Qobj, Qiskit's SparsePauliOp and OpenFermion's QubitOperator and FermionOperator.
    Those sums stay matrix-free, and their qubit i is site i. Operator() is zero. Only the whole sum must be Hermitian.
    """

    # Makes NumPy leave `array + operator` to us.
    __array_ufunc__ = None
    _native: _core.Operator
    _declared = Size()
    """What other packages' objects told beyond their terms."""

    def __init__(self, value: OperatorLike | None = None) -> None:
        source = Operator._of(_core.Operator()) if value is None else as_operator("the operator", value)
        self._native, self._declared = source._as_native(), source._declared

    @staticmethod
    def _of(native: _core.Operator, declared: Size = _declared) -> Operator:
        made = Operator.__new__(Operator)
        made._native, made._declared = native, declared
        return made

    def _as_native(self) -> _core.Operator:
        return self._native

    def _size(self) -> Size:
        dimension, sites, lattice = self._as_native().size()
        return Size(dimension) | Size.of_sites(sites, lattice) | self._declared

    def _scaled(self, factor: complex) -> Operator:
        return Operator._of(self._native.scaled(factor), self._declared)

    def __add__(self, other: OperatorLike) -> Operator:
        right = _summand(other)
        if right is None:
            return self
        return Operator._of(self._as_native().plus(right._as_native()), self._declared | right._declared)

    def __radd__(self, other: OperatorLike) -> Operator:
        return self + other

    def __sub__(self, other: OperatorLike) -> Operator:
        right = _summand(other)
        return self if right is None else self + -right

    def __rsub__(self, other: OperatorLike) -> Operator:
        return -self + other

    def __neg__(self) -> Operator:
        return self._scaled(-1)

    def __mul__(self, factor: complex) -> Operator:
        number = number_or_none(factor)
        if number is None:
            raise wrong_type("the factor", factor, "a number; only spin operators multiply each other")
        return self._scaled(number)

    def __rmul__(self, factor: complex) -> Operator:
        return self * factor

    def __truediv__(self, divisor: complex) -> Operator:
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return f"<ketsweep.{type(self).__name__}>"


class SpinOperator(Operator):
    """A sum of products of one-site operators, such as SpinOperator("0.5 X0 X1 - Z3"). No matrix is ever formed.

    The sites may have any number of levels. These operators also multiply each other and take whole powers, and a
    number in a sum stands for that multiple of the identity.
    """

    # The summands stay apart until they are needed, or sum() would copy all earlier terms at every step.
    _chain: _Chain

    def __init__(self, value: OperatorLike | None = None) -> None:
        """From text, a SparsePauliOp or a QubitOperator; zero by default."""
        if value is None:
            self._chain = None, _core.SpinOperator.from_terms([])
        elif isinstance(source := as_operator("the operator", value), SpinOperator):
            self._chain, self._declared = source._chain, source._declared
        else:
            raise wrong_type("the operator", value, 'terms such as "X0 X1", a SparsePauliOp or a QubitOperator')

    @staticmethod
    def _of_spins(
        spins: _core.SpinOperator, declared: Size = Operator._declared, earlier: _Chain | None = None
    ) -> SpinOperator:
        made = SpinOperator.__new__(SpinOperator)
        made._chain, made._declared = (earlier, spins), declared
        return made

    def _declared_with(self, other: SpinOperator) -> Size:
        """Spin operators declare nothing but their number of spins."""
        return max(self._declared, other._declared, key=lambda size: size.spins)

    # As one list: pickle would follow the chain of a long sum until its stack ran out.
    def __getstate__(self) -> tuple[Any, Size]:
        return self._spins.terms(), self._declared

    def __setstate__(self, state: tuple[Any, Size]) -> None:
        self._chain, self._declared = (None, _core.SpinOperator.from_terms(state[0])), state[1]

    @cached_property
    def _spins(self) -> _core.SpinOperator:
        earlier, last = self._chain
        summands = [last]
        while earlier is not None:
            earlier, summand = earlier
            summands.append(summand)
        return last if len(summands) == 1 else _core.SpinOperator.from_sum(summands[::-1])

    def _as_native(self) -> _core.Operator:
        return _core.Operator.from_spins(self._spins)

    def _scaled(self, factor: complex) -> SpinOperator:
        return self._of_spins(self._spins.scaled(factor), self._declared)

    @overload
    def __add__(self, other: SpinOperator | complex) -> SpinOperator: ...
    @overload
    def __add__(self, other: OperatorLike) -> Operator: ...
    def __add__(self, other: OperatorLike) -> Operator:
        right = _summand(other)
        if isinstance(right, SpinOperator):
            return self._of_spins(right._spins, self._declared_with(right), self._chain)
        return self if right is None else super().__add__(right)

    @overload
    def __radd__(self, other: complex) -> SpinOperator: ...
    @overload
    def __radd__(self, other: OperatorLike) -> Operator: ...
    def __radd__(self, other: OperatorLike) -> Operator:
        return self + other

    @overload
    def __sub__(self, other: SpinOperator | complex) -> SpinOperator: ...
    @overload
    def __sub__(self, other: OperatorLike) -> Operator: ...
    def __sub__(self, other: OperatorLike) -> Operator:
        return super().__sub__(other)

    @overload
    def __rsub__(self, other: complex) -> SpinOperator: ...
    @overload
    def __rsub__(self, other: OperatorLike) -> Operator: ...
    def __rsub__(self, other: OperatorLike) -> Operator:
        return -self + other

    def __neg__(self) -> SpinOperator:
        return self._scaled(-1)

    def __mul__(self, factor: SpinOperator | complex) -> SpinOperator:
        if isinstance(factor, SpinOperator):
            return self._of_spins(self._spins.times(factor._spins), self._declared_with(factor))
        number = number_or_none(factor)
        if number is None:
            raise wrong_type("the factor", factor, "a number or a SpinOperator")
        return self._scaled(number)

    def __rmul__(self, factor: complex) -> SpinOperator:
        return self * factor

    def __truediv__(self, divisor: complex) -> SpinOperator:
        return self * (1 / divisor)

    def __pow__(self, exponent: int) -> SpinOperator:
        power = identity()
        for _ in range(integer("the power", exponent, _POWERS)):
            if len(power._spins.terms()) * len(self._spins.terms()) > _MOST_TERMS:
                raise InvalidInput(f"the power: multiplied out, it passes the limit of {_MOST_TERMS} terms")
            power *= self
        return power

    def adjoint(self) -> SpinOperator:
        """The Hermitian conjugate."""
        return self._of_spins(self._spins.adjoint(), self._declared)

    def __repr__(self) -> str:
        shown, terms = 8, self._spins.terms()
        texts = [
            " ".join([f"({c + 0j:g})" if c.imag else f"{c.real:g}", *(f"{name}{site}" for site, name in factors)])
            for c, factors in terms[:shown]
        ]
        rest = f" + {len(terms) - shown} more" if len(terms) > shown else ""
        return f"<ketsweep.SpinOperator {' + '.join(texts).replace('+ -', '- ') or 0}{rest}>"


@dataclass(frozen=True)
class Within:
    radius: float


def within(radius: float) -> Within:
    """The placements of a Pattern: all pairs i < j at a distance of at most `radius`."""
    return Within(real("radius", radius))


class Pattern(Operator):
    """Words without sites, such as "XX + YY", summed over placements on the system's sites.

    `on` is "each", "chain", "ring", "pairs", "neighbours" on a lattice, within(r), or a list of sites or of site lists.
    `coeff` is a number, or one per placement. `decay` divides by that power of the distance.
    """

    def __init__(
        self, op: str, on: str | Within | Iterable[int | Iterable[int]] = "each", coeff: ArrayLike = 1, decay: float = 0
    ) -> None:
        placements = (
            word("on", on, _core.On)
            if isinstance(on, str)
            else _core.Within(on.radius)
            if isinstance(on, Within)
            else [integers("on", sites if isinstance(sites, Iterable) else [sites]) for sites in items("on", on)]
        )
        coefficients = complexes("coeff", coeff, (0, 1), "a number, or one per placement").tolist()
        self._native = _core.Operator.from_pattern(
            instance("op", op, str), placements, coefficients, real("decay", decay)
        )


class MatrixFree(Operator):
    """Your own Hermitian operator A, where matvec(x) gives A·x for a complex vector x.

    `bounds` is an interval that holds every eigenvalue; it is estimated if absent.
    """

    def __init__(
        self, dimension: int, matvec: Callable[[Complexes], ArrayLike], bounds: tuple[float, float] | None = None
    ) -> None:
        if not callable(matvec):
            raise wrong_type("matvec", matvec, "a function")
        self._native = _core.Operator.from_product(
            integer("dimension", dimension, SIZE),
            partial(_product, matvec),
            None if bounds is None else pair("bounds", bounds),
        )


def _product(matvec: Callable[[Complexes], ArrayLike], x: Complexes) -> Complexes:
    return _foreign.vector("the product from matvec", matvec(x), "a vector")


def as_operator(name: str, value: Any) -> Operator:
    if isinstance(value, Operator):
        return value
    spins = _core.SpinOperator.from_text(value) if isinstance(value, str) else _foreign.pauli_sum(name, value)
    if spins is not None:
        return SpinOperator._of_spins(spins, Size(spins=_foreign.qubits_of(value)))
    if _foreign.comes_from(value, "scipy", "LinearOperator"):
        if value.shape[0] != value.shape[1]:
            raise InvalidInput(f"{name}: has the shape {value.shape}, but must be square")
        return MatrixFree(value.shape[0], value.matvec)
    matrix, size = _foreign.matrix(name, value, _EXPECTED)
    return Operator._of(_core.Operator.from_matrix(matrix), size)


def _summand(value: OperatorLike) -> Operator | None:
    """None for the 0 that sum() starts from, which fits a system without spins too."""
    number = number_or_none(value)
    if number is None:
        return as_operator("the summand", value)
    return None if number == 0 else number * identity()


def letter(name: str, site: int) -> SpinOperator:
    """Any letter on one site: a built-in one, or one of the problem's `letters`."""
    factor = integer("site", site), instance("name", name, str)
    return SpinOperator._of_spins(_core.SpinOperator.from_terms([(1 + 0j, [factor])]))


def identity() -> SpinOperator:
    """The identity on all sites."""
    return SpinOperator._of_spins(_core.SpinOperator.from_terms([(1 + 0j, [])]))


def X(site: int) -> SpinOperator:
    """The Pauli matrix X on one site. A negative site counts from the end."""
    return letter("X", site)


def Y(site: int) -> SpinOperator:
    """The Pauli matrix Y on one site."""
    return letter("Y", site)


def Z(site: int) -> SpinOperator:
    """The Pauli matrix Z on one site. It is +1 on |0⟩."""
    return letter("Z", site)


def N(site: int) -> SpinOperator:
    """The number operator Ad·A on one site. For two levels it is |1⟩⟨1|."""
    return letter("N", site)


def P(site: int) -> SpinOperator:
    """|0⟩⟨1| on one site: σ+, which raises Z and lowers N."""
    return letter("P", site)


def M(site: int) -> SpinOperator:
    """|1⟩⟨0| on one site: σ−."""
    return letter("M", site)


def A(site: int) -> SpinOperator:
    """The lowering operator on one site: A|n⟩ = √n |n − 1⟩."""
    return letter("A", site)


def Ad(site: int) -> SpinOperator:
    """The raising operator on one site, which is the adjoint of A."""
    return letter("Ad", site)


def C(site: int) -> SpinOperator:
    """Takes a fermion from a site of two levels, with the signs of all sites before it."""
    return letter("C", site)


def Cd(site: int) -> SpinOperator:
    """Puts a fermion on a site, and is the adjoint of C."""
    return letter("Cd", site)


def Sx(site: int) -> SpinOperator:
    """The spin (d − 1)/2 of a site of d levels, along x."""
    return letter("Sx", site)


def Sy(site: int) -> SpinOperator:
    """The spin of a site along y."""
    return letter("Sy", site)


def Sz(site: int) -> SpinOperator:
    """The spin of a site along z. It is highest on level 0."""
    return letter("Sz", site)


def Sp(site: int) -> SpinOperator:
    """Sx + i·Sy on one site, which raises Sz."""
    return letter("Sp", site)


def Sm(site: int) -> SpinOperator:
    """Sx − i·Sy on one site, which lowers Sz."""
    return letter("Sm", site)
