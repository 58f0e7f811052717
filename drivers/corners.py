#!/usr/bin/env python3
"""Finds the runs whose time grows faster than their work.

Each example and each corner runs at its own size and at a much larger one: in C++, by the command and in Python, on one
thread. A run should need the CPU time of the small one in C++, times the growth of the work and of the iterations.
The lines come with the worst ratio to that first.
"""

import argparse
import json
import math
import sys
import tempfile
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from performance import COMMAND, ROOT, figure, measure, table

EXAMPLES = ROOT / "examples"
CORNERS = ROOT / "drivers/benchmarks/corners"
# Shorter times are mostly the noise of the clock and the caches.
LEAST_SECONDS = 0.01
FACTOR = 16
CHAINS = ("ising-100", "workloads/ising-quench", "workloads/transmon-chain-30", "workloads/rydberg-51")

Settings = dict[str, object]


@dataclass(frozen=True)
class Case:
    name: str
    file: Path
    large: Settings
    growth: float  # of the work in one gradient
    both: Settings = field(default_factory=dict)
    small: Settings = field(default_factory=dict)


@dataclass(frozen=True)
class Timing:
    seconds: float
    iterations: int = 0
    products: int = 0
    failure: str = ""


def longer_chain(system: dict[str, Any], factor: int) -> Settings:
    """Lists of coefficients repeat along it, and an odd chain stays odd."""
    key = "spins" if "spins" in system else "sites"
    added = (factor - 1) * system[key] // 2 * 2
    settings: Settings = {f"system.{key}": system[key] + added}
    drift = system["drift"]
    terms = {f"drift.{i}": term for i, term in enumerate(drift)} if isinstance(drift, list) else {"drift": drift}
    for place, term in terms.items():
        if isinstance(term, dict) and isinstance(numbers := term.get("coeff"), list):
            settings[f"system.{place}.coeff"] = list(islice(cycle(numbers), len(numbers) + added))
    return settings


def example(file: Path) -> Case:
    """A longer pulse on slices of the same length, or else a longer chain, since a longer pulse would entangle it."""
    name = file.relative_to(EXAMPLES).with_suffix("").as_posix()
    problem = tomllib.loads(file.read_text(encoding="utf-8"))
    if "atoms" in problem:
        return Case(name, file, {"time.slices": FACTOR * 64}, FACTOR, small={"time.slices": 64})
    if name in CHAINS:
        return Case(name, file, longer_chain(problem["system"], 8), 8)
    time = problem["time"]
    longer = {} if time.get("shortest") else {"time.duration": FACTOR * time["duration"]}
    return Case(name, file, {"time.slices": FACTOR * time["slices"], **longer}, FACTOR)


def corners() -> Iterator[Case]:
    def taps(count: int) -> Settings:
        return {"control.x.filter.response": [round(5 * math.exp(-5 * i / count) / count, 9) for i in range(count)]}

    # Finer slices under a line of the same duration.
    line = CORNERS / "filtered.toml"
    finer: Settings = {"time.slices": FACTOR * 500}
    yield Case("gaussian", line, finer, FACTOR, {"control.x.filter.gaussian": 0.3})
    yield Case("taps", line, finer | taps(FACTOR * 250), FACTOR, small=taps(250))
    lowpass: Settings = {"control.x.filter.lowpass": 0.3}
    yield Case("lowpass", line, finer, FACTOR, lowpass)
    sweeps = lowpass | {"solver.method": "sequential"}
    yield Case("lowpass-sweeps", line, {"time.slices": 400}, 8, sweeps, {"time.slices": 50})

    on_each_site: Settings = {"control.end.operator.on": "each", "objective.target.ones": [90]}
    yield Case("site-controls", EXAMPLES / "workloads/xx-wire.toml", {"system.spins": 1000}, 10, on_each_site)
    # The terms grow with the square of the spins.
    yield Case("all-pairs", CORNERS / "all-pairs.toml", {"system.spins": 600}, 4**2)
    yield Case("dicke", EXAMPLES / "squeezing.toml", {"system.spins": 600}, 6**2)
    samples = "ensemble.0.samples"
    yield Case("samples", EXAMPLES / "noisy-gate.toml", {samples: FACTOR * 16}, FACTOR, small={samples: 16})


class Runner:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options = options
        self.start_up = measure([COMMAND, "--version"]).cpu_seconds

    def time(self, through: str, file: Path, settings: Settings) -> Timing:
        task, cap = self.options.task, self.options.cap
        settings = settings | {"solver.max_iterations": self.options.iterations}
        words = [f"{key}={json.dumps(value)}" for key, value in settings.items()]
        with tempfile.TemporaryDirectory() as folder:
            if through == "command":
                verb = ["optimize", "--no-report", "--out", f"{folder}/run"]
                verb = verb if task == "optimize" else ["evaluate", "--gradient"]
                flags = ["--json", "--quiet", "--threads", "1", *(f"--set={word}" for word in words)]
                run = measure([COMMAND, *verb, file, *flags], cap)
            elif through == "C++":
                run = measure([ROOT / "build/benchmark", "call", task, file, *words], cap)
            else:
                run = measure([self.options.python, ROOT / "drivers/benchmarks/call.py", task, file, *words], cap)
        if run.is_capped:
            return Timing(cap, failure="capped")
        if run.status not in (0, 3):
            return Timing(math.nan, failure=f"status {run.status}")
        seconds = max(run.cpu_seconds - self.start_up, 0) if through == "command" else run.answer["seconds"]
        return Timing(seconds, run.answer.get("iterations", 0), run.answer["applications"])

    def lines(self, case: Case) -> Iterator[tuple[float, list[str]]]:
        """Each with its ratio. A run that failed or has nothing to compare with counts as the worst."""
        unit = self.time("C++", case.file, case.both | case.small)
        sizes = [("own", case.small, 1.0)]
        if not unit.failure:
            sizes.append((f"{case.growth:g} x", case.large, case.growth))
        for size, settings, growth in sizes:
            for through in ["C++"] if unit.failure else self.options.through:
                is_unit = size == "own" and through == "C++"
                run = unit if is_unit else self.time(through, case.file, case.both | settings)
                iterations = self.options.iterations if run.failure and unit.iterations else run.iterations
                need = max(unit.seconds * growth * (iterations + 1) / (unit.iterations + 1), LEAST_SECONDS)
                if unit.failure or math.isnan(run.seconds):
                    yield math.inf, [case.name, size, through, run.failure, "", "", ""]
                    continue
                ratio, over = run.seconds / need, "over " if run.failure else ""
                times = [over + figure(run.seconds), figure(need), over + figure(ratio)]
                yield ratio, [case.name, size, through, *times, "" if over else f"{run.products:,}"]


def main() -> None:
    files = sorted(EXAMPLES.rglob("*.toml"))
    cases = {case.name: case for case in [*corners(), *map(example, files)]}
    ways = ["C++", "command", "Python"]
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"names: {', '.join(cases)}")
    parser.add_argument("names", nargs="*", help="the cases to run; by default all")
    parser.add_argument("--task", choices=["optimize", "gradient"], default="optimize")
    parser.add_argument("--iterations", type=int, default=5, help="at most, in optimize (default: 5)")
    parser.add_argument("--cap", type=int, default=60, help="CPU seconds for each run (default: 60)")
    parser.add_argument("--through", nargs="+", choices=ways, default=ways)
    parser.add_argument("--python", default=ROOT / "build/python-tests/bin/python", help="one that has the package")
    options = parser.parse_args()
    if unknown := set(options.names) - set(cases):
        parser.error(f"there is no case {unknown.pop()}; --help lists them")
    runner = Runner(options)
    lines: list[tuple[float, list[str]]] = []
    for name in options.names or cases:
        print(name, file=sys.stderr)
        lines += runner.lines(cases[name])
    lines.sort(key=lambda line: -line[0])
    heading = ["case", "size", "through", "seconds", "should need", "ratio", "products with H"]
    print(table(heading, (cells for _, cells in lines)))


if __name__ == "__main__":
    main()
