"""The time to the target on a ring or a gate, from the same guess."""

from collections.abc import Iterator

import numpy as np

from .. import machine, ours, theirs
from ..failure import Failure
from ..options import Options
from ..records import Outcome, SolveRow
from ..replay import replayed_error
from ..roster import OURS, PEERS
from ..workloads import DISORDER, GATE, GATE_SPINS, Workload, gate_guess, ising_guess

# The fastest peer is the one that is given the ring with no symmetry too.
DISORDER_PEERS = ["jax-split"]


def solve(options: Options, ring: Workload) -> Iterator[SolveRow]:
    dropped: set[str] = set()
    for spins in options.solve_sizes:
        our = our_row(options, ring, spins)
        yield our
        for peer in options.peers:
            if ring == DISORDER and peer not in DISORDER_PEERS:
                continue
            if peer not in dropped or spins in options.forced_sizes:
                row = their_row(options, ring, peer, our)
                yield row
                if row.outcome != Outcome.TARGET:
                    dropped.add(peer)


def gate(options: Options) -> list[SolveRow]:
    our = our_row(options, GATE, GATE_SPINS)
    return [our, their_row(options, GATE, "qutip", our)]


def our_row(options: Options, workload: Workload, spins: int) -> SolveRow:
    timed = ours.solve(options.ketsweep, workload, spins, options.cap)
    summary, error = timed.result.summary, replayed_error(spins, timed.result.pulse, workload)
    guess = gate_guess() if workload == GATE else ising_guess()
    if not np.allclose(timed.result.guess, guess) or not abs(summary["error"] - error) < 1e-8:
        raise Failure(f"ketsweep did not have the peers' problem and guess at {spins} spins")
    outcome = {"target": Outcome.TARGET, "max_seconds": Outcome.CAPPED}.get(summary["stop"], Outcome.GAVE_UP)
    if outcome == Outcome.TARGET and not error <= workload.target_error:
        raise Failure(f"ketsweep reports an error of {summary['error']} at {spins} spins, but the replay gives {error}")
    return SolveRow(
        spins=spins,
        contender=OURS,
        outcome=outcome,
        cpu_seconds=timed.cpu_seconds,
        wall_seconds=timed.wall_seconds,
        compile_seconds=0,
        gradients=summary["iterations"],
        claimed_error=summary["error"],
        replayed_error=error,
        our_cpu_seconds=timed.cpu_seconds if outcome == Outcome.TARGET else None,
        settings=f"{ours.settings_of(summary)}; an iteration counts as a gradient",
        machine=machine.description(),
    )


def their_row(options: Options, workload: Workload, peer: str, our: SolveRow) -> SolveRow:
    outcome, progress = theirs.solve(PEERS[peer], workload, our.spins, options.cap, options.memory_bytes)
    return SolveRow(
        spins=our.spins,
        contender=peer,
        outcome=outcome,
        cpu_seconds=progress.cpu_seconds,
        wall_seconds=progress.wall_seconds,
        compile_seconds=progress.compile_seconds,
        gradients=progress.gradients,
        claimed_error=progress.claimed_error,
        replayed_error=replayed_error(our.spins, np.array(progress.pulse), workload) if progress.pulse else None,
        our_cpu_seconds=our.our_cpu_seconds,
        settings=progress.settings,
        machine=our.machine,
    )
