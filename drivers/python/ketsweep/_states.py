"""Descriptions of pure states. None is formed before it is used."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from . import _core, _foreign
from ._operators import Operator, OperatorLike, _Shaped, as_operator
from ._size import Size
from ._types import SIZE, complexes, instance, integer, integers, number_or_none, wrong_type

StateLike: TypeAlias = "State | str | ArrayLike | _Shaped"

_EXPECTED = 'a state: letters such as "01+", a vector of amplitudes, or a Qobj or Statevector'


class State:
    """A pure state. States add and scale as vectors do, and the sum is normalised when it is used.

    Wherever one is asked for, these are taken too: the letters of a ket, a vector of amplitudes, a ket from QuTiP, and
    Qiskit's Statevector, whose qubit i is site i.
    """

    __array_ufunc__ = None
    _native: _core.State
    _size: Size

    def __init__(self, value: StateLike) -> None:
        source = as_state("the state", value)
        self._native, self._size = source._native, source._size

    @staticmethod
    def _of(native: _core.State, size: Size) -> State:
        made = State.__new__(State)
        made._native, made._size = native, size
        return made

    def __add__(self, other: StateLike) -> State:
        right = as_state("the summand", other)
        return State._of(self._native.plus(right._native), self._size | right._size)

    def __radd__(self, other: StateLike | Literal[0]) -> State:
        return self if number_or_none(other) == 0 else self + other

    def __sub__(self, other: StateLike) -> State:
        return self + -State(other)

    def __rsub__(self, other: StateLike) -> State:
        return -self + other

    def __neg__(self) -> State:
        return self * -1

    def __mul__(self, amplitude: complex) -> State:
        number = number_or_none(amplitude)
        if number is None:
            raise wrong_type("the amplitude", amplitude, "a number")
        return State._of(self._native.scaled(number), self._size)

    def __rmul__(self, amplitude: complex) -> State:
        return self * amplitude

    def __truediv__(self, divisor: complex) -> State:
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return "<ketsweep.State>"


def as_state(name: str, value: object) -> State:
    if isinstance(value, State):
        return value
    return ket(value) if isinstance(value, str) else _of_vector(name, value, _EXPECTED)


def _of_vector(name: str, value: object, expected: str) -> State:
    vector = _foreign.vector(name, value, expected)
    return State._of(_core.amplitudes(vector), Size(len(vector), factors=_foreign.factors_of(name, value)))


def ket(letters: str) -> State:
    """A product state from digits, which are levels, and + - r l, which combine the levels 0 and 1.

    A final "..." repeats the pattern up to the last site.
    """
    spins = 0 if instance("letters", letters, str).endswith("...") else len(letters)
    return State._of(_core.ket(letters), Size(spins=spins, of_spins=True))


def ones(sites: Iterable[int]) -> State:
    """The basis state with these sites in |1⟩."""
    named = integers("sites", sites)
    return State._of(_core.ones(named), Size.of_sites(named) | Size(of_spins=True))


def levels(each: Iterable[int]) -> State:
    """The basis state with each site in its level."""
    given = integers("each", each)
    return State._of(_core.levels(given), Size(spins=len(given), of_spins=True))


def basis_state(index: int) -> State:
    """The basis state with this index, of which site 0 is the most significant digit."""
    return State._of(_core.basis_state(integer("index", index, SIZE)), Size())


def amplitudes(values: ArrayLike | _Shaped) -> State:
    """The state with these amplitudes. They are normalised, with a warning if the norm was far from 1."""
    return _of_vector("values", values, "a vector of amplitudes")


def ground(operator: OperatorLike, like: StateLike | None = None) -> State:
    """The lowest eigenvector, with its first largest amplitude real and positive.

    With `like` it is the lowest among the basis states that the operator connects with those of that state, as at one
    filling. As the target of a state transfer it stands for the whole lowest level.
    """
    given = as_operator("operator", operator)
    if like is None:
        return State._of(_core.ground(given._as_native(), None), given._size())
    example = as_state("like", like)
    return State._of(_core.ground(given._as_native(), example._native), given._size() | example._size)


def dressed(bare: StateLike) -> State:
    """The drift's eigenvector that is nearest to `bare`, with a positive overlap. Its square must be above ½."""
    given = as_state("bare", bare)
    return State._of(_core.dressed(given._native), given._size)


def coherent(amplitudes: ArrayLike, *, beside: str = "") -> State:
    """Each site in the coherent state of its amplitude, normalised on the levels that it has.

    A site whose amplitude is 0 takes its letter from the ket `beside`, if that is given.
    """
    each = complexes("amplitudes", amplitudes, (0, 1), "a number for each site").reshape(-1).tolist()
    return State._of(_core.coherent(each, instance("beside", beside, str)), Size(spins=len(each), of_spins=True))


def projector(state: StateLike) -> Operator:
    """|state⟩⟨state|, which is never formed as a matrix."""
    given = as_state("state", state)
    return Operator._of(_core.projector(given._native), given._size)


def normalized(state: StateLike) -> State:
    """A sum at unit norm, for use inside a larger sum."""
    given = as_state("state", state)
    return State._of(_core.normalized(given._native), given._size)
