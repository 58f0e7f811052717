"""The matrices of qft5-gate."""

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.complex128]

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def on_sites(spins: int, pauli: Matrix, *sites: int) -> Matrix:
    product: Matrix = np.ones((1, 1), complex)
    for site in range(spins):
        product = np.asarray(np.kron(product, pauli if site in sites else np.eye(2)), complex)
    return product


def drift_matrix(spins: int) -> Matrix:
    bonds = [on_sites(spins, pauli, site, site + 1) for pauli in (X, Y, Z) for site in range(spins - 1)]
    return np.asarray(np.sum(bonds + [10 * on_sites(spins, X, site) for site in range(spins)], axis=0))


def control_matrices(spins: int) -> list[Matrix]:
    return [on_sites(spins, Z, site) for site in range(spins)]


def fourier_matrix(spins: int) -> Matrix:
    return np.asarray(np.fft.ifft(np.eye(2**spins), norm="ortho"))
