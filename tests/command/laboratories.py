"""Seeded problems that mix carriers, filters, oscillators, running objectives and relaxation, and their replay.

The replay integrates the differential equations themselves, low passes included, on many more levels.
`python3 laboratories.py COMMAND FIRST END` optimises the seeds of that range, and prints those that fail.
"""

import itertools
import json
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm


@dataclass
class Laboratory:
    """A Kerr oscillator, or a qubit, under an I/Q pair of controls."""

    levels: int = 3
    duration: float = 4
    slices: int = 6
    frequency: float = 0
    kerr: float = -3
    has_carrier: bool = False
    lowpasses: tuple = ()
    taps: tuple = (1,)
    every: float = 0.3
    penalty: float = 0
    decay: float = 0
    heating: float = 0
    target: int = 1
    target_error: float = 1e-4

    @staticmethod
    def drawn(seed):
        rng = np.random.default_rng(seed)

        def maybe(value, otherwise=0, chance=0.4):
            return value if rng.random() < chance else otherwise

        slices = int(rng.integers(5, 11))
        duration = round(rng.uniform(2.5, 5), 1)
        has_carrier = bool(rng.random() < 0.4)
        # Some carriers have a whole number of periods in each slice, and so alias on any even grid.
        carrier = maybe(2 * np.pi * slices / duration, rng.uniform(6, 14))
        levels = int(rng.choice([2, 3, 3, 4, 5]))
        taps = rng.dirichlet(np.ones(3)) * np.exp(1j * maybe(rng.normal(size=3) / 2))
        relaxes = rng.random() < 0.3
        return Laboratory(
            levels=levels,
            duration=duration,
            slices=slices,
            frequency=carrier if has_carrier else maybe(rng.uniform(-1, 1)),
            kerr=-rng.uniform(0.6, 4),
            has_carrier=has_carrier,
            lowpasses=maybe(tuple(rng.uniform(0.03, 0.3, rng.integers(1, 3))), ()),
            taps=maybe(tuple(taps), (1,)),
            every=maybe(duration / slices / 2, rng.uniform(0.1, 0.5)),
            penalty=maybe(10 ** rng.uniform(-3, -1), chance=0.3),
            decay=10 ** rng.uniform(-5, -2) * relaxes,
            heating=maybe(10 ** rng.uniform(-5, -3)) * relaxes,
            target=1 if levels == 2 else maybe(2, 1),
            target_error=10 ** rng.uniform(-6, -1.5),
        )

    def text(self):
        stages = [f"{{ lowpass = {time} }}" for time in self.lowpasses]
        taps = ", ".join(f'"{complex(tap).real}{complex(tap).imag:+}j"' for tap in self.taps)
        stages.append(f'{{ response = [{taps}], every = {self.every}, quadrature = "q" }}')
        phase = f"{self.frequency} * t"
        drives = (
            f'[[drive]]\noperator = "A0 + Ad0"\nfield = "2 * (i * cos({phase}) + q * sin({phase}))"'
            if self.has_carrier
            else '[[drive]]\noperator = "A0 + Ad0"\nfield = "i"\n[[drive]]\noperator = "1j Ad0 + h.c."\nfield = "q"'
        )
        text = f"""
            [system]
            levels = {self.levels}
            drift = "{self.frequency} N0 + {-self.kerr} N0 (1 - N0) / 2"
            [[control]]
            name = "i"
            bounds = [-1.5, 1.5]
            filter = [{", ".join(stages)}]
            [[control]]
            name = "q"
            bounds = [-1.5, 1.5]
            {drives}
            [time]
            duration = {self.duration}
            slices = {self.slices}
            [solver]
            target_error = {self.target_error}
            max_iterations = 60
            [[objective]]
            kind = "state"
            initial = "0"
            target = "{self.target}"
        """
        if self.penalty:
            text += '[[objective]]\nkind = "state"\ninitial = "0"\ntarget = "0"\nwhen = "throughout"\n'
            text += f"weight = {-self.penalty}\n"
        for operator, rate in (("A0", self.decay), ("Ad0", self.heating)):
            text += f'[[dissipator]]\noperator = "{operator}"\nrate = {rate}\n' if rate else ""
        return text

    def value(self, fields, levels):
        a = np.diag(np.sqrt(np.arange(1, levels)), 1)
        n = np.arange(levels)
        energies = self.frequency * n + self.kerr * n * (n - 1) / 2
        jumps = [np.sqrt(rate) * op for op, rate in ((a, self.decay), (a.T, self.heating)) if rate]
        leaving = sum(jump.T @ jump for jump in jumps)
        shape = (levels, levels) if jumps else (levels,)
        size, dt = np.prod(shape), self.duration / self.slices
        delays = self.every * np.arange(len(self.taps))
        tail = delays[-1] + 10 * sum(self.lowpasses)

        def population(state, level):
            return state[level, level].real if jumps else abs(state[level]) ** 2

        def slope(t, y, source, counts):
            state, signals = y[:size].reshape(shape), [source, *y[size:-1]]
            z = signals[-1]
            drive = 2 * (z * np.exp(-1j * self.frequency * t)).real if self.has_carrier else z
            h = np.diag(energies) + drive * a.T + np.conj(drive) * a
            change = -1j * h @ state
            if jumps:
                change = change - leaving @ state / 2
                change = change + change.conj().T + sum(jump @ state @ jump.T for jump in jumps)
            return [*change.flat, *(-np.diff(signals) / self.lowpasses), counts * population(state, 0)]

        y = np.zeros(size + len(self.lowpasses) + 1, complex)
        y[0] = 1
        signal = fields[:, 0] + 1j * fields[:, 1]
        cuts = np.unique([*np.add.outer(dt * np.arange(self.slices + 1), delays).flat, self.duration + tail])
        for start, end in itertools.pairwise(cuts):
            middle = (start + end) / 2
            places = np.floor((middle - delays) / dt).astype(int)
            source = sum(tap * signal[k] for tap, k in zip(self.taps, places, strict=True) if 0 <= k < self.slices)
            arguments = (source, middle < self.duration)
            y = solve_ivp(slope, (start, end), y, "DOP853", args=arguments, rtol=1e-11, atol=1e-12).y[:, -1]
        state = y[:size].reshape(shape)
        frame = expm(1j * tail * np.diag(energies))
        state = frame @ state @ frame.conj() if jumps else frame @ state
        return population(state, self.target) - self.penalty * y[-1].real


def fault(command, seed):
    """What is wrong with the run of this seed, if anything, and its answer."""
    laboratory = Laboratory.drawn(seed)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "p.toml").write_text(laboratory.text())
        words = [command, "optimize", "p.toml", "--json", "--quiet", "--no-report", "--out", "run", "--threads", "1"]
        run = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode not in (0, 3):
            return run.stderr, {}
        fields = np.loadtxt(Path(folder, "run/pulse.csv"), delimiter=",", skiprows=1)[:, 1:]
    answer = json.loads(run.stdout)
    truth = laboratory.value(fields, 2 if laboratory.levels == 2 else answer["levels"][0] + 6)
    # The replay itself is good to about 1e-9.
    if abs(truth - answer["value"]) > answer["accuracy"] + 2e-9:
        return f"{answer['value']} to within {answer['accuracy']}, but the replay gives {truth}", answer
    if run.returncode == 0 and 1 - truth > laboratory.target_error:
        return f"the target is claimed, but the replay gives {truth}", answer
    if answer["accuracy"] > 0.11 * max(answer["error"], laboratory.target_error) and run.returncode != 0:
        return None, answer | {"is_rough": True}
    return None, answer


if __name__ == "__main__":
    answers = []
    for seed in range(int(sys.argv[2]), int(sys.argv[3])):
        problem, answer = fault(Path(sys.argv[1]).resolve(), seed)
        answers.append(answer)
        if problem:
            print(f"seed {seed}: {problem}", flush=True)
    reached = sum(answer.get("stop") == "target" for answer in answers)
    seconds = sorted(answer.get("seconds", 0) for answer in answers)
    rough = sum("is_rough" in one for one in answers)
    print(f"{reached} of {len(answers)} reached their targets, and {rough} ended rough")
    print(f"seconds: median {seconds[len(seconds) // 2]:.2f}, longest {seconds[-1]:.2f}")
