"""The folder of a run, as the command keeps it."""

import os
import re
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from . import _core
from ._errors import Error, InvalidInput, warn
from ._problem import Problem
from ._types import boolean, file_name, real

PROBLEM = "resolved/problem.toml"
_ARGUMENTS = {"out": "`out`", "overwrite": "overwrite=True", "pulse": "`pulse`", "resume": "resume=True"}


@dataclass(frozen=True)
class RunFolder:
    """What optimize() was told about its folder."""

    path: str
    earlier: _core.EarlierRun
    save_every: float | None
    report: bool

    @staticmethod
    def of(out: object, resume: bool, overwrite: object, save_every: object, report: object) -> "RunFolder | None":
        overwrite, report = boolean("overwrite", overwrite), boolean("report", report)
        if out is None:
            if resume or overwrite or save_every is not None:
                raise TypeError(
                    "resume=True, overwrite=True and `save_every` are about a folder, which `out` must name"
                )
            return None
        if resume and overwrite:
            raise InvalidInput("resume=True goes on with the folder's run and overwrite=True replaces it; keep one")
        interval = None if save_every is None else real("save_every", save_every)
        if interval is not None and not interval >= 0:
            raise InvalidInput(f"save_every: is {interval}, but must be at least 0 seconds")
        if not (path := file_name("out", out)):
            raise InvalidInput("out: is empty, but must name a folder")
        earlier = _core.EarlierRun["resume" if resume else "overwrite" if overwrite else "refuse"]
        # A callback may change the working directory.
        return RunFolder(os.path.abspath(path), earlier, interval, report)

    @contextmanager
    def held(self, call: _core.Call, problem: Problem, start: _core.Pulse | None) -> Iterator[None]:
        with _sigterm_put_off(call):
            try:
                with in_our_words():
                    call.open_folder(self.path, self.earlier, start, not problem._matches_its_files(), self.save_every)
                yield
            finally:
                call.close_folder()

    def write_report(self, call: _core.Call) -> None:
        """A failure is only a warning, since the page can be made again."""
        try:
            if self.report:
                call.write_report(self.path)
        except (Error, MemoryError) as failure:
            warn([f"{failure}; the results are saved, and `ketsweep report` can write their page"])


@contextmanager
def in_our_words() -> Iterator[None]:
    """The library's advice about a folder names the command's flags."""
    try:
        yield
    except InvalidInput as error:
        error.args = (re.sub(r"(?<= )--(out|overwrite|pulse|resume)\b", lambda flag: _ARGUMENTS[flag[1]], str(error)),)
        raise


@contextmanager
def _sigterm_put_off(call: _core.Call) -> Iterator[None]:
    """A SIGTERM that would end the process stops the run, and ends the process once that is saved."""
    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    heard = False

    def stop(*_: Any) -> None:
        nonlocal heard
        heard = True
        call.interrupt()

    signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        if heard:
            signal.raise_signal(signal.SIGTERM)
