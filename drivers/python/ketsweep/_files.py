"""The files that the command reads and writes."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

from . import _core, _folder
from ._errors import InvalidInput, warn
from ._operators import Operator
from ._options import as_toml
from ._problem import Problem
from ._pulse import Pulse
from ._result import Result, result_of
from ._size import Size
from ._states import State
from ._types import boolean, file_name, instance, real, word, wrong_type


def load(file: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Problem:
    """Reads a problem file. Its [solver] table gives the defaults of every call with this problem.

    `overrides` change keys as the command's --set does: {"system.spins": 20, "control.field.guess": {"ramp": [2, 0]}}.
    """
    if not isinstance(overrides, Mapping | None):
        raise wrong_type("overrides", overrides, 'keys and their values, such as {"system.spins": 20}')
    assignments = [f"{key}={as_toml(key, value)}" for key, value in (overrides or {}).items()]
    loaded = _core.load(file_name("file", file), assignments)
    warn(loaded.warnings)
    return Problem._of(loaded)


def load_pulse(
    file: str | os.PathLike[str],
    problem: Problem,
    *,
    edges: Literal["hold", "mean", "krotov"] | None = None,
    resample: bool = False,
) -> Pulse:
    """Reads a pulse from text or from an .npy file, and puts it on the problem's controls and slices.

    `edges` says what a row for each edge means. With `resample`, a pulse on another grid gives each slice its mean.
    """
    pulse, warnings = _core.load_pulse(
        file_name("file", file),
        instance("problem", problem, Problem)._native,
        None if edges is None else word("edges", edges, _core.Edges),
        boolean("resample", resample),
    )
    warn(warnings)
    return Pulse._of(pulse)


def load_operator(file: str | os.PathLike[str], *, order: Literal["qiskit", "left"] | None = None) -> Operator:
    """Reads a Matrix Market, .npy or .npz matrix, or a list of Pauli terms from OpenFermion or Qiskit.

    Bare labels such as XIZ need an `order`: site 0 is their rightmost letter for Qiskit, or else the leftmost.
    """
    operator, warnings = _core.load_operator(
        file_name("file", file), None if order is None else word("order", order, _core.QubitOrder)
    )
    warn(warnings)
    return Operator._of(operator)


def load_state(file: str | os.PathLike[str]) -> State:
    """Reads amplitudes from a Matrix Market, .npy or .npz file with one row or one column."""
    return State._of(_core.load_state(file_name("file", file)), Size())


def load_result(folder: str | os.PathLike[str], problem: Problem | None = None) -> Result:
    """Reads the folder of a run, from optimize(out=...) or from the command. One that goes on gives its last save.

    Its `problem` is the folder's own, unless one is given. A folder from Result.save() has none, and needs it.
    """
    path = file_name("folder", folder)
    with _folder.in_our_words():
        native = _core.load_result(path)
    if problem is None:
        if not Path(path, _folder.PROBLEM).exists():
            raise InvalidInput(f"{path}: has results but no {_folder.PROBLEM}; pass their problem as `problem`")
        problem = Problem._of(_core.load(os.path.join(path, _folder.PROBLEM), []))
        # That spares it a set-up, which one that has lost its function could not pass.
        vars(problem)["controls"] = tuple(native.pulse.controls)
    result = result_of(native, instance("problem", problem, Problem))
    stored = (result.pulse.controls, result.pulse.slices, result.pulse.duration)
    duration = result.pulse.duration if problem._native.is_shortest() else problem.duration
    if stored != (given := (problem.controls, problem.slices, duration)):
        raise InvalidInput(f"{path}: its controls, slices and duration are {stored}, but the problem's are {given}")
    return result


def export_pulse(
    folder: str | os.PathLike[str],
    format: Literal["npz", "edges", "bruker", "samples", "openpulse", "pulser", "braket"],
    file: str | os.PathLike[str] | None = None,
    *,
    x: str = "",
    y: str = "",
    seen: bool = False,
    rate: float | None = None,
) -> Path:
    """Writes the pulse of the run in `folder` for another program, by default into that folder, and returns the path.

    `x` and `y` are the controls of a Bruker shape; they are found by their names if both are empty. With `seen`
    it writes what the system sees in place of the pulse; an npz file holds both anyway. `rate` is the samples for each
    unit of time, for "samples" and "openpulse".
    """
    written, warnings = _core.export_pulse(
        file_name("folder", folder),
        word("format", format, _core.ExportFormat),
        "" if file is None else file_name("file", file),
        instance("x", x, str),
        instance("y", y, str),
        boolean("seen", seen),
        None if rate is None else real("rate", rate),
    )
    warn(warnings)
    return written
