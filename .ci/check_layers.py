"""Fails if a layer includes a later one, if includes form a circle, or if a driver includes a private header."""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

TOP = Path(__file__).resolve().parents[1]
# The benchmarks time the library's inner parts.
PUBLIC_ONLY = ("lib/include", "drivers/command", "drivers/python", "examples")


def layers() -> list[str]:
    found = re.search(r"set\(layers ([\w\s/]+)\)", (TOP / "lib/CMakeLists.txt").read_text())
    if found is None:
        sys.exit("lib/CMakeLists.txt no longer lists the layers")
    return found[1].split()


def layer_of(folder: str) -> str:
    """The folders of the engines are one layer."""
    return "engines" if folder.startswith("engines/") else folder


def faults(folder: str, forbidden: list[str]) -> Iterator[str]:
    # That one runs before the library can be called, and shares its figures for OpenBLAS.
    for file in sorted(set((TOP / folder).rglob("*.[ch]pp")) - {TOP / "drivers/command/start_check.cpp"}):
        for number, line in enumerate(file.read_text().splitlines(), 1):
            included = re.match(r'\s*#\s*include\s*["<]([^">]+)', line)
            if included and ("../" in included[1] or layer_of(included[1].rpartition("/")[0]) in forbidden):
                yield f"{file.relative_to(TOP)}:{number}: {folder} must not include {included[1]}"


def circles(library: Path) -> Iterator[str]:
    """A header's own source counts as part of it, so two parts that need each other are found too."""
    needs: dict[str, set[str]] = {}
    # Highway compiles a source's "-inl" files once for each kind of processor, so they are no parts of their own.
    for file in set(library.rglob("*.[ch]pp")) - set(library.rglob("*-inl.hpp")):
        part = str(file.relative_to(library).with_suffix(""))
        needs.setdefault(part, set()).update(set(re.findall(r'#include "(.+)\.hpp"', file.read_text())) - {part})
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as circle:
        yield "these include each other: " + ", ".join(circle.args[1])


def clashes(library: Path) -> Iterator[str]:
    """The linker would take the functions of one such type for those of the other."""
    homes: dict[tuple[str, str], Path] = {}
    for file in sorted(library.rglob("*.hpp")):
        namespace = ""
        for opened, name in re.findall(
            r"^namespace (\S+) \{|^(?:struct|class) (\w+)[ \w:,]* \{", file.read_text(), re.M
        ):
            namespace = opened or namespace
            if name and (home := homes.setdefault((namespace, name), file)) != file:
                yield f"{name} is defined in both {home.relative_to(TOP)} and {file.relative_to(TOP)}"


def main() -> None:
    order = layers()
    library = TOP / "lib"
    folders = {layer_of(str(file.parent.relative_to(library))) for file in library.glob("*/**/*.[ch]pp")}
    unlisted = folders - {*order, "include/ketsweep"}
    found = [f"lib/{name} is not among the layers in lib/CMakeLists.txt" for name in sorted(unlisted)]
    for place, layer in enumerate(order):
        found += faults(f"lib/{layer}", order[place + 1 :])
    for folder in PUBLIC_ONLY:
        found += faults(folder, order)
    found += circles(library)
    found += clashes(library)
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
