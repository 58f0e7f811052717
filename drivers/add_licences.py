"""Adds the licences of what THIRD-PARTY.md lists to a package that is not packed yet, from Debian's copyright files.

Usage: add_licences.py wheel UNPACKED_WHEEL, or add_licences.py deb COPYRIGHT_FILE
"""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

TABLE = Path(__file__).resolve().parents[1] / "THIRD-PARTY.md"


class Dependency(NamedTuple):
    name: str
    licence: str
    header: str
    library: str


def dependencies() -> list[Dependency]:
    rows = [line.split("|")[1:-1] for line in TABLE.read_text(encoding="utf-8").splitlines() if line.startswith("|")]
    return [Dependency(*(cell.strip(" `") for cell in row)) for row in rows[2:]]


def dpkg_query(*arguments: str) -> str:
    return subprocess.run(["dpkg-query", *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def notices(patterns: list[str]) -> dict[str, str]:
    """The copyright file of each package that has a file like one of these."""
    packages = {line.partition(":")[0] for line in dpkg_query("--search", *patterns).splitlines()}
    texts = {}
    for package in sorted(packages):
        source = dpkg_query("--show", "--showformat=${source:Package} ${source:Version}\n", package).splitlines()[0]
        notice = Path("/usr/share/doc", package, "copyright").read_text(encoding="utf-8")
        texts[package] = f"Its source code is the distribution's source package {source}.\n\n{notice}"
    return texts


def header_notices() -> dict[str, str]:
    headers = [dependency.header for dependency in dependencies() if dependency.header]
    return notices([f"/usr/include/{header}" for header in headers])


def common_licences(texts: dict[str, str]) -> dict[str, str]:
    """Debian's notices leave out the long licences, and name files that hold them."""
    return {
        f"common-licenses/{common.name}": common.read_text(encoding="utf-8")
        for common in Path("/usr/share/common-licenses").iterdir()
        if any(re.search(rf"common-licenses/{re.escape(common.name)}(?![-\w]|\.\d)", text) for text in texts.values())
    }


def nanobind_licences() -> dict[str, str]:
    nanobind = importlib.metadata.distribution("nanobind")
    licence = nanobind.read_text("licenses/LICENSE")
    if licence is None:
        sys.exit("nanobind is installed without its licence")
    robin_map = Path(str(nanobind.locate_file("nanobind/ext/robin_map")))
    header = (robin_map / "include/tsl/robin_map.h").read_text(encoding="utf-8")
    return {"nanobind": licence, "robin-map": header[: header.index("*/") + 2] + "\n"}


def licence_expression(libraries: list[str]) -> str:
    used = [dependency for dependency in dependencies() if dependency.header]
    for library in libraries:
        # OpenBLAS's file is called libopenblasp-r0.3.21.so.
        listed = [row for row in dependencies() if row.library and re.match(rf"{row.library}p?[-.]", library)]
        if not listed:
            sys.exit(f"The wheel bundles {library}. Add it to {TABLE.name}, with its licence.")
        used += listed
    return " AND ".join(sorted({"MIT", *(part for row in used for part in row.licence.split(" AND "))}))


def add_to_wheel(wheel: Path) -> None:
    (metadata,) = wheel.glob("*.dist-info")
    # auditwheel puts a hash into each name.
    libraries = [re.sub(r"(-[0-9a-f]{8})+(?=\.)", "", file.name, count=1) for file in wheel.glob("ketsweep.libs/*")]
    expression = licence_expression(libraries)
    texts = header_notices() | notices([f"*/{library}" for library in libraries])
    texts |= common_licences(texts) | nanobind_licences()
    for name, text in texts.items():
        file = metadata / "licenses" / "bundled" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    stated = f"License-Expression: {expression}\n" + "".join(f"License-File: bundled/{name}\n" for name in texts)
    fields = metadata / "METADATA"
    text = fields.read_text(encoding="utf-8")
    fields.write_text(text.replace("License-Expression: MIT\n", stated, 1), encoding="utf-8")


def add_to_deb(copyright_file: Path) -> None:
    with copyright_file.open("a", encoding="utf-8") as file:
        file.write(f"\nThe binaries also hold or load code from the packages below. {TABLE.name} has a summary.\n")
        for package, text in header_notices().items():
            file.write(f"\n==== {package} ====\n\n{text}")


if __name__ == "__main__":
    {"wheel": add_to_wheel, "deb": add_to_deb}[sys.argv[1]](Path(sys.argv[2]))
