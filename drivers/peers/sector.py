"""Times one product in the symmetry sector of ising-ghz in ketsweep and in QuSpin, on one thread.

Install requirements/sectors.txt, and from drivers/ run `python -m peers.sector ../build/benchmark 24`.
"""

import argparse
import subprocess
from functools import partial

import numpy as np

from peers import machine
from peers.timing import fastest, time_call

FIELD = 0.7


def with_quspin(spins: int) -> tuple[int, float]:
    """The sector's size, and the seconds of the fastest product: its matrix is stored, and both real and complex."""
    from quspin.basis import spin_basis_1d  # type: ignore[import-not-found, import-untyped, unused-ignore]
    from quspin.operators import hamiltonian  # type: ignore[import-not-found, import-untyped, unused-ignore]

    basis = spin_basis_1d(spins, kblock=0, pblock=1, zblock=1)
    terms = [["zz", [[-1.0, i, (i + 1) % spins] for i in range(spins)]], ["x", [[-FIELD, i] for i in range(spins)]]]
    state = np.exp(1j * np.arange(basis.Ns))
    image = np.empty_like(state)
    times = []
    for kind in (np.float64, np.complex128):
        operator = hamiltonian(terms, [], basis=basis, dtype=kind, check_symm=False, check_herm=False, check_pcon=False)
        times.append(fastest(partial(time_call, partial(operator.dot, state, out=image, check=False))).cpu_seconds)
    return int(basis.Ns), min(times)


def ours(benchmark: str, spins: int) -> tuple[int, float]:
    table = subprocess.run([benchmark, "rows", str(spins)], stdout=subprocess.PIPE, text=True, check=True).stdout
    row = next(line.split() for line in table.splitlines() if line.startswith("ising-ghz"))
    return int(row[2]), float(row[3]) / 1e3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("benchmark", help="the program build/benchmark")
    parser.add_argument("spins", type=int, nargs="+")
    arguments = parser.parse_args()
    own = {spins: ours(arguments.benchmark, spins) for spins in arguments.spins}
    machine.pin_to_one_thread()
    print(f"ms for one product, on one thread of {machine.description()}")
    print(f"{'spins':>5}{'rows':>10}{'ketsweep':>10}{'QuSpin':>10}{'ratio':>8}")
    for spins, (rows, seconds) in own.items():
        their_rows, theirs = with_quspin(spins)
        if their_rows != rows:
            raise SystemExit(f"the sectors differ: {rows} rows against {their_rows}")
        print(f"{spins:>5}{rows:>10}{1e3 * seconds:>10.3g}{1e3 * theirs:>10.3g}{theirs / seconds:>8.1f}")


if __name__ == "__main__":
    main()
