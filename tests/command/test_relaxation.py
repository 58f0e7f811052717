"""Open systems, against closed forms, a published limit and QuTiP's master equation."""

import numpy as np
import qutip
from apparatus import Apparatus, X, applied, document, liouvillian
from scipy.linalg import expm
from support import settings
from test_drives import EXAMPLES, DrivesTest

TIGHT = qutip.Options(atol=1e-13, rtol=1e-11, nsteps=10**6, tidy=False)


class RelaxationTest(DrivesTest):
    def mesolve(self, drift, controls, jumps, duration, state):
        pulse = self.pulse()
        fixed = qutip.liouvillian(2 * np.pi * drift, jumps)
        parts = [qutip.liouvillian(2 * np.pi * op) for op in controls]
        for row in pulse:
            generator = sum((f * part for f, part in zip(row, parts, strict=True)), fixed)
            state = qutip.mesolve(generator, state, [0, duration / len(pulse)], options=TIGHT).states[-1]
        return state

    def final(self, problem, *assignments):
        self.ketsweep("evaluate", problem, "--final", "f.npy", *settings(*assignments))
        return np.load(self.folder / "f.npy")


class Examples(RelaxationTest):
    def fidelity_of_transmons(self, duration):
        a, b = qutip.tensor(qutip.destroy(5), qutip.qeye(5)), qutip.tensor(qutip.qeye(5), qutip.destroy(5))
        m, n = a.dag() * a, b.dag() * b
        drift = -0.1189 * m - 0.2393 * m * (m - 1) / 2 + 0.1152 * n - 0.2428 * n * (n - 1) / 2
        drift -= 0.0023 * (a.dag() * b + b.dag() * a)
        raising = (a + b).dag() / 2
        controls = [raising + raising.dag(), 1j * (raising - raising.dag())]
        jumps = [np.sqrt(rate) * op for rate, op in ((2.6316e-5, a), (3.125e-5, b), (3.3898e-5, m), (6.25e-5, n))]
        kets = [qutip.basis([5, 5], [i, j]) for i in range(2) for j in range(2)]
        images = [kets[0], (kets[1] + 1j * kets[2]).unit(), (kets[2] + 1j * kets[1]).unit(), kets[3]]
        inside = sum(ket.proj() for ket in kets)
        value = 0
        for i in range(4):
            for j in range(i + 1):
                final = self.mesolve(drift, controls, jumps, duration, kets[i] * kets[j].dag())
                value += final.matrix_element(images[i].dag(), images[j]).real * (1 if i == j else 2) / 20
                value += (inside * final).tr().real / 20 if i == j else 0
        return value

    def test_rope_is_approached_and_never_passed(self):
        found = self.solve("rope")
        self.assertTrue(0.99 * (np.sqrt(2) - 1) < found["value"] < np.sqrt(2) - 1)
        x, y, z = (qutip.tensor(pauli, qutip.qeye(2)) for pauli in (qutip.sigmax(), qutip.sigmay(), qutip.sigmaz()))
        zz = qutip.tensor(qutip.sigmaz(), qutip.sigmaz())
        state = self.mesolve(zz / 4, [x / 2, y / 2], [np.sqrt(np.pi / 2) * zz], 2, z)
        self.assertAlmostEqual((zz * state).tr() / 4, found["value"], delta=1e-7)

    def test_a_qubit_is_reset_beyond_what_a_unitary_could_do_in_its_own_levels(self):
        found = self.solve("qubit-reset")
        q, r = qutip.tensor(qutip.destroy(3), qutip.qeye(2)), qutip.tensor(qutip.qeye(3), qutip.destroy(2))

        def step(ket, bra):
            return qutip.tensor(qutip.basis(3, ket) * qutip.basis(3, bra).dag(), qutip.qeye(2))

        controls = [(op + op.dag()) / 2 for op in (step(2, 1), step(0, 2) * r.dag())]
        jumps = [q / np.sqrt(20), r / np.sqrt(0.02), np.sqrt(2 / 15 - 1 / 20) * q.dag() * q]
        state = self.mesolve(0 * q, controls, jumps, 0.3, (step(0, 0) + step(1, 1)) * r * r.dag() / 2)
        self.assertAlmostEqual((step(0, 0) * state).tr(), found["value"], delta=1e-7)
        self.assertAlmostEqual((r.dag() * r * state).tr(), found["traces"]["photons"][-1], delta=1e-7)

    def test_two_transmons_gain_on_a_draft_and_replay(self):
        # QuTiP takes minutes for the whole duration.
        chosen = ["time.duration=44", "time.slices=22", "control.x.guess=0.01", "solver={ max_iterations = 6 }"]
        found = self.solve("workloads/transmons-open", *chosen)
        history = np.genfromtxt(self.folder / "run/history.csv", delimiter=",", names=True)
        self.assertGreater(history["draft"][1], 0)
        self.assertGreater(found["value"], history["value"][0] + 0.005)
        self.assertAlmostEqual(sum(found["error_shares"].values()), found["error"], delta=1e-12)
        self.assertAlmostEqual(self.fidelity_of_transmons(44), found["value"], delta=1e-7)


class Properties(RelaxationTest):
    def test_trace_and_positivity_are_kept_and_zero_rates_give_the_closed_result(self):
        for seed in range(6):
            tables = Apparatus(seed, "jumps").tables
            tables["system"].pop("loss", None)
            tables["objective"] = {"kind": "state", "initial": "1+", "target": "00"}
            tables["solver"]["path"] = ("dense", "sparse")[seed % 2]
            self.write("p.toml", document(tables))
            density = self.final("p.toml")
            self.assertAlmostEqual(np.trace(density), 1, delta=1e-10)
            self.assertGreater(np.linalg.eigvalsh(density)[0], -1e-10)
            np.testing.assert_allclose(density, density.conj().T, atol=1e-13)
            forever = ["system.t1=inf", "system.t2=inf"]
            state = self.final("p.toml", "dissipator=[]", *forever)
            np.testing.assert_allclose(
                self.final("p.toml", "dissipator.rate=0", *forever), np.outer(state, state.conj()), atol=1e-9
            )

    def test_the_error_splits_into_its_sources(self):
        # With no field, |+> keeps the fidelity (1 + exp(−T/T2))/2.
        chosen = ["control.x.guess=0", "objective.initial=+", "objective.target=+", "system.t1=4", "system.t2=2"]
        shares = self.answer("evaluate", "rabi.toml", *settings(*chosen))["error_shares"]
        decay, dephasing, both = (1 - np.exp(-np.array([1 / 8, 1 / 2 - 1 / 8, 1 / 2]))) / 2
        expected = {
            "without relaxation": 0,
            "system.t1": decay,
            "system.t2": dephasing,
            "together": both - decay - dephasing,
        }
        self.assertEqual(list(shares), list(expected))
        np.testing.assert_allclose(list(shares.values()), list(expected.values()), atol=1e-10)

    def test_the_gradient_is_exact_under_any_damping(self):
        # Far beyond the Rabi frequency, watching the spin leaves a slow exchange at the rate 4·f²/γ.
        for rate, path in ((1e3, "sparse"), (1e3, "dense"), (1e7, "dense")):
            chosen = settings(f'dissipator=[{{ operator = "Z0", rate = {rate} }}]', f"solver.path={path}")
            found = self.answer("evaluate", "rabi.toml", "--gradient", *chosen)
            self.assertAlmostEqual(found["value"] * rate / 0.4**2, 1, delta=2 / rate + 1e-6)
            self.assertAlmostEqual(found["gradient"][1][0] * rate / (2 * 0.4 / 4), 1, delta=2 / rate + 1e-6)

    def test_a_gate_gives_its_superoperator(self):
        found = self.final("rabi.toml", "system.t1=3", 'objective={ kind = "gate", target = "x" }')
        expected = expm(liouvillian(0.4 * X, [np.eye(2, k=1) / np.sqrt(3)]))
        np.testing.assert_allclose(found, expected, atol=1e-10)
        np.testing.assert_allclose(
            self.final("rabi.toml", "system.t1=3"), applied(expected, np.diag([1, 0])), atol=1e-10
        )

    def test_a_reduction_is_used_only_where_the_jumps_respect_it(self):
        ring = ["system.spins=6", 'system.drift={ op = "XX + YY", on = "ring" }', "objective.target=000100"]
        hopping = [*ring, "control.x.operator=Z0", "objective.initial=100000"]
        driven = [*ring, 'control.x.operator={ op = "X" }', "objective.initial=0..."]
        for chosen, jump, size in [
            (hopping, 'operator = { op = "P" }', 7),
            (hopping, 'operator = { op = "Z" }', 6),
            (hopping, 'operator = "M2"', 64),
            (driven, 'operator = { op = "P" }, collective = true', 13),
            (driven, 'operator = { op = "P" }', 64),
        ]:
            with self.subTest(jump, size=size):
                words = [
                    "evaluate",
                    "rabi.toml",
                    "--gradient",
                    *settings(*chosen, f"dissipator=[{{ {jump}, rate = 0.3 }}]"),
                ]
                reduced, whole = self.answer(*words), self.answer(*words, *settings("solver.reduce=false"))
                self.assertEqual(reduced["reduced_dimension"], size)
                self.assertAlmostEqual(reduced["value"], whole["value"], delta=1e-10)
                np.testing.assert_allclose(reduced["gradient"], whole["gradient"], atol=1e-9)


class Large(RelaxationTest):
    def test_what_no_density_matrix_can_hold_is_estimated_and_not_swept(self):
        # The spins do not interact, so one of them gives the value.
        chosen = [
            "system.spins=16",
            "system.t1=20",
            "time.slices=1",
            "objective={ kind = 'observable', initial = '1...', observable = 'Z0' }",
        ]
        chosen += ['control.x.operator=[{ op = "X" }]', "solver.reduce=false"]
        self.assert_refused(
            ["optimize", "rabi.toml", *settings(*chosen, "solver.method=sequential")],
            "density matrix",
            "system.loss",
            "trajectories",
        )
        found = self.answer("evaluate", "rabi.toml", *settings(*chosen, "solver.trajectories=12"))
        density = applied(expm(liouvillian(0.4 * X, [np.eye(2, k=1) / np.sqrt(20)])), np.diag([0, 1]))
        self.assertAlmostEqual(found["value"], (density[0, 0] - density[1, 1]).real, delta=max(found["accuracy"], 0.08))

    def test_snapshots_keep_to_their_budget_at_any_number_of_slices(self):
        ring = ["info", str(EXAMPLES / "ghz.toml"), *settings("system.spins=10", "system.t1=50", "solver.reduce=false")]
        few, many = (self.answer(*ring, *settings(f"time.slices={count}")) for count in (1000, 100000))
        self.assertIn("computed again", many["snapshots"])
        self.assertEqual(many["snapshots"].split()[0], few["snapshots"].split()[0])
        self.assertLess(many["memory_needed"], 1.5 * few["memory_needed"])

    def test_faults_are_named(self):
        for *assignments, fragment in [
            ("system.t1=1", "system.t2=3", "twice its t1"),
            ("system.t1=[1, 2]", "2 numbers for 1 site"),
            ('dissipator=[{ operator = "P0", rate = -1 }]', "dissipator.0.rate"),
            ('dissipator=[{ operator = ["Z0", { op = "P" }] }]', "collective"),
            ("system.loss=Z0", "negative eigenvalue"),
            ("system.t1=1", "objective.phase=fixed", "no global phase"),
            ("system.t1=1", 'objective={ kind = "gate", target = "x", measure = "trace" }', '"process"'),
            ("system.t1=1", "objective.when=throughout", "solver.method=gauss-newton", "throughout"),
            ("system.t1=1", "solver.propagator=krylov", "solver.path"),
            ("system.t1=1e-12", "units"),
        ]:
            with self.subTest(assignments):
                self.assert_refused(["optimize", "rabi.toml", *settings(*assignments)], fragment)
