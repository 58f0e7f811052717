#!/usr/bin/env python3
"""Measures the tables of docs/performance.md, and writes them into it. Names choose among them."""

import csv
import json
import os
import re
import resource
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
COMMAND = ROOT / "build/ketsweep"
PAGE = ROOT / "docs/performance.md"
PEER_CAP = 15
FIFTY_SPINS = "system.spins=50 solver.target_error=5e-2"

RUNS = [
    ("a GHZ state of 20 spins, in its sector", "workloads/ising-ghz", "system.spins=20"),
    ("a disordered ring of 16 spins", "workloads/ising-disorder", ""),
    ("a GHZ state of 16 Rydberg atoms", "workloads/rydberg-ghz", "system.spins=16 solver.target_error=5e-2"),
    ("a GHZ state of 20 Rydberg atoms", "workloads/rydberg-20", ""),
    ("an independent set of 19 atoms", "workloads/independent-set", ""),
    ("the same on 6 x 6 atoms", "workloads/kings-graph", ""),
    ("one excitation along 100 spins", "workloads/xx-wire", ""),
    ("the ground state of 100 spins", "ising-100", ""),
    ("a transfer along 50 spins, with no conserved number", "workloads/heisenberg-transfer", FIFTY_SPINS),
    ("a chain of 30 transmons", "workloads/transmon-chain-30", ""),
    ("a crystal of 51 Rydberg atoms", "workloads/rydberg-51", ""),
    ("a Fourier transform on five qubits", "workloads/qft5-gate", ""),
    ("a Toffoli gate", "toffoli", ""),
    ("an inversion for an ensemble of offsets and powers", "broadband-inversion", ""),
    ("a refocusing pulse for 63 members", "workloads/refocusing", ""),
    ("the shortest Rydberg CZ", "rydberg-cz", ""),
    ("a Fock state in a cavity", "cavity-fock", ""),
    ("an X gate in the laboratory frame", "transmon-laboratory", ""),
    ("a CNOT on two transmons, through 1,000 periods", "workloads/carrier-cnot", "system.truncated=true"),
    ("a chain of 10 transmons", "workloads/transmon-chain", "solver.target_error=1e-2 system.truncated=true"),
    ("a gate on two transmons that relax", "workloads/transmons-open", "system.truncated=true"),
    ("a GHZ state of 10 spins that relax alike", "workloads/ring-open", ""),
    ("squeezing of 50 spins that each relax", "squeezing-open", ""),
]
SETTINGS = [
    ("workloads/ising-disorder", "", ["solver.draft=false"]),
    ("workloads/ising-ghz", "system.spins=16", ["solver.reduce=false"]),
    ("workloads/chain-gate", "", ["solver.method=lbfgs", "solver.method=hybrid", "solver.method=sequential"]),
]
THREADS = [
    ("workloads/ising-ghz", "system.spins=18 solver.reduce=false solver.max_iterations=8"),
    ("workloads/qft5-gate", ""),
]


@dataclass(frozen=True)
class Measured:
    output: bytes
    status: int
    cpu_seconds: float
    wall_seconds: float
    mebibytes: float

    @cached_property
    def answer(self) -> Any:
        return json.loads(self.output)

    @property
    def is_capped(self) -> bool:
        return self.status == -signal.SIGKILL


def measure(words: Sequence[str | Path], cap: int | None = None) -> Measured:
    """Runs a program, which is killed after `cap` seconds of CPU time."""
    limit = None if cap is None else partial(resource.setrlimit, resource.RLIMIT_CPU, (cap, cap))
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=output, preexec_fn=limit)
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Measured(
            output.read(), process.returncode, usage.ru_utime + usage.ru_stime, wall, usage.ru_maxrss / 1024
        )


def optimize(example: str, settings: str, threads: int = 1) -> Measured:
    words = [word for setting in settings.split() for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as folder:
        words += ["--json", "--quiet", "--no-report", "--threads", str(threads), "--out", f"{folder}/run"]
        run = measure([COMMAND, "optimize", ROOT / f"examples/{example}.toml", *words])
    if run.status not in (0, 3):
        sys.exit(f"{example} ended with the status {run.status}")
    return run


def figure(number: float) -> str:
    return f"{float(f'{number:.2g}'):,g}"


def table(heading: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *rows])


def named(example: str, settings: str) -> str:
    return ", ".join(f"`{word}`" for word in [example, *settings.split()])


def machine() -> str:
    facts = dict(re.findall(r"(.+?)\s*: (.*)", Path("/proc/cpuinfo").read_text()))
    return f"The machine has {os.cpu_count()} cores of an {facts['model name']}."


def runs() -> str:
    def row(label: str, example: str, settings: str) -> list[str]:
        run = optimize(example, settings)
        figures = [f"{run.answer['error']:.2g}", str(run.answer["iterations"]), figure(run.cpu_seconds)]
        return [label, named(example, settings), *figures, figure(run.mebibytes)]

    return table(["problem", "file", "error", "iterations", "seconds", "MiB"], (row(*run) for run in RUNS))


def settings() -> str:
    rows = []
    for example, common, changes in SETTINGS:
        default = optimize(example, common).cpu_seconds
        for change in changes:
            changed = optimize(example, f"{common} {change}").cpu_seconds
            rows.append([named(example, common), figure(default), f"`{change}`", figure(changed)])
    return table(["problem", "seconds", "with", "seconds"], rows)


def threads() -> str:
    rows = ([named(*run), *(figure(optimize(*run, count).wall_seconds) for count in (1, 2))] for run in THREADS)
    return table(["problem", "one thread", "two"], rows)


def lengths() -> str:
    def row(spins: int) -> list[str]:
        settings = f"system.spins={spins} objective.best={spins - 1} solver.target_error={0.22 * spins}"
        run = optimize("workloads/ising-quench", settings)
        figures = (run.cpu_seconds, 1e6 * run.cpu_seconds / run.answer["applications"] / spins, run.mebibytes)
        return [str(spins), str(run.answer["iterations"]), *map(figure, figures)]

    return table(["spins", "iterations", "seconds", "µs a site and sweep", "MiB"], map(row, (100, 300, 1000)))


def rows_beside_peer(name: str, arguments: str) -> str:
    """What that module of drivers/peers prints, in an environment with its requirements."""
    script = f"""set -e; source drivers/setup.sh
        require_environment build/peers/{name} drivers/peers/requirements/{name}.txt >&2
        PYTHONPATH=drivers build/peers/{name}/bin/python -m peers.{name} build/ketsweep {arguments}"""
    return subprocess.run(["bash", "-c", script], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def chains() -> str:
    rows = rows_beside_peer("chains", "ising rydberg")
    return f"{table(['pulse', 'a finer value', 'ketsweep, with its check', 'the peer'], [])}\n{rows.strip()}"


def alike() -> str:
    lines = (line.split() for line in rows_beside_peer("piqs", "30 50").splitlines()[2:])
    rows = ([spins, *(figure(float(time)) for time in times)] for spins, *times, _, _ in lines)
    return table(["spins", "a value", "a gradient", "PIQS: set-up", "PIQS: a value"], rows)


def noise() -> str:
    words = [ROOT / "build/python-hardware/bin/python", ROOT / "drivers/peers/noise.py"]
    alone = os.environ | {"OMP_NUM_THREADS": "1"}
    rows = subprocess.run(words, env=alone, check=True, stdout=subprocess.PIPE, text=True).stdout
    heading = ["gate", "the band reaches", "ketsweep", "filter_functions", "their shares differ by"]
    return f"{table(heading, [])}\n{rows.strip()}"


def peers() -> str:
    labels = {
        "ketsweep": "ketsweep",
        "jax-split": "JAX, split-operator",
        "jax": "JAX, Chebyshev",
        "scipy": "SciPy",
        "krotov": "krotov",
        "qutip": "QuTiP GRAPE",
    }
    cells: dict[str, dict[str, str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for benchmark in (["solve", "8", "12", "16"], ["gate"]):
            words = [*benchmark, "--cap", str(PEER_CAP), "--out", folder]
            subprocess.run([ROOT / "drivers/peers/run", *words], cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
        for file, problem in (("solve", "ising-ghz"), ("disorder", "ising-disorder"), ("gate-solve", "qft5-gate")):
            for row in csv.DictReader(Path(folder, f"{file}.csv").read_text().splitlines()):
                outcomes = {"target": figure(float(row["cpu_seconds"])), "capped": f"over {PEER_CAP}"}
                line = cells.setdefault(f"{problem}, {row['spins']} spins", {})
                line[row["contender"]] = outcomes.get(row["outcome"], row["outcome"])
    rows = ([problem, *(line.get(name, "") for name in labels)] for problem, line in cells.items())
    return table(["problem", *labels.values()], rows)


TABLES: dict[str, Callable[[], str]] = {
    make.__name__: make for make in (machine, runs, peers, chains, lengths, alike, noise, settings, threads)
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(TABLES):
        sys.exit(f"there is no table {unknown.pop()}; the tables are {', '.join(TABLES)}")
    for name in sys.argv[1:] or TABLES:
        text = TABLES[name]()
        before, mark, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
        PAGE.write_text(f"{before}{mark}{text}\n{rest[rest.index('<!-- end -->') :]}", encoding="utf-8")


if __name__ == "__main__":
    main()
