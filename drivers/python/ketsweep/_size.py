"""What the parts of a problem tell of the size of its system."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import or_

from ._errors import InvalidInput
from ._factors import Factors, common

_LEVELS = range(2, 4097)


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
    placed: tuple[tuple[Factors, tuple[int, ...]], ...] = ()
    """The dims of each gate that acts on some of the sites, with those sites."""

    @staticmethod
    def of_sites(sites: list[int], lattice: bool = False) -> Size:
        needs_count = lattice or min(sites, default=0) < 0
        return Size(sites=max(sites, default=-1) + 1, needs_count=needs_count, of_spins=lattice or bool(sites))

    def placed_on(self, sites: list[int]) -> Size:
        """What a gate of this size tells when it acts on these sites."""
        return Size.of_sites(sites) | Size(placed=((self.factors, tuple(sites)),) if self.factors else ())

    def relaxing(self, times: int) -> Size:
        """With so many times in t1 or t2, which belong to sites."""
        # An array of four rows may be two spins or one oscillator, and one time does not tell which.
        is_unclear = times == 1 and self.factors is None and (self.dimension or 0) > 2
        return self if is_unclear else self | Size(of_spins=True)

    @property
    def restricted(self) -> bool:
        return self.factors is not None and self.factors.excitations is not None

    def __or__(self, other: Size) -> Size:
        return Size(
            other.dimension if self.dimension is None else self.dimension,
            max(self.spins, other.spins),
            max(self.sites, other.sites),
            self.needs_count or other.needs_count,
            self.of_spins or other.of_spins,
            common(self.factors, other.factors),
            self.placed + other.placed,
        )

    def check(self, levels: list[int]) -> None:
        """Against the sites that the problem has in the end. The library never sees any dims."""
        if self.restricted and self.of_spins:
            raise InvalidInput(
                "QuTiP's excitation-restricted objects number their states in their own way, so they cannot stand "
                "beside spin terms, the letters of a ket, a gate on sites, t1 or t2; use enr_destroy() and enr_fock() "
                "for all"
            )
        if self.factors and not self.restricted:
            self.factors.require_fit(levels, "the system's sites have the levels")
        for factors, sites in self.placed:
            if all(-len(levels) <= site < len(levels) for site in sites):
                factors.require_fit([levels[site] for site in sites], f"its sites {list(sites)} have the levels")

    def levels(self, counted: bool) -> list[int] | None:
        """Each factor of a Qobj is a site. One factor alone gives way to sites that the caller has `counted`."""
        factors = self.factors
        if factors is None or self.restricted or (factors.is_plain and counted):
            return None
        can_be_sites = all(size in _LEVELS for size in factors.sizes)
        if not self.of_spins:
            return list(factors.sizes) if can_be_sites and not factors.is_plain else None
        named = max(self.spins, self.sites)
        if can_be_sites and named <= len(factors.sizes):
            return list(factors.sizes)
        cause = f"the problem speaks of {named}" if can_be_sites else f"a site has from 2 to {_LEVELS[-1]} levels"
        raise InvalidInput(
            f"{factors.source}: has the dims {factors}, which stand for {len(factors.sizes)} site(s), but {cause}; "
            "give the problem's `spins` or `levels`"
        )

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


def joined(sizes: Iterable[Size]) -> Size:
    return reduce(or_, sizes, Size())
