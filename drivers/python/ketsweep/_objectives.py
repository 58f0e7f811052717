"""What a pulse is to maximise."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, Literal, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _foreign
from ._errors import InvalidInput
from ._operators import Operator, OperatorLike, _Shaped, as_operator
from ._size import Size, joined
from ._states import StateLike, as_state
from ._types import (
    Complexes,
    boolean,
    by_name,
    complexes,
    instance,
    integer,
    integers,
    items,
    number_or_none,
    real,
    reals,
    word,
    wrong_type,
)

T = TypeVar("T")
Target = TypeVar("Target", covariant=True)
_Convert: TypeAlias = Callable[[str, object], tuple[T, Size]]
Phase: TypeAlias = Literal["free", "fixed"]
Subspace: TypeAlias = 'Iterable[StateLike] | Literal["qubits", "dressed"]'
Score: TypeAlias = Callable[[Complexes], tuple[complex, ArrayLike]]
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


@dataclass(frozen=True, eq=False)
class Spectator:
    """A site that a gate leaves out, and that is traced out at the end. By default it starts fully mixed."""

    site: int
    thermal: float | None = None
    """The mean number of a thermal state."""
    populations: ArrayLike | None = None
    """Of its first levels."""


class Objective:
    """What a pulse is to maximise. Objectives add, and scale by weights of either sign.

    They come from state_transfer(), observable(), density(), gate(), formula(), function(), power() and slew().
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
    initial: OperatorLike,
    observable: OperatorLike | Moving[OperatorLike] | None = None,
    *,
    target: OperatorLike | None = None,
    best: float | None = None,
) -> Objective:
    """Tr(observable·ρ(T)), or 1 − Tr(ρ(T) − target)²/2, for any Hermitian `initial`, taken as it is.

    `best` is as for observable().
    """
    if (observable is None) == (target is None):
        raise TypeError("density() takes either an `observable` or a `target`")
    start, size = _native_operator("initial", initial)
    if target is not None:
        wanted, other = _native_operator("target", target)
        native = _core.density_transfer(start, wanted)
    else:
        measured, other = _fixed_or_moving("observable", observable, _native_operator)
        native = _core.density(start, measured)
    return Objective(_with_best(native, best), size | other)


def formula(
    initial: StateLike, expect: Mapping[str, OperatorLike], formula: str, *, best: float | None = None
) -> Objective:
    """A formula in the final expectation values of the operators that `expect` names, and the problem's parameters.

    The error counts from `best`, the term's value with its weight. That is 0 by default under a negative weight.
    Without one, or with math.inf, the run goes on until it rests.
    """
    start = as_state("initial", initial)
    named = {name: as_operator(f"expect.{name}", op) for name, op in by_name("expect", expect, '{"z": "Z0"}')}
    natives = {name: op._as_native() for name, op in named.items()}
    native = _core.formula(start._native, natives, instance("formula", formula, str))
    return Objective(_with_best(native, best), joined([start._size, *(op._size() for op in named.values())]))


def _score(f: Score, is_one: bool, flat: Complexes, dimension: int, are_densities: bool) -> tuple[float, Complexes]:
    """The library holds a density matrix column after column."""
    states = flat.reshape(-1, dimension, dimension).swapaxes(1, 2) if are_densities else flat.reshape(-1, dimension)
    given = states[0] if is_one else states
    found = f(given)
    if not isinstance(found, tuple | list) or len(found) != 2:
        raise wrong_type("what the function returns", found, "its value and its derivative by the conjugate state")
    value = complex(complexes("the function's value", found[0], (0,), "a real number"))
    if abs(value.imag) > 1e-9 * max(abs(value.real), 1):
        raise InvalidInput(f"the function's value: is {value:g}, but must be real")
    slope = complexes("the function's derivative", found[1], (given.ndim,), f"an array of the shape {given.shape}")
    if slope.shape != given.shape:
        raise InvalidInput(f"the function's derivative: has the shape {slope.shape}, but the state has {given.shape}")
    return value.real, np.ascontiguousarray(slope.swapaxes(-1, -2) if are_densities else slope).reshape(-1)


def function(
    initial: StateLike | Sequence[StateLike] | OperatorLike, f: Score, *, best: float | None = None
) -> Objective:
    """Any function of the final state. f(psi) returns its value, and its derivative by the conjugate of psi.

    So a change δ of psi changes the value by 2·Re⟨derivative|δ⟩, which gradcheck() checks. psi is a vector in the whole
    space. From an Operator or a matrix as `initial`, and under dissipators, it is a density matrix. For a list of
    states it has a first axis over them. `best` is as for formula().
    """
    if not callable(f):
        raise wrong_type("f", f, "a function")
    is_list = isinstance(initial, list | tuple) and not all(number_or_none(item) is not None for item in initial)
    shape: Sequence[int] = getattr(initial, "shape", ())
    start: list[_core.State] | _core.Operator
    if isinstance(initial, Operator) or (len(shape) == 2 and shape[0] == shape[1] > 1):
        start, size = _native_operator("initial", initial)
    else:
        start, size = _native_states("initial", initial if is_list else [initial])
    return Objective(_with_best(_core.function(start, partial(_score, f, not is_list)), best), size)


def _native_states(name: str, given: object) -> tuple[list[_core.State], Size]:
    if isinstance(given, str):
        keywords = {"qubits": _core.qubits, "dressed": _core.dressed_qubits}
        if given.lower() not in keywords:
            raise wrong_type(name, given, '"qubits", "dressed", or a list')
        return keywords[given.lower()](), Size(of_spins=True)
    states = [as_state(name, state) for state in _foreign.one_or_many(name, given)]
    return [state._native for state in states], joined(state._size for state in states)


def _native_spectator(given: object) -> tuple[_core.Spectator, int]:
    one = given if isinstance(given, Spectator) else Spectator(cast("int", given))
    site = integer("spectators.site", one.site)
    thermal = None if one.thermal is None else real("spectators.thermal", one.thermal)
    listed = reals("spectators.populations", () if one.populations is None else one.populations, (1,), "a list")
    return _core.Spectator(site, thermal, listed.tolist()), site


def gate(
    target: GateLike | Moving[GateLike],
    subspace: Subspace | None = None,
    *,
    phase: Phase = "free",
    measure: Literal["trace", "process", "average"] | None = None,
    up_to: Literal["z", "local"] | None = None,
    into: Subspace | None = None,
    spectators: int | Spectator | Iterable[int | Spectator] | None = None,
) -> Objective:
    """|Tr target†·U|/N, or Re Tr target†·U/N with a fixed phase.

    With a `subspace` of d orthonormal states the gate is d × d, only those states are propagated, and N is d.
    "qubits" stands for the levels 0 and 1 of every site, in binary order, and "dressed" for their dressed states.
    The gate takes the subspace `into` other states, if they are given. With `spectators` it acts on the other sites.

    With another `measure` the value is the process or the average gate fidelity, which is the default under relaxation.
    `up_to` takes the best value over Z rotations after the gate, or over one-qubit gates on both sides of two qubits.
    """
    goal, size = _fixed_or_moving("target", target, _native_gate)
    natives = None
    if subspace is not None:
        natives, size = _native_states("subspace", subspace)
    native = _core.gate(goal, natives, word("phase", phase, _core.Phase))
    if into is not None:
        outputs, other = _native_states("into", into)
        native, size = _core.into(native, outputs), size | other
    if away := [_native_spectator(one) for one in _foreign.one_or_many("spectators", spectators)]:
        native, size = (
            _core.with_spectators(native, [one for one, _ in away]),
            Size.of_sites([site for _, site in away]),
        )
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
