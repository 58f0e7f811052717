"""Loads the compiled libraries so that they fit under `ulimit -v` and `-d`. It must be the package's first import.

OpenBLAS takes a buffer for each of its threads as it loads, and asks for ever for one that the system refuses.
"""

import importlib
import math
import os
import re
import resource
import sys
from pathlib import Path

_MIB = 2**20
_BUFFER = 128 * _MIB
# What each module may reserve as it loads with one thread: its code, its libraries and their first buffers.
_MODULES = {"numpy": 120 * _MIB + _BUFFER, f"{__package__}._core": 72 * _MIB + _BUFFER}


def _room() -> float:
    """The bytes that this process can still reserve."""
    status = Path("/proc/self/status")
    text = status.read_text(errors="replace") if status.exists() else ""
    room = math.inf
    for kind, label in ((resource.RLIMIT_AS, "VmSize"), (resource.RLIMIT_DATA, "VmData")):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            used = re.search(label + r":\s*(\d+)", text)
            room = min(room, limit - (1024 * int(used[1]) if used else 0))
    return room


def _load(module: str, least: int) -> None:
    room = _room()
    if room == math.inf or module in sys.modules:
        return
    if room < least:
        raise ImportError(
            f"{module} needs {least // _MIB} MiB of address space to load with OpenBLAS, "
            f"and `ulimit -v` or `-d` leaves {room // _MIB:.0f} MiB"
        )
    fit = 1 + int((room - least) / 4 / _BUFFER)  # most of the room is kept for the run itself
    before = {name: os.environ.get(name) for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")}
    threads = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else fit
    for name, asked in before.items():
        threads = int(asked) if asked and asked.isdecimal() and int(asked) > 0 else threads
        os.environ[name] = str(min(threads, fit))
    try:
        importlib.import_module(module)
    finally:
        for name, asked in before.items():
            del os.environ[name]
            if asked is not None:
                os.environ[name] = asked


for _module, _least in _MODULES.items():
    _load(_module, _least)
