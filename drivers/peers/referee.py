"""Keeps a peer's clock inside its worker, replays each pulse that it finds, and stops it at the target or the cap."""

import json
import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path

from .arrays import Reals
from .replay import replayed_error
from .workloads import ISING, Workload


class TargetReached(Exception):
    pass


@dataclass
class Progress:
    """What a worker has done so far. It is on disk at all times, since the cap kills the worker."""

    settings: str = ""
    cpu_seconds: float = 0
    wall_seconds: float = 0
    compile_seconds: float = 0
    gradients: int = 0
    # The pulse whose replayed error is lowest, and the error that the peer gave for it.
    pulse: list[float] = field(default_factory=list)
    claimed_error: float | None = None
    # time.monotonic() at the last save, which is the same clock in every process.
    saved_at: float = 0


class Referee:
    def __init__(self, workload: Workload, spins: int, cap: float, file: Path) -> None:
        self.workload = workload
        self._spins, self._cap, self._file = spins, cap, file
        self._progress = Progress()
        self._best = math.inf
        self._since: tuple[float, float] | None = None

    def start(self, settings: str) -> None:
        """Starts the clock. Imports and building the operators come before this, and are free."""
        self._progress.settings = settings
        self._resume()

    def submit(self, pulse: Reals, claimed_error: float, gradients: int = 1) -> None:
        """Takes a pulse that the peer has evaluated. The target needs both the peer's error and the replayed one."""
        self._pause()
        self._progress.gradients += gradients
        claims_target = claimed_error <= self.workload.target_error
        # Without free fermions a replay takes seconds, so only a claim gets one.
        error = (
            replayed_error(self._spins, pulse, self.workload)
            if claims_target or self.workload == ISING
            else claimed_error
        )
        reached = claims_target and error <= self.workload.target_error
        if reached or error < self._best:
            self._best = error
            self._progress.pulse, self._progress.claimed_error = pulse.tolist(), float(claimed_error)
        if reached:
            raise TargetReached
        self._resume()

    @contextmanager
    def compiling(self) -> Iterator[None]:
        self._pause()
        start = time.process_time()
        yield
        self._progress.compile_seconds += time.process_time() - start
        self._resume()

    def stop(self) -> None:
        self._pause()
        self._save()

    def _pause(self) -> None:
        signal.setitimer(signal.ITIMER_PROF, 0)
        if self._since is not None:
            self._progress.cpu_seconds += time.process_time() - self._since[0]
            self._progress.wall_seconds += time.perf_counter() - self._since[1]
        self._since = None

    def _resume(self) -> None:
        self._save()
        # SIGPROF has no handler, so it ends the process even inside a long call to compiled code.
        signal.setitimer(signal.ITIMER_PROF, max(self._cap - self._progress.cpu_seconds, 1e-6))
        self._since = (time.process_time(), time.perf_counter())

    def _save(self) -> None:
        self._progress.saved_at = time.monotonic()
        self._file.write_text(json.dumps(asdict(self._progress)))
