import math
import resource
import subprocess
import sys

import pytest

PROGRAM = """
import ketsweep as ks
control = ks.Control("x", ks.X(0), guess=0.4)
flip = ks.observable(ks.ket("0..."), ks.Z(0))
problem = ks.Problem(spins=5, controls=[control], duration=1, slices=40, objective=flip)
print(ks.gradient(problem, path="dense", reduce=False, threads=16).value)
"""


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
@pytest.mark.parametrize("mebibytes", [100, 280, 390, 520, 800])
def test_under_a_limit_a_run_works_or_says_why_not(kind, mebibytes):
    run = subprocess.run(
        [sys.executable, "-c", PROGRAM],
        preexec_fn=lambda: resource.setrlimit(kind, (mebibytes << 20, mebibytes << 20)),
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
    if run.returncode == 0 or mebibytes == 800:
        assert float(run.stdout) == pytest.approx(math.cos(0.8), abs=1e-12)
    else:
        assert "`ulimit -v` or `-d`" in run.stderr
