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

import numpy as np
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
tight = {"atol": 1e-12, "rtol": 1e-10}
final = qutip.sesolve(result.to_qutip(), plus, result.pulse.times, options=tight).final_state
fidelity = abs(qutip.ghz_state(n).overlap(final)) ** 2

from scipy.optimize import minimize


def cost(x):
    found = ks.gradient(problem, x)
    return found.error, -found.gradient.ravel()


best = minimize(cost, result.guess.ravel(), jac=True, method="L-BFGS-B")
assert ks.gradcheck(pair).passed

short = ks.optimize(problem, callback=lambda so_far: so_far.error > 0.01)
longer = ks.optimize(problem, resume=short.checkpoint)

try:
    kept = ks.optimize(problem)
except KeyboardInterrupt as interruption:
    kept = interruption.result  # None if not even the guess had a value yet
