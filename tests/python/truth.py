"""Dense NumPy and SciPy references, and small problems."""

from functools import reduce
from pathlib import Path

import ketsweep as ks
import numpy as np
from scipy.linalg import expm

TOP = Path(__file__).resolve().parents[2]
GHZ = TOP / "examples/ghz.toml"
LETTERS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
    "N": np.diag([0, 1]),
    "P": np.array([[0, 1], [0, 0]]),
    "M": np.array([[0, 0], [1, 0]]),
}


def word(letters):
    """Site 0 is the leftmost letter."""
    return reduce(np.kron, [LETTERS[letter] for letter in letters])


def unitaries(drift, operators, fields, duration):
    """On every edge."""
    found = [np.eye(len(drift))]
    for row in fields:
        hamiltonian = drift + sum(field * operator for field, operator in zip(row, operators, strict=True))
        found.append(expm(-1j * duration / len(fields) * hamiltonian) @ found[-1])
    return found


def random_state(size, seed):
    vector = np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]
    return vector / np.linalg.norm(vector)


# Three spins with no symmetry, so that a reversed order, a transpose or a conjugate each change every value.
TERMS = {"XYI": 0.7, "IZX": -0.4, "ZII": 0.9, "IIY": 0.3, "III": 0.2}
DRIFT = sum(coefficient * word(letters) for letters, coefficient in TERMS.items())
OPERATORS = [word("XII"), word("IYZ")]
FIELDS = np.random.default_rng(0).uniform(-1, 1, (6, 2))
DURATION = 1.5
INITIAL, TARGET = random_state(8, 1), random_state(8, 2)
UNITARIES = unitaries(DRIFT, OPERATORS, FIELDS, DURATION)


def overlap(fields=FIELDS, drift=DRIFT, operators=OPERATORS):
    return np.vdot(TARGET, unitaries(drift, operators, fields, DURATION)[-1] @ INITIAL)


def three_spins(**changes):
    settings = {
        "spins": 3,
        "drift": "0.7 X0 Y1 - 0.4 Z1 X2 + 0.9 Z0 + 0.3 Y2 + 0.2 I0",
        "controls": [ks.Control("a", ks.X(0), FIELDS[:, 0]), ks.Control("b", ks.Y(1) * ks.Z(2), FIELDS[:, 1])],
        "duration": DURATION,
        "slices": len(FIELDS),
        "objective": ks.state_transfer(INITIAL, TARGET, phase="fixed"),
    }
    return ks.Problem(**settings | changes)


def ring(spins=4):
    return ks.load(GHZ, {"system.spins": spins})


def tilted(time):
    return ks.ket("000") + time * ks.ket("1+r")


def every_form():
    """Problems that between them have each form of operator, state, objective and control that can be stored."""
    large = np.kron(DRIFT, word("XZIY"))
    slow = np.linspace(0, 1, 1200)
    state = (
        2j * ks.normalized(ks.ket("0+l") - ks.ones([-1]))
        + ks.basis_state(5) / 2
        + INITIAL
        + ks.ground(ks.Operator(DRIFT) + "Z1 + 0.6 X2 + 0.2 X0")
    )
    yield three_spins(
        drift=0.3 * (ks.Pattern("XX - 2 ZZ", "pairs", [1, 2, 3], decay=1) + DRIFT) + 1j * (ks.P(0) - ks.M(0)) + 2,
        units="cycles",
        positions=[[0, 0], [1, 1], [3, 0]],
        controls=[
            ks.Control("z", -2 * ks.Pattern("Z", [0, -1]), ks.random(0.2), separate=True, bounds=(-1, np.inf)),
            ks.Control('a "b", c', "X0", ks.ramp(0.1, 0.3), shape=ks.flattop(0.4), basis=ks.spline(4)),
            ks.Control("x", ks.X(1) + ks.SpinOperator(), 0.1, shape=lambda t: t / 2),
            ks.Control("y", "Y1"),
        ],
        bounds=[ks.Bound(["x", "y"], 3)],
        ensemble=[
            ks.Member(weight=2, scale={"x": [0.9, 1.1]}),
            ks.Member(shift=[ks.Shift("Z0", [-0.1, 0.2]), ks.Shift(DRIFT / 9)]),
        ],
        objective=ks.state_transfer(state, ks.normalized(ks.ket("1...") + TARGET), phase="fixed")
        - 0.3 * ks.throughout(ks.state_transfer("000", ks.Moving(tilted)))
        + ks.throughout(ks.observable("01+", ks.Moving([k * ks.Z(1) for k in range(7)]))),
    )
    yield three_spins(
        objective=ks.gate(ks.Gate("cnot", on=[2, 0], special=True))
        + ks.gate(UNITARIES[3], phase="fixed") / 2
        + ks.gate("h", ["000", "011"])
        + ks.density(DRIFT, ks.Pattern("Z"))
    )
    yield ks.Problem(
        dimension=128,
        drift=large,
        controls=[ks.Control("a", 0.5 * ks.Operator(large @ large), slow / 3, shape=slow)],
        duration=1,
        slices=len(slow),
        objective=ks.state_transfer(random_state(128, 3), random_state(128, 4)),
    )
