"""Seeded problems for matrix product states, with their true values.

Small ones are set against the exact path, and Ising chains of 50 to 200 spins against free fermions.
`python3 chains.py COMMAND small|long FIRST END` prints those whose accuracy falls short, and how wide it usually is.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.linalg import expm


def numbers(values):
    return json.dumps(np.round(values, 3).tolist())


def small_problem(seed):
    """Mixes the shapes of couplings, the kinds of objective, and what else a problem can have."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    def maybe(text, chance=0.2):
        return text if rng.random() < chance else ""

    has_levels = rng.random() < 0.2
    sites = int(pick(4, 5, 6) if has_levels else pick(6, 8, 10))
    slices = int(rng.integers(3, 9))
    if has_levels:
        size = f"sites = {sites}\nlevels = 3\ntruncated = true"
        coupling, across, along = pick("AdA + h.c.", "NN"), "A + Ad", "N"
        start, target = pick("0...", "10..."), pick("0...", "01...")
    else:
        size = pick(f"spins = {sites}", f"spins = {sites}", f"lattice = [2, {sites // 2}]")
        coupling, across, along = pick("ZZ", "XX + YY", "XX + YY + ZZ", "NN", "XZ + ZX"), "X", "Z"
        start, target = pick("0...", "+...", "01..."), pick("0...", "+...", "01...")
    reach = pick('"chain"', '"chain"', '"ring"', '"pairs", decay = 3', '"pairs", decay = 6')
    drift = [
        f'{{ op = "{coupling}", on = {reach}, coeff = {rng.uniform(0.2, 1.2):.3f} }}',
        f'{{ op = "{along}", coeff = {numbers(rng.uniform(-1, 1, sites))} }}',
    ]
    if not has_levels and rng.random() < 0.15:
        drift.append('"0.4 Z0 X1 Z2"')
    state = f'kind = "state"\ninitial = "{start}"\ntarget = '
    objective = pick(
        f'{state}"{target}"',
        f'{state}"{start}"',
        f'{state}["0...", "1..."]',
        f'kind = "observable"\ninitial = "{start}"\nobservable = {{ op = "{along}" }}',
        f'kind = "observable"\ninitial = "{start}"\nobservable = {{ op = "{coupling}", on = "chain" }}',
        f'kind = "observable"\ninitial = "{start}"\nobservable = "{along}1"\nwhen = "throughout"',
        f'kind = "gate"\nsubspace = ["0...", "1{"0" * (sites - 1)}"]\ntarget = "x"',
    )
    return f"""
[system]
{size}
drift = [{", ".join(drift)}]
{maybe('loss = { op = "N", coeff = 0.05 }', 0.1)}

[[control]]
name = "x"
operator = {{ op = "{across}", coeff = 0.5 }}
guess = {numbers(rng.uniform(-2, 2, slices))}
{maybe("filter = { lowpass = 0.05 }", 0.1)}

{maybe(f'[[control]]{chr(10)}name = "j"{chr(10)}guess = 0.3{chr(10)}operator = {{ op = "{coupling}", on = "chain" }}')}

{maybe(f'[[drive]]{chr(10)}field = "x * cos(3 * t)"{chr(10)}operator = {{ op = "{along}" }}')}

{maybe(f"[[ensemble]]{chr(10)}scale = {{ x = [0.9, 1.1] }}", 0.1)}

[time]
duration = {rng.uniform(0.5, 2):.2f}
slices = {slices}

[objective]
{objective}
"""


def free_fermions(couplings, fields, duration):
    """From |+...> under -sum J ZZ - h sum X: the sum of <X>, that of <ZZ>, and the overlap with the start.

    X and ZZ are the products of neighbouring Majorana operators, whose covariance turns under a rotation.
    """
    size = 2 * len(couplings) + 2
    start = np.diag((np.arange(size - 1) + 1) % 2, 1).astype(float)
    covariance = start = start - start.T
    for field in fields:
        generator = np.diag(np.insert(couplings, np.arange(size // 2), field), 1)
        rotation = expm(2 * duration / len(fields) * (generator - generator.T))
        covariance = rotation @ covariance @ rotation.T
    neighbours = np.diag(covariance, 1)
    return neighbours[::2].sum(), neighbours[1::2].sum(), np.sqrt(abs(np.linalg.det((start + covariance) / 2)))


def ising_chain(couplings, fields, duration, objective):
    return f"""
[system]
spins = {len(couplings) + 1}
drift = {{ op = "ZZ", on = "chain", coeff = {numbers(-couplings)} }}

[[control]]
name = "field"
operator = {{ op = "X", coeff = -1 }}
guess = {numbers(fields)}

[time]
duration = {duration}
slices = {len(fields)}

[objective]
initial = "+..."
{objective}
"""


OBJECTIVES = (
    'kind = "observable"\nobservable = { op = "X" }',
    'kind = "observable"\nobservable = { op = "ZZ", on = "chain" }',
    'kind = "state"\ntarget = "+..."',
)


def long_problem(seed):
    """The text and the true value."""
    rng = np.random.default_rng(seed)
    couplings = np.round(rng.uniform(0.7, 1.3, rng.integers(49, 200)), 3)
    kind, slices = int(rng.integers(3)), int(rng.integers(4, 13))
    ends = rng.uniform(3, 6, 2) if kind == 2 else rng.uniform(0, 3, 2)
    fields = np.round(np.linspace(*ends, slices) + rng.uniform(-0.3, 0.3, slices), 3)
    duration = round(rng.uniform(0.4, 1.6), 2)
    return ising_chain(couplings, fields, duration, OBJECTIVES[kind]), free_fermions(couplings, fields, duration)[kind]


def evaluated(command, text, *words):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "problem.toml").write_text(text)
        done = subprocess.run(
            [command, "evaluate", file, "--json", *words], capture_output=True, text=True, check=False
        )
    if done.returncode != 0:
        raise AssertionError(done.stderr + text)
    return json.loads(done.stdout)


def difference_and_result(command, kind, seed):
    if kind == "long":
        text, truth = long_problem(seed)
    else:
        text = small_problem(seed)
        truth = evaluated(command, text)["value"]
    found = evaluated(command, text, "--set", "solver.path=mps")
    return abs(found["value"] - truth), found


if __name__ == "__main__":
    widths = []
    for number in range(int(sys.argv[3]), int(sys.argv[4])):
        difference, result = difference_and_result(sys.argv[1], sys.argv[2], number)
        widths.append(result["accuracy"] / max(difference, 1e-300))
        if widths[-1] < 1 or result["seconds"] > 10:
            print(number, difference, *map(result.get, ("value", "accuracy_budget", "bond_dimension", "seconds")))
    print(f"covered {np.sum(np.array(widths) >= 1)} of {len(widths)}; quartiles {np.percentile(widths, [25, 50, 75])}")
