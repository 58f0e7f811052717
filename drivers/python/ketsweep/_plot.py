"""Pictures of a pulse and of a run. Matplotlib is imported only when one is drawn."""

from __future__ import annotations

import base64
import html
import io
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ._pulse import Pulse
from ._types import Reals

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_WIDTH = 9
_HEIGHT = 3.2
_HEIGHT_PER_SCALE = 1.4
_MOST_SCALES = 4
_SCALE_RATIO = 10
_MOST_LINES = 6
_MOST_LABELS = 12


class Convergence(NamedTuple):
    errors: Reals
    target_error: float


def _by_scale(pulse: Pulse) -> list[Pulse]:
    """The controls in groups whose peaks lie within a factor of ten. One that is zero fits the first."""
    peaks = np.abs(pulse.fields).max(axis=0)
    tops = [peaks.max()]
    for peak in np.sort(peaks)[::-1]:
        if 0 < peak < tops[-1] / _SCALE_RATIO and len(tops) < _MOST_SCALES:
            tops.append(peak)
    group_of = np.where(peaks > 0, (peaks[:, None] <= np.array(tops[1:])).sum(axis=1), 0)
    groups = [np.flatnonzero(group_of == group) for group in range(len(tops))]
    return [
        Pulse([pulse.controls[m] for m in group], pulse.duration, pulse.fields[:, group], pulse.interpolation)
        for group in groups
    ]


def _size(pulse: Pulse) -> tuple[float, float]:
    return _WIDTH, _HEIGHT + _HEIGHT_PER_SCALE * (len(_by_scale(pulse)) - 1)


def new_figure(pulse: Pulse) -> Figure:
    try:
        from matplotlib import pyplot
    except ImportError as missing:
        raise ImportError("plot() needs Matplotlib: pip install matplotlib") from missing
    return pyplot.figure(figsize=_size(pulse), layout="constrained")


def draw(figure: Figure, pulse: Pulse, convergence: Convergence | None) -> Figure:
    groups = _by_scale(pulse)
    grid = figure.add_gridspec(len(groups), 2 if convergence else 1, width_ratios=[3, 2] if convergence else [1])
    above = None
    for row, group in enumerate(groups):
        axes = figure.add_subplot(grid[row, 0], sharex=above)
        (_draw_lines if len(group.controls) <= _MOST_LINES else _draw_map)(axes, group)
        if above is not None:
            above.tick_params(labelbottom=False)
        above = axes
    axes.set(xlabel="time", xlim=(0, pulse.duration))
    if convergence:
        _draw_errors(figure.add_subplot(grid[:, 1]), convergence)
    return figure


def _draw_lines(axes: Axes, pulse: Pulse) -> None:
    lines = [
        axes.plot(pulse.times, pulse[name])[0]
        if pulse.interpolation == "linear"
        else axes.stairs(pulse[name], pulse.times, baseline=None, linewidth=1.5)
        for name in pulse.controls
    ]
    axes.set_ylabel("field")
    axes.legend(lines, pulse.controls, loc="lower left", bbox_to_anchor=(0, 1), ncols=len(lines), frameon=False)


def _draw_map(axes: Axes, pulse: Pulse) -> None:
    count, peak = len(pulse.controls), float(np.abs(pulse.fields).max()) or 1.0
    means = (pulse.fields[1:] + pulse.fields[:-1]) / 2 if pulse.interpolation == "linear" else pulse.fields
    mesh = axes.pcolormesh(pulse.times, np.arange(count + 1) - 0.5, means.T, cmap="RdBu_r", vmin=-peak, vmax=peak)
    stride = -(-count // _MOST_LABELS)
    axes.set_yticks(range(0, count, stride), pulse.controls[::stride])
    axes.invert_yaxis()
    axes.figure.colorbar(mesh, ax=axes, label="field")


def _draw_errors(axes: Axes, convergence: Convergence) -> None:
    errors, target_error = convergence
    # Rounding can take an error to 0 or below, where a logarithm has no place for it.
    axes.semilogy(np.maximum(errors, np.finfo(float).eps), marker="." if len(errors) <= 50 else "")
    if target_error > 0:
        axes.axhline(target_error, color="grey", linestyle=":", label="target")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    axes.set(xlabel="iteration", ylabel="error")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)


def as_html(summary: str, pulse: Pulse, convergence: Convergence | None) -> str:
    text = f"<pre>{html.escape(summary)}</pre>"
    try:
        from matplotlib.figure import Figure
    except ImportError:
        return text
    # Not through pyplot, whose figures a notebook would show a second time.
    picture = io.BytesIO()
    draw(Figure(figsize=_size(pulse), layout="constrained"), pulse, convergence).savefig(picture, format="png", dpi=90)
    return f'{text}<img alt="The pulse" src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
