"""Runs a peer in a process of its own, under the Python that has it installed."""

import json
import os
import signal
import subprocess
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from .arrays import Reals
from .failure import Failure
from .records import Outcome
from .referee import Progress
from .roster import Peer
from .timing import Timed
from .worker import GAVE_UP, OUT_OF_MEMORY, Job
from .workloads import Workload

# glibc then keeps freed memory, which spares a peer the page faults of its large temporary arrays.
ALLOCATOR = {"MALLOC_MMAP_MAX_": "0", "MALLOC_TRIM_THRESHOLD_": str(2**40), "MALLOC_ARENA_MAX": "1"}

OUTCOMES = {
    0: Outcome.TARGET,
    GAVE_UP: Outcome.GAVE_UP,
    OUT_OF_MEMORY: Outcome.MEMORY,
    -signal.SIGPROF: Outcome.CAPPED,
    # The kernel's answer when the machine itself runs out.
    -signal.SIGKILL: Outcome.MEMORY,
}


def gradient(peer: Peer, spins: int, pulse: Reals, memory_bytes: int) -> tuple[Timed[tuple[float, Reals]], str]:
    """The value and the gradient, and the peer's settings."""
    with tempfile.TemporaryDirectory() as folder:
        answer_file, pulse_file = Path(folder, "answer.json"), Path(folder, "pulse.npy")
        np.save(pulse_file, pulse)
        status = _run(peer, Job(peer.module, spins, memory_bytes, str(answer_file), pulse_file=str(pulse_file)))
        if status != 0:
            reason = "ran out of memory" if OUTCOMES.get(status) == Outcome.MEMORY else f"ended with status {status}"
            raise Failure(f"{peer.label} {reason} at {spins} spins")
        answer = json.loads(answer_file.read_text())
    value, slope = answer["result"]
    return Timed((value, np.array(slope)), answer["cpu_seconds"], answer["wall_seconds"]), answer["settings"]


def solve(peer: Peer, workload: Workload, spins: int, cap: float, memory_bytes: int) -> tuple[Outcome, Progress]:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "progress.json")
        status = _run(peer, Job(peer.module, spins, memory_bytes, str(file), cap=cap, workload=workload.name))
        progress = Progress(**json.loads(file.read_text())) if file.exists() else Progress()
    outcome = OUTCOMES.get(status, Outcome.FAILED)
    if outcome == Outcome.CAPPED:
        progress.cpu_seconds = cap
        progress.wall_seconds += time.monotonic() - progress.saved_at
    return outcome, progress


def _run(peer: Peer, job: Job) -> int:
    return subprocess.call(
        [peer.python, "-m", f"{__package__}.worker", json.dumps(asdict(job))], env=os.environ | ALLOCATOR
    )
