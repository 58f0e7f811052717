"""The final state and its derivative, on NumPy's arrays, for the frameworks that differentiate."""

import threading

import numpy as np
from numpy.typing import ArrayLike

from ._call import new_call
from ._errors import warn
from ._options import Options
from ._problem import Problem
from ._pulse import Pulse, native_pulse
from ._types import Complexes, Reals


class Propagation:
    """The library holds a matrix column after column."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self._problem, self._turn = problem, threading.Lock()
        self._call = new_call(problem, options, lambda _: None, lambda message: warn([message]))
        guess, rows, columns = self._call.prepare_propagation()
        self.guess = Pulse._of(guess).fields
        self.shape = (rows,) if columns == 1 else (rows, columns)
        vars(problem).setdefault("controls", tuple(guess.controls))

    def forward(self, fields: ArrayLike) -> Complexes:
        pulse = native_pulse(np.asarray(fields, np.float64), self._problem)
        with self._turn:
            return self._call.propagate(pulse).reshape(self.shape, order="F")

    def backward(self, fields: ArrayLike, slope: ArrayLike) -> Reals:
        """The gradient of Re⟨slope|final state⟩, in the shape of the fields."""
        pulse = native_pulse(np.asarray(fields, np.float64), self._problem)
        flat = np.ascontiguousarray(np.asarray(slope, np.complex128).ravel(order="F"))
        with self._turn:
            return self._call.pull_back(pulse, flat).reshape(np.shape(fields))
