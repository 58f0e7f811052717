"""Every way to state a goal, mixed at random with the other features, against plain matrices and differences."""

import itertools
import pickle
import warnings
from types import SimpleNamespace

import ketsweep as ks
import numpy as np
import plain
import pytest
from plain import X, Z, dagger

DURATION, SLICES, SUBSTEPS = 1.2, 5, 2


def ring(_):
    """Its symmetries leave a sector."""
    s = plain.Sites([2] * 4)
    return SimpleNamespace(
        sites=s,
        size={"lattice": 4, "periodic": True},
        drift=(ks.Pattern("ZZ", ks.within(1)), sum(s.on(i, Z) @ s.on((i + 1) % 4, Z) for i in range(4))),
        control=(ks.Pattern("X"), sum(s.on(i, X) for i in range(4))),
        other=(ks.Pattern("N"), sum(s.number(i) for i in range(4))),
        start=[0, 0, 0, 0],
        far=[1, 1, 0, 0],
    )


def fermions(random):
    """They hop round a ring, and their number leaves a subspace."""
    s, phase = plain.Sites([2] * 5), random.choice([1, 1j])
    hop = sum(phase * dagger(s.fermion(i)) @ s.fermion((i + 1) % 5) for i in range(5))
    across = dagger(s.fermion(4)) @ s.fermion(1)
    return SimpleNamespace(
        sites=s,
        size={"spins": 5},
        drift=(ks.Pattern(f"{phase:g} CdC + h.c.".replace("0+", "").replace("+0j", ""), "ring"), hop + dagger(hop)),
        control=(ks.Cd(4) * ks.C(1) + ks.Cd(1) * ks.C(4), across + dagger(across)),
        other=("N0 N2", s.number(0) @ s.number(2)),
        start=[1, 0, 0, 0, 0] if phase == 1 else [1, 0, 1, 0, 0],
        far=[0, 0, 0, 1, 0] if phase == 1 else [0, 1, 0, 0, 1],
    )


def transmons(random):
    s, g = plain.Sites([3, 2, 3]), random.uniform(0.1, 0.3)
    n, hop = [s.number(i) for i in range(3)], g * dagger(s.lower(1)) @ (s.lower(0) + s.lower(2))
    return SimpleNamespace(
        sites=s,
        size={"levels": [3, 2, 3], "truncated": True},
        drift=(
            f"2 N0 + 0.4 N0 N0 - 3.1 N2 - 0.7 N2 N2 + {g} (Ad1 A0 + Ad1 A2 + h.c.)",
            2 * n[0] + 0.4 * n[0] @ n[0] - 3.1 * n[2] - 0.7 * n[2] @ n[2] + hop + dagger(hop),
        ),
        control=("A0 + Ad0 + A1 + Ad1", s.lower(0) + s.lower(1) + dagger(s.lower(0) + s.lower(1))),
        other=("N1 (A2 + Ad2)", n[1] @ (s.lower(2) + dagger(s.lower(2)))),
        start=[1, 0, 0],
        far=[0, 1, 2],
    )


def pure(state):
    return np.outer(state, state.conj())


# Each goal gives an objective, the matrices to propagate, and its value from those and the parameter p.
def formula(system, _):
    s = system.sites
    objective = ks.formula(
        ks.levels(system.start), {"a": "N0", "b": system.control[0]}, "(a - p)^2 / (2 + sin(b))", best=5
    )

    def value(rho, p):
        return (np.trace(s.number(0) @ rho).real - p) ** 2 / (2 + np.sin(np.trace(system.control[1] @ rho).real))

    return objective, pure(s.ket(system.start)), value


def function(system, random):
    s = system.sites
    mixer = random.normal(size=(s.size, s.size, 2)) @ [1, 1j]
    mixer += dagger(mixer)

    def score(final):
        if final.ndim == 3:
            means = np.einsum("ab,kba->k", mixer, final).real
            return means[0] * means[1], np.array([means[1] * mixer, means[0] * mixer]) / 2
        means = np.einsum("ka,ab,kb->k", final.conj(), mixer, final).real
        return means[0] * means[1], means[::-1, None] * (final @ mixer.T)

    starts = [system.start, system.far]
    objective = ks.function([ks.levels(each) for each in starts], score)
    return objective, np.array([pure(s.ket(each)) for each in starts]), lambda rho, _: score(rho)[0]


def projectors(system, _):
    s = system.sites
    cat = (s.ket(system.start) + 1j * s.ket(system.far)) / np.sqrt(2)
    plus = sum(s.ket(each) for each in s.qubits()) / np.sqrt(2 ** len(s.levels))
    observable = ks.projector(ks.levels(system.start) + 1j * ks.levels(system.far)) - 2 * ks.projector("+...")
    objective = ks.observable(ks.levels(system.start), observable)
    return objective, pure(s.ket(system.start)), lambda rho, _: np.trace((pure(cat) - 2 * pure(plus)) @ rho).real


def mixed_target(system, _):
    s = system.sites
    first, second = ks.projector(ks.levels(system.start)), ks.projector(ks.levels(system.far))
    one, other = pure(s.ket(system.start)), pure(s.ket(system.far))
    objective = ks.density(0.8 * first + 0.2 * second, target=(first + second) / 2)
    return objective, 0.8 * one + 0.2 * other, lambda rho, _: 1 - np.linalg.norm(rho - (one + other) / 2) ** 2 / 2


def encoding(system, _):
    s = system.sites
    a, b = ks.levels(system.start), ks.levels(system.far)
    inputs = np.array([s.ket(system.start), s.ket(system.far)]).T
    outputs = inputs @ np.array([[1, 1], [1j, -1j]]) / np.sqrt(2)
    objective = ks.gate("x", [a, b], into=[a + 1j * b, a - 1j * b], measure="average")
    return objective, plain.units([(1, inputs)]), lambda rho, _: plain.average_fidelity(rho, [outputs], X)


def spectators(system, random):
    s, kind = system.sites, random.choice(["qubits", "dressed"]) if max(system.sites.levels) > 2 else "qubits"
    away = [ks.Spectator(2, thermal=0.4), ks.Spectator(3, populations=[1]), ks.Spectator(4)][: len(s.levels) - 2]
    chances = [(0.4 / 1.4) ** np.arange(s.levels[2]), [1, 0], [1, 1]][: len(away)]
    blocks = []
    for rest in itertools.product(*map(range, s.levels[2:])):
        kets = [each + rest for each in s.qubits(2)]
        columns = [s.dressed(system.drift[1], each) if kind == "dressed" else s.ket(each) for each in kets]
        blocks.append((np.prod([p[n] / sum(p) for p, n in zip(chances, rest, strict=True)]), np.array(columns).T))
    outputs = [block for _, block in blocks]
    objective = ks.gate("cnot", str(kind), spectators=away)
    return objective, plain.units(blocks), lambda rho, _: plain.average_fidelity(rho, outputs, plain.CNOT)


GOALS = [formula, function, projectors, mixed_target, encoding, spectators]


class Drawn:
    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.system = system = [ring, fermions, transmons][seed // len(GOALS) % 3](random)
        objective, self.start, self.score = GOALS[seed % len(GOALS)](system, random)
        self.relaxation = random.choice(["", "", "loss", "steady", "steered"])
        self.is_running = random.random() < 0.25
        has_members = random.random() < 0.4
        self.members = list(itertools.product([0.7, 1.2], [0.1, 0.9])) if has_members else [(1, 0.3)]
        basis = [None, None, ks.fourier(1), "constant", ks.spline(4)][random.integers(5)]
        self.slew = 3 if random.random() < 0.4 else None
        self.problem = ks.Problem(
            **system.size,
            drift=system.drift[0],
            controls=[
                ks.Control("u", system.control[0], 0.6, basis=basis, bounds=(-1, 1), slew=self.slew),
                ks.Control("v", guess=ks.ramp(0.2, 0.9)),
            ],
            drives=ks.Drive(system.other[0], "v * cos(2 * t + p)", "wave"),
            parameters={"p": 0.3},
            duration=DURATION,
            slices=SLICES,
            substeps=SUBSTEPS,
            objective=ks.throughout(objective) if self.is_running else objective,
            ensemble=ks.Member(scale={"wave": [0.7, 1.2]}, parameters={"p": [0.1, 0.9]}) if has_members else None,
            loss=0.3 * ks.N(1) if self.relaxation == "loss" else None,
            dissipators={
                "steady": [ks.Dissipator("A0", 0.2)],
                "steered": [ks.Dissipator("A0", "0.2 * u^2 + 0.1 * p * t"), ks.Dissipator("N1", 0.1)],
            }.get(self.relaxation),
        )
        self.fields = random.uniform(-1, 1, (SLICES, 2))
        self.random = random

    def value(self, fields):
        return np.mean([self.value_of_member(fields, *member) for member in self.members])

    def value_of_member(self, fields, scale, p):
        system, s, rho, dt = self.system, self.system.sites, self.start, DURATION / SLICES
        values = [self.score(rho, p)]
        for k, (u, v) in enumerate(fields):
            for t in (k + (np.arange(SUBSTEPS) + 0.5) / SUBSTEPS) * dt:
                h = system.drift[1] + u * system.control[1] + scale * v * np.cos(2 * t + p) * system.other[1]
                jumps = {
                    "steady": [np.sqrt(0.2) * s.lower(0)],
                    "steered": [np.sqrt(0.2 * u**2 + 0.1 * p * t) * s.lower(0), np.sqrt(0.1) * s.number(1)],
                }.get(self.relaxation, [])
                rho = plain.step(h, dt / SUBSTEPS, jumps, 0.3 * s.number(1) * (self.relaxation == "loss"))(rho)
            values.append(self.score(rho, p))
        return np.trapezoid(values, dx=dt) if self.is_running else values[-1]


@pytest.fixture(autouse=True)
def without_warnings_about_caps():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ks.KetsweepWarning)
        yield


@pytest.mark.parametrize("seed", range(54))
def test_values_and_gradients(seed):
    drawn = Drawn(seed)
    problem = pickle.loads(pickle.dumps(drawn.problem)) if GOALS[seed % 6] is not function else drawn.problem
    direction = drawn.random.normal(size=drawn.fields.shape)
    value = drawn.value(drawn.fields)
    slope = (drawn.value(drawn.fields + 1e-5 * direction) - drawn.value(drawn.fields - 1e-5 * direction)) / 2e-5
    is_small = drawn.relaxation in ("", "loss")
    for options in [{}, {"path": "sparse", "reduce": False}] + [{"path": "dense"}] * is_small:
        found = ks.gradient(problem, drawn.fields, **options)
        assert found.value == pytest.approx(value, abs=1e-9), options
        assert np.vdot(found.gradient, direction) == pytest.approx(slope, abs=1e-7, rel=1e-6), options


@pytest.mark.parametrize("seed", range(100, 136))
def test_runs_gain_keep_their_limits_and_report_the_truth(seed):
    drawn = Drawn(seed)
    options = [{}, {"draft": True}, {"method": "sequential"}, {"method": "hybrid"}][drawn.random.integers(4)]
    pulses = []
    result = ks.optimize(drawn.problem, max_iterations=5, callback=lambda r: pulses.append(r.pulse.fields), **options)
    assert result.value == pytest.approx(drawn.value(result.pulse.fields), abs=1e-8)
    assert result.value > drawn.value(result.guess) + 1e-7
    for fields in pulses:
        assert abs(fields[:, 0]).max() <= 1
        assert abs(np.diff(fields[:, 0])).max() <= (drawn.slew or np.inf) * DURATION / SLICES * (1 + 1e-10)
