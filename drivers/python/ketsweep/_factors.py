"""The tensor structure that other packages' objects carry, and when two such structures fit each other."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from operator import mul

from ._errors import InvalidInput


@dataclass(frozen=True)
class Factors:
    """The dims of a Qobj."""

    sizes: tuple[int, ...]
    excitations: int | None = None
    """The most that QuTiP's excitation-restricted space holds; None for the whole product."""
    source: str = field(default="", compare=False)
    """The argument that has them."""

    @property
    def is_plain(self) -> bool:
        """One factor is what QuTiP gives to any array, so it contradicts no other structure."""
        return len(self.sizes) == 1 and self.excitations is None

    def __str__(self) -> str:
        limit = "" if self.excitations is None else f", excitation-restricted to {self.excitations}"
        return f"{list(self.sizes)}{limit}"

    def require_fit(self, levels: Sequence[int], of: str) -> None:
        """Either list may group neighbours of the other, as [6, 2] does [3, 2, 2]: both number the states alike."""
        # Another size is the library's to refuse. No array is as large as 64 sites, and there may be a million.
        if math.prod(levels[:64]) != math.prod(self.sizes):
            return
        ours, theirs = set(accumulate(self.sizes, mul)), set(accumulate(levels, mul))
        if not (ours <= theirs or theirs <= ours):
            raise InvalidInput(f"{self.source}: has the dims {self}, but {of} {list(levels)}")


def common(first: Factors | None, second: Factors | None) -> Factors | None:
    """The structure of two objects on one space. Sizes that differ are left to the library."""
    if first is None or second is None:
        return first or second
    if first.is_plain or second.is_plain:
        return first if second.is_plain else second
    if first != second:
        raise InvalidInput(
            f"{second.source}: has the dims {second}, but {first.source} has {first}; "
            "they must have the same factors in the same order"
        )
    return first
