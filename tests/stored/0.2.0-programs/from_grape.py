import numpy as np
import qutip

drift, control = qutip.sigmaz(), qutip.sigmax()
hadamard = qutip.Qobj([[1, 1], [1, -1]]) / np.sqrt(2)

from qutip_qtrl import pulseoptim

theirs = pulseoptim.optimize_pulse_unitary(
    drift,
    [control],
    qutip.qeye(2),
    hadamard,
    num_tslots=16,
    evo_time=4,
    amp_lbound=-2,
    amp_ubound=2,
    init_pulse_type="LIN",
    fid_err_targ=1e-8,
)
print(theirs.fid_err, theirs.final_amps)

import ketsweep as ks

x = ks.Control("x", control, ks.ramp(-1, 1), bounds=(-2, 2))
problem = ks.Problem(
    drift=drift,
    controls=[x],
    slices=16,
    duration=4,
    objective=ks.gate(hadamard),
)
ours = ks.optimize(problem, target_error=1e-8)
print(ours.error, ours.pulse.fields)

checked = ks.evaluate(problem, theirs.final_amps)
print(checked.error, theirs.fid_err)
