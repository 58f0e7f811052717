"""Writes the tables and the plots."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

Cell = str | float | None
Row = Mapping[str, Cell]


def _rounded(cell: Cell) -> str:
    if cell is None:
        return "–"
    return f"{cell:.4g}" if isinstance(cell, float) else str(cell)


@dataclass(frozen=True)
class Output:
    folder: Path

    def table(self, name: str, rows: Sequence[Row]) -> None:
        """NAME.csv has every digit and NAME.md has four. None stands for a figure that the runs do not give."""
        header = list(rows[0])
        with (self.folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, header, lineterminator="\n")
            writer.writeheader()
            writer.writerows(rows)
        lines = [header, ["---"] * len(header), *([_rounded(row[key]) for key in header] for row in rows)]
        (self.folder / f"{name}.md").write_text("".join(f"| {' | '.join(line)} |\n" for line in lines), "utf-8")

    @contextmanager
    def plot(self, name: str, panels: int) -> Iterator[list[Axes]]:
        """Gives a row of panels, and saves them as NAME.png. Each panel with labelled curves gets a legend."""
        figure = Figure(figsize=(min(4.8 * panels, 11.5), 3.7), layout="constrained")
        axes = [figure.add_subplot(1, panels, index + 1) for index in range(panels)]
        yield axes
        for panel in axes:
            panel.grid(alpha=0.25)
            if panel.get_legend_handles_labels()[0] and panel.get_legend() is None:
                panel.legend(fontsize="small")
        figure.savefig(self.folder / f"{name}.png", dpi=85)
