"""Entangle the two halves of a chain of six spins as much as they can be: by three bits."""

import ketsweep as ks
import numpy as np
from numpy.typing import NDArray


def entropy(psi: NDArray[np.complex128]) -> tuple[float, NDArray[np.complex128]]:
    """Rényi's entropy −log₂ Tr ρ² of the left half, and its derivative by the conjugate of psi."""
    halves = psi.reshape(8, 8)
    rho = halves @ halves.conj().T
    purity = np.vdot(rho, rho).real
    return -np.log2(purity), -2 / (purity * np.log(2)) * (rho @ halves).ravel()


problem = ks.Problem(
    spins=6,
    drift=ks.Pattern("ZZ", "chain"),
    controls=[ks.Control(axis.lower(), ks.Pattern(axis), separate=True, bounds=(-5, 5)) for axis in "XY"],
    duration=8,
    slices=40,
    objective=ks.function("0...", entropy, best=3),
)

if __name__ == "__main__":
    print(ks.optimize(problem, target_error=1e-3).summary())
