"""The [solver] table, as keyword arguments."""

import json
import numbers
import os
from collections.abc import Mapping
from typing import TypedDict

import numpy as np

from ._types import instance, wrong_type


class Options(TypedDict, total=False):
    """The keys of a problem file's [solver] table, with the same values, and `threads`.

    `lambda_` stands for `lambda`. None leaves a setting as it is: the file's, or the library's default.
    """

    method: str | None
    sweep: str | None
    step: str | None
    alpha: float | None
    overshoot: float | None
    hessian: str | None
    orthonormalize: bool | None
    safeguard: bool | None
    lambda_: float | None
    eta: float | None
    eta_back: float | None
    penalty: str | None
    gradient: str | None
    order: int | None
    path: str | None
    propagator: str | None
    tolerance: float | None
    reduce: bool | None
    draft: bool | None
    target_error: float | None
    max_iterations: int | None
    max_seconds: float | None
    seed: int | None
    starts: int | None
    robust: str | None
    trajectories: int | None
    max_bond: int | None
    shots: int | None
    threads: int | None


def as_toml(name: str, value: object) -> str:
    """The library reads settings as a file writes them, so its words and its messages serve here too."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.path.abspath(value)
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, complex):
        return f'"{value.real!r}{value.imag:+}j"'
    if isinstance(value, Mapping):
        entries = (f"{as_toml(name, instance(name, key, str))} = {as_toml(name, item)}" for key, item in value.items())
        return f"{{ {', '.join(entries)} }}"
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(as_toml(name, item) for item in value)}]"
    raise wrong_type(name, value, "a number, text, True or False, or a list or dict of those")
