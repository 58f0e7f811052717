"""What the parts of a problem tell of the size of its system."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import NamedTuple

from ._errors import InvalidInput

_LEVELS = range(2, 4097)


class Factors(NamedTuple):
    """The tensor structure of a Qobj."""

    sizes: tuple[int, ...]
    excitations: int | None = None
    """The most that QuTiP's excitation-restricted space holds; None for the whole product."""


@dataclass(frozen=True)
class Size:
    """a | b is what two parts tell together. Whether they fit each other is the library's to say."""

    dimension: int | None = None
    """Of a matrix or a vector."""
    spins: int = 0
    """As the letters of a ket or the qubits of a Pauli label count them."""
    sites: int = 0
    """One more than the highest site that is named."""
    needs_count: bool = False
    """A pattern on a lattice or a site from the end has no meaning until the spins are counted."""
    of_spins: bool = False
    factors: Factors | None = None

    @staticmethod
    def of_sites(sites: list[int], lattice: bool = False) -> Size:
        needs_count = lattice or min(sites, default=0) < 0
        return Size(sites=max(sites, default=-1) + 1, needs_count=needs_count, of_spins=lattice or bool(sites))

    @property
    def restricted(self) -> bool:
        return self.factors is not None and self.factors.excitations is not None

    def __or__(self, other: Size) -> Size:
        if self.factors and other.factors and self.factors != other.factors:
            _refuse_two_spaces(self.factors, other.factors)
        return Size(
            other.dimension if self.dimension is None else self.dimension,
            max(self.spins, other.spins),
            max(self.sites, other.sites),
            self.needs_count or other.needs_count,
            self.of_spins or other.of_spins,
            max(filter(None, [self.factors, other.factors]), key=_detail, default=None),
        )

    def check(self) -> None:
        if self.restricted and self.of_spins:
            raise InvalidInput(
                "QuTiP's excitation-restricted objects number their states in their own way, so they cannot stand "
                "beside spin terms, the letters of a ket or a gate on sites; use enr_destroy() and enr_fock() for all"
            )

    def levels(self) -> list[int] | None:
        """Of the sites that a Qobj's dims give, unless the rest of the problem counts more spins in them."""
        if self.factors is None or self.restricted or not all(size in _LEVELS for size in self.factors.sizes):
            return None
        sizes = list(self.factors.sizes)
        named = max(self.spins, self.sites)
        if math.prod(sizes).bit_count() == 1 and (named > len(sizes) or (len(sizes) == 1 and self.spins != 1)):
            return None
        return sizes if len(sizes) > 1 or self.of_spins else None

    def count_of(self, levels: int) -> int:
        """Of sites with so many levels each."""
        if self.dimension is not None and self.dimension > 1 and levels > 1:
            return max(1, round(math.log(self.dimension, levels)))
        if self.spins == 0 and (self.needs_count or self.sites == 0):
            raise TypeError(
                "the problem needs `sites` beside `levels`: their number does not follow from its operators and states"
            )
        return max(self.spins, self.sites)

    def spins_or_dimension(self) -> tuple[int | None, int | None]:
        """A system of matrices counts as spins if anything in the problem speaks of sites."""
        if self.dimension is not None:
            as_spins = self.of_spins and self.dimension.bit_count() == 1
            return (self.dimension.bit_length() - 1, None) if as_spins else (None, self.dimension)
        if self.spins == 0 and (self.needs_count or self.sites == 0):
            raise TypeError(
                "the problem needs `spins` or `dimension`: its size does not follow from its operators and states, "
                "since patterns, sites from the end and kets with ... fit any number of spins"
            )
        return max(self.spins, self.sites), None


def _detail(factors: Factors) -> tuple[bool, bool]:
    """A restriction tells the most, and a Qobj of one factor the least."""
    return factors.excitations is not None, len(factors.sizes) > 1


def joined(sizes: Iterable[Size]) -> Size:
    return reduce(or_, sizes, Size())


def _refuse_two_spaces(*both: Factors) -> None:
    """A Qobj of one factor is a plain matrix, which may be meant for any space."""
    if any(f.excitations is not None for f in both) and all(len(f.sizes) > 1 or f.excitations for f in both):
        names = [
            f"{list(f.sizes)}" + (f" with up to {f.excitations} excitation(s)" if f.excitations else "") for f in both
        ]
        raise InvalidInput(f"an excitation-restricted Qobj meets one of another space: {' against '.join(names)}")
