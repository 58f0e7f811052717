"""The examples of goals, run with the defaults and replayed on plain matrices."""

import itertools
import runpy

import ketsweep as ks
import numpy as np
import plain
import pytest
from plain import X, Y, Z, dagger
from scipy.linalg import expm
from truth import TOP


def solved(name):
    result = ks.optimize(ks.load(TOP / "examples" / f"{name}.toml"))
    assert result.stop == "target"
    return result


def steps_of(result, drift, operators):
    dt = result.pulse.duration / len(result.pulse.fields)
    return [(drift + np.tensordot(row, operators, 1), dt) for row in result.pulse.fields]


def final(state, steps):
    for hamiltonian, dt in steps:
        energies, vectors = np.linalg.eigh(hamiltonian)
        state = vectors @ (np.exp(-1j * dt * energies) * (dagger(vectors) @ state))
    return state


def test_the_crystal_of_atoms():
    result = ks.optimize(ks.load(TOP / "examples/atom-crystal.toml"))
    assert (result.stop, next(iter(result.likeliest))) == ("target", "101010101")
    assert 0 <= result.pulse["rabi"].min() < result.pulse["rabi"].max() <= 4 * np.pi


def test_the_noisy_gate():
    result = ks.optimize(ks.load(TOP / "examples/noisy-gate.toml"))
    assert (result.stop, list(result.error_shares)) == ("target", ["without noise", "noise.0"])
    # A square pulse at the bound would lose (π·σ)²/6 to its amplitude alone.
    assert result.error < (np.pi * 0.03) ** 2 / 6 / 5


def test_wineland():
    result, s = solved("wineland"), plain.Sites([2] * 9)
    x, y, z = ([s.on(i, pauli) for i in range(9)] for pauli in (X, Y, Z))
    pairs = itertools.combinations(enumerate(itertools.product(range(3), repeat=2)), 2)
    drift = sum(-0.5 * (x[i] @ x[j] + y[i] @ y[j]) / np.hypot(*np.subtract(a, b)) ** 3 for (i, a), (j, b) in pairs)
    psi = final(np.ones(512) / np.sqrt(512), steps_of(result, drift.real, [sum(x).real / 2]))
    variance = np.linalg.norm(sum(z) @ psi) ** 2 - np.vdot(psi, sum(z) @ psi).real ** 2
    assert 9 * variance / np.vdot(psi, sum(x) @ psi).real ** 2 == pytest.approx(result.error, abs=1e-8)


def test_cross_resonance():
    result, s = solved("cross-resonance"), plain.Sites([5, 5])
    a, n = [s.lower(i) for i in range(2)], [s.number(i) for i in range(2)]
    drift = 0.1 * n[0] - 0.15 * sum(m @ (m - s.one) for m in n) + 0.005 * (dagger(a[0]) @ a[1] + dagger(a[1]) @ a[0])
    drives = np.array([(b + dagger(b)) / 2 for b in a] + [1j * (dagger(b) - b) / 2 for b in a])
    jumps = [np.sqrt(1e-5) * b for b in a] + [np.sqrt(2 / 8e4 - 1e-5) * m for m in n]
    decay = sum(dagger(jump) @ jump for jump in jumps) / 2

    def relaxed(rho, time):
        return rho + time * (sum(jump @ rho @ dagger(jump) for jump in jumps) - decay @ rho - rho @ decay)

    qubits = np.array([s.dressed(drift, each) for each in s.qubits()]).T
    images = plain.units([(1, qubits)])
    for hamiltonian, dt in steps_of(result, 2 * np.pi * drift, 2 * np.pi * drives):
        unitary, half = expm(-1j * dt / 8 * hamiltonian), dt / 16
        for _ in range(8):
            images = relaxed(unitary @ relaxed(images, half) @ dagger(unitary), half)
    turn = np.kron(*(expm(-0.5j * angle * Z) for angle in result.terms[0].z_angles))
    truth = plain.average_fidelity(images, [qubits], dagger(turn) @ plain.CNOT)
    assert abs(truth - result.value) <= result.accuracy + 1e-6


def test_molmer_sorensen():
    result, s = solved("molmer-sorensen"), plain.Sites([2, 2, 40])
    force = (s.on(0, X) + s.on(1, X)) @ (s.lower(2) + dagger(s.lower(2))) / 2
    blocks = [np.array([s.ket((*each, n)) for each in s.qubits(2)]).T for n in range(40)]
    unitary = s.one
    for hamiltonian, dt in steps_of(result, s.number(2), [force]):
        unitary = expm(-1j * dt * hamiltonian) @ unitary
    images = plain.units([(2 / 3 ** (n + 1), unitary @ block) for n, block in enumerate(blocks)])
    truth = plain.average_fidelity(images, blocks, expm(0.25j * np.pi * np.kron(X, X)))
    assert abs(truth - result.value) <= result.accuracy
    assert truth > 1 - 1e-4


def test_fermi_hubbard():
    result, s = solved("fermi-hubbard"), plain.Sites([2] * 8)
    n = [s.number(i) for i in range(8)]
    hop = -sum(dagger(s.fermion(i)) @ s.fermion(i + 2) for i in range(6))
    pairs, stagger = sum(n[i] @ n[i + 1] for i in range(0, 8, 2)), sum((-1) ** (i // 2 + 1) * n[i] for i in range(8))
    psi = final(s.ket([1, 1, 0, 0] * 2), steps_of(result, hop + dagger(hop), [pairs, stagger]))
    half = (sum(n[::2]).diagonal() == 2) & (sum(n[1::2]).diagonal() == 2)
    energies, vectors = np.linalg.eigh((hop + dagger(hop) + 4 * pairs)[half][:, half])
    assert result.grounds[0].energy == pytest.approx(energies[0])
    assert abs(np.vdot(vectors[:, 0], psi[half])) ** 2 == pytest.approx(result.value, abs=1e-8)


def test_the_most_entangled_state():
    problem, s = runpy.run_path(TOP / "examples" / "most_entangled.py")["problem"], plain.Sites([2] * 6)
    result = ks.optimize(problem, target_error=1e-3)
    drift = sum(s.on(i, Z) @ s.on(i + 1, Z) for i in range(5))
    psi = final(s.one[0], steps_of(result, drift, [s.on(i, pauli) for pauli in (X, Y) for i in range(6)]))
    weights = np.linalg.svd(psi.reshape(8, 8), compute_uv=False) ** 2
    assert -np.log2(sum(weights**2)) == pytest.approx(result.value, abs=1e-8)
    assert -weights @ np.log2(weights) > 2.999
