"""measure.py TIME_READER: times the readers of data files. Needs NumPy, SciPy and 1 GB of disk."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp

BLOCK = 10_000  # lines that are written once and repeated, where Python would take long


def repeated(path, lines, count, before="", after=""):
    block = "".join(lines)
    with open(path, "w") as file:
        file.writelines([before, *[block] * (count // BLOCK), after])


def written(folder, entries):
    """Writes each kind of file in turn, and gives its description and time_reader's arguments."""
    rng = np.random.default_rng(1)
    values = rng.normal(size=entries) + 1j * rng.normal(size=entries)
    size = entries // 10
    matrix = sp.csr_array((values, rng.integers(size, size=entries), np.arange(size + 1) * 10), shape=(size, size))
    matrix.sort_indices()
    scipy.io.mmwrite(folder / "f.mtx", matrix, symmetry="general")
    yield "Matrix Market, complex", "matrix", folder / "f.mtx"
    sp.save_npz(folder / "f.npz", matrix)
    yield "`.npz`, complex `csr`, deflated", "matrix", folder / "f.npz"
    np.save(folder / "f.npy", values.reshape(1000, -1))
    yield "`.npy`, complex matrix", "matrix", folder / "f.npy"
    np.save(folder / "f.npy", values)
    yield "`.npy`, complex state", "state", folder / "f.npy"

    text = folder / "f.txt"
    terms = (f"{value.real} [X{k % 5} Y{5 + k % 7} Z{12 + k % 8}] +\n" for k, value in enumerate(values[:BLOCK]))
    repeated(text, terms, entries, after="0 []\n")
    yield "OpenFermion, 3 letters a term", "paulis", text
    repeated(text, (f"IIIXIIIIIYIIIIIIZIII {value.real}\n" for value in values[:BLOCK]), entries)
    yield "labels, 3 of 20 letters not `I`", "paulis", text
    rows = (",".join(map(str, row)) + "\n" for row in rng.normal(size=(BLOCK, 10)))
    repeated(text, rows, size, before=",".join(f"f{m}" for m in range(10)) + "\n")
    yield "pulse as CSV, 10 controls", "pulse", text, str(size), "10"


if __name__ == "__main__":
    print("| file | size, MiB | time, s | peak, MiB |")
    print("| --- |" + " ---: |" * 3)
    with tempfile.TemporaryDirectory() as scratch:
        for name, kind, path, *rest in written(Path(scratch), 10**7):
            seconds, peak = map(float, subprocess.check_output([sys.argv[1], kind, path, *rest], text=True).split())
            print(f"| {name} | {path.stat().st_size / 2**20:.0f} | {seconds:.1f} | {peak:.0f} |", flush=True)
            path.unlink()
