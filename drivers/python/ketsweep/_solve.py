"""The calls that compute. Each releases the GIL, and hears Ctrl-C between slices."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._call import Shown, calling
from ._folder import RunFolder
from ._options import Options
from ._problem import Problem
from ._pulse import Pulse, native_pulse
from ._records import GradientCheck, GradientRow, Info, MatrixProductState, Texts, Trace, record_of
from ._result import Evaluation, Result, evaluation_of, result_of
from ._types import Complexes, instance, wrong_type

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

_interrupted: Result | None = None


def _native_or_guess(pulse: Pulse | ArrayLike | None, problem: Problem) -> _core.Pulse | None:
    return None if pulse is None else native_pulse(pulse, problem)


def optimize(
    problem: Problem,
    pulse: Pulse | ArrayLike | None = None,
    *,
    callback: Callable[[Result], object] | None = None,
    progress: Shown = True,
    resume: bytes | bool | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    save_every: float | None = None,
    report: bool = True,
    **options: Unpack[Options],
) -> Result:
    """Improves the controls' guesses, or `pulse`, until a stopping rule holds.

    `callback` sees the run so far after the guess and after each iteration, and stops it by returning False.
    `progress` is shown on standard error unless it is False; a function gets a Progress up to ten times a second.
    `resume` is the checkpoint of an earlier Result with the same problem and settings, to go on from.
    `options` are the keys of the [solver] table, and replace those of a loaded file: see Options.

    `out` is a folder to keep the run in, as the command does: with the problem, saved every few seconds or every
    `save_every` seconds, and at the end with a report unless `report` is False. A run that it already holds is
    refused, or goes on with resume=True, or is replaced with overwrite=True.

    Ctrl-C, or an exception in one of your functions, ends the run and is raised again. The best pulse so far is then
    in the exception's attribute `result`, and in interrupted_result().
    """
    if callback is not None and not callable(callback):
        raise wrong_type("callback", callback, "a function")

    def go_on(so_far: _core.Result) -> bool:
        answer = callback(result_of(so_far, problem)) if callback is not None else None
        return answer is None or bool(answer)

    checkpoint = b"" if resume is None or isinstance(resume, bool) else instance("resume", resume, bytes)
    folder = RunFolder.of(out, resume is True, overwrite, save_every, report)
    with calling(problem, progress, options) as call:
        start = _native_or_guess(pulse, problem)
        with folder.held(call, problem, start) if folder else nullcontext():
            ended = False
            try:
                native = call.optimize(start, None if callback is None else go_on, checkpoint)
                if folder:
                    ended = True
                    call.save(native)
                    folder.write_report(call)
                return result_of(native, problem)
            except BaseException as error:
                best = call.best()
                _leave_within_reach(error, None if best is None else result_of(best, problem))
                if folder and best is not None and not ended:
                    call.save(best)
                raise


def _leave_within_reach(error: BaseException, result: Result | None) -> None:
    global _interrupted
    vars(error).setdefault("result", result)
    if result is not None:
        _interrupted = result
        # As add_note() does, which Python 3.10 lacks.
        vars(error).setdefault("__notes__", []).append(
            f"ketsweep.interrupted_result() has the best pulse so far: error {result.error:.3e} after "
            f"{result.iterations} iteration(s)."
        )


def interrupted_result() -> Result | None:
    """The best pulse of the latest optimize() that found one before Ctrl-C or an exception ended it."""
    return _interrupted


def evaluate(
    problem: Problem, pulse: Pulse | ArrayLike | None = None, *, progress: Shown = True, **options: Unpack[Options]
) -> Evaluation:
    """The value of the controls' guesses, or of `pulse`: a Pulse, an array with a row per slice, or that array flat."""
    with calling(problem, progress, options) as call:
        return evaluation_of(call.evaluate(_native_or_guess(pulse, problem)), problem)


def gradient(
    problem: Problem, pulse: Pulse | ArrayLike | None = None, *, progress: Shown = True, **options: Unpack[Options]
) -> Evaluation:
    """As evaluate(), with the gradient of the value, which is good to 1e-8 of its largest entry."""
    with calling(problem, progress, options) as call:
        return evaluation_of(call.gradient(_native_or_guess(pulse, problem)), problem)


def gradcheck(
    problem: Problem, pulse: Pulse | ArrayLike | None = None, *, progress: Shown = True, **options: Unpack[Options]
) -> GradientCheck:
    """Sets every gradient formula that applies against the most exact one, at the guesses or at `pulse`."""
    with calling(problem, progress, options) as call:
        native = call.gradcheck(_native_or_guess(pulse, problem))
    found = json.loads(native.json())
    return record_of(
        GradientCheck, found, _native=Texts(native), rows=[record_of(GradientRow, row) for row in found["rows"]]
    )


def trace(problem: Problem, pulse: Pulse | ArrayLike, *, progress: Shown = True, **options: Unpack[Options]) -> Trace:
    """Follows the system through a pulse."""
    with calling(problem, progress, options) as call:
        native = call.trace(native_pulse(pulse, problem))
    return Trace(
        native.times(),
        native.values(),
        tuple(native.names),
        native.observables(),
        tuple(native.levels),
        native.traces(),
        tuple(native.bond_dimensions),
        native.entropies(),
        native.filter_functions(),
    )


def final_state(
    problem: Problem, pulse: Pulse | ArrayLike, *, progress: Shown = True, **options: Unpack[Options]
) -> Complexes:
    """Where the pulse takes the first objective, in the whole space: a state vector, a density matrix, or a gate.

    A gate with a subspace is given on that subspace. An ensemble's scales and shifts are left out. Under
    dissipators a state becomes its density matrix, and a gate its superoperator on matrices stacked by columns.
    """
    with calling(problem, progress, options) as call:
        native = call.final_state(native_pulse(pulse, problem))
    size, rows, columns, values = native.entries()
    dense = np.zeros((size, native.columns()), np.complex128)
    dense[rows, columns] = values
    return dense.reshape(-1) if native.columns() == 1 else dense


def final_mps(
    problem: Problem, pulse: Pulse | ArrayLike, *, progress: Shown = True, **options: Unpack[Options]
) -> MatrixProductState:
    """The state of final_state() as a matrix product state, at any size. For a gate it is that of the first input."""
    with calling(problem, progress, options) as call:
        native = call.final_mps(native_pulse(pulse, problem))
    return MatrixProductState(tuple(native.sites), native.tensors())


def info(problem: Problem, **options: Unpack[Options]) -> Info:
    """Checks and describes a problem without solving it. One that is too large gets a warning, not an exception."""
    with calling(problem, False, options) as call:
        native = call.info()
    return record_of(Info, json.loads(native.json()), _native=Texts(native), draft=native.draft)
