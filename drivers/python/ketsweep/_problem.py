"""The whole of what is asked."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from numpy.typing import ArrayLike

from . import _core
from ._controls import Control, native_control
from ._objectives import Objective
from ._operators import Operator, OperatorLike, as_operator
from ._size import Size, joined
from ._sources import Stamps, stamps_of
from ._types import SIZE, instance, integer, items, number_or_none, real, reals, word, wrong_type


@dataclass(frozen=True)
class Bound:
    """√(x² + y² + ...) ≤ amplitude on every slice, for the controls of these names; if separate, site by site."""

    controls: Sequence[str]
    amplitude: float


@dataclass(frozen=True, eq=False)
class Shift:
    """by·operator, added to the drift. Several numbers stand for several versions of the system."""

    operator: OperatorLike
    by: ArrayLike = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Member:
    """Versions of the system that one pulse is to serve: all combinations of these numbers, which share the weight."""

    weight: float = 1
    scale: Mapping[str, ArrayLike] = field(default_factory=dict)
    """One or several factors on the control of each name."""
    shift: Shift | Sequence[Shift] = ()


class Problem:
    """H(t) = drift + Σ f_m(t)·controls[m].operator, a time grid, and an objective to maximise.

    `spins` is the number of spins ½, and `dimension` the size of a system of matrices. With neither, the size follows
    from the operators and the states. With units="cycles" the drift and the controls are multiplied by 2π. `positions`
    has the coordinates of each site, for a Pattern's decay. With an `ensemble`, the value is the weighted mean over it.

    A problem holds copies of its arrays and never changes, so threads may share it. Whether its parts fit together is
    checked when it is used; info() does just that.
    """

    _stamps: Stamps | None = None
    """Of the files that a loaded problem has read."""

    def __init__(
        self,
        *,
        spins: int | None = None,
        dimension: int | None = None,
        drift: OperatorLike | None = None,
        controls: Iterable[Control],
        duration: float,
        slices: int,
        objective: Objective,
        units: Literal["angular", "cycles"] = "angular",
        positions: ArrayLike = (),
        bounds: Iterable[Bound] = (),
        ensemble: Iterable[Member] = (),
    ) -> None:
        if spins is not None and dimension is not None:
            raise TypeError("a problem takes either `spins` or `dimension`, and not both")
        self._file = _core.ProblemFile()
        self._native.set_time(real("duration", duration), integer("slices", slices))
        controls = [instance("controls", control, Control) for control in items("controls", controls)]
        # 0 is what sum() gives for no terms.
        steady = Operator() if drift is None or number_or_none(drift) == 0 else as_operator("drift", drift)
        driven = [as_operator(f"control.{control.name}.operator", control.operator) for control in controls]
        sites = reals("positions", positions, (1, 2), "the coordinates of each site")
        self._native.set_system(
            steady._as_native(),
            [native_control(*both, self.duration, self.slices) for both in zip(controls, driven, strict=True)],
            word("units", units, _core.Units),
            (sites[:, None] if sites.ndim == 1 else sites).tolist(),
        )
        self._native.objective = instance("objective", objective, Objective)._native
        for bound in items("bounds", bounds):
            _add_bound(self._native, instance("bounds", bound, Bound))
        shifts = [_add_member(self._native, instance("ensemble", m, Member)) for m in items("ensemble", ensemble)]

        system = joined(operator._size() for operator in [steady, *driven])
        size = joined([system, objective._size, *shifts, Size(spins=len(sites))])
        size.check()
        self._factors = size.factors if size.restricted else system.factors
        if spins is None and dimension is None:
            spins, dimension = size.spins_or_dimension()
        if spins is None:
            self._native.set_dimension(integer("dimension", dimension, SIZE))
        else:
            self._native.set_spins(integer("spins", spins))

    @staticmethod
    def _of(file: _core.ProblemFile) -> Problem:
        made = Problem.__new__(Problem)
        made._file, made._stamps, made._factors = file, stamps_of(file.sources()), None
        return made

    @property
    def _native(self) -> _core.Problem:
        return self._file.problem

    def _matches_its_files(self) -> bool:
        """Whether a run's folder can take copies of them, as the command does."""
        return self._stamps is not None and self._stamps == stamps_of(self._stamps)

    @property
    def duration(self) -> float:
        """Of the pulse."""
        return self._native.time()[0]

    @property
    def slices(self) -> int:
        """The rows of a pulse."""
        return self._native.time()[1]

    @cached_property
    def controls(self) -> tuple[str, ...]:
        """The names of a pulse's columns, where a separate control has one per placement."""
        bare = _core.ProblemFile()
        bare.problem = self._native
        call = _core.Call(bare, lambda *_: None, lambda _: None)
        call.set("reduce", "false")
        return tuple(json.loads(call.info().json())["controls"])

    def __repr__(self) -> str:
        spins = self._native.spins()
        size = "" if spins is None else f"spins={spins}, "
        return f"<ketsweep.Problem {size}duration={self.duration:g}, slices={self.slices}>"


def _axis(name: str, values: ArrayLike) -> list[float]:
    return [float(value) for value in reals(name, values, (0, 1), "a number, or a list of numbers").flat]


def _add_bound(problem: _core.Problem, bound: Bound) -> None:
    names = [instance("bound.controls", name, str) for name in items("bound.controls", bound.controls)]
    problem.add_bound(names, real("bound.amplitude", bound.amplitude))


def _add_member(problem: _core.Problem, member: Member) -> Size:
    if not isinstance(member.scale, Mapping):
        raise wrong_type("ensemble.scale", member.scale, 'controls and their factors, such as {"x": 0.95}')
    given = member.shift if isinstance(member.shift, list | tuple) else [member.shift]
    shifts = [instance("ensemble.shift", shift, Shift) for shift in given]
    operators = [as_operator("ensemble.shift", shift.operator) for shift in shifts]
    problem.add_member(
        real("ensemble.weight", member.weight),
        {instance("ensemble.scale", name, str): _axis("ensemble.scale", by) for name, by in member.scale.items()},
        [(op._as_native(), _axis("ensemble.shift.by", s.by)) for op, s in zip(operators, shifts, strict=True)],
    )
    return joined(operator._size() for operator in operators)
