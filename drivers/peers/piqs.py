"""Times the squeezing of spins that each relax, from examples/squeezing-open.toml, in ketsweep and in QuTiP's PIQS.

Both find Wineland's parameter after the same pulse, on one thread. PIQS has no gradient.

Install requirements/piqs.txt, and from drivers/ run `python -m peers.piqs ../build/ketsweep 30 50`.
"""

import argparse
import json
import math
import tomllib
from functools import partial
from pathlib import Path
from typing import Any

from peers import machine
from peers.timing import Timed, fastest, time_call, time_process

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/squeezing-open.toml"
PROBLEM = tomllib.loads(EXAMPLE.read_text(encoding="utf-8"))
# The two values must agree to this share.
AGREEMENT = 1e-6


def pulse() -> list[float]:
    slices = PROBLEM["time"]["slices"]
    return [PROBLEM["control"][0]["guess"] * (1 + math.sin(2 * math.pi * k / slices)) for k in range(slices)]


def piqs_parts(spins: int) -> tuple[Any, Any]:
    """The Liouvillians of the drift with the relaxation, and of the control."""
    import qutip

    x, _, z = qutip.piqs.jspin(spins)
    t1, t2 = PROBLEM["system"]["t1"], PROBLEM["system"]["t2"]
    # Decay leads to the state 0, where Z is 1, so to PIQS it is pumping.
    system = qutip.piqs.Dicke(
        spins, z * z, pumping=1 / t1, dephasing=2 / t2 - 1 / t1, collective_pumping=PROBLEM["dissipator"][0]["rate"]
    )
    return system.liouvillian().to("csr"), qutip.liouvillian(x.to("csr"))


def piqs_value(spins: int, steady: Any, turn: Any) -> float:
    import qutip

    fields = pulse()
    state = qutip.piqs.css(spins)
    times = [0, PROBLEM["time"]["duration"] / len(fields)]
    options = {"atol": 1e-12, "rtol": 1e-8, "nsteps": 10**6}
    for field in fields:
        state = qutip.mesolve(steady + field * turn, state, times, options=options).final_state
    x, _, z = qutip.piqs.jspin(spins)
    return float((spins * qutip.variance(z, state) / qutip.expect(x, state) ** 2).real)


def ours(command: str, spins: int, *words: str) -> Timed[Any]:
    """The whole command. Without a best value, it spends no passes on the shares of the error."""
    settings = [
        f"system.spins={spins}",
        f'objective.formula="{spins} * ({spins} + 2 * zz - z^2) / x^2"',
        "objective.weight=1",
        "solver={}",
        f"control.turn.guess={pulse()}",
    ]
    line = [command, "evaluate", str(EXAMPLE), "--json", "--quiet", "--threads", "1", *words]
    return fastest(partial(time_process, line + [word for setting in settings for word in ("--set", setting)]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ketsweep", help="the command")
    parser.add_argument("spins", type=int, nargs="+")
    arguments = parser.parse_args()
    machine.pin_to_one_thread()
    import qutip  # noqa: F401  It loads its threads only now, and its import is not timed.

    print(f"CPU seconds on one thread of {machine.description()}")
    print(f"{'spins':>5}{'value':>10}{'gradient':>10}{'PIQS set-up':>13}{'PIQS value':>12}{'ratio':>8}{'apart':>10}")
    for spins in arguments.spins:
        value = ours(arguments.ketsweep, spins)
        gradient = ours(arguments.ketsweep, spins, "--gradient")
        parts = time_call(partial(piqs_parts, spins))
        theirs = fastest(partial(time_call, partial(piqs_value, spins, *parts.result)))
        apart = abs(json.loads(value.result.stdout)["value"] / theirs.result - 1)
        if not apart < AGREEMENT:
            raise SystemExit(f"the values for {spins} spins differ by {apart:.2g} of their size")
        ratio = (parts.cpu_seconds + theirs.cpu_seconds) / value.cpu_seconds
        print(
            f"{spins:>5}{value.cpu_seconds:>10.3g}{gradient.cpu_seconds:>10.3g}{parts.cpu_seconds:>13.3g}"
            f"{theirs.cpu_seconds:>12.3g}{ratio:>8.0f}{apart:>10.1e}"
        )


if __name__ == "__main__":
    main()
