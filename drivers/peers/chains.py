"""Times matrix product states in ketsweep, TeNPy and emu-mps, on one thread.

Install requirements/chains.txt, and from drivers/ run `python -m peers.chains ../build/ketsweep ising rydberg`.
It prints the rows of a table. A peer takes finer settings until it is within ketsweep's accuracy of a fine value.
"""

import argparse
import json
import logging
import subprocess
import tempfile
import time
import tomllib
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

from peers import machine

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
ATOMS = 31
Setting = tuple[int, int]


def ours(command: str, *words: str | Path) -> dict[str, Any]:
    done = subprocess.run([command, *words, "--json", "--quiet"], stdout=subprocess.PIPE, text=True, check=True)
    answer: dict[str, Any] = json.loads(done.stdout)
    return answer


def with_tenpy(problem: dict[str, Any], fields: list[float], setting: Setting) -> float:
    """TEBD of second order, with so many steps in a slice and that bond. Returns the fidelity."""
    import tenpy  # type: ignore[import-not-found, import-untyped, unused-ignore]

    couplings, biases = (term["coeff"] for term in problem["system"]["drift"])

    # TeNPy's chain has the couplings along x, so x and z change places.
    class Biased(tenpy.TFIChain):  # type: ignore[misc, unused-ignore]
        def init_terms(self, options: Any) -> None:
            super().init_terms(options)
            self.add_onsite(biases, 0, "Sigmax")

    steps, bond = setting
    options = {"order": 2, "trunc_params": {"chi_max": bond, "svd_min": 1e-6}}
    chain = {"L": len(biases), "J": [-coupling for coupling in couplings], "conserve": None}
    weak, strong = (Biased(chain | {"g": field}) for field in (1.0, 2.0))
    sites = weak.lat.mps_sites()
    state = tenpy.MPS.from_product_state(sites, ["up"] * len(sites), unit_cell_width=len(sites))
    target = tenpy.MPS.from_product_state(sites, [[0.5**0.5] * 2] * len(sites), unit_cell_width=len(sites))
    # The bonds are linear in the field, which spares a new model for each slice.
    pairs = list(zip(weak.H_bond[1:], strong.H_bond[1:], strict=True))
    for field in fields:
        model = tenpy.NearestNeighborModel(weak.lat, [None, *(a * (2 - field) + b * (field - 1) for a, b in pairs)])
        engine = tenpy.TEBDEngine(state, model, options)
        engine.run_evolution(steps, problem["time"]["duration"] / len(fields) / steps)
    return float(abs(target.overlap(state)) ** 2)


def with_emu(pulse: list[list[float]], setting: Setting) -> float:
    """The chain of rydberg-51.toml, in steps of so many ns and with that bond. Returns the crystal's population."""
    import emu_mps  # type: ignore[import-not-found, import-untyped, unused-ignore]
    import pulser  # type: ignore[import-not-found, import-untyped, unused-ignore]
    import torch  # type: ignore[import-not-found, import-untyped, unused-ignore]

    torch.set_num_threads(1)
    spacing = (pulser.MockDevice.interaction_coeff / (2 * torch.pi * 16.75)) ** (1 / 6)
    sequence = pulser.Sequence(pulser.Register.rectangle(1, ATOMS, spacing, prefix="q"), pulser.MockDevice)
    sequence.declare_channel("all", "rydberg_global")
    for rabi, detuning in pulse:
        sequence.add(pulser.Pulse.ConstantPulse(50, 2 * torch.pi * rabi, 2 * torch.pi * detuning, 0), "all")
    crystal = emu_mps.MPS.from_state_amplitudes(eigenstates=("r", "g"), amplitudes={("rg" * ATOMS)[:ATOMS]: 1.0})
    fidelity = emu_mps.Fidelity(crystal, evaluation_times=[1.0])
    config = emu_mps.MPSConfig(
        dt=setting[0], max_bond_dim=setting[1], precision=1e-4, observables=[fidelity], log_level=logging.ERROR
    )
    return float(emu_mps.MPSBackend(sequence, config=config).run().get_result(fidelity, 1.0))


def race(problem: str, peer: str, run: Callable[[Setting], float], settings: Iterable[Setting], answers: Any) -> None:
    own, fine = answers
    for setting in settings:
        start = time.process_time()
        value = run(setting)
        seconds = time.process_time() - start
        if abs(value - fine["value"]) <= own["accuracy"] + fine["accuracy"]:
            break
    cells = [
        problem,
        f"{fine['value']:.4f} ± {fine['accuracy']:.4f}",
        f"{own['value']:.4f} ± {own['accuracy']:.4f} in {own['seconds']:.2g} s",
        f"{peer.format(*setting)}: {value:.4f} in {seconds:.0f} s",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def rows_of(file: Path) -> list[list[float]]:
    return [[float(cell) for cell in line.split(",")[1:]] for line in file.read_text().splitlines()[1:]]


def ising(command: str, folder: Path) -> None:
    file = EXAMPLES / "ising-100.toml"
    ours(command, "optimize", file, "--no-report", "--out", folder)
    replay = ["evaluate", str(file), "--pulse", str(folder / "pulse.csv")]
    answers = ours(command, *replay, "--set", "solver.tolerance=1e-2"), ours(command, *replay)
    problem, fields = tomllib.loads(file.read_text()), [row[0] for row in rows_of(folder / "pulse.csv")]
    peer = "TeNPy's TEBD, substeps {}, bond {}"
    race("`ising-100`", peer, partial(with_tenpy, problem, fields), [(1, 8), (2, 12), (3, 16)], answers)


def rydberg(command: str, folder: Path) -> None:
    words = [str(EXAMPLES / "workloads/rydberg-51.toml"), "--set", f"system.spins={ATOMS}", "--set", "solver.path=mps"]
    ours(command, "optimize", *words, "--set", "solver.target_error=0.6", "--no-report", "--out", folder)
    replay = ["evaluate", *words, "--pulse", str(folder / "pulse.csv")]
    answers = [ours(command, *replay, "--set", f"solver.tolerance={tolerance}") for tolerance in (1e-2, 3e-3)]
    run = partial(with_emu, rows_of(folder / "pulse.csv"))
    race(f"{ATOMS} Rydberg atoms", "emu-mps, steps of {} ns, bond {}", run, [(25, 12), (10, 16), (5, 24)], answers)


def main() -> None:
    races = {"ising": ising, "rydberg": rydberg}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", help="the program build/ketsweep")
    parser.add_argument("races", nargs="+", choices=races)
    arguments = parser.parse_args()
    machine.pin_to_one_thread()
    for name in arguments.races:
        with tempfile.TemporaryDirectory() as folder:
            races[name](arguments.command, Path(folder) / "run")


if __name__ == "__main__":
    main()
