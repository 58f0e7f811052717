import pickle
from functools import reduce

import ketsweep as ks
import numpy as np
import pytest


def chain(spins):
    return ks.Problem(
        spins=spins,
        drift=ks.Pattern("ZZ", "chain"),
        controls=[ks.Control("x", ks.Pattern("X"), 0.8)],
        duration=1,
        slices=4,
        objective=ks.observable("0...", ks.Z(0)),
    )


def test_the_end_of_a_long_chain_moves_as_that_of_a_short_one():
    found = pickle.loads(pickle.dumps(ks.evaluate(chain(100), max_bond=40)))
    assert found.path == "mps"
    assert 1 < found.bond_dimension <= 40
    assert found.too_entangled is None
    assert found.value == pytest.approx(ks.evaluate(chain(12)).value, abs=found.accuracy)


def test_the_tensors_and_the_entanglement_are_those_of_the_exact_state():
    problem, pulse = chain(6), [0.8, 0.2, -0.5, 1]
    exact = ks.final_state(problem, pulse)
    state = ks.final_mps(problem, pulse, tolerance=1e-6)
    assert state.sites == tuple(range(6))
    assert reduce(lambda a, b: np.tensordot(a, b, 1), state.tensors).ravel() == pytest.approx(exact, abs=1e-4)
    weights = np.linalg.svd(exact.reshape(8, 8), compute_uv=False) ** 2
    course = ks.trace(problem, pulse, path="mps")
    assert course.bond_dimensions[0] == 1
    assert course.entropies[-1, 2] == pytest.approx(-weights @ np.log2(weights), abs=0.01)
