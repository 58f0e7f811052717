"""Controls, with their guesses, shapes, bases and filters, and the drives that they enter."""

import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._errors import InvalidInput
from ._operators import Operator, OperatorLike
from ._types import Reals, boolean, instance, integer, pair, real, reals, word, wrong_type

OfTime: TypeAlias = Callable[[float], ArrayLike] | Callable[[float, Any], ArrayLike]

# The library's limit.
_MOST_SLICES = 10_000_000


@dataclass(frozen=True)
class Grid:
    duration: float
    slices: int
    is_linear: bool

    def times(self) -> list[float]:
        """Of a pulse's rows: the midpoints or the edges. A grid that the library will refuse has none."""
        if not (0 < self.duration < math.inf and 0 < self.slices <= _MOST_SLICES):
            return []
        offset = 0 if self.is_linear else 0.5
        return [(k + offset) * self.duration / self.slices for k in range(self.slices + self.is_linear)]


@dataclass(frozen=True)
class Ramp:
    start: float
    end: float


@dataclass(frozen=True)
class Random:
    amplitude: float


@dataclass(frozen=True)
class Flattop:
    rise: float


@dataclass(frozen=True)
class Spline:
    count: int


@dataclass(frozen=True)
class Fourier:
    harmonics: int


@dataclass(frozen=True)
class Lowpass:
    time: float


@dataclass(frozen=True)
class Response:
    taps: tuple[complex, ...]
    every: float | None = None
    quadrature: str = ""


@dataclass(frozen=True)
class Gaussian:
    width: float
    delay: float | None = None


@dataclass(frozen=True)
class Hold:
    which: _core.Hold


Stage: TypeAlias = Lowpass | Response | Gaussian | Hold
Limit: TypeAlias = ArrayLike | OfTime | Ramp | None


def lowpass(time: float) -> Lowpass:
    """A filter: time·dy/dt = f − y, from y = 0."""
    return Lowpass(real("time", time))


def gaussian(width: float, *, delay: float | None = None) -> Gaussian:
    """A filter: y(t) is the mean of f under a normal distribution about t − delay, which is six widths by default."""
    return Gaussian(real("width", width), None if delay is None else real("delay", delay))


def hold(which: Literal["first", "last", "each"]) -> Hold:
    """A filter: the first number stays on before the pulse, the last after it, or each through its slice."""
    return Hold(word("which", which, _core.Hold))


def response(taps: ArrayLike, *, every: float | None = None, quadrature: str = "") -> Response:
    """A filter: y(t) = Σ taps[i]·f(t − i·every). By default `every` is the named step, or else the slice.

    Complex taps act on f + i·Q, where Q is the control that `quadrature` names.
    """
    given = np.asarray(taps) if np.iscomplexobj(taps) else taps
    parts = (given.real, given.imag) if isinstance(given, np.ndarray) and np.iscomplexobj(given) else (given, 0)
    numbers = reals("taps", parts[0], (1,), "a list of numbers") + 1j * reals("taps", parts[1], (0, 1), "numbers")
    return Response(
        tuple((numbers if numbers.imag.any() else numbers.real).tolist()),
        None if every is None else real("every", every),
        instance("quadrature", quadrature, str),
    )


def ramp(start: float, end: float) -> Ramp:
    """A guess, a bound or a drive's field: a straight line over the duration, sampled at the midpoints."""
    return Ramp(real("start", start), real("end", end))


def random(amplitude: float) -> Random:
    """A guess: uniform in ±amplitude, drawn from the solver's seed."""
    return Random(real("amplitude", amplitude))


def flattop(rise: float) -> Flattop:
    """A shape: 1 between two half-Blackman ramps of length `rise`, and 0 on the first and the last slice."""
    return Flattop(real("rise", rise))


def spline(count: int) -> Spline:
    """A basis: the pulse is a sum of that many cubic B-splines, and their coefficients are optimised."""
    return Spline(integer("count", count))


def fourier(harmonics: int) -> Fourier:
    """A basis: a constant, and the sine and the cosine of each of that many harmonics of the duration."""
    return Fourier(integer("harmonics", harmonics))


@dataclass(frozen=True, eq=False)
class Control:
    """One term f(t)·operator of the Hamiltonian."""

    name: str
    operator: "OperatorLike | None" = None
    """A control that a formula names needs none."""
    guess: ArrayLike | OfTime | Ramp | Random | None = None
    """A number, one per slice, ramp() or random(); by default the library chooses.

    A function f(t) or f(t, args) gives one number per slice, at its midpoint. Beside a shape, it is sampled as that is.
    """
    _: KW_ONLY
    separate: bool = False
    """One control per placement of a Pattern, named by its sites: z0, z1, ..."""
    bounds: tuple[float | None, float | None] | Mapping[str, Limit] | None = None
    """(lowest, highest), which holds at every iterate. None leaves a side open.

    Or {"lower": ..., "upper": ...}, each a number, one per slice, a function of time or ramp(). A side may be absent.
    """
    shape: ArrayLike | OfTime | Flattop | None = None
    """A number in [0, 1], one per slice, a function of time, or flattop().

    A function is sampled as in krotov: at the midpoints, but at 0 and T for the first and the last slice.
    It scales every change, and a guess that is neither given slice by slice nor a function.
    """
    basis: Spline | Fourier | Literal["constant"] | None = None
    """spline() or fourier(), for a smooth pulse. "constant" is one number for the whole pulse."""
    slew: float | None = None
    """Neighbouring numbers differ by at most slew·Δt, at every iterate."""
    ends: tuple[float, float] | None = None
    """Its first and its last number."""
    resolution: float | None = None
    """A run's pulse is rounded to multiples of it, and measured so."""
    filter: Stage | Sequence[Stage] | None = None
    """lowpass(), response(), gaussian(), hold() or a chain of them: what the line does to it, after the bounds."""


@dataclass(frozen=True, eq=False)
class Drive:
    """One term field·operator of the Hamiltonian, whose field may depend on the time and on the controls."""

    operator: OperatorLike
    field: str | ArrayLike | OfTime | Ramp
    """A formula in t, T, the controls and the parameters, such as "a * cos(2 * pi * t + phi)".

    Or a number, the same count of numbers for each slice, ramp(), or a function f(t) or f(t, args).
    """
    name: str = ""
    """Its column in Evaluation.seen; by default "drive 0", "drive 1", ..."""


def _course(key: str, given: object, expected: str) -> tuple[list[float], bool]:
    if isinstance(given, Ramp):
        return [given.start, given.end], True
    return [float(value) for value in reals(key, given, (0, 1), expected).flat], False


def _field_at(key: str, function: Callable[..., object], rest: list[object], time: float) -> float:
    return float(reals(f"{key} at t = {time:g}", function(time, *rest), (0,), "one real number"))


def add_drive(problem: _core.Problem, drive: Drive, operator: Operator, key: str) -> None:
    given = drive.field
    field: str | tuple[list[float], bool] | Callable[[float], float]
    if isinstance(given, str):
        field = given
    elif callable(given):
        field = partial(_field_at, f"{key}.field", given, [{}] if _needs_args(given) else [])
    else:
        field = _course(f"{key}.field", given, "a formula, a real number, one per slice, a function of time or ramp()")
    problem.add_drive(operator._as_native(), field, instance(f"{key}.name", drive.name, str))


def _set_limits(native: _core.Control, key: str, sides: Mapping[str, Limit], grid: Grid) -> None:
    if unknown := set(sides) - {"lower", "upper"}:
        raise InvalidInput(f'{key}: has the key {unknown.pop()!r}, but its keys are "lower" and "upper"')

    def limit(side: str, absent: float) -> tuple[list[float], bool]:
        given = sides.get(side)
        if callable(given):
            given = _sampled(f"{key}.{side}", given, grid)
        return _course(
            f"{key}.{side}", absent if given is None else given, "a number, one per slice, a function of time or ramp()"
        )

    native.set_limits(limit("lower", -math.inf), limit("upper", math.inf))


def native_control(control: Control, operator: Operator, grid: Grid) -> _core.Control:
    native = _core.Control()
    native.name = instance("a control's name", control.name, str)
    key = f"control.{control.name}"
    native.operator = operator._as_native()
    native.separate = boolean(f"{key}.separate", control.separate)
    guess = control.guess
    if callable(guess):
        # A shape holds the pulse's ends where the guess has them, so both are sampled at the same times.
        guess = _sampled(f"{key}.guess", guess, grid, to_the_ends=control.shape is not None)
    _set_guess(native, f"{key}.guess", guess)
    if isinstance(control.bounds, Mapping):
        _set_limits(native, f"{key}.bounds", control.bounds, grid)
    elif control.bounds is not None:
        native.set_bounds(*pair(f"{key}.bounds", _closed(control.bounds)))
    if isinstance(control.shape, Flattop):
        native.set_flattop(control.shape.rise)
    elif control.shape is not None:
        native.set_shape(_shape(f"{key}.shape", control.shape, grid).tolist())
    if isinstance(control.basis, Spline):
        native.set_spline(control.basis.count)
    elif isinstance(control.basis, Fourier):
        native.set_fourier(control.basis.harmonics)
    elif isinstance(control.basis, str) and control.basis.lower() == "constant":
        native.set_fourier(0)
    elif control.basis is not None:
        raise wrong_type(f"{key}.basis", control.basis, 'spline(count), fourier(harmonics) or "constant"')
    if control.slew is not None:
        native.set_slew(real(f"{key}.slew", control.slew))
    if control.resolution is not None:
        native.resolution = real(f"{key}.resolution", control.resolution)
    if control.ends is not None:
        native.set_ends(*pair(f"{key}.ends", control.ends))

    stages = [] if control.filter is None else control.filter
    for stage in stages if isinstance(stages, list | tuple) else [stages]:
        if isinstance(stage, Lowpass):
            native.add_lowpass(stage.time)
        elif isinstance(stage, Gaussian):
            native.add_gaussian(stage.width, stage.delay)
        elif isinstance(stage, Hold):
            native.add_hold(stage.which)
        elif isinstance(stage, Response):
            imaginary = [tap.imag for tap in stage.taps]
            real_parts = [tap.real for tap in stage.taps]
            native.add_response(real_parts, imaginary if any(imaginary) else [], stage.every, stage.quadrature)
        else:
            raise wrong_type(
                f"{key}.filter",
                stage,
                "lowpass(time), response(taps), gaussian(width), hold(which), or a list of those",
            )
    return native


def _closed(bounds: object) -> object:
    """SciPy and QuTiP write None for a side without a bound."""
    if not isinstance(bounds, list | tuple) or len(bounds) != 2:
        return bounds
    return [far if side is None else side for side, far in zip(bounds, (-math.inf, math.inf), strict=True)]


def _shape(key: str, given: object, grid: Grid) -> Reals:
    if callable(given):
        shape = _sampled(key, given, grid, to_the_ends=True)
        # Rounding takes a computed shape, such as Blackman's window, just beside 0 and 1.
        nearest = np.clip(shape.round(), 0, 1)
        return np.where(abs(shape - nearest) < 1e-12, nearest, shape)
    shape = reals(key, given, (0, 1), "a number, one per slice, a function of time, or flattop()")
    return np.full(len(grid.times()), shape) if shape.ndim == 0 else shape


def _sampled(key: str, function: Callable[..., object], grid: Grid, to_the_ends: bool = False) -> Reals:
    """`to_the_ends` moves the first time to 0 and the last to T, as krotov's discretize() does."""
    times = grid.times()
    if to_the_ends and times:
        times[0], times[-1] = 0.0, grid.duration
    rest: list[object] = [{}] if _needs_args(function) else []
    return np.array([_field_at(key, function, rest, time) for time in times])


def _needs_args(function: Callable[..., object]) -> bool:
    """QuTiP and krotov write their functions of time as f(t, args)."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return False
    required = [p.name for p in parameters if p.default is p.empty and p.kind is p.POSITIONAL_OR_KEYWORD]
    return len(required) == 2


def _set_guess(native: _core.Control, key: str, guess: object) -> None:
    if isinstance(guess, Ramp):
        native.set_ramp(guess.start, guess.end)
    elif isinstance(guess, Random):
        native.set_random(guess.amplitude)
    elif guess is not None:
        values = reals(key, guess, (0, 1), "a real number, one per slice, a function of time, ramp() or random()")
        if values.ndim == 0:
            native.set_constant(float(values))
        else:
            native.set_guess(values.tolist())
