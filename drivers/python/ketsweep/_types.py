"""Checks that a value has the type that the library takes. Whether it makes sense is the library's to say."""

import enum
import numbers
import os
import reprlib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import InvalidInput

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]

T = TypeVar("T")
Word = TypeVar("Word", bound=enum.Enum)

_INT = range(-(2**31), 2**31)
SIZE = range(2**64)


def wrong_type(name: str, value: object, expected: str) -> TypeError:
    return TypeError(f"{name}: is {reprlib.repr(value)} ({type(value).__name__}), but must be {expected}")


def instance(name: str, value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise wrong_type(name, value, f"of type {kind.__name__}")
    return value


def items(name: str, value: Iterable[T]) -> list[T]:
    if isinstance(value, str | bytes | dict) or not np.iterable(value):
        raise wrong_type(name, value, "a list")
    return list(value)


def boolean(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise wrong_type(name, value, "True or False")
    return bool(value)


def integer(name: str, value: object, within: range = _INT) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise wrong_type(name, value, "an integer")
    if int(value) not in within:
        raise InvalidInput(f"{name}: is {value}, which is out of range")
    return int(value)


def integers(name: str, values: Iterable[object]) -> list[int]:
    return [integer(name, value) for value in items(name, values)]


def real(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise wrong_type(name, value, "a real number")
    return float(value)


def number_or_none(value: object) -> complex | None:
    return complex(value) if isinstance(value, numbers.Complex) else None


def _array(name: str, value: Any, kinds: str, axes: tuple[int, ...], expected: str) -> NDArray[Any]:
    try:
        array = np.asarray(value)
    except ValueError:
        raise wrong_type(name, value, f"{expected}, with rows of one length") from None
    if array.dtype.kind not in kinds:
        raise wrong_type(name, value, expected)
    if array.ndim not in axes:
        raise InvalidInput(f"{name}: has the shape {array.shape}, but must be {expected}")
    return array


def reals(name: str, value: object, axes: tuple[int, ...], expected: str) -> Reals:
    return np.asarray(_array(name, value, "biuf", axes, expected), dtype=np.float64, order="C")


def complexes(name: str, value: object, axes: tuple[int, ...], expected: str) -> Complexes:
    return np.asarray(_array(name, value, "biufc", axes, expected), dtype=np.complex128, order="C")


def pair(name: str, value: object) -> tuple[float, float]:
    ends = reals(name, value, (1,), "two numbers, (lowest, highest)")
    if len(ends) != 2:
        raise InvalidInput(f"{name}: has {len(ends)} numbers, but must have two, (lowest, highest)")
    return float(ends[0]), float(ends[1])


def word(name: str, value: object, words: type[Word]) -> Word:
    if (text := instance(name, value, str)).lower() not in words.__members__:
        offer = " or ".join(f'"{known}"' for known in words.__members__)
        raise InvalidInput(f'{name}: is "{text}", but must be {offer}')
    return words[text.lower()]


def file_name(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, value, "a path")
    if "\0" in (text := os.fsdecode(value)):
        raise InvalidInput(f"{name}: a path cannot hold a null character")
    return text


def by_name(name: str, given: Mapping[str, T] | None, example: str) -> list[tuple[str, T]]:
    if given is not None and not isinstance(given, Mapping):
        raise wrong_type(name, given, f"a dictionary, such as {example}")
    return [(instance(name, key, str), value) for key, value in (given or {}).items()]


def one_or_several(name: str, values: object) -> list[float]:
    return [float(value) for value in reals(name, values, (0, 1), "a number, or a list of numbers").flat]
