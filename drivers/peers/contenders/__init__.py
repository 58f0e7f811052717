"""One module for each peer, and the numerics that several share. Only the worker imports the peers.

A peer has `solve(spins, referee)`, which goes on until the referee stops it or the method gives up. For a gradient
benchmark it has `gradient_of(spins)`, which does the set-up and returns the function to time.
"""

from collections.abc import Callable

from ..arrays import Reals

# From a pulse to the value that ketsweep reports, and its derivative by every field.
Gradient = Callable[[Reals], tuple[float, Reals]]
