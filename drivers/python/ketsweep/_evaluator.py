"""A problem that is set up once, for an outside optimiser."""

from __future__ import annotations

import sys
import threading
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._call import new_call
from ._errors import warn
from ._options import Options
from ._problem import Problem
from ._pulse import Pulse, native_pulse
from ._result import Evaluation, evaluation_of
from ._types import Reals

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack


class Evaluator:
    """A problem that is checked and set up once, for an outside optimiser that asks about many pulses.

    The numbers are those of evaluate() and gradient() with these options, except that an automatic path is chosen
    once, for the guess. Threads that share an evaluator take turns.
    """

    problem: Problem
    guess: Reals
    """The controls' guesses, with a row per slice."""

    def __init__(self, problem: Problem, **options: Unpack[Options]) -> None:
        self.problem, self._options, self._turn = problem, options, threading.Lock()
        self._call = new_call(problem, options, lambda _: None, lambda message: warn([message]))
        guess = Pulse._of(self._call.prepare())
        self.guess = guess.fields
        # That spares the problem a second set-up to find the names.
        vars(problem).setdefault("controls", guess.controls)

    def _measure(self, pulse: Pulse | ArrayLike, with_gradient: bool) -> _core.Evaluation:
        native = native_pulse(pulse, self.problem)
        with self._turn:
            return self._call.measure(native, with_gradient)

    def evaluate(self, pulse: Pulse | ArrayLike) -> Evaluation:
        """The value of a Pulse, of an array with a row per slice, or of that array flat."""
        return evaluation_of(self._measure(pulse, False), self.problem)

    def gradient(self, pulse: Pulse | ArrayLike) -> Evaluation:
        """As evaluate(), with the gradient of the value."""
        return evaluation_of(self._measure(pulse, True), self.problem)

    def cost(self, fields: ArrayLike) -> tuple[float, Reals]:
        """The error, and its gradient in the shape of `fields`: what scipy.optimize.minimize(jac=True) asks for."""
        found = self._measure(np.asarray(fields), True)
        return found.error, -found.gradient().reshape(np.shape(fields))

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Evaluator, self.problem, **self._options), ()

    def __repr__(self) -> str:
        return f"<ketsweep.Evaluator of {self.problem!r}>"
