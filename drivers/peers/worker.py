"""The process in which one peer does one job. Its argument is a Job as JSON."""

import importlib
import json
import resource
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from types import ModuleType

import numpy as np

from .referee import Referee, TargetReached
from .timing import fastest, time_call
from .workloads import ISING, WORKLOADS

GAVE_UP = 3
OUT_OF_MEMORY = 4


@dataclass(frozen=True)
class Job:
    module: str
    spins: int
    memory_bytes: int
    answer_file: str
    # A job is a gradient of the pulse in this .npy file, or without one a solve within the cap.
    pulse_file: str | None = None
    cap: float = 0
    workload: str = ISING.name


def time_gradient(peer: ModuleType, job: Job, pulse_file: str) -> int:
    gradient, pulse = peer.gradient_of(job.spins), np.load(pulse_file)
    timed = fastest(lambda: time_call(lambda: gradient(pulse)))
    answer = asdict(timed) | {"settings": peer.GRADIENT_SETTINGS}
    Path(job.answer_file).write_text(json.dumps(answer, default=np.ndarray.tolist))
    return 0


def solve(peer: ModuleType, job: Job) -> int:
    referee = Referee(WORKLOADS[job.workload], job.spins, job.cap, Path(job.answer_file))
    try:
        peer.solve(job.spins, referee)
    except TargetReached:
        return 0
    finally:
        referee.stop()
    return GAVE_UP


def main(job: Job) -> int:
    peer = importlib.import_module(f".contenders.{job.module}", __package__)
    resource.setrlimit(resource.RLIMIT_DATA, (job.memory_bytes, job.memory_bytes))
    try:
        return time_gradient(peer, job, job.pulse_file) if job.pulse_file else solve(peer, job)
    except Exception as error:
        # The second is how JAX says it.
        if isinstance(error, MemoryError) or "RESOURCE_EXHAUSTED" in str(error):
            return OUT_OF_MEMORY
        raise


if __name__ == "__main__":
    sys.exit(main(Job(**json.loads(sys.argv[1]))))
