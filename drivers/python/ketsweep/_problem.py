"""The whole of what is asked."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _foreign
from ._atoms import sequence_text
from ._controls import Control, Drive, Grid, add_drive, native_control
from ._ensemble import Member, Noise, add_member, add_noise
from ._errors import InvalidInput, warn
from ._foreign import one_or_many
from ._objectives import Objective
from ._operators import Operator, OperatorLike, _Shaped, as_operator
from ._size import Size, joined
from ._sources import Stamps, stamps_of
from ._types import (
    SIZE,
    boolean,
    by_name,
    instance,
    integer,
    integers,
    number_or_none,
    one_or_several,
    real,
    reals,
    word,
)

T = TypeVar("T")
OneOrMany: TypeAlias = T | Iterable[T] | None
Times: TypeAlias = ArrayLike | Sequence[float | None] | None


@dataclass(frozen=True)
class Bound:
    """√(x² + y² + ...) ≤ amplitude on every slice, for the controls of these names; if separate, site by site."""

    controls: Sequence[str]
    amplitude: float


@dataclass(frozen=True, eq=False)
class Dissipator:
    """rate·(LρL† − {L†L, ρ}/2), for L = operator. A Pattern gives one L for each placement."""

    operator: OperatorLike
    rate: ArrayLike | str = 1
    """In 1/time, whatever the units: one number, one for each placement, or a formula as a Drive's."""
    collective: bool = False
    """Sums the placements into one L."""


@dataclass(frozen=True)
class KetBra:
    """The letter |ket⟩⟨bra|, for a problem's `letters`."""

    ket: int
    bra: int


class Problem:
    """H(t) = drift + Σ f_m(t)·controls[m].operator, a time grid, and an objective to maximise.

    `spins` is the number of spins ½. `levels` has the levels of each site, or one number for so many `sites`.
    `dimension` is the size of a system of matrices. What is not given follows from the operators and the states, as the
    sites do from the dims of a Qobj. With units="cycles" the drift and the controls are multiplied by 2π.
    optimize() gives an oscillator the levels that its pulse needs, unless the system is `truncated` on purpose. Qobjs
    that are sums of products of a, a† and operators on two levels are read as such terms.

    `positions` has the coordinates of each site, for a Pattern's decay. A `lattice` sets them to a square grid with
    these lengths, which is `periodic` along all axes or some. `letters` names your own operators on one site: text such
    as "Ad Ad A A", a KetBra, or a matrix.

    `drives` add terms whose fields are formulas, and `parameters` names numbers for any formula. Time is continuous,
    unless H is to be constant on each of the `substeps` of a slice. The system runs on for `tail` after the pulse: by
    default while its filters ring. With `shortest`, optimize() looks for the shortest duration that meets its target,
    starting from `duration`.

    `dissipators` are Dissipators, or operators at the rate 1, as QuTiP's c_ops are. `t1` and `t2` have one time for all
    sites, or one for each, where None leaves a site out. A `loss` alone keeps state vectors, under H − i·loss/2.

    With interpolation="linear" each control has a number on each edge, and straight lines join them.

    `atoms` is a Pulser Sequence or a Braket program, its JSON, or the file of that. It gives the system, the time and
    the controls, with the machine's limits. The other arguments add to that, and a control of the same name overrides
    it.

    With an `ensemble` or `noise`, the value is the mean over them. `traces` names operators whose expectation values
    are wanted on every edge, for the first objective's initial state. In a list, as QuTiP's e_ops, they are "0", "1",
    ...

    In place of a list of controls, drives, bounds, members, dissipators or traces, one may stand alone, or None.

    A problem holds copies of its arrays and never changes, so threads may share it. Whether its parts fit together is
    checked when it is used; info() does just that.
    """

    _stamps: Stamps | None = None
    """Of the files that a loaded problem has read."""

    def __init__(
        self,
        *,
        spins: int | None = None,
        sites: int | None = None,
        levels: int | Iterable[int] | None = None,
        truncated: bool = False,
        dimension: int | None = None,
        lattice: OneOrMany[int] = None,
        periodic: OneOrMany[bool] = None,
        letters: Mapping[str, str | KetBra | ArrayLike | _Shaped] | None = None,
        drift: OperatorLike | None = None,
        controls: OneOrMany[Control] = None,
        duration: float | None = None,
        slices: int | None = None,
        interpolation: Literal["constant", "linear"] | None = None,
        atoms: object = None,
        objective: Objective,
        units: Literal["angular", "cycles"] = "angular",
        positions: ArrayLike | None = None,
        bounds: OneOrMany[Bound] = None,
        ensemble: OneOrMany[Member] = None,
        noise: OneOrMany[Noise] = None,
        traces: Mapping[str, OperatorLike] | OneOrMany[OperatorLike] = None,
        drives: OneOrMany[Drive] = None,
        parameters: Mapping[str, float] | None = None,
        substeps: int | None = None,
        tail: float | None = None,
        shortest: bool = False,
        dissipators: OneOrMany[Dissipator | OperatorLike] = None,
        t1: Times = None,
        t2: Times = None,
        loss: OperatorLike | None = None,
    ) -> None:
        if spins is not None and dimension is not None:
            raise TypeError("a problem takes either `spins` or `dimension`, and not both")
        if (spins is not None or dimension is not None) and (sites is not None or levels is not None):
            raise TypeError("`sites` and `levels` stand in place of `spins` or `dimension`, and not beside them")
        self._file = _core.ProblemFile()
        sequence = None if atoms is None else sequence_text(atoms)
        for name, needed in {"controls": controls, "duration": duration, "slices": slices}.items():
            if needed is None and sequence is None:
                raise TypeError(f"a problem needs `{name}`, unless `atoms` gives a sequence")
        length = None if duration is None else real("duration", duration)
        count = None if slices is None else integer("slices", slices)
        between = None if interpolation is None else word("interpolation", interpolation, _core.Interpolation)
        self._native.set_time(
            length or 0,
            count or 0,
            0 if substeps is None else integer("substeps", substeps),
            boolean("shortest", shortest),
            between or _core.Interpolation.constant,
        )
        if sequence is not None:
            self._native.set_grid_of(sequence, length, count, between)
        grid = Grid(self.duration, self.slices, self._native.is_linear())
        if substeps == 0:
            raise InvalidInput("time.substeps: is 0, but must be at least 1, or None for continuous time")
        if tail is not None:
            self._native.set_tail(real("tail", tail))
        controls = [instance("controls", control, Control) for control in one_or_many("controls", controls)]
        steady = _operator_or_zero("drift", drift)
        drives = [instance("drives", drive, Drive) for drive in one_or_many("drives", drives)]
        dissipators = _operators("dissipators", dissipators)
        driven = [
            Operator()
            if control.operator is None and (drives or dissipators or sequence)
            else as_operator(f"control.{control.name}.operator", control.operator)
            for control in controls
        ]
        places = reals("positions", () if positions is None else positions, (1, 2), "the coordinates of each site")
        self._native.set_system(
            steady._as_native(),
            [native_control(*both, grid) for both in zip(controls, driven, strict=True)],
            word("units", units, _core.Units),
            (places[:, None] if places.ndim == 1 else places).tolist(),
        )
        if boolean("truncated", truncated):
            self._native.set_truncated()
        for name, value in by_name("parameters", parameters, '{"p": 0.5}'):
            self._native.set_parameter(name, real(f"parameters.{name}", value))
        for number, drive in enumerate(drives):
            driven.append(as_operator(f"drive.{number}.operator", drive.operator))
            add_drive(self._native, drive, driven[-1], f"drive.{number}")
        driven += [_add_dissipator(self._native, *both) for both in enumerate(dissipators)]
        noises = [instance("noise", one, Noise) for one in one_or_many("noise", noise)]
        driven += [add_noise(self._native, *both) for both in enumerate(noises)]
        driven.append(_operator_or_zero("loss", loss))
        decay, dephasing = _times("t1", t1), _times("t2", t2)
        self._native.set_relaxation(decay, dephasing, driven[-1]._as_native())
        lengths = integers("lattice", one_or_many("lattice", lattice))
        flags = [int(boolean("periodic", flag)) for flag in one_or_many("periodic", periodic)]
        self._native.set_lattice(lengths, flags if any(flags) or isinstance(periodic, Iterable) else [])
        for name, given in by_name("letters", letters, '{"Kerr": "Ad Ad A A"}'):
            self._native.add_letter(name, _native_letter(f"letters.{name}", given))
        if not isinstance(traces, Mapping):
            traces = {str(number): measured for number, measured in enumerate(_operators("traces", traces))}
        traced = []
        for name, measured in by_name("traces", traces, '{"photons": "N0"}'):
            traced.append(as_operator(f"trace.{name}.operator", measured))
            self._native.add_trace(name, traced[-1]._as_native())
        self._native.objective = instance("objective", objective, Objective)._native
        for bound in one_or_many("bounds", bounds):
            _add_bound(self._native, instance("bounds", bound, Bound))
        shifts = [add_member(self._native, instance("ensemble", m, Member)) for m in one_or_many("ensemble", ensemble)]

        system = joined(operator._size() for operator in [steady, *driven])
        size = joined([system, objective._size, *shifts, *(op._size() for op in traced), Size(spins=len(places))])
        if decay or dephasing:
            size = size.relaxing(max(len(decay), len(dephasing)))
        self._factors = size.factors if size.restricted else system.factors
        if sequence is None or any(given is not None for given in (spins, dimension, sites, levels)):
            _set_size(self._native, size, spins, dimension, sites, levels, bool(lengths))
        if sequence is not None:
            warn(self._native.add_atoms(sequence))
        size.check(self._native.levels())
        if system.factors is not None and not size.restricted:
            self._native.set_as_terms()

    @staticmethod
    def _of(file: _core.ProblemFile) -> Problem:
        made = Problem.__new__(Problem)
        made._file, made._stamps, made._factors = file, stamps_of(file.sources()), None
        return made

    @property
    def _native(self) -> _core.Problem:
        return self._file.problem

    def with_levels(self, levels: Iterable[int]) -> Problem:
        """The same problem on sites with these levels, with its states padded by zeros."""
        each = integers("levels", levels)
        given = self._factors.sizes if self._factors is not None else None
        if not each or each in (self._native.levels(), list(given or ())):
            return self
        file = _core.ProblemFile()
        file.problem = self._native.with_levels(each)
        return Problem._of(file)

    def _matches_its_files(self) -> bool:
        """Whether a run's folder can take copies of them, as the command does."""
        return self._stamps is not None and self._stamps == stamps_of(self._stamps)

    @property
    def duration(self) -> float:
        """Of the pulse."""
        return self._native.time()[0]

    @property
    def slices(self) -> int:
        """Of the duration."""
        return self._native.time()[1]

    @property
    def rows(self) -> int:
        """Of a pulse: one for each slice, or with straight lines one for each edge."""
        return self.slices + self._native.is_linear()

    @cached_property
    def controls(self) -> tuple[str, ...]:
        """The names of a pulse's columns, where a separate control has one per placement."""
        bare = _core.ProblemFile()
        bare.problem = self._native
        call = _core.Call(bare, lambda *_: None, lambda _: None)
        call.set("reduce", "false")
        return tuple(json.loads(call.info().json())["controls"])

    def __repr__(self) -> str:
        levels = self._native.levels()
        size = f"spins={len(levels)}, " if set(levels) == {2} else f"levels={levels}, " if levels else ""
        return f"<ketsweep.Problem {size}duration={self.duration:g}, slices={self.slices}>"


def _native_letter(name: str, given: object) -> str | tuple[int, int] | _core.Matrix:
    if isinstance(given, str):
        return given
    if isinstance(given, KetBra):
        return integer(name, given.ket), integer(name, given.bra)
    return _foreign.matrix(name, given, 'text such as "Ad Ad A A", a KetBra, or a matrix')[0]


def _operator_or_zero(name: str, given: OperatorLike | None) -> Operator:
    """0 is what sum() gives for no terms."""
    return Operator() if given is None or number_or_none(given) == 0 else as_operator(name, given)


def _operators(name: str, given: Any) -> list[Any]:
    is_matrix = isinstance(given, np.ndarray) and given.ndim == 2
    return one_or_many(name, [given] if is_matrix else given)


def _times(name: str, given: object) -> list[float]:
    if isinstance(given, list | tuple):
        given = [math.inf if time is None else time for time in given]
    return [] if given is None else one_or_several(name, given)


def _set_size(
    problem: _core.Problem,
    size: Size,
    spins: int | None,
    dimension: int | None,
    sites: int | None,
    levels: int | Iterable[int] | None,
    has_lattice: bool,
) -> None:
    if spins is None and dimension is None:
        if levels is None:
            levels = size.levels(counted=has_lattice or sites not in (None, 1))
        if levels is not None or sites is not None or has_lattice:
            _set_sites(problem, sites, 2 if levels is None else levels, has_lattice, size)
            return
        spins, dimension = size.spins_or_dimension()
    if spins is None:
        problem.set_dimension(integer("dimension", dimension, SIZE))
    else:
        problem.set_spins(integer("spins", spins))


def _set_sites(
    problem: _core.Problem, sites: int | None, levels: int | Iterable[int], has_lattice: bool, size: Size
) -> None:
    each = integers("levels", levels if isinstance(levels, Iterable) else [levels])
    if sites is not None and integer("sites", sites) < 1:
        raise InvalidInput(f"sites: is {sites}, but must be at least 1")
    if isinstance(levels, Iterable):
        if sites not in (None, len(each)):
            raise InvalidInput(f"levels: has {len(each)} entries, but the system has {sites} sites")
        sites = len(each)
    elif sites is None:
        sites = 0 if has_lattice else size.count_of(each[0])
    problem.set_sites(int(sites), each)


def _add_bound(problem: _core.Problem, bound: Bound) -> None:
    names = [instance("bound.controls", name, str) for name in one_or_many("bound.controls", bound.controls)]
    problem.add_bound(names, real("bound.amplitude", bound.amplitude))


def _add_dissipator(problem: _core.Problem, number: int, given: Any) -> Operator:
    key = f"dissipator.{number}"
    dissipator = given if isinstance(given, Dissipator) else Dissipator(given)
    operator = as_operator(f"{key}.operator", dissipator.operator)
    is_formula = isinstance(dissipator.rate, str) and dissipator.rate != ""
    problem.add_dissipator(
        operator._as_native(),
        [1] if is_formula else one_or_several(f"{key}.rate", dissipator.rate),
        boolean(f"{key}.collective", dissipator.collective),
        str(dissipator.rate) if is_formula else "",
    )
    return operator
