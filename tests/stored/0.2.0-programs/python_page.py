import ketsweep as ks
from ketsweep import X, Z, ket

n = 8
problem = ks.Problem(
    spins=n,
    drift=-sum(Z(i) * Z((i + 1) % n) for i in range(n)),
    controls=[ks.Control("field", -sum(X(i) for i in range(n)), guess=ks.ramp(2, 0))],
    duration=6,
    slices=60,
    objective=ks.state_transfer(ket("+..."), ket("0...") + ket("1...")),
)
result = ks.optimize(problem, target_error=1e-4)
print(result)

print(ks.optimize(ks.load("examples/ghz.toml", {"system.spins": 6})).error)

flip = ks.Problem(
    spins=1,
    controls=[
        ks.Control("x", X(0) / 2, guess=0.5, basis=ks.spline(8)),
        ks.Control("y", ks.Y(0) / 2, guess=ks.ramp(-1, 1), basis=ks.spline(8)),
    ],
    bounds=[ks.Bound(["x", "y"], amplitude=2)],
    ensemble=[ks.Member(shift=ks.Shift(Z(0) / 2, by=[-0.2, 0, 0.2]))],
    duration=8,
    slices=40,
    objective=ks.state_transfer("0", "1"),
)
robust = ks.optimize(flip, target_error=1e-3)
print(max(member.error for member in robust.members))

from ketsweep import A, Ad, N

transmon = ks.Problem(
    levels=5,
    units="cycles",
    drift=-0.25 * N(0) * (N(0) - 1) / 2,
    controls=[ks.Control("x", (A(0) + Ad(0)) / 2), ks.Control("y", 0.5j * (Ad(0) - A(0)))],
    duration=10,
    slices=40,
    objective=ks.gate(ks.Gate("rx", angle=1.5708), "qubits"),
    traces={"excitation": N(0)},
)
turned = ks.optimize(transmon)
print(ks.final_state(transmon, turned.pulse), turned.traces["excitation"][-1])

decaying = ks.Problem(
    spins=1,
    controls=[ks.Control("phi", guess=ks.ramp(0, 1))],
    drives=[ks.Drive(X(0) / 2, "cos(phi)"), ks.Drive(ks.Y(0) / 2, "sin(phi)")],
    t1=50,
    duration=5,
    slices=20,
    objective=ks.state_transfer("0", "1"),
)
print(ks.optimize(decaying, target_error=0.03).error_shares)

import numpy as np

drive = ks.Control("x", X(0), guess=lambda t: 0.2 * np.cos(t), shape=lambda t: np.sin(np.pi * t / 20) ** 2)
rabi = ks.Problem(drift=Z(0) / 2, controls=[drive], duration=20, slices=100, objective=ks.state_transfer("0", "1"))

import qutip
from qiskit.quantum_info import SparsePauliOp

drift = ks.Operator(SparsePauliOp("XX")) + qutip.tensor(qutip.sigmaz(), qutip.qeye(2)) + "0.3 Z1"
energies = np.array([0, 1, 1, 2])
own = ks.MatrixFree(4, lambda x: energies * x, bounds=(0, 2))
pair = ks.Problem(
    spins=2,
    drift=drift,
    controls=[ks.Control("detuning", own)],
    duration=4,
    slices=20,
    objective=ks.state_transfer("00", np.array([0, 0, 0, 1])),
)
print(ks.info(pair))

result.plot().savefig("ghz.png")
result.save("ghz.out", report=True)
ks.export_pulse("ghz.out", "edges")

plus = qutip.tensor([(qutip.basis(2, 0) + qutip.basis(2, 1)).unit()] * n)
final = qutip.sesolve(result.to_qutip(), plus, result.pulse.times, options=result.qutip_options()).final_state
fidelity = abs(qutip.ghz_state(n).overlap(final)) ** 2

kept = ks.optimize(problem, out="job.out", resume=True)
loaded = ks.load_result("job.out")

from scipy.optimize import minimize

evaluator = ks.Evaluator(problem)
best = minimize(evaluator.cost, evaluator.guess.ravel(), jac=True, method="L-BFGS-B")
assert ks.gradcheck(pair).passed

short = ks.optimize(problem, callback=lambda so_far: so_far.error > 0.01)
longer = ks.optimize(problem, resume=short.checkpoint)

try:
    found = ks.optimize(problem)
except KeyboardInterrupt as interruption:
    found = interruption.result  # None if not even the guess had a value yet

from concurrent.futures import ProcessPoolExecutor
from functools import partial

with ProcessPoolExecutor(2) as pool:  # in a script, under if __name__ == "__main__"
    results = list(pool.map(partial(ks.optimize, threads=1), [problem, rabi]))
