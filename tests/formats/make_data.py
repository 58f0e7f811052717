"""Writes data/ with the programs that users have. The files are kept, so the tests need none of those programs.

With NumPy, SciPy, pandas, OpenFermion, Qiskit and Octave installed, it writes data/. With SciPy 1.10, whose Matrix
Market writer was another, it needs nothing else and writes only the files old-*.mtx.
"""

import gzip
import os
import subprocess
import zipfile
from pathlib import Path
from unittest import mock

import numpy as np
import scipy
import scipy.io
import scipy.sparse as sp

# A file's name begins with that of its matrix, which real_files_test.cpp repeats.
MATRICES = {
    "hermitian": np.array([[1, 2 - 1j, 0, 0.5j], [2 + 1j, 0, 0, 0], [0, 0, -3, 0.25], [-0.5j, 0, 0.25, 0]]),
    "symmetric": np.array([[1.5, -2, 0], [-2, 0, 0.125], [0, 0.125, 4]]),
    "skew": np.array([[0, -1j, 0], [1j, 0, 2j], [0, -2j, 0]]),
    "wide": np.array([[1, 0, -2], [0, 3, 100]]),
    "ones": np.array([[0, 1], [1, 1]]),
}
STATE = np.array([0.5, 0.5j, -0.5, 0.5])
PULSE = np.array([[0.5, -1.25], [1.5, 0.125], [-0.75, 2]])  # x and y, on three slices of a duration of 1


def write_matrix_market(prefix, names):
    for name in names:
        scipy.io.mmwrite(f"{prefix}{name}-array.mtx", MATRICES[name], comment="two\nlines")
        scipy.io.mmwrite(f"{prefix}{name}-coordinate.mtx", sp.coo_matrix(MATRICES[name]))


def write_scipy():
    h = MATRICES["hermitian"]
    write_matrix_market("", ["hermitian", "symmetric", "skew", "wide"])
    scipy.io.mmwrite("hermitian-general.mtx", sp.coo_matrix(h), symmetry="general")
    scipy.io.mmwrite("ones-pattern.mtx", sp.coo_matrix(MATRICES["ones"]), field="pattern")
    for form in ("csr", "csc", "coo", "dia"):
        sp.save_npz(f"hermitian-{form}.npz", sp.coo_matrix(h).asformat(form))
        sp.save_npz(f"wide-{form}.npz", sp.coo_array(MATRICES["wide"]).asformat(form), compressed=False)
    sp.save_npz("hermitian-bsr.npz", sp.bsr_matrix(h, blocksize=(2, 2)))
    untidy = sp.csr_array(([-2, 1, 60, 3, 40], np.int64([2, 0, 2, 1, 2]), np.int64([0, 2, 5])), shape=(2, 3))
    sp.save_npz("wide-untidy-int64.npz", untidy)
    with mock.patch.object(zipfile, "ZIP64_LIMIT", 10):  # as for an archive of over 2 GiB
        sp.save_npz("hermitian-zip64.npz", sp.csr_matrix(h))
    sp.save_npz("state-coo.npz", sp.coo_array(STATE))
    sp.save_npz("state-csr.npz", sp.csr_array(STATE))
    scipy.io.mmwrite("state-column.mtx", STATE[:, None])


def write_numpy():
    h = MATRICES["hermitian"]
    for version in (1, 2, 3):
        with open(f"hermitian-version{version}.npy", "wb") as file:
            np.lib.format.write_array(file, h, version=(version, 0))
    np.save("hermitian-fortran.npy", np.asfortranarray(h))
    np.save("hermitian-big-c8.npy", h.astype(">c8"))
    np.savez_compressed("hermitian-savez.npz", h)
    np.save("wide-fortran.npy", np.asfortranarray(MATRICES["wide"]))
    for name, kind in {"i1": "i1", "big-i2": ">i2", "i4": "<i4", "big-f8": ">f8", "f4": "<f4"}.items():
        np.save(f"wide-{name}.npy", MATRICES["wide"].astype(kind))
    np.save("symmetric-f2.npy", MATRICES["symmetric"].astype("f2"))
    np.save("ones-bool.npy", MATRICES["ones"].astype(bool))
    np.save("ones-u2.npy", MATRICES["ones"].astype("u2"))
    for name, shape in {"flat": (4,), "column": (4, 1), "row": (1, 4)}.items():
        np.save(f"state-{name}.npy", STATE.reshape(shape))
    np.save("refused-pickle.npy", np.array([1, None]))


def write_pulses():
    import pandas as pd

    timed = np.column_stack([np.arange(3) / 3, PULSE])
    np.save("pulse-rows.npy", PULSE)
    np.save("pulse-timed.npy", timed)
    np.savetxt("pulse-savetxt.txt", timed[:, [0, 2, 1]], header="t y x", fmt="%g")
    frame = pd.DataFrame(timed, columns=["Time", "x", "y"])
    frame.to_csv("pulse-pandas.csv", float_format="%.6f")
    frame.to_csv("pulse-german.csv", sep=";", decimal=",", index=False, encoding="utf-16")


def write_tables():
    """Matrices, states and pulses as the plain text of NumPy and pandas, and compressed."""
    import pandas as pd

    h = MATRICES["hermitian"]
    np.savetxt("hermitian-savetxt.txt", h)
    np.savetxt("symmetric-savetxt.csv", MATRICES["symmetric"], delimiter=",", header="in MHz")
    np.savetxt("state-savetxt.txt", STATE)
    pd.DataFrame(h).to_csv("hermitian-pandas.csv")
    pd.DataFrame(MATRICES["ones"]).to_csv("ones-pandas.csv", index=False)
    pd.Series(STATE).to_csv("state-pandas.csv")
    pd.DataFrame(PULSE).to_csv("pulse-frame.csv")
    pd.DataFrame(PULSE).to_csv("pulse-frame-bare.csv", index=False)
    pd.DataFrame(PULSE).to_csv("pulse-frame.tsv", sep="\t")
    pd.Series(PULSE[:, 0]).to_csv("series-plain.csv")
    pd.Series(PULSE[:, 0], index=np.arange(3) / 3, name="x").to_csv("series-timed.csv")
    np.savez("pulse-savez.npz", PULSE)
    market = Path("hermitian-coordinate.mtx").read_bytes()
    Path("hermitian-coordinate.mtx.gz").write_bytes(gzip.compress(market, mtime=0))
    Path("hermitian-joined.mtx.gz").write_bytes(b"".join(gzip.compress(p, mtime=0) for p in (market[:50], market[50:])))


def write_octave():
    values = {**MATRICES, "state": STATE[:, None], "pulse": PULSE}
    script = ["save_header_format_string('# Created by Octave')"]
    script += [f"{name}_ = [{';'.join(','.join(map(str, row)) for row in rows)}]" for name, rows in values.items()]
    saved = {f"{name}-octave": f"{name}_" for name in values}
    saved["hermitian-octave-sparse"] = "sparse(hermitian_)"
    saved["wide-octave-int32"] = "int32(wide_)"
    saved["ones-octave-bool"] = "logical(ones_)"
    saved["diagonal-octave"] = "diag([2 -1])"
    script += [f"H = {value}; save {name}.txt H" for name, value in saved.items()]
    script += ["dlmwrite('hermitian-dlmwrite.csv', hermitian_)", "save -ascii symmetric-ascii.txt symmetric_"]
    subprocess.run(["octave-cli", "--eval", "; ".join(script) + ";"], check=True)


def write_paulis():
    """One operator in each form, and its matrix as each package forms it, with qubit 0 as the highest bit."""
    import openfermion
    from qiskit.quantum_info import SparsePauliOp

    terms = [("", [], -0.125), ("XY", [0, 1], 0.5), ("Z", [2], 0.25), ("YZX", [0, 1, 2], 1e-5)]
    op = openfermion.QubitOperator()
    for letters, sites, coefficient in terms:
        op += openfermion.QubitOperator(tuple(zip(sites, letters, strict=True)), complex(coefficient))
    Path("pauli-printed-openfermion.txt").write_text(f"{op}\n")
    openfermion.save_operator(op, "pauli-saved-openfermion", ".", allow_overwrite=True, plain_text=True)
    sp.save_npz("truth-openfermion.npz", openfermion.get_sparse_operator(op))

    op = SparsePauliOp.from_sparse_list(terms, 3)
    Path("pauli-printed-qiskit.txt").write_text(f"{op}\n")
    Path("pauli-long-qiskit.txt").write_text(f"{SparsePauliOp.sum([op / 4] * 4)}\n")
    Path("labels-qiskit.txt").write_text("".join(f"{label} {value}\n" for label, value in op.to_list()))
    reversed_op = op.apply_layout([2, 1, 0])
    np.save("truth-qiskit.npy", reversed_op.to_matrix().astype(complex))


if __name__ == "__main__":
    folder = Path(__file__).parent / "data"
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    if np.lib.NumpyVersion(scipy.__version__) < "1.12.0":
        write_matrix_market("old-", ["hermitian", "skew"])
    else:
        write_scipy()
        write_numpy()
        write_pulses()
        write_tables()
        write_octave()
        write_paulis()
