"""The final state as a function that JAX can differentiate."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax
import numpy as np

from ._options import Options
from ._problem import Problem
from ._propagation import Propagation

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["final_state"]


def final_state(problem: Problem, **options: Unpack[Options]) -> Callable[[Any], Any]:
    """A function from the fields, with a row per slice, to what ketsweep.final_state() gives for them.

    It works under jit, grad and vmap, to the first derivative. It computes in double precision, and returns single
    unless jax_enable_x64 is set.
    """
    propagation = Propagation(problem, options)

    def call(work: Callable[..., Any], shape: tuple[int, ...], kind: Any, *arguments: Any) -> Any:
        kind = jax.dtypes.canonicalize_dtype(kind)
        result = jax.ShapeDtypeStruct(shape, kind)
        return jax.pure_callback(lambda *given: work(*given).astype(kind), result, *arguments, vmap_method="sequential")

    def plain(fields: Any) -> Any:
        return call(propagation.forward, propagation.shape, np.complex128, fields)

    # JAX's cotangent is the conjugate of the slope.
    def backward(fields: Any, cotangent: Any) -> tuple[Any]:
        return (call(propagation.backward, fields.shape, fields.dtype, fields, cotangent.conj()),)

    function = jax.custom_vjp(plain)
    function.defvjp(lambda fields: (plain(fields), fields), backward)
    return lambda fields: function(jax.numpy.asarray(fields))
