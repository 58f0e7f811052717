"""The Markdown page."""

from collections.abc import Iterable, Mapping, Sequence

from ..records import GradientRow, Outcome, SolveRow
from ..roster import LABELS, OURS
from ..workloads import Workload

METHOD = """\
Times are CPU seconds on one thread; the CSV files also have wall times. ketsweep's are those of its whole process,
with start-up and files. A peer's leave out Python's start-up, imports, building the operators, and compilation.
A ratio is the peer's time over ketsweep's in the same run."""

GRADIENT_METHOD = """\
Each time is the best of up to seven. The difference between the two gradients is relative to their largest entry."""

SOLVE_METHOD = """\
All start from the same guess. The error is that of the best pulse, replayed with free fermions on ising-ghz, and
otherwise with SciPy.
A time or ratio after > is a lower bound: the run stopped at the cap. No peer is given the ring's symmetries."""


def figure(number: float) -> str:
    return f"{number:.0f}" if number >= 99.5 else f"{number:#.3g}"


def gradient_cells(row: GradientRow) -> list[str]:
    ours = [row.our_cpu_seconds, row.our_call_seconds]
    figures = map(figure, [row.cpu_seconds, *(x for time in ours for x in (time, row.cpu_seconds / time))])
    return [row.workload, str(row.spins), LABELS[row.peer], *figures, f"{row.difference:.0e}"]


def solve_cells(row: SolveRow) -> list[str]:
    time, ratio = str(row.outcome), ""
    if row.outcome in (Outcome.TARGET, Outcome.CAPPED):
        bound = "> " if row.outcome == Outcome.CAPPED else ""
        time = bound + figure(row.cpu_seconds)
        if row.our_cpu_seconds and row.contender != OURS:
            ratio = bound + figure(row.cpu_seconds / row.our_cpu_seconds)
    error = "" if row.replayed_error is None else f"{row.replayed_error:.2e}"
    compilation = figure(row.compile_seconds) if row.compile_seconds else ""
    return [str(row.spins), LABELS[row.contender], time, ratio, str(row.gradients), error, compilation]


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, ["---"] * len(header), *rows])


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in dict.fromkeys(lines) if line)


def page(gradients: Sequence[GradientRow], solves: Mapping[Workload, Sequence[SolveRow]], plot: str | None) -> str:
    machines = sorted({row.machine for row in gradients} | {row.machine for rows in solves.values() for row in rows})
    parts = ["# ketsweep beside its peers", f"Measured on: {'; '.join(machines)}.", METHOD]
    if gradients:
        header = [
            "workload",
            "spins",
            "peer",
            "peer, s",
            "ketsweep, s",
            "ratio",
            "its call alone, s",
            "ratio",
            "difference",
        ]
        parts += ["## One gradient", GRADIENT_METHOD, table(header, map(gradient_cells, gradients))]
        parts += [bullets(line for row in gradients for line in (row.settings, row.our_settings))]
    if solves:
        header = ["spins", "program", "time, s", "ratio", "gradients", "error", "compilation, s"]
        parts += ["## Time to the target", SOLVE_METHOD]
        parts += [f"![Time to the target against the number of spins]({plot})"] if plot else []
        for ring, rows in solves.items():
            parts += [f"### {ring.name}, to an error of {ring.target_error:g}"]
            parts += [table(header, map(solve_cells, rows)), bullets(row.settings for row in rows)]
    return "\n\n".join(parts) + "\n"
