"""Runs the chosen benchmarks, stores each row as it comes, and writes the report."""

import sys
from collections.abc import Iterator
from pathlib import Path

from . import machine
from .benchmarks import gradients, solve
from .failure import Failure
from .options import Options, parse_options
from .records import GradientRow, Outcome, SolveRow, read_rows, write_rows
from .report import plot, tables
from .roster import LABELS
from .workloads import DISORDER, GATE, ISING, Workload

SOLVE_FILES = {ISING: "solve.csv", DISORDER: "disorder.csv", GATE: "gate-solve.csv"}


def show(cells: list[str]) -> None:
    print("  ".join(filter(None, cells)), file=sys.stderr)


def store_gradients(file: Path, measured: Iterator[GradientRow]) -> None:
    rows = []
    for row in measured:
        show(tables.gradient_cells(row))
        rows.append(row)
        write_rows(file, rows)


def store_solves(options: Options, ring: Workload) -> None:
    file = options.out / SOLVE_FILES[ring]
    rows = {(row.spins, row.contender): row for row in (read_rows(file, SolveRow) if options.keep_rows else [])}
    failed = []
    for row in solve.solve(options, ring):
        show(tables.solve_cells(row))
        rows[row.spins, row.contender] = row
        write_rows(file, sorted(rows.values(), key=lambda kept: (kept.spins, list(LABELS).index(kept.contender))))
        if row.outcome == Outcome.FAILED:
            failed.append(f"{LABELS[row.contender]} failed at {row.spins} spins")
    if failed:
        raise Failure("; ".join(failed))


def report(out: Path) -> None:
    gradient_rows = read_rows(out / "gate.csv", GradientRow) + read_rows(out / "gradient.csv", GradientRow)
    solve_rows = {ring: rows for ring, name in SOLVE_FILES.items() if (rows := read_rows(out / name, SolveRow))}
    if not gradient_rows and not solve_rows:
        raise Failure(f"{out} holds no results")
    if rings := {ring: rows for ring, rows in solve_rows.items() if ring != GATE}:
        plot.draw(rings, out / "solve.png")
    page = tables.page(gradient_rows, solve_rows, "solve.png" if rings else None)
    (out / "peers.md").write_text(page, encoding="utf-8")
    print(page, end="")


def main(options: Options) -> None:
    machine.pin_to_one_thread()
    if "redraw" not in options.benchmarks:
        options.out.mkdir(parents=True, exist_ok=True)
    if "gate" in options.benchmarks:
        store_gradients(options.out / "gate.csv", gradients.gate(options))
        write_rows(options.out / SOLVE_FILES[GATE], solve.gate(options))
    if "gradient" in options.benchmarks:
        store_gradients(options.out / "gradient.csv", gradients.gradient(options))
    if "solve" in options.benchmarks:
        for ring in (ISING, DISORDER):
            store_solves(options, ring)
    report(options.out)


if __name__ == "__main__":
    try:
        main(parse_options())
    except (Failure, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Interrupted. The finished rows are stored, and `redraw` makes their report.", file=sys.stderr)
        sys.exit(130)
