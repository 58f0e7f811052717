"""Systems as plain matrices, which share nothing with the library."""

import itertools
from functools import reduce

import numpy as np
from scipy.linalg import expm

X = np.array([[0, 1], [1, 0]], complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1]).astype(complex)
CNOT = np.eye(4)[[0, 1, 3, 2]]


class Sites:
    def __init__(self, levels):
        self.levels, self.size = list(levels), int(np.prod(levels))
        self.one = np.eye(self.size, dtype=complex)

    def on(self, site, matrix):
        return reduce(np.kron, [matrix if i == site else np.eye(d) for i, d in enumerate(self.levels)]).astype(complex)

    def lower(self, site):
        return self.on(site, np.diag(np.sqrt(np.arange(1, self.levels[site])), 1))

    def number(self, site):
        return self.on(site, np.diag(np.arange(self.levels[site])))

    def fermion(self, site):
        return reduce(np.matmul, [self.on(i, Z) for i in range(site) if self.levels[i] == 2], self.lower(site))

    def ket(self, each):
        return self.one[np.ravel_multi_index(tuple(each), self.levels)]

    def dressed(self, drift, each):
        vectors = np.linalg.eigh(drift)[1]
        overlaps = vectors.conj().T @ self.ket(each)
        best = np.argmax(abs(overlaps))
        return vectors[:, best] * overlaps[best] / abs(overlaps[best])

    def qubits(self, sites=None):
        return list(itertools.product(range(2), repeat=len(self.levels) if sites is None else sites))


def dagger(matrix):
    return matrix.conj().T


def step(hamiltonian, time, jumps=(), loss=0):
    """A function that takes density matrices, in the last two axes, across one step."""
    drain = hamiltonian - 0.5j * (loss + sum(dagger(jump) @ jump for jump in jumps))
    if not jumps:
        unitary = expm(-1j * time * drain)
        return lambda rho: unitary @ rho @ dagger(unitary)

    def change(rho):
        return -1j * (drain @ rho - rho @ dagger(drain)) + sum(jump @ rho @ dagger(jump) for jump in jumps)

    def across(rho):
        pieces = int(np.linalg.norm(drain, 2) * time) + 1
        for _ in range(pieces):
            term = rho
            for order in range(1, 25):
                term = change(term) * (time / pieces / order)
                rho = rho + term
        return rho

    return across


def units(blocks):
    """Entry [i, j] is |i><j|, summed over blocks of columns, each with its chance."""
    return sum(chance * np.einsum("ai,bj->ijab", block, block.conj()) for chance, block in blocks)


def average_fidelity(images, outputs, gate):
    """`images` is what became of units(), and `outputs` the blocks of columns that it is read in."""
    channel, d = sum(dagger(block) @ images @ block for block in outputs), len(gate)
    process = np.einsum("ai,ijab,bj", gate.conj(), channel, gate).real / d**2
    return (d * process + np.einsum("iiaa", channel).real / d) / (d + 1)
