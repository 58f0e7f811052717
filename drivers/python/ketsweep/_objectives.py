"""What a pulse is to maximise."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, TypeAlias, TypeVar, cast

from numpy.typing import ArrayLike

from . import _core, _foreign
from ._operators import OperatorLike, _Shaped, as_operator
from ._size import Size, joined
from ._states import StateLike, as_state
from ._types import boolean, instance, integers, items, number_or_none, real, word, wrong_type

T = TypeVar("T")
Target = TypeVar("Target", covariant=True)
_Convert: TypeAlias = Callable[[str, object], tuple[T, Size]]
Phase: TypeAlias = Literal["free", "fixed"]
GateLike: TypeAlias = "Gate | str | ArrayLike | _Shaped"


@dataclass(frozen=True, eq=False)
class Gate:
    """A target gate that acts on some of the sites, that has an angle, or whose determinant is to be 1."""

    gate: str | ArrayLike | _Shaped
    """A name such as x, h, cnot, iswap, toffoli, qft, rx or entangler, or a unitary."""
    on: int | Sequence[int] | None = ()
    """Its sites, controls first; by default the whole system."""
    special: bool = False
    """Divides it by the principal N-th root of its determinant."""
    angle: float | None = None
    """Of rx, ry, rz and cphase."""


@dataclass(frozen=True, eq=False)
class Moving(Generic[Target]):
    """A target or an observable that changes with time, for use under throughout()."""

    steps: Iterable[Target] | Callable[[float], Target]
    """One entry per edge, which is one more than there are slices; or a function of the time."""


class Objective:
    """What a pulse is to maximise. Objectives add, and scale by weights of either sign.

    They come from state_transfer(), observable(), density(), gate(), power() and slew().
    """

    __array_ufunc__ = None

    def __init__(self, native: _core.Objective, size: Size) -> None:
        self._native, self._size = native, size

    def __add__(self, other: Objective) -> Objective:
        return Objective(self._native.plus(instance("the summand", other, Objective)._native), self._size | other._size)

    def __radd__(self, other: Literal[0]) -> Objective:
        return self if number_or_none(other) == 0 else instance("the summand", other, Objective) + self

    def __sub__(self, other: Objective) -> Objective:
        return self + -instance("the summand", other, Objective)

    def __neg__(self) -> Objective:
        return self * -1

    def __mul__(self, weight: float) -> Objective:
        return Objective(self._native.scaled(real("the weight", weight)), self._size)

    def __rmul__(self, weight: float) -> Objective:
        return self * weight

    def __truediv__(self, divisor: float) -> Objective:
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return "<ketsweep.Objective>"


def _native_state(name: str, value: object) -> tuple[_core.State, Size]:
    state = as_state(name, value)
    return state._native, state._size


def _native_operator(name: str, value: object) -> tuple[_core.Operator, Size]:
    operator = as_operator(name, value)
    return operator._as_native(), operator._size()


def _native_gate(name: str, value: object) -> tuple[_core.Gate, Size]:
    given = value if isinstance(value, Gate) else Gate(cast("ArrayLike", value))
    unitary, size = (
        (given.gate, Size())
        if isinstance(given.gate, str)
        else _foreign.matrix(name, given.gate, "a gate's name, or a unitary matrix")
    )
    sites = integers("on", _foreign.one_or_many("on", given.on))
    angle = None if given.angle is None else real("angle", given.angle)
    return _core.Gate(unitary, sites, boolean("special", given.special), angle), size.placed_on(
        sites
    ) if sites else size


def _step_at(convert: _Convert[T], name: str, steps: Callable[[float], object], first: Size, time: float) -> T:
    native, size = convert(f"{name} at t = {time:g}", steps(time))
    joined([first, size])  # Refuses other dims than those that the problem has seen.
    return native


def _fixed_or_moving(name: str, value: object, convert: _Convert[T]) -> tuple[_core.MayMove[T], Size]:
    if not isinstance(value, Moving):
        return convert(name, value)
    if callable(value.steps):
        _, first = convert(name, value.steps(0.0))
        return partial(_step_at, convert, name, value.steps, first), first
    steps = [convert(name, step) for step in items(name, value.steps)]
    return [native for native, _ in steps], joined(size for _, size in steps)


def state_transfer(initial: StateLike, target: StateLike | Moving[StateLike], *, phase: Phase = "free") -> Objective:
    """|⟨target|ψ(T)⟩|², or Re⟨target|ψ(T)⟩ with a fixed phase."""
    goal, size = _fixed_or_moving("target", target, _native_state)
    start = as_state("initial", initial)
    return Objective(_core.state_transfer(start._native, goal, word("phase", phase, _core.Phase)), start._size | size)


def _with_best(native: _core.Objective, best: float | None) -> _core.Objective:
    return native if best is None else _core.with_best(native, real("best", best))


def observable(
    initial: StateLike, observable: OperatorLike | Moving[OperatorLike], *, best: float | None = None
) -> Objective:
    """⟨ψ(T)|observable|ψ(T)⟩

    The error counts from the best value that is in reach of `initial`, or from `best`. That is the term's value with
    its weight, so a later factor on the objective does not change it.
    """
    measured, size = _fixed_or_moving("observable", observable, _native_operator)
    start = as_state("initial", initial)
    return Objective(_with_best(_core.observable(start._native, measured), best), start._size | size)


def density(
    initial: OperatorLike, observable: OperatorLike | Moving[OperatorLike], *, best: float | None = None
) -> Objective:
    """Tr(observable·U·initial·U†), for any Hermitian `initial`, taken as it is. `best` is as for observable()."""
    measured, size = _fixed_or_moving("observable", observable, _native_operator)
    start = as_operator("initial", initial)
    return Objective(_with_best(_core.density(start._as_native(), measured), best), start._size() | size)


def gate(
    target: GateLike | Moving[GateLike],
    subspace: Iterable[StateLike] | Literal["qubits"] | None = None,
    *,
    phase: Phase = "free",
    measure: Literal["trace", "process", "average"] | None = None,
    up_to: Literal["z", "local"] | None = None,
) -> Objective:
    """|Tr target†·U|/N, or Re Tr target†·U/N with a fixed phase.

    With a `subspace` of d orthonormal states the gate is d × d, only those states are propagated, and N is d.
    "qubits" stands for the levels 0 and 1 of every site, in binary order.

    With another `measure` the value is the process or the average gate fidelity, which is the default under relaxation.
    `up_to` takes the best value over Z rotations after the gate, or over one-qubit gates on both sides of two qubits.
    """
    goal, size = _fixed_or_moving("target", target, _native_gate)
    natives = None
    if isinstance(subspace, str):
        if subspace.lower() != "qubits":
            raise wrong_type("subspace", subspace, '"qubits", or a list')
        natives, size = _core.qubits(), Size(of_spins=True)
    elif subspace is not None:
        states = [as_state("subspace", state) for state in _foreign.one_or_many("subspace", subspace)]
        natives, size = [state._native for state in states], joined(state._size for state in states)
    native = _core.gate(goal, natives, word("phase", phase, _core.Phase))
    if measure is not None:
        native = _core.measured_by(native, word("measure", measure, _core.Measure))
    if up_to is not None:
        native = _core.up_to(native, word("up_to", up_to, _core.UpTo))
    return Objective(native, size)


def _names(controls: Iterable[str] | None) -> list[str]:
    return [instance("controls", name, str) for name in _foreign.one_or_many("controls", controls)]


def power(controls: Iterable[str] | None = None) -> Objective:
    """Σ f²·Δt over the slices and these controls, by default all. It is a cost, and needs a negative weight."""
    return Objective(_core.power(_names(controls)), Size())


def slew(controls: Iterable[str] | None = None) -> Objective:
    """Σ (f_(k+1) − f_k)²/Δt over the slices and these controls, by default all. It needs a negative weight."""
    return Objective(_core.slew(_names(controls)), Size())


def throughout(objective: Objective) -> Objective:
    """The same quantity, integrated over the pulse by the trapezoid rule on the slices' edges."""
    return Objective(instance("objective", objective, Objective)._native.throughout(), objective._size)
