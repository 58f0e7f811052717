"""What a pulse is to withstand: versions of the system, disorder and noise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _core
from ._foreign import one_or_many
from ._operators import Operator, OperatorLike, as_operator
from ._size import Size, joined
from ._types import boolean, by_name, instance, integer, one_or_several, pair, real, wrong_type


@dataclass(frozen=True)
class Normal:
    sigma: float
    separate: bool = False


Factors: TypeAlias = ArrayLike | Normal


def normal(sigma: float, *, separate: bool = False) -> Normal:
    """A scale that is drawn from a normal distribution about 1; with `separate`, for each control apart."""
    return Normal(real("sigma", sigma), boolean("separate", separate))


@dataclass(frozen=True, eq=False)
class Shift:
    """by·operator, added to the drift. Several numbers stand for several versions of the system."""

    operator: OperatorLike
    by: ArrayLike = 1
    _: KW_ONLY
    sigma: float | None = None
    """In place of `by`: it is drawn from a normal distribution about 0."""
    separate: bool = False
    """With `sigma`: for each placement of a Pattern apart."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """Versions of the system that one pulse is to serve: all combinations of these numbers, which share the weight."""

    weight: float = 1
    scale: (
        Mapping[str, Factors] | Mapping[tuple[str, ...], Factors] | Mapping[str | tuple[str, ...], Factors] | None
    ) = field(default_factory=dict[str, Factors])
    """One or several factors, or normal(), on the control or the drive of each name. Those in a tuple err together."""
    shift: Shift | Sequence[Shift] | None = ()
    parameters: Mapping[str, ArrayLike] | None = None
    """One or several values in place of the problem's parameter of each name."""
    jitter: float | None = None
    """Each site moves along each axis by a normal distribution of this width."""
    samples: int | None = None
    """The draws that the optimiser sees; by default as many as it needs. Results come from fresh ones."""


@dataclass(frozen=True, eq=False)
class Noise:
    """β(t)·operator, added to the Hamiltonian, where β is Gaussian noise. The value is the mean over it."""

    operator: OperatorLike
    spectrum: str | float
    """One-sided: a number, or a formula of f in cycles for each unit of time. Its integral is the variance of β."""
    band: tuple[float, float]
    """The lowest and the highest frequency."""
    _: KW_ONLY
    separate: bool = False
    """Each placement of a Pattern has its own β."""


def add_noise(problem: _core.Problem, number: int, noise: Noise) -> Operator:
    key = f"noise.{number}"
    operator = as_operator(f"{key}.operator", noise.operator)
    spectrum = noise.spectrum if isinstance(noise.spectrum, str) else repr(real(f"{key}.spectrum", noise.spectrum))
    problem.add_noise(
        operator._as_native(), spectrum, *pair(f"{key}.band", noise.band), boolean(f"{key}.separate", noise.separate)
    )
    return operator


def _factors(given: Factors) -> tuple[list[float], float | None, bool]:
    if isinstance(given, Normal):
        return [1], given.sigma, given.separate
    return one_or_several("ensemble.scale", given), None, False


def _numbers(shift: Shift) -> tuple[list[float], float | None, bool]:
    by = one_or_several("ensemble.shift.by", shift.by)
    if shift.sigma is not None and by != [1]:
        raise TypeError("a Shift takes either `by` or `sigma`, and not both")
    sigma = None if shift.sigma is None else real("ensemble.shift.sigma", shift.sigma)
    return by, sigma, boolean("ensemble.shift.separate", shift.separate)


def add_member(problem: _core.Problem, member: Member) -> Size:
    if not isinstance(member.scale, Mapping | None):
        raise wrong_type("ensemble.scale", member.scale, 'controls and their factors, such as {"x": 0.95}')
    shifts = [instance("ensemble.shift", shift, Shift) for shift in one_or_many("ensemble.shift", member.shift)]
    operators = [as_operator("ensemble.shift", shift.operator) for shift in shifts]
    alone, linked = {}, []
    for names, given in (member.scale or {}).items():
        each = [instance("ensemble.scale", name, str) for name in (names if isinstance(names, tuple) else [names])]
        if isinstance(names, tuple) or isinstance(given, Normal):
            linked.append((each, *_factors(given)))
        else:
            alone[each[0]] = _factors(given)[0]
    problem.add_member(
        real("ensemble.weight", member.weight),
        alone,
        [(operator._as_native(), *_numbers(shift)) for operator, shift in zip(operators, shifts, strict=True)],
        linked,
        {
            name: one_or_several(f"ensemble.parameters.{name}", values)
            for name, values in by_name("ensemble.parameters", member.parameters, '{"p": [0, 1]}')
        },
        None if member.jitter is None else real("ensemble.jitter", member.jitter),
        None if member.samples is None else integer("ensemble.samples", member.samples),
    )
    return joined(operator._size() for operator in operators)
