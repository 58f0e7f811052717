"""The final state as a function that PyTorch can differentiate."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import torch

from ._options import Options
from ._problem import Problem
from ._propagation import Propagation

if sys.version_info >= (3, 11):
    from typing import Unpack
elif TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["final_state"]


def _on_cpu(tensor: Any) -> Any:
    return tensor.detach().resolve_conj().cpu().numpy()


class _FinalState(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(ctx: Any, fields: Any, propagation: Propagation) -> Any:
        ctx.propagation = propagation
        ctx.save_for_backward(fields)
        kind = torch.promote_types(fields.dtype, torch.complex64)
        return torch.from_numpy(propagation.forward(_on_cpu(fields))).to(fields.device, kind)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(ctx: Any, slope: Any) -> tuple[Any, None]:
        (fields,) = ctx.saved_tensors
        return torch.from_numpy(ctx.propagation.backward(_on_cpu(fields), _on_cpu(slope))).to(fields), None


def final_state(problem: Problem, **options: Unpack[Options]) -> Callable[[Any], Any]:
    """A function from a tensor of fields, with a row per slice, to what ketsweep.final_state() gives for them.

    It works under autograd, to the first derivative. It computes in double precision on the CPU, and returns the
    precision and the device of the fields.
    """
    propagation = Propagation(problem, options)
    return lambda fields: _FinalState.apply(torch.as_tensor(fields), propagation)
