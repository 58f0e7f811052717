"""Plain matrices, against which the command's figures are set."""

import functools

import numpy as np
from scipy.linalg import expm

ONE, X, Y, Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
N = (ONE - Z) / 2


def on(sites, factors):
    """The product of `factors`, a dictionary from sites to their matrices."""
    size = len(next(iter(factors.values())))
    return functools.reduce(np.kron, (factors.get(site, np.eye(size)) for site in range(sites)))


def each(sites, matrix):
    return sum(on(sites, {site: matrix}) for site in range(sites))


def bonds(sites, left, right, ring=False):
    return sum(on(sites, {i: left, (i + 1) % sites: right}) for i in range(sites if ring else sites - 1))


def evolution(drift, operators, fields, duration):
    unitary = np.eye(len(drift))
    for row in fields:
        unitary = expm(-1j * duration / len(fields) * (drift + np.tensordot(row, operators, 1))) @ unitary
    return unitary


def rz(angles):
    return functools.reduce(np.kron, (expm(-0.5j * angle * Z) for angle in angles))
