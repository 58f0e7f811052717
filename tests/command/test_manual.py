"""Follows the tutorial and the recipes as a reader would, checks what they say, and checks the manual's links."""

import json
import os
import re
import subprocess
import sys
import tempfile
import unittest
from functools import reduce
from pathlib import Path

import numpy as np
from support import BINARY, PATIENCE, settings

TOP = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


class Page(unittest.TestCase):
    """Saves each problem file of a page and runs each command and program, in order and in one folder."""

    @classmethod
    def follow(cls, page):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.folder = Path(scratch.name)
        cls.text = (TOP / "docs" / page).read_text(encoding="utf-8")
        script = ["set -e", 'ketsweep() { "$KETSWEEP" "$@"; }']
        steps = []
        for number, block in enumerate(BLOCK.finditer(cls.text)):
            language, code = block.groups()
            if language == "toml":
                name = re.findall(r"as `(\w+\.toml)`", cls.text[: block.start()])[-1]
                (cls.folder / name).write_text(code, encoding="utf-8")
            elif language in ("sh", "python"):
                command = code if language == "sh" else f"\"$PYTHON\" - <<'END'\n{code}END\n"
                script.append(f"{{\n{command}}} > {number}.log")
                steps.append((code, cls.folder / f"{number}.log"))
        run = subprocess.run(
            ["sh", "-c", "\n".join(script)],
            cwd=cls.folder,
            env={**os.environ, "KETSWEEP": BINARY, "PYTHON": sys.executable},
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE,
            check=False,
        )
        if run.returncode != 0:
            raise AssertionError(f"{page} ends with status {run.returncode}:\n{run.stderr}")
        cls.outputs = {code: log.read_text(encoding="utf-8") for code, log in steps}

    def printed(self, fragment):
        """The output of the one block that holds this fragment."""
        (output,) = (output for code, output in self.outputs.items() if fragment in code)
        return output

    def result(self, out):
        return json.loads((self.folder / out / "result.json").read_text(encoding="utf-8"))

    def reached(self, out, target):
        result = self.result(out)
        self.assertEqual(result["stop"], "target")
        self.assertLessEqual(result["error"], target)
        return result

    def fields(self, out):
        return np.loadtxt(self.folder / out / "pulse.csv", delimiter=",", skiprows=1, ndmin=2)[:, 1:]

    def last_worst_error(self, fragment):
        return float(re.findall(r"^worst .*error (\S+):", self.printed(fragment), re.MULTILINE)[-1])


class Tutorial(Page):
    @classmethod
    def setUpClass(cls):
        cls.follow("tutorial.md")

    def test_the_quoted_output_is_what_is_printed(self):
        info, summary = (code for language, code in BLOCK.findall(self.text) if language == "text")
        self.assertIn(info, self.printed("ketsweep info"))
        any_digits = re.sub(r"\d[\d.e\\-]*", lambda _: r"[\d.e-]+", re.escape(summary))
        self.assertRegex(self.outputs["ketsweep optimize pair.toml\n"], any_digits)

    def test_the_error_is_half_the_process_infidelity(self):
        result = self.reached("pair.out", 1e-5)
        self.assertAlmostEqual((1 - result["process_fidelity"]) / result["error"], 2, places=4)

    def test_the_pulse_keeps_its_limits(self):
        fields = self.fields("pair.out")
        self.assertEqual(fields.shape, (100, 2))
        self.assertFalse(fields[[0, -1]].any())
        self.assertLessEqual(np.hypot(*fields.T).max(), 5 + 1e-12)

    def test_the_report_has_the_parts_named(self):
        report = (self.folder / "pair.out/report.html").read_text(encoding="utf-8")
        for part in ("Pulses", "Spectra", "Convergence"):
            self.assertIn(f">{part}<", report)

    def test_both_replays_agree(self):
        result = self.result("pair.out")
        self.assertEqual(result["path"], "dense")
        sparse = self.printed("solver.path=sparse")
        self.assertIn("sparse path", sparse)
        self.assertAlmostEqual(float(re.search(r"value +(\S+)", sparse)[1]), result["value"], delta=1e-9)
        self.assertAlmostEqual(float(self.printed("expm")), result["error"], delta=1e-11)

    def test_a_wrong_gain_spoils_the_pulse_until_it_is_asked_for(self):
        before = self.last_worst_error("gains=")
        self.assertTrue(5e-4 < before < 2e-3, before)
        self.assertLess(self.reached("robust.out", 2e-4)["worst"]["error"], before / 2)


class Recipes(Page):
    @classmethod
    def setUpClass(cls):
        cls.follow("recipes.md")

    def test_a_shape_alone_is_no_envelope(self):
        # The flip needs an area of π, and shape times bound has only 2.
        shaped = settings(f"control.x.shape={[0.1] * 40}", "control.x.bounds=[-2.5, 2.5]", "control.y.bounds=[0, 1e-3]")
        command = [BINARY, "optimize", "flip.toml", "--out", "shaped.out", *shaped]
        subprocess.run(command, cwd=self.folder, capture_output=True, timeout=PATIENCE, check=True)
        self.reached("shaped.out", 1e-6)
        self.assertGreater(np.abs(self.fields("shaped.out")).max(), 0.1 * 2.5)

    def test_a_shape_with_a_basis_is_an_envelope(self):
        self.reached("smooth.out", 1e-6)
        midpoints = (np.arange(40) + 0.5) * 0.2
        angle = np.pi * np.minimum(1, np.minimum(midpoints, 8 - midpoints) / 2)
        blackman = 0.42 - 0.5 * np.cos(angle) + 0.08 * np.cos(2 * angle)
        fields = self.fields("smooth.out")
        self.assertFalse(fields[[0, -1]].any())
        self.assertTrue((np.abs(fields).max(axis=1) <= 2 * blackman + 1e-12).all())

    def test_the_robust_pulse_holds_between_its_points(self):
        self.reached("robust.out", 1e-4)
        self.assertLess(self.last_worst_error("robust.out"), 1e-3)

    def test_the_constants_of_an_analytic_pulse(self):
        height, drag = self.fields("drag.out")[0]
        # The area is π, and the first-order DRAG of the phase is 1/(2·anharmonicity).
        self.assertAlmostEqual(height, np.pi / 8, delta=0.005)
        self.assertAlmostEqual(abs(drag), 0.25, delta=0.02)

    def test_the_fit(self):
        np.testing.assert_allclose(self.fields("fit.out")[0], [1.07, 0.4], atol=2e-3)

    def test_the_shortest_pulse(self):
        found = self.reached("shortest.out", 1e-6)
        self.assertAlmostEqual(found["duration"], np.pi / np.sqrt(8), delta=1.2e-3)

    def test_the_fidelities_of_a_gate(self):
        result = self.reached("h.out", 5e-5)
        self.assertAlmostEqual(1 - result["process_fidelity"], 2 * result["error"], delta=1e-8)
        self.assertAlmostEqual(1 - result["average_gate_fidelity"], 2 * result["error"] * 2 / 3, delta=1e-8)

    def test_the_ground_state(self):
        def on(sites, pauli):
            return reduce(np.kron, [pauli if site in sites else np.eye(2) for site in range(6)])

        coupling = -sum(on((site, site + 1), np.diag([1, -1])) for site in range(5))
        field = -sum(on((site,), np.array([[0, 1], [1, 0]])) for site in range(6))
        energies, states = np.linalg.eigh(coupling + field)
        state = np.full(64, 1 / 8)
        for strength in self.fields("ground.out")[:, 0]:
            levels, basis = np.linalg.eigh(coupling + strength * field)
            state = basis @ (np.exp(-0.1j * levels) * (basis.T @ state))
        self.assertLess(1 - abs(states[:, 0] @ state) ** 2, 1.001e-6)
        result = self.reached("energy.out", 1e-4)
        self.assertAlmostEqual(-result["value"] - energies[0], result["error"], delta=1e-8)

    def test_the_parity_is_named(self):
        self.assertLessEqual(self.result("parity.out")["value"], 0.5 + 1e-9)
        self.assertRegex(self.printed("parity.out"), r"parity X0 X1 X2 X3 X4 X5 .* above 0\.5")

    def test_files_go_in_and_out(self):
        self.reached("own.out", 1e-6)
        self.reached("flip.out", 1e-10)
        self.assertEqual(self.reached("fine.out", 1e-6)["slices"], 160)
        with np.load(self.folder / "flip.out/pulse.npz") as export:
            np.testing.assert_array_equal(export["fields"], self.fields("flip.out"))
        self.assertIn("##XYPOINTS", (self.folder / "flip.out/pulse.bruker").read_text(encoding="utf-8"))
        self.assertRegex(self.printed("ketsweep info"), "memory .* needed")


class Sites(Page):
    @classmethod
    def setUpClass(cls):
        cls.follow("sites.md")

    def test_the_gate_holds_with_more_levels(self):
        self.assertEqual(self.reached("transmons.out", 1e-4)["warnings"], [])
        wanted = np.kron([[1, -1j], [-1j, 1]], np.eye(2)) / np.sqrt(2)
        self.assertGreater(abs(np.vdot(wanted, np.load(self.folder / "gate.npy"))) / 4, 1 - 1.1e-4)


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links_of(page):
    """The file and the anchor of each relative link."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        if not re.match(r"\w+:", link):
            file, _, anchor = link.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


def anchors_of(page):
    """GitHub's rule: lower case, no punctuation, and hyphens for spaces."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Links(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        pages = [*TOP.glob("*.md"), *TOP.glob("docs/*.md")]
        broken = [
            f"{page.name}: {file.name}#{anchor}"
            for page in pages
            for file, anchor in links_of(page)
            if not file.exists() or (anchor and anchor not in anchors_of(file))
        ]
        self.assertEqual(broken, [])

    def test_the_readme_lists_every_page(self):
        listed = {file for file, _ in links_of(TOP / "README.md")}
        self.assertIn(TOP / "docs/tutorial.md", listed)
        self.assertEqual(set(TOP.glob("docs/*.md")) - listed, set())
