"""Fails if a layer of the library includes a later one, or a driver or an example includes a private header."""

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


def faults(folder: str, forbidden: list[str]) -> Iterator[str]:
    for file in sorted((TOP / folder).rglob("*.[ch]pp")):
        for number, line in enumerate(file.read_text().splitlines(), 1):
            included = re.match(r'\s*#\s*include\s*["<]([^">]+)', line)
            if included and ("../" in included[1] or included[1].rpartition("/")[0] in forbidden):
                yield f"{file.relative_to(TOP)}:{number}: {folder} must not include {included[1]}"


def main() -> None:
    order = layers()
    library = TOP / "lib"
    folders = {str(file.parent.relative_to(library)) for file in library.glob("*/**/*.[ch]pp")}
    unlisted = folders - {*order, "include/ketsweep"}
    found = [f"lib/{name} is not among the layers in lib/CMakeLists.txt" for name in sorted(unlisted)]
    for place, layer in enumerate(order):
        found += faults(f"lib/{layer}", order[place + 1 :])
    for folder in PUBLIC_ONLY:
        found += faults(folder, order)
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
