"""Quantum optimal control by sequential sweeps.

>>> import ketsweep as ks
>>> control = ks.Control("x", ks.X(0), guess=0.5)
>>> flip = ks.state_transfer(ks.ket("0"), ks.ket("1"))
>>> problem = ks.Problem(spins=1, drift=ks.Z(0), controls=[control], duration=3, slices=20, objective=flip)
>>> ks.optimize(problem).error < 1e-6
True

H(t) = drift + Σ f_m(t) H_m, with ħ = 1. Site 0 is the leftmost letter of a ket, and the most significant digit of
an index. The words are those of the problem file and of the C++ library.
"""

from importlib import import_module as _import_module

from . import _address_space, _core  # noqa: F401
from ._controls import Control, Drive, flattop, fourier, gaussian, hold, lowpass, ramp, random, response, spline
from ._ensemble import Member, Noise, Shift, normal
from ._errors import Error, InvalidInput, KetsweepWarning, NumericalFailure, OutputFailure, TooLarge
from ._evaluator import Evaluator
from ._files import export_pulse, load, load_operator, load_pulse, load_result, load_state
from ._objectives import (
    Gate,
    Moving,
    Objective,
    Spectator,
    density,
    formula,
    function,
    gate,
    observable,
    power,
    slew,
    state_transfer,
    throughout,
)
from ._operators import (
    A,
    Ad,
    C,
    Cd,
    M,
    MatrixFree,
    N,
    Operator,
    P,
    Pattern,
    Sm,
    Sp,
    SpinOperator,
    Sx,
    Sy,
    Sz,
    X,
    Y,
    Z,
    identity,
    letter,
    within,
)
from ._options import Options
from ._problem import Bound, Dissipator, KetBra, Problem
from ._progress import Progress
from ._pulse import Pulse
from ._records import GradientCheck, Info, MatrixProductState, Trace
from ._result import Evaluation, Result
from ._solve import evaluate, final_mps, final_state, gradcheck, gradient, info, interrupted_result, optimize, trace
from ._states import State, amplitudes, basis_state, coherent, dressed, ground, ket, levels, normalized, ones, projector

__version__: str = _core.version()

__all__ = [
    "A",
    "Ad",
    "Bound",
    "C",
    "Cd",
    "Control",
    "Dissipator",
    "Drive",
    "Error",
    "Evaluation",
    "Evaluator",
    "Gate",
    "GradientCheck",
    "Info",
    "InvalidInput",
    "KetBra",
    "KetsweepWarning",
    "M",
    "MatrixFree",
    "MatrixProductState",
    "Member",
    "Moving",
    "N",
    "Noise",
    "NumericalFailure",
    "Objective",
    "Operator",
    "Options",
    "OutputFailure",
    "P",
    "Pattern",
    "Problem",
    "Progress",
    "Pulse",
    "Result",
    "Shift",
    "Sm",
    "Sp",
    "Spectator",
    "SpinOperator",
    "State",
    "Sx",
    "Sy",
    "Sz",
    "TooLarge",
    "Trace",
    "X",
    "Y",
    "Z",
    "amplitudes",
    "basis_state",
    "coherent",
    "density",
    "dressed",
    "evaluate",
    "export_pulse",
    "final_mps",
    "final_state",
    "flattop",
    "formula",
    "fourier",
    "function",
    "gate",
    "gaussian",
    "gradcheck",
    "gradient",
    "ground",
    "hold",
    "identity",
    "info",
    "interrupted_result",
    "ket",
    "letter",
    "levels",
    "load",
    "load_operator",
    "load_pulse",
    "load_result",
    "load_state",
    "lowpass",
    "normal",
    "normalized",
    "observable",
    "ones",
    "optimize",
    "power",
    "projector",
    "ramp",
    "random",
    "response",
    "slew",
    "spline",
    "state_transfer",
    "throughout",
    "trace",
    "within",
]


def __getattr__(name: str) -> object:
    """ketsweep.jax and ketsweep.torch load their frameworks only once they are used."""
    if name not in ("jax", "torch"):
        raise AttributeError(f"module 'ketsweep' has no attribute {name!r}")
    return _import_module(f".{name}", __name__)
