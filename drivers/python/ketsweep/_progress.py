"""Where a computation stands, and the line that shows it."""

import contextlib
import math
import os
import sys
from dataclasses import dataclass
from datetime import timedelta

_LIVE_DELAY = 0.5
_SHORTEST_PLAIN_INTERVAL = 2.0
_LONGEST_PLAIN_INTERVAL = 60.0


@dataclass(frozen=True)
class Progress:
    """Where a computation stands. str() gives the line that is shown by default."""

    iteration: int
    """0 while the guess is propagated."""
    slice: int
    """The last that was crossed, counted from 1; 0 before the first."""
    slices: int
    error: float | None
    """Of the last finished iteration."""
    seconds: float
    seconds_to_target: float | None
    """By the rate model, once it can be fitted; infinite if the target looks out of reach."""
    draft: bool = False
    """`error` is a draft's, which the exact model has not confirmed."""
    activity: str = ""
    """What goes on, if it is no iteration: such as "finding a ground state" or "checking the pulse"."""

    def __str__(self) -> str:
        parts = [f"iteration {self.iteration}"]
        if self.error is not None:
            parts.append(f"{'draft error' if self.draft else 'error'} {self.error:.3e}")
        if self.activity:
            parts.append(self.activity)
        if self.slice > 0:
            parts.append(f"slice {self.slice:>{len(str(self.slices))}}/{self.slices}")
        parts.append(str(timedelta(seconds=int(self.seconds))))
        if self.seconds_to_target is not None:
            # timedelta ends at 1e9 days.
            reachable = self.seconds_to_target < 1e12
            left = timedelta(seconds=math.ceil(self.seconds_to_target)) if reachable else None
            parts.append(f"target in about {left}" if reachable else "target looks out of reach")
        return "  ".join(parts)


class ProgressLine:
    """On standard error: one live line in a terminal or a notebook, and plain lines ever more rarely elsewhere."""

    def __init__(self) -> None:
        self._stream = sys.stderr
        self._first: float | None = None
        self._next = _SHORTEST_PLAIN_INTERVAL
        self._width = 0

    def show(self, progress: Progress) -> None:
        # A resumed run does not start at 0.
        if self._first is None:
            self._first = progress.seconds
        seconds = progress.seconds - self._first
        if seconds < _LIVE_DELAY:
            return
        if room := self._room():
            text = str(progress)[:room]
            self._write("\r" + text.ljust(self._width))
            self._width = len(text)
        elif seconds >= self._next:
            self._write(f"{progress}\n")
            self._next = seconds + min(max(seconds / 5, _SHORTEST_PLAIN_INTERVAL), _LONGEST_PLAIN_INTERVAL)

    def erase(self) -> None:
        # With spaces, since notebooks know no other way.
        if self._width > 0:
            self._write("\r" + " " * self._width + "\r")
        self._width = 0

    def _room(self) -> int:
        """For a line that can be redrawn, which one that wraps cannot; 0 if none can."""
        if type(self._stream).__module__.startswith("ipykernel."):
            return 120
        try:
            columns = os.get_terminal_size(self._stream.fileno()).columns
        except (AttributeError, OSError, ValueError):
            return 0
        return 0 if os.environ.get("TERM") == "dumb" else (columns or 80) - 1

    def _write(self, text: str) -> None:
        # A stream that is closed or absent must not cost the run.
        with contextlib.suppress(AttributeError, OSError, ValueError):
            self._stream.write(text)
            self._stream.flush()
