times, field = np.loadtxt("ghz.out/pulse-edges.csv", delimiter=",", skiprows=1).T
held = lambda t, *_: field[np.searchsorted(times, t, side="right") - 1]
tight = {"atol": 1e-12, "rtol": 1e-10, "max_step": times[1] / 2}  # in QuTiP 4, qutip.Options(**tight)
final = qutip.sesolve([drift, [control, held]], initial, times, options=tight).states[-1]
