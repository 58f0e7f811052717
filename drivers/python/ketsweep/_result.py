"""What a pulse achieves, and how a run went."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _plot, _qutip
from ._atoms import sequence_object
from ._call import calling
from ._errors import InvalidInput
from ._problem import Problem
from ._pulse import Pulse
from ._records import DurationTrial, GroundLevel, MemberValue, RateModel, StartOutcome, Summarized, TermValue, record_of
from ._types import Reals, boolean, file_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Evaluation(Summarized):
    """What a pulse achieves, and what it cost to find out."""

    problem: Problem
    """With the levels that the figures are for."""
    pulse: Pulse
    value: float
    error: float
    """The best value that is in reach, minus `value`."""
    error_is_bound: bool = False
    """An observable's best value would take too long to find, so `error` counts from a bound on it."""
    has_best: bool = True
    """If the objective has none, `error` is only a stand-in that falls as the value rises."""
    likeliest: dict[str, float]
    """The likeliest bit strings of the first objective's final state, with their probabilities. A gate has none."""
    samples: dict[str, int]
    """How often each came up in `shots` measurements."""
    dressed_value: float | None = None
    """For a gate on bare "qubits" that the drift mixes: the value of the same pulse on their dressed states."""
    grounds: list[GroundLevel]
    """The energy and the degeneracy of each ground() in the objective."""
    accuracy: float
    """How far `error` may be from the truth."""
    accuracy_budget: dict[str, float]
    """What each approximation adds to `accuracy`."""
    terms: list[TermValue]
    """Over an ensemble, weighted means."""
    members: list[MemberValue]
    """Empty without an ensemble."""
    gradient: Reals
    """∂value/∂field in the shape of pulse.fields, from gradient() alone; otherwise empty."""
    traces: dict[str, Reals]
    """The problem's traces on every edge; over an ensemble, weighted means. An Evaluator leaves them out."""
    dimension: float
    reduced_dimension: float
    """The size worked in."""
    path: str
    applications: int
    """Products of H with a vector."""
    seconds: float
    cost: float = 0
    """What power() and slew() take off the value, and add to the error."""
    seen: Pulse
    """Samples of what the system sees, tail included: the controls behind their filters, then the drives' fields."""
    step_error: float | None = None
    """On named steps: how far the value is from that of continuous time. It counts against a target."""
    levels: list[int] | None = None
    """Of each site, if any has more than two. A run may have added some."""
    level_error: float | None = None
    """From evaluate(), where a site is an oscillator: how far the value is from that with enough levels."""
    bond_dimension: int | None = None
    """On the path "mps": the largest that was used."""
    discarded_weight: float | None = None
    """There too: the sum over all cuts, for the state that lost most."""
    too_entangled: dict[str, Any] | None = None
    """If no bond gives the accuracy aimed at: the `sites` around the worst bond, and from what `time` on."""
    tail: float = 0
    """How long the system ran on after the pulse."""
    error_shares: dict[str, float]
    """Under relaxation or noise: the error without it, what each source alone adds, and the rest. They add up."""
    trajectories: int = 0
    """If the value is an estimate from quantum trajectories."""
    draws: int = 0
    """If the value is an estimate from so many samples of disorder or noise."""
    standard_error: float = 0
    """Of either estimate."""

    def to_sequence(self) -> Any:
        """For a problem with `atoms`: its Pulser Sequence or Braket AnalogHamiltonianSimulation, with this pulse."""
        return sequence_object(self.problem._native.sequence_with(self._native.pulse))

    def to_qutip(self, subsystems: Sequence[int] | None = None) -> Any:
        """H(t) under this pulse as a QobjEvo, for qutip.sesolve(H, state, pulse.times, options=self.qutip_options()).

        It is in angular units, on the whole space, and without the ensemble's changes. `subsystems` are the sizes of
        the tensor factors: by default those of the problem's Qobj operators, or its sites. A loss adds −i·loss/2.

        Time is continuous unless the problem names its substeps. With a `tail`, solve on to duration + tail, and take
        the state back to the frame of the pulse's end by exp(+i·drift·tail).
        """
        return _qutip.hamiltonian(self.problem, self._coefficients(), subsystems)

    def _coefficients(self) -> _qutip.Coefficients:
        native = self.problem._native
        if native.substeps() == 0 and (native.changes_pulse() or native.is_linear()):
            return _qutip.in_time(self.problem, self._native.pulse)
        return _qutip.on_steps(self._steps())

    def c_ops(self, subsystems: Sequence[int] | None = None) -> list[Any]:
        """The problem's dissipators as Qobjs, for qutip.mesolve(self.to_qutip(), state, times, self.c_ops()).

        Where that version of mesolve would miss a loss in H, they end with a superoperator that restores it.
        """
        return _qutip.collapse_operators(self.problem, self._coefficients, subsystems)

    def _steps(self) -> Pulse:
        """A callback's result and an Evaluator's come without what the system sees."""
        if self._native.seen.controls or not self.problem._native.changes_pulse():
            return self.seen
        raise InvalidInput("this result does not say what the system sees; evaluate() of its pulse does")

    def qutip_options(self) -> Any:
        """The options that make QuTiP's solvers follow this pulse: tight tolerances, and steps of half a slice at most.

        With its defaults, QuTiP's steps grow during a wait, and pass over the pulse that follows. It would also
        normalise each state, and so undo a loss.
        """
        return _qutip.options(self.seen)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draws the pulse, and a run's error by iteration, in a new Matplotlib figure or in this one.

        Controls whose peaks differ more than tenfold get axes of their own.
        """
        return _plot.draw(_plot.new_figure(self.pulse) if figure is None else figure, self.pulse, self._convergence())

    def _convergence(self) -> _plot.Convergence | None:
        return None

    def _repr_html_(self) -> str:
        return _plot.as_html(self.summary(), self.pulse, self._convergence())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Evaluation):
    """The best pulse of a run, and how the run went."""

    stop: str | None
    """One of target, stationary, stalled, max_iterations, max_seconds, interrupted and callback; None before then."""
    causes: list[str]
    """If the run ended short of its target: the likely causes, each with its evidence, the likeliest first."""
    draft: bool
    """Whether the value and the error are a draft's. `accuracy` is then as wide as their range.

    That is so while a run goes on, and after an interrupt or a time limit that left no time for the exact model.
    """
    method: str
    iterations: int
    target_error: float
    history: dict[str, NDArray[Any]]
    """The columns iteration, value, error, seconds and applications, then the method's own. Row 0 is the guess."""
    rate_model: RateModel | None
    """Fitted to the history, from four iterations on."""
    starts: list[StartOutcome]
    """With several starts; all else is then about the best of them."""
    durations: list[DurationTrial]
    """With `shortest`, in the order tried. The history is then that of the solve which found the pulse."""
    guess: Reals
    """The fields where the run began."""
    checkpoint: bytes
    """The state of the run after a recent iteration, for optimize(resume=...)."""

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False, report: bool = False) -> None:
        """Writes pulse.csv, history.csv and result.json, as the command does. Each is replaced atomically.

        With `report` it writes report.html too, which takes one more propagation. For a folder that holds the problem
        too, and survives a kill, see optimize(out=...).
        """
        path = file_name("folder", folder)
        if not boolean("overwrite", overwrite) and os.path.exists(os.path.join(path, "pulse.csv")):
            raise FileExistsError(f"{path}: already holds a run; replace it with overwrite=True")
        _core.save(self._native, path)
        if boolean("report", report):
            with calling(self.problem, True, {}) as call:
                call.write_report(path)

    def _convergence(self) -> _plot.Convergence:
        return _plot.Convergence(self.history["error"], self.target_error)


def _term_of(found: dict[str, Any]) -> TermValue:
    gates = {side: np.array(found[side]) @ [1, 1j] for side in ("before", "after") if side in found}
    return record_of(TermValue, found, **gates)


def _shared(native: _core.Evaluation, found: dict[str, Any], problem: Problem) -> dict[str, Any]:
    return {
        "_native": native,
        "problem": problem.with_levels(found.get("levels", ())),
        "pulse": Pulse._of(native.pulse),
        "seen": Pulse._of(native.seen if native.seen.controls else native.pulse),
        "error_shares": found.get("error_shares", {}),
        "accuracy_budget": found.get("accuracy_budget", {}),
        "likeliest": found.get("likeliest", {}),
        "samples": found.get("samples", {}),
        "accuracy": native.accuracy,
        "gradient": native.gradient(),
        "traces": native.traces(),
        "terms": [_term_of(term) for term in found["terms"]],
        "grounds": [record_of(GroundLevel, level) for level in found.get("grounds", [])],
        "members": [record_of(MemberValue, member) for member in found.get("members", [])],
    }


def evaluation_of(native: _core.Evaluation, problem: Problem) -> Evaluation:
    found = json.loads(native.record())
    return record_of(Evaluation, found, **_shared(native, found, problem))


def result_of(native: _core.Result, problem: Problem) -> Result:
    found = json.loads(native.record())
    return record_of(
        Result,
        found,
        **_shared(native, found, problem),
        causes=native.causes,
        draft=native.draft,
        history=native.history(),
        rate_model=found["rate_model"] and record_of(RateModel, found["rate_model"]),
        starts=[record_of(StartOutcome, start) for start in found.get("starts", [])],
        durations=[record_of(DurationTrial, trial) for trial in found.get("durations", [])],
        guess=native.guess(),
        checkpoint=native.checkpoint(),
    )
