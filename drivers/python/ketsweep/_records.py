"""Plain records of what the library found."""

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

import numpy as np

from . import _core
from ._types import Complexes, Reals

R = TypeVar("R")


def record_of(kind: type[R], found: dict[str, Any], **others: Any) -> R:
    """From an object of the library's JSON, which may hold further keys."""
    names = {entry.name for entry in fields(kind)}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in found.items() if name in names} | others)


@dataclass(frozen=True)
class TermValue:
    """One term of the objective. The fidelities are those of a gate, with M = target†·U."""

    value: float
    """With its weight."""
    process_fidelity: float | None = None
    """|Tr M|²/N²"""
    average_gate_fidelity: float | None = None
    """(Tr M†M + |Tr M|²)/(N·(N + 1))"""
    leakage: float | None = None
    """1 − Tr M†M/N"""
    z_angles: list[float] | None = None
    """With up_to="z": rz by these angles on the qubits, after the pulse, gives the target."""
    before: Complexes | None = field(default=None, compare=False)
    """With up_to="local": the target is kron(*after) @ U @ kron(*before)."""
    after: Complexes | None = field(default=None, compare=False)


@dataclass(frozen=True)
class GroundLevel:
    """A ground() of the objective."""

    key: str
    """Such as "objective.target"."""
    energy: float
    states: int
    """That share this energy."""


@dataclass(frozen=True)
class DurationTrial:
    """One solve of the search for the shortest duration."""

    duration: float
    error: float
    iterations: int


@dataclass(frozen=True)
class MemberValue:
    """One version of the system in an ensemble. The weights of all sum to 1."""

    label: str
    weight: float
    value: float
    error: float


@dataclass(frozen=True)
class RateModel:
    """The error after n iterations is about scale·exp(−r*·n)·(1 − exp(−(r0 − r*)·n))/n."""

    scale: float
    asymptotic_rate: float
    """r*"""
    initial_rate: float
    """r0"""


@dataclass(frozen=True)
class StartOutcome:
    """How one of several starts ended."""

    value: float
    error: float
    iterations: int
    stop: str | None


@dataclass(frozen=True, eq=False)
class Trace:
    """What happens during a pulse, on up to 501 of its edges."""

    times: Reals
    values: Reals
    """The objective as it stands at each time."""
    names: tuple[str, ...]
    """Z0, Z1, ... for each spin's ⟨Z⟩, or level 0, ... for the populations of up to 12 levels that are used most.

    On sites with more levels: "site 0 level 0", "site 0 level 1", ... for the populations of each site.
    """
    observables: Reals
    """A row per time and a column per name, for the first term's state, as a mean over the ensemble."""
    levels: tuple[int, ...] = ()
    """Of each site, if any has more than two."""
    traces: dict[str, Reals] = field(default_factory=dict)
    """The problem's traces at the same times."""
    bond_dimensions: tuple[int, ...] = ()
    """On the path "mps": the largest at each time."""
    entropies: Reals = field(default_factory=lambda: np.zeros((0, 0)))
    """There too, a row per time: the entanglement across each bond of the chain, in bits."""
    filter_functions: dict[str, tuple[Reals, Reals, Reals]] = field(default_factory=dict)
    """For each noise on a small system: frequencies, S and F. To second order the error gains the integral of S·F."""


@dataclass(frozen=True, eq=False)
class MatrixProductState:
    """A state as a chain of tensors, whose product over the bonds gives each amplitude."""

    sites: tuple[int, ...]
    """That of each tensor."""
    tensors: list[Complexes]
    """Each has the axes (left bond, level, right bond)."""


class Texts:
    """All that is kept of an answer that the library has no further use for. It can be pickled."""

    def __init__(self, native: _core.Info | _core.GradientCheck) -> None:
        self._summary, self._json = native.summary(), native.json()

    def summary(self) -> str:
        return self._summary

    def json(self) -> str:
        return self._json


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Summarized:
    warnings: list[str]
    _native: Any = field(repr=False)

    def summary(self) -> str:
        """The text that the command prints, with any advice in the words of Python."""
        return str(self._native.summary())

    def json(self) -> str:
        """The text that the command prints with --json."""
        return str(self._native.json())

    def __repr__(self) -> str:
        return self.summary()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Info(Summarized):
    """How a problem was read, and what solving it takes."""

    spins: int | None
    levels: list[int] | None = None
    """Of each site."""
    dimension: float
    reduced_dimension: float
    """The size worked in."""
    symmetries: list[str]
    """The generators of those whose sector is worked in."""
    drift: str
    controls: list[str]
    control_operators: list[str]
    objective: str
    arguments: dict[str, str] = field(default_factory=dict)
    """The objective's states, observables and gates, as they were read."""
    best_value: float | None = None
    """From which the error counts; None if it would take long to find."""
    traces: dict[str, str] = field(default_factory=dict)
    duration: float
    slices: int
    substeps: int | None = None
    """None in continuous time."""
    tail: float = 0
    oscillators: list[int] = field(default_factory=list)
    """The sites that stand for a longer ladder."""
    shortest: bool = False
    interpolation: str = "constant"
    noise: dict[str, str] = field(default_factory=dict)
    drives: dict[str, str] = field(default_factory=dict)
    relaxation: dict[str, str] = field(default_factory=dict)
    """The dissipators and the loss, by their keys."""
    snapshots: str = ""
    """Under relaxation: the states that a gradient keeps."""
    path: str
    path_reason: str
    method: str
    method_reason: str
    propagator: str
    memory_needed: float
    """In bytes, at the peak of optimize()."""
    memory_available: float
    draft: str
    """The cheaper model that optimize() begins on; empty if it takes none."""
    rungs: list[dict[str, Any]]
    """The plan of optimize(), from the coarsest draft to the exact model."""


@dataclass(frozen=True)
class GradientRow:
    """One formula on one path, set against the reference."""

    formula: str
    path: str
    relative_error: float
    """The largest difference from the reference, over the reference's largest entry."""
    overlap: float
    """The cosine of the angle to the reference."""
    seconds: float
    verdict: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class GradientCheck(Summarized):
    """Every gradient formula that applies, set against the most exact one."""

    passed: bool
    """No fault, and no row that disagrees."""
    rows: list[GradientRow]
    faults: list[str]
    """Of your own operators."""
    notes: list[str]
    """What was left out, and why."""
