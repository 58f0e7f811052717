"""The final state under JAX and PyTorch. tests/python/frameworks runs these, where both are installed."""

import jax
import jax.numpy as jnp
import ketsweep as ks
import numpy as np
import pytest
import torch

jax.config.update("jax_enable_x64", True)

TRANSMONS = {"levels": [3, 3], "drift": "2 N0 - N0 N0 - 3 N1 N1 + 0.2 (Ad0 A1 + h.c.)"}
PROBLEMS = {
    "a state in a sector": {"objective": ks.state_transfer("0...", "1...")},
    "in continuous time": {"objective": ks.state_transfer("0...", "1..."), "drives": ks.Drive("Y1", "x * cos(5 * t)")},
    "a whole gate": {"spins": 2, "objective": ks.gate("cz")},
    "a dressed gate": {**TRANSMONS, "objective": ks.gate("cz", "dressed")},
    "an encoding": {**TRANSMONS, "objective": ks.gate("x", ["00", "10"], into=["r0", "02"])},
    "a density": {"objective": ks.density("Z0 + 0.3 Y1", "Z1")},
    "under dissipators": {"objective": ks.observable("r00", "Z1"), "t1": 2},
}
FIELDS = np.random.default_rng(1).normal(size=(4, 2))


def problem_of(name="a state in a sector"):
    size = {} if {"levels", "spins"} & set(PROBLEMS[name]) else {"spins": 3}
    controls = [ks.Control("x", ks.Pattern("A + Ad")), ks.Control("n", ks.Pattern("N"))]
    defaults = {"drift": ks.Pattern("NN", "chain"), "controls": controls, "duration": 1, "slices": 4}
    return ks.Problem(**{**size, **defaults, **PROBLEMS[name]})


def loss(final, weights):
    """It tells a derivative from its conjugate, and a matrix from its transpose."""
    return (abs(weights * final + 0.3j) ** 3).sum()


@pytest.mark.parametrize("name", PROBLEMS)
def test_both_agree_with_differences_of_the_final_state(name):
    problem = problem_of(name)
    final = ks.final_state(problem, FIELDS)
    weights = np.random.default_rng(2).normal(size=(*final.shape, 2)) @ [1, 1j]
    moved = [
        [loss(ks.final_state(problem, FIELDS + h * e.reshape(4, 2)), weights) for h in (1e-4, -1e-4)] for e in np.eye(8)
    ]
    differences = (np.subtract(*np.transpose(moved)) / 2e-4).reshape(4, 2)

    in_jax = ks.jax.final_state(problem)
    value, gradient = jax.jit(jax.value_and_grad(lambda f: loss(in_jax(f), weights)))(jnp.asarray(FIELDS))
    assert float(value) == pytest.approx(loss(final, weights), abs=1e-6)
    np.testing.assert_allclose(gradient, differences, atol=1e-5)

    fields = torch.tensor(FIELDS, requires_grad=True)
    loss(ks.torch.final_state(problem)(fields), torch.tensor(weights)).backward()
    np.testing.assert_allclose(fields.grad, differences, atol=1e-5)


def test_several_pulses_can_wait_for_their_gradients():
    problem, pulses = problem_of(), np.array([FIELDS, -0.5 * FIELDS[::-1]])
    own = [ks.gradient(problem, pulse).gradient for pulse in pulses]
    in_jax = ks.jax.final_state(problem)
    np.testing.assert_allclose(jax.vmap(jax.grad(lambda f: abs(in_jax(f)[-1]) ** 2))(pulses), own, atol=1e-9)
    in_torch, fields = ks.torch.final_state(problem), torch.tensor(pulses, requires_grad=True)
    sum(abs(in_torch(pulse)[-1]) ** 2 for pulse in fields).backward()
    np.testing.assert_allclose(fields.grad, own, atol=1e-9)


def test_single_precision_stays_single():
    fields = torch.tensor(FIELDS, dtype=torch.float32, requires_grad=True)
    final = ks.torch.final_state(problem_of())(fields)
    final[0].conj().real.backward()
    assert (final.dtype, fields.grad.dtype) == (torch.complex64, torch.float32)


def test_what_is_refused():
    with pytest.raises(ks.InvalidInput, match="rows"):
        ks.torch.final_state(problem_of())(torch.zeros(3, 2))
    noisy = ks.Problem(spins=1, controls=ks.Control("x", "X0"), duration=1, slices=2, objective=ks.gate("x"), t1=1)
    with pytest.raises(ks.InvalidInput, match="a gate is a channel"):
        ks.jax.final_state(noisy)
