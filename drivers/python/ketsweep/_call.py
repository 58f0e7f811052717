"""One call of the library, wired to Python's warnings and to the progress line."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from . import _core
from ._errors import warn
from ._options import Options, as_toml
from ._problem import Problem
from ._progress import Progress, ProgressLine
from ._types import boolean, instance, integer

Shown: TypeAlias = bool | Callable[[Progress], object]

# GCC's OpenMP would wait for ever, in a child, for the threads that the parent had.
os.register_at_fork(before=_core.end_idle_threads)


def new_call(
    problem: Problem, options: Options, show: Callable[[Progress], object], on_warning: Callable[[str], None]
) -> _core.Call:
    call = _core.Call(instance("problem", problem, Problem)._file, lambda *now: show(Progress(*now)), on_warning)
    for key, value in options.items():
        if value is None:
            continue
        if key == "threads":
            call.set_threads(integer(key, value))
        elif key == "draft":
            call.set_draft(boolean(key, value))
        else:
            call.set("lambda" if key == "lambda_" else key, as_toml(key, value))
    return call


@contextmanager
def calling(problem: Problem, progress: Shown, options: Options) -> Iterator[_core.Call]:
    line = ProgressLine()
    show = progress if callable(progress) else line.show if boolean("progress", progress) else lambda _: None

    def on_warning(message: str) -> None:
        line.erase()
        warn([message])

    call = new_call(problem, options, show, on_warning)
    try:
        yield call
    finally:
        line.erase()
