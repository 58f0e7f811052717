"""Round the whole loop with the real packages: they write a sequence, and validate and simulate what we make of it."""

import json
import re
import warnings
from decimal import Decimal

import filter_functions as ff
import ketsweep as ks
import numpy as np
import openpulse
import pulser
import pytest
from braket.ahs import (
    AnalogHamiltonianSimulation,
    AtomArrangement,
    DrivingField,
    Field,
    LocalDetuning,
    Pattern,
    SiteType,
)
from braket.analog_hamiltonian_simulator.rydberg import rydberg_simulator_helpers as helpers
from braket.analog_hamiltonian_simulator.rydberg.rydberg_simulator_unit_converter import convert_unit
from braket.analog_hamiltonian_simulator.rydberg.scipy_solver import scipy_integrate_ode_run
from braket.devices import LocalSimulator
from braket.timings.time_series import TimeSeries
from plain import X, Y, Z
from pulser import waveforms as wf
from pulser_simulation import QutipEmulator
from truth import TOP

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:A duration of", "ignore:In version v1.4")


def emulated(sequence):
    """Pulser has the Rydberg state first, on each atom."""
    emulator = QutipEmulator.from_sequence(sequence, with_modulation=True, evaluation_times="Minimal")
    return emulator.run(atol=1e-10, rtol=1e-8, max_step=1e-3).get_final_state().full().ravel()[::-1]


def row(count, device, spacing=7):
    sequence = pulser.Sequence(pulser.Register.rectangle(1, count, spacing=spacing, prefix="q"), device)
    sequence.declare_channel("laser", "rydberg_global")
    return sequence


def crystal(sequence, **more):
    return ks.Problem(atoms=sequence, objective=ks.state_transfer("0...", "10..."), **more)


def random_waveform(random, duration, low, high):
    kind = random.integers(7)
    values = random.uniform(low, high, 4)
    area = values[0] * duration / 4000
    half = duration // 8 * 4
    return [
        lambda: wf.ConstantWaveform(duration, values[0]),
        lambda: wf.RampWaveform(duration, *values[:2]),
        lambda: wf.BlackmanWaveform(duration, area),
        lambda: wf.KaiserWaveform(duration, area, 6),
        lambda: wf.InterpolatedWaveform(duration, values, times=[0.05, 0.3, 0.8, 1]),
        lambda: wf.CustomWaveform(np.interp(np.arange(duration), np.linspace(0, duration, 4), values)),
        lambda: wf.CompositeWaveform(
            wf.RampWaveform(half, *values[:2]), wf.ConstantWaveform(duration - half, values[1])
        ),
    ][kind]()


def random_sequence(seed):
    random = np.random.default_rng(seed)
    device = [pulser.AnalogDevice, pulser.DigitalAnalogDevice, pulser.AnalogDevice, pulser.WeightedAnalogDevice][
        seed % 4
    ]
    sequence = row(3, device, spacing=7 if device is pulser.AnalogDevice else 10)
    has_map = seed % 2 == 1
    if has_map:
        sequence.config_detuning_map(sequence.register.define_detuning_map({"q0": 1.0, "q2": 0.4}), "dmm_0")
    for _ in range(random.integers(1, 4)):
        duration = 4 * int(random.integers(25, 70))
        amplitude = random_waveform(random, duration, 8 if seed % 4 == 3 else 0, 12)
        if seed % 4 == 3 and np.mean(amplitude.samples.as_array()) < 2:
            amplitude = wf.BlackmanWaveform(duration, duration / 250)
        phase, shift = random.choice([0, 0, 1.1], 2)
        pulse = pulser.Pulse(amplitude, random_waveform(random, duration, -10, 10), phase, shift)
        sequence.add(pulse, "laser", protocol="min-delay")
        step = random.integers(5)
        if step == 0:
            sequence.delay(4 * int(random.integers(4, 30)), "laser", at_rest=bool(random.integers(2)))
        if step == 1:
            sequence.phase_shift(0.7, basis="ground-rydberg")
        if step >= 2 and has_map:
            sequence.add_dmm_detuning(wf.RampWaveform(118, -3, -9), "dmm_0", ["no-delay", "min-delay"][step % 2])
        if step == 4 and has_map:
            sequence.align("laser", "dmm_0")
    return sequence


@pytest.mark.parametrize("seed", range(24))
def test_a_pulser_sequence_is_read_as_it_plays_and_written_back(seed):
    sequence = random_sequence(seed)
    problem = crystal(sequence)
    assert problem.duration == pytest.approx(sequence.get_duration() / 1000)
    found = ks.evaluate(problem)
    ours = abs(ks.final_state(problem, found.pulse)) ** 2
    # Pulser's emulator joins the samples by splines, and so misses half of the first where no line smooths it.
    allowed = 6e-3 if sequence.device is pulser.DigitalAnalogDevice else 2e-3
    np.testing.assert_allclose(ours, abs(emulated(sequence)) ** 2, atol=allowed)
    if seed in (7, 15, 23):
        with pytest.raises(ks.InvalidInput, match="mean size"):
            found.to_sequence()
    else:
        np.testing.assert_allclose(ours, abs(emulated(found.to_sequence())) ** 2, atol=allowed)


def sweep(atoms=5):
    sequence = row(atoms, pulser.AnalogDevice, spacing=6.5)
    sequence.add(pulser.Pulse(wf.BlackmanWaveform(1000, 5), wf.RampWaveform(1000, -12, 12), 0.4), "laser")
    sequence.measure("ground-rydberg")
    return sequence


@pytest.mark.parametrize("target", ["10...", ks.ket("10101") + ks.ket("01010")])
def test_pulser_confirms_the_optimised_pulse(target, tmp_path):
    sequence = sweep()
    problem = ks.Problem(atoms=sequence, objective=ks.state_transfer("0...", target))
    result = ks.optimize(problem, target_error=0.02, max_iterations=300, out=tmp_path)
    assert result.value > 0.85 > 0.5 > result.history["value"][0]
    played = pulser.Sequence.from_abstract_repr(ks.export_pulse(tmp_path, "pulser").read_text())
    assert (played.device, played.register) == (sequence.device, sequence.register)
    assert played.get_duration() == 1000 and played.is_measured()
    amplitudes = emulated(played)[[0b10101] if isinstance(target, str) else [0b10101, 0b01010]]
    assert abs(amplitudes.sum()) ** 2 / len(amplitudes) == pytest.approx(result.value, abs=2e-3)
    again = ks.evaluate(ks.Problem(atoms=played, objective=ks.state_transfer("0...", target)))
    assert again.value == pytest.approx(result.value, abs=1e-3)


@pytest.mark.parametrize("seed", [0, 2, 6, 9])
def test_several_phases_and_a_detuning_map_are_optimised(seed):
    result = ks.optimize(crystal(random_sequence(seed)), max_iterations=15)
    assert result.value > result.history["value"][0] + 0.01
    assert abs(emulated(result.to_sequence())[0b101]) ** 2 == pytest.approx(result.value, abs=2e-3)


@pytest.mark.parametrize(
    "more", [{"duration": 0.6}, {"duration": 1}, {"slices": 16, "controls": ks.Control("rabi", bounds=(0, 10))}]
)
@pytest.mark.filterwarnings("ignore:atoms")
def test_the_gap_for_a_new_phase_survives_any_change(more):
    sequence = row(2, pulser.AnalogDevice, spacing=6.5)
    for phase in (0, 1):
        sequence.add(pulser.Pulse.ConstantPulse(200, 4, 1, phase), "laser")
    objective = ks.state_transfer("00", ks.ket("01") + ks.ket("10"))
    result = ks.optimize(ks.Problem(atoms=sequence, objective=objective, **more), max_iterations=5)
    played = result.to_sequence()
    assert abs(emulated(played)[1:3].sum()) ** 2 / 2 == pytest.approx(result.value, abs=5e-5)
    assert not any(json.loads(played.to_abstract_repr())["operations"][0]["amplitude"]["samples"][-330:])
    with pytest.raises(ks.InvalidInput, match="fixed dark time"):
        ks.Problem(atoms=sequence, objective=objective, shortest=True)


def test_the_shortest_sequence_ends_on_the_clock():
    result = ks.optimize(crystal(sweep(3), shortest=True), target_error=0.02)
    played = result.to_sequence()
    assert played.get_duration() < 700
    assert abs(emulated(played)[0b101]) ** 2 == pytest.approx(result.value, abs=2e-3)


def test_what_has_no_meaning_is_refused_by_name():
    def refuses(words, sequence):
        with pytest.raises(ks.InvalidInput, match=words):
            crystal(sequence)

    sequence = row(2, pulser.AnalogDevice)
    sequence.add(pulser.Pulse.ConstantPulse(100, sequence.declare_variable("height"), 0, 0), "laser")
    refuses(r"operations\[0\].amplitude.value: depends on a variable.*build\(\)", sequence)
    assert crystal(sequence.build(height=3)).duration == 0.1
    sequence = row(2, pulser.AnalogDevice)
    sequence.enable_eom_mode("laser", 5, 0)
    refuses(r"operations\[0\].op: .*EOM", sequence)
    sequence = row(2, pulser.DigitalAnalogDevice)
    sequence.declare_channel("raman", "raman_local")
    sequence.target("q0", "raman")
    refuses("local channel", sequence)
    refuses("no pulse", row(2, pulser.AnalogDevice))


def test_a_pulse_beyond_the_machine_is_not_exported():
    problem = crystal(sweep(3), controls=ks.Control("rabi", guess=20, bounds=(0, 30)))
    with pytest.raises(ks.InvalidInput, match=r"rabi is 20 in row 0, but the machine keeps it in \[0, 12.566"):
        ks.evaluate(problem).to_sequence()


def series(times, values, unit=1e6):
    return TimeSeries.from_lists([Decimal(f"{time:.3f}") / 10**6 for time in times], [value * unit for value in values])


def braket_program(turns, local):
    atoms = AtomArrangement()
    for site in range(4):
        atoms.add((Decimal(7 * site) / 10**6, Decimal(0)), SiteType.VACANT if site == 2 and local else SiteType.FILLED)
    hamiltonian = DrivingField(
        series([0, 0.2, 0.7, 0.9], [0, 12, 9, 0]),
        series([0, 0.4, 0.9], [0, 1.2, 1.2] if turns else [0, 0, 0], 1),
        series([0, 0.1, 0.9], [-20, -20, 15]),
    )
    if local:
        hamiltonian = hamiltonian + LocalDetuning(Field(series([0, 0.3, 0.9], [0, 10, 0]), Pattern([1, 0.25, 0.5, 0])))
    return AnalogHamiltonianSimulation(atoms, hamiltonian)


def simulated(program):
    LocalSimulator("braket_ahs").run(program, shots=1, steps=10).result()
    program = convert_unit(program.to_ir())
    states = helpers.get_blockade_configurations(program.setup.ahs_register, 0)
    assert states == sorted(states)
    times = np.linspace(0, float(program.hamiltonian.drivingFields[0].amplitude.time_series.times[-1]), 3601)
    return scipy_integrate_ode_run(program, states, times, 5.42e6, atol=1e-10, rtol=1e-8)[-1]


@pytest.mark.parametrize(("turns", "local"), [(False, False), (True, True)])
@pytest.mark.filterwarnings("ignore:the phase varies", "ignore:The number of time")
def test_braket_confirms_the_optimised_pulse(turns, local, tmp_path):
    program = braket_program(turns, local)
    problem = ks.Problem(atoms=program, objective=ks.state_transfer("0...", "101" if local else "1001"))
    assert problem.controls == ("rabi", "detuning", "phase", "local")[: 4 if local else 2]
    assert abs(np.vdot(simulated(program), ks.final_state(problem, ks.evaluate(problem).pulse))) > 1 - 1e-4
    result = ks.optimize(problem, target_error=0.01, out=tmp_path)
    assert result.value > 0.99
    played = result.to_sequence()
    assert abs(simulated(played)[0b101 if local else 0b1001]) ** 2 == pytest.approx(result.value, abs=2e-3)
    written = json.loads(ks.export_pulse(tmp_path, "braket").read_text())
    assert written["setup"] == json.loads(program.to_ir().json())["setup"]
    for name, top, slew, step in [("amplitude", 15.8e6, 2.5e14, "400"), ("detuning", 125e6, 2.5e15, "0.2")]:
        own = written["hamiltonian"]["drivingFields"][0][name]["time_series"]
        times, values = np.array(own["times"], float), np.array(own["values"], float)
        assert all(Decimal(value) % Decimal(step) == 0 for value in own["values"])
        assert abs(values).max() <= top and np.diff(times).min() > 49.99e-9
        assert abs(np.diff(values) / np.diff(times)).max() <= slew * (1 + 1e-12)
        assert name == "detuning" or values[0] == values[-1] == 0 <= values.min()
        np.testing.assert_allclose(values / 1e6, result.pulse["rabi" if name == "amplitude" else name], atol=1e-12)


def test_openpulse_parses_the_export_whatever_the_names(tmp_path):
    names = ["x", "y", 'z */ } "; reset $0; \u2028 // {']
    controls = [ks.Control(name, op) for name, op in zip(names, ["X0", "Y0", "Z0"], strict=True)]
    problem = ks.Problem(spins=1, controls=controls, duration=2, slices=4, objective=ks.gate("h"))
    result = ks.optimize(problem, out=tmp_path)
    program = openpulse.parse(ks.export_pulse(tmp_path, "openpulse", rate=4).read_text())
    kinds = [type(statement).__name__ for statement in program.statements]
    assert kinds == [
        "CalibrationGrammarDeclaration",
        "ConstantDeclaration",
        "ConstantDeclaration",
        "CalibrationStatement",
    ]
    peaks = [statement.init_expression.value for statement in program.statements[1:3]]
    lists = [s.init_expression.values for s in program.statements[3].body if "Waveform" in str(getattr(s, "type", ""))]
    played = [
        np.array([complex(re.sub("im| ", lambda m: "j" * (m[0] == "im"), openpulse.printer.dumps(v))) for v in own])
        for own in lists
    ]
    fields = np.repeat(result.pulse.fields, 2, axis=0)
    np.testing.assert_allclose(peaks[0] * played[0], fields[:, 0] + 1j * fields[:, 1], atol=1e-12)
    np.testing.assert_allclose(peaks[1] * played[1], fields[:, 2], atol=1e-12)


@pytest.mark.parametrize("qubits", [1, 2])
def test_the_share_of_noise_and_its_gradient_are_those_of_filter_functions(qubits):
    random, slices, one = np.random.default_rng(qubits), 12, np.eye(2)
    operators = [X, Y] if qubits == 1 else [np.kron(X, one), np.kron(one, Y), np.kron(Z, Z)]
    noisy = Z if qubits == 1 else np.kron(Z, one)
    fields = random.uniform(-2, 2, (slices, len(operators)))
    theirs = ff.PulseSequence(
        [[op, fields[:, m], f"c{m}"] for m, op in enumerate(operators)],
        [[noisy, np.ones(slices), "n"]],
        np.full(slices, 0.25),
    )
    omega = 2 * np.pi * np.geomspace(0.01, 20, 6000)
    # Its integral is over ω/2π, on the frequencies that it is given.
    spectrum = 1e-5 / (omega / (2 * np.pi))
    problem = ks.Problem(
        controls=[ks.Control(f"c{m}", op) for m, op in enumerate(operators)],
        duration=3,
        slices=slices,
        objective=ks.gate(theirs.total_propagator, measure="process"),
        noise=ks.Noise(noisy, "1e-5 / f", (0.01, 20)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        share = ff.infidelity(theirs, spectrum, omega)[0]
        slopes = ff.gradient.infidelity_derivative(theirs, spectrum, omega)[0]
    assert ks.evaluate(problem, fields).error_shares["noise.0"] == pytest.approx(share, rel=1e-4)
    # Their target moves with the pulse, so ours has to as well.
    change = 1e-4 * random.normal(size=fields.shape)

    def ours(moved):
        quiet = ks.final_state(problem, moved)
        own = ks.Problem(
            controls=[ks.Control(f"c{m}", op) for m, op in enumerate(operators)],
            duration=3,
            slices=slices,
            objective=ks.gate(quiet, measure="process"),
            noise=ks.Noise(noisy, "1e-5 / f", (0.01, 20)),
        )
        return ks.gradient(own, moved).error

    assert (ours(fields + change) - ours(fields - change)) / 2 == pytest.approx(np.vdot(slopes, change), rel=2e-3)


def test_the_page_on_neutral_atoms(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(
        r"^```python\n(.*?)^```", (TOP / "docs/atoms.md").read_text("utf-8"), re.MULTILINE | re.DOTALL
    ):
        exec(block, names)
    assert names["result"].history["value"][0] < 0.5
    assert abs(emulated(names["better"])[0b1010101]) ** 2 == pytest.approx(names["result"].value, abs=2e-3)
    assert names["result"].value > 0.99
