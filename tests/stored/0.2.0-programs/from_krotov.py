import numpy as np
import qutip

drift, control = -0.5 * qutip.sigmaz(), qutip.sigmax()
initial, target = qutip.basis(2, 0), qutip.basis(2, 1)

import krotov


def shape(t):
    return krotov.shapes.flattop(t, 0, 5, t_rise=0.3)


def guess(t, args):
    return 0.2 * shape(t)


H = [drift, [control, guess]]
theirs = krotov.optimize_pulses(
    [krotov.Objective(initial_state=initial, target=target, H=H)],
    {guess: {"lambda_a": 5, "update_shape": shape}},
    np.linspace(0, 5, 51),
    propagator=krotov.propagators.expm,
    chi_constructor=krotov.functionals.chis_ss,
    info_hook=krotov.functionals.J_T_ss,
    iter_stop=18,
)
print(theirs.info_vals)

import ketsweep as ks

x = ks.Control("x", control, 0.2, shape=ks.flattop(0.3))
problem = ks.Problem(
    drift=drift,
    controls=[x],
    duration=5,
    slices=50,
    objective=ks.state_transfer(initial, target),
)
ours = ks.optimize(
    problem,
    method="krotov",
    lambda_=10,
    max_iterations=18,
)
print(ours.history["error"])

checked = ks.evaluate(problem, krotov.conversions.control_onto_interval(theirs.optimized_controls[0]))
print(checked.error)

quick = ks.optimize(problem)
final = qutip.sesolve(quick.to_qutip(), initial, quick.pulse.times, options=quick.qutip_options()).states[-1]
replayed = abs(target.overlap(final)) ** 2
