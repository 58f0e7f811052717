"""The report: its curves are read back against their axes, and its layout is measured in a browser."""

import re
import resource
from xml.etree import ElementTree

import browser
import numpy as np
from support import RABI, CommandTest, settings

NO_STEP = "solver.max_iterations=0"
NAMES = ["<script>document.title=1</script>", '"><img src=x>', "</svg></style>&amp;{}", "\u202eright", "W" * 150]
TAGS = "header section h1 h2 p dl dt dd bdi b small div span figure figcaption pre table thead tbody tr th td"
TAGS += " svg line text path rect code meter"


class Figure:
    """Its curves in the units of its tick labels; on a log axis, their logarithms."""

    def __init__(self, text, log_axes):
        plot = ElementTree.fromstring(re.search('<svg role="img".*</svg>', text, re.S)[0])

        def scale(side, offset):
            ticks = [label for label in plot.iter("text") if label.get("dy") == offset]
            values = [float(tick.text.replace("\u2212", "-")) for tick in ticks]
            places = [float(tick.get(side)[:-1]) * 40 for tick in ticks]
            return np.poly1d(np.polyfit(places, np.log10(values) if side in log_axes else values, 1))

        to_x, to_y = scale("x", "15"), scale("y", "3")
        self.curves = {}
        for path in plot.iter("path"):
            x, y = np.array(re.findall(r"(\d+),(\d+)", path.get("d")), dtype=float).T
            self.curves.setdefault(path.get("class"), []).append((to_x(x), to_y(y)))


class ReportTest(CommandTest):
    def page(self, *assignments, problem="rabi.toml"):
        words = ["optimize", problem, "--out", "run", "--overwrite", "--threads", "1"]
        self.result = self.answer(*words, *settings(*assignments))
        return self.read("run/report.html")

    def figures(self, page, section, log_axes=""):
        text = re.search(f'<section id="{section}">.*?</section>', page, re.S)[0]
        return [Figure(figure, log_axes) for figure in re.findall("<figure>.*?</figure>", text, re.S)]

    def table(self, name):
        return np.genfromtxt(self.folder / "run" / name, delimiter=",", names=True)


class Contents(ReportTest):
    def test_the_curves_show_the_run(self):
        page = self.page("control.x.bounds=[-0.5, 1.5]", "solver.method=krotov", "solver.lambda=2")
        self.assertIn(f"{self.result['value']:.12g}", page)
        self.assertIn("the gradient within the bounds is zero", page)
        self.assertIn("bounds = [ -0.5, 1.5 ]", page)
        fields = self.table("pulse.csv")["x"]

        (pulse,) = self.figures(page, "pulses")
        np.testing.assert_allclose(
            pulse.curves[""][0], [np.repeat(np.arange(5) / 4, 2)[1:-1], fields.repeat(2)], 0, 2e-3
        )
        np.testing.assert_allclose(pulse.curves["faint"][0][1], 0.4, atol=2e-3)
        np.testing.assert_allclose(sorted(y[0] for _, y in pulse.curves["dashed"]), [-0.5, 1.5], atol=2e-3)

        (errors,) = self.figures(page, "convergence", log_axes="y")
        history = self.table("history.csv")
        np.testing.assert_allclose(errors.curves[""][0], [history["iteration"], np.log10(history["error"])], atol=0.01)

        angles = np.concatenate([[0], np.cumsum(fields) / 4])
        objective, spin = self.figures(page, "course")
        np.testing.assert_allclose(objective.curves[""][0][1], np.sin(angles) ** 2, atol=2e-3)
        np.testing.assert_allclose(spin.curves[""][0][1], np.cos(2 * angles), atol=2e-3)

    def test_a_long_pulse_keeps_its_peaks_and_shows_its_tone(self):
        fields = 0.3 + 2 * np.sin(2 * np.pi * 25 * (np.arange(10000) + 0.5) / 10000)
        fields[4321] = 7
        np.save(self.folder / "tone.npy", fields)
        page = self.page("time.slices=10000", "time.duration=5", 'control.x.guess={ file = "tone.npy" }', NO_STEP)
        self.assertLess(len(page), 100_000)
        times, drawn = self.figures(page, "pulses")[0].curves[""][0]
        np.testing.assert_allclose([times[drawn.argmax()], drawn.max(), drawn.min()], [2.1605, 7, -1.7], atol=0.01)
        frequencies, amplitudes = self.figures(page, "spectra", log_axes="x")[0].curves[""][0]
        np.testing.assert_allclose([10 ** frequencies[amplitudes.argmax()], amplitudes.max()], [5, 2], atol=0.05)

    def test_phases_members_and_starts(self):
        page = self.page("ensemble=[{ scale = { x = [0.9, 1, 1.2] } }]", "solver.method=hybrid", "solver.starts=2")
        handover = self.table("history.csv")["lbfgs"].argmax()
        self.assertGreater(handover, 1)
        self.assertIn("sweeps: 1", page)
        self.assertIn(f"L-BFGS: {handover}", page)
        for section, items in (("ensemble", self.result["members"]), ("starts", self.result["starts"])):
            dots = self.figures(page, section, log_axes="y")[0].curves["dots"][0][1]
            np.testing.assert_allclose(dots, np.log10([item["error"] for item in items]), atol=0.01)
        for member in self.result["members"]:
            self.assertIn(f"<td>{member['value']:.9g}</td>", page)

    def test_the_command_writes_the_same_page_again(self):
        page = self.page()
        (self.folder / "run/report.html").unlink()
        (self.folder / "rabi.toml").unlink()
        self.assertEqual(self.answer("report", "run")["file"], "run/report.html")
        self.assertEqual(self.read("run/report.html"), page)

        (self.folder / "run/resolved/problem.toml").unlink()
        self.assertIn("leaves out the plots through time", self.ketsweep("report", "run").stderr)
        self.assertEqual(len(self.figures(self.read("run/report.html"), "pulses")), 1)

    def test_a_report_that_fails_loses_no_pulse(self):
        self.page(NO_STEP)
        run = self.ketsweep(
            *["optimize", "rabi.toml", "--out", "run", "--overwrite"],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (6000, 6000)),
        )
        self.assertIn("report.html: cannot be written", run.stderr)
        self.assertFalse((self.folder / "run/report.html").exists())
        self.assertGreater(np.sin(self.table("pulse.csv")["x"].mean()) ** 2, 1 - 1e-6)


class InABrowser(ReportTest):
    def test_every_page_fits_a_desk_a_phone_and_paper(self):
        controls = "".join(f"[[control]]\nname = '{name}'\noperator = 'Y0'\n" for name in NAMES)
        self.write("<b>&.toml", RABI + controls)
        pages = {
            "names": self.page(
                f"ensemble=[{{ scale = {{ '{NAMES[0]}' = [0.9, 1.1] }} }}]", NO_STEP, problem="<b>&.toml"
            ),
            "slices": self.page("time.slices=10000", "time.duration=3e-5", "control.x.guess={ random = 2e5 }", NO_STEP),
            "controls": self.page(
                *["system.spins=40", 'system.drift={ op = "XX + YY", on = "chain" }', "time.slices=30"],
                *['control.x.operator={ op = "Z" }', "control.x.separate=true", "control.x.bounds=[-1, 1]"],
                *["objective.initial={ ones = [0] }", "objective.target={ ones = [3] }", "solver.max_iterations=3"],
            ),
        }
        views = [(name, width) for name in pages for width in (1200, 340)]
        measured = browser.measure(self.folder, [(pages[name], width) for name, width in views])
        for (name, width), seen in zip(views, measured, strict=True):
            with self.subTest(name, width=width):
                self.assertEqual(
                    [seen[key] for key in ("overflow", "cut_off", "collisions", "requests")], [0, 0, [], 0]
                )
                self.assertGreaterEqual(seen["lowest_label"], 11)
                self.assertGreaterEqual(seen["narrowest_plot"], 180)
                self.assertLessEqual(set(seen["tags"]), set(TAGS.split()))
                self.assertNotRegex(pages[name], r"https?:|url\(|@import")
        self.assertEqual(measured[0]["title"], "<b>&.toml: ketsweep report")
        self.assertEqual(measured[0]["controls"], ["x", *NAMES])
        self.assertEqual(measured[-1]["controls"], [f"x{site}" for site in range(40)])
        self.assertIn(browser.printed_pages(self.folder, self.folder / "run/report.html"), range(4, 14))
