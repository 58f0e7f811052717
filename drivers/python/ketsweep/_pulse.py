"""Fields on equal slices."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import InvalidInput
from ._problem import Problem
from ._types import Reals, instance, items, real, reals, word


class Pulse:
    """Fields on equal slices. pulse["x"] is the column of the control x."""

    controls: tuple[str, ...]
    """The names of the columns."""
    duration: float
    fields: Reals
    """One row per slice, and one column per control."""
    interpolation: str = "constant"
    """If it is "linear", there is a row for each edge, and straight lines join them."""

    def __init__(
        self, controls: Iterable[str], duration: float, fields: ArrayLike, interpolation: str = "constant"
    ) -> None:
        self.interpolation = word("interpolation", interpolation, _core.Interpolation).name
        self.controls = tuple(instance("controls", name, str) for name in items("controls", controls))
        self.duration = real("duration", duration)
        self.fields = reals("fields", fields, (2,), "real numbers, with a row per slice and a column per control")
        if self.fields.shape[1] != len(self.controls):
            raise InvalidInput(
                f"the pulse has the shape {self.fields.shape}, but needs a row per slice and a column for each of "
                f"{len(self.controls)} control(s)"
            )

    @staticmethod
    def _of(native: _core.Pulse) -> Pulse:
        return Pulse(native.controls, native.duration, native.fields(), native.interpolation.name)

    @property
    def slices(self) -> int:
        """Of the duration."""
        return len(self.fields) - (self.interpolation == "linear")

    @property
    def times(self) -> Reals:
        """The edges of the slices, from 0 to the duration."""
        return np.linspace(0, self.duration, self.slices + 1, dtype=np.float64)

    def __getitem__(self, control: str) -> Reals:
        if control not in self.controls:
            raise KeyError(f"no control is called {control!r}; the controls are {', '.join(self.controls)}")
        return self.fields[:, self.controls.index(control)]

    def __repr__(self) -> str:
        return f"<ketsweep.Pulse controls={self.controls}, duration={self.duration:g}, slices={self.slices}>"


def native_pulse(pulse: Pulse | ArrayLike, problem: Problem) -> _core.Pulse:
    if not isinstance(pulse, Pulse):
        fields = reals("pulse", pulse, (1, 2), "a Pulse, or real numbers with a row per slice")
        # SciPy's optimisers hand over the rows end to end.
        if fields.ndim == 1:
            if fields.size != problem.rows * len(problem.controls):
                raise InvalidInput(
                    f"the pulse has {fields.size} numbers, but the problem has {problem.rows} "
                    f"{'slices' if problem.rows == problem.slices else 'edges'} and "
                    f"{len(problem.controls)} control(s)"
                )
            fields = fields.reshape(problem.rows, -1)
        pulse = Pulse(problem.controls, problem.duration, fields)
    return _core.Pulse.from_fields(pulse.controls, pulse.duration, np.ascontiguousarray(pulse.fields, dtype=np.float64))
