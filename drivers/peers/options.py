"""The command line."""

import argparse
import math
import os
from dataclasses import dataclass
from pathlib import Path

from . import machine
from .roster import PEERS
from .workloads import ROOT

GRADIENT_SIZES = [14, 16]
SOLVE_SIZES = [6, 8, 10, 12, 14, 16]
CAP = 75

DESCRIPTION = f"""\
Measures ketsweep beside its peers, on one thread. Without a benchmark it runs the first three.

  gate                 one gradient of qft5-gate and the time to its target, against QuTiP's GRAPE
  gradient [SPINS...]  one gradient of ising-ghz, against SciPy (default: {" ".join(map(str, GRADIENT_SIZES))})
  solve [SPINS...]     time to the target on ising-ghz and ising-disorder (default: {" ".join(map(str, SOLVE_SIZES))})
  redraw               only write peers.md and solve.png again, from the CSV files

A peer that misses the target is not tried at larger sizes, unless --spins names them. A benchmark
replaces its CSV file, but a solve with --peers or --spins replaces only the rows that it measures:

  drivers/peers/run solve --peers scipy --spins 16 --cap 1500
"""


@dataclass(frozen=True)
class Options:
    benchmarks: list[str]
    ketsweep: Path
    out: Path
    gradient_sizes: list[int]
    solve_sizes: list[int]
    forced_sizes: list[int]
    peers: list[str]
    keep_rows: bool
    cap: float
    memory_bytes: int


def spins(text: str) -> int:
    if not (text.isdecimal() and 3 <= int(text) <= 30):
        raise argparse.ArgumentTypeError(f"{text} is not a number of spins from 3 to 30")
    return int(text)


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def parse_options() -> Options:
    parser = argparse.ArgumentParser(
        "drivers/peers/run", description=DESCRIPTION, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("benchmark", nargs="?", choices=["gate", "gradient", "solve", "redraw"], metavar="BENCHMARK", help="see above")
    add("sizes", nargs="*", type=spins, metavar="SPINS", help="for gradient and solve")
    add("--ketsweep", type=Path, default=ROOT / "build/ketsweep", metavar="PATH", help="default: build/ketsweep")
    add("--out", type=Path, default=Path("peers.out"), metavar="DIR", help="for the results (default: %(default)s)")
    add("--cap", type=positive, default=CAP, metavar="SECONDS", help="CPU time for one solve (default: %(default)s)")
    add("--memory", type=positive, metavar="GIB", help="for one peer (default: three quarters of the machine's)")
    add("--peers", nargs="+", choices=list(PEERS), metavar="NAME", help=f"for solve, any of: {' '.join(PEERS)}")
    add("--spins", nargs="+", type=spins, default=[], metavar="N", help="sizes at which solve must try every peer")
    given = parser.parse_intermixed_args()

    if given.sizes and given.benchmark not in ("gradient", "solve"):
        parser.error(f"{given.benchmark} takes no sizes")
    if (given.peers or given.spins) and given.benchmark not in (None, "solve"):
        parser.error("--peers and --spins are for solve")
    if given.benchmark != "redraw" and not (given.ketsweep.is_file() and os.access(given.ketsweep, os.X_OK)):
        parser.error(f"there is no program {given.ketsweep}: build it with drivers/quickstart, or give --ketsweep")

    only_named = given.benchmark == "solve" and (given.sizes or given.spins)
    return Options(
        benchmarks=[given.benchmark] if given.benchmark else ["gate", "gradient", "solve"],
        ketsweep=given.ketsweep.resolve(),
        out=given.out,
        gradient_sizes=sorted(set(given.sizes or GRADIENT_SIZES)),
        solve_sizes=sorted({*(given.sizes if only_named else SOLVE_SIZES), *given.spins}),
        forced_sizes=given.spins,
        peers=[name for name in PEERS if name in (given.peers or PEERS)],
        keep_rows=bool(given.peers or given.spins),
        cap=given.cap,
        memory_bytes=int(given.memory * 2**30 if given.memory else 0.75 * machine.memory_bytes()),
    )
