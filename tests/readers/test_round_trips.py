"""Random problems written in every format, by its own library where there is one, and read back.

The same files, damaged at random, must give a result or a refusal and nothing else.
"""

import contextlib
import csv
import json

import h5py
import networkx as nx
import numpy as np
import openfermion as of
import openpyxl
import pytest
from examples import random_chain, random_terms
from scipy import io, sparse

from qhit._errors import QhitError
from qhit.readers import load_chain, load_hamiltonian


def graph(chain):
    flows = chain.stationary[:, None] * chain.transitions.toarray()
    return nx.from_numpy_array((flows + flows.T) / 2)


def labelled(chain):
    rows = chain.transitions.toarray().tolist()
    return [["", *range(len(rows))], *([state, *row] for state, row in enumerate(rows))]


def write_csv(chain, path):
    with path.open("w", newline="") as file:
        csv.writer(file, delimiter=";").writerows(labelled(chain))


def write_xlsx(chain, path):
    book = openpyxl.Workbook()
    for row in labelled(chain):
        book.active.append(row)
    book.save(path)


def write_prism(chain, path):
    table = chain.transitions.todok()
    rows = (f"{i} {j} {chance}\n" for (i, j), chance in sorted(table.items()))
    path.write_text(f"{chain.num_states} {table.nnz}\n{''.join(rows)}")


def in_stream(write):
    """NumPy and SciPy would add a suffix to a path."""

    def write_file(chain, path):
        with path.open("wb") as file:
            write(file, chain.transitions)

    return write_file


CHAIN_WRITERS = {
    "whitespace": lambda chain, path: np.savetxt(path, chain.transitions.toarray()),
    "columns": lambda chain, path: np.savetxt(path, chain.transitions.T.toarray(), delimiter="\t"),
    "csv": write_csv,
    "xlsx": write_xlsx,
    "npy": in_stream(lambda file, table: np.save(file, table.toarray())),
    "csr": in_stream(sparse.save_npz),
    "coo": in_stream(lambda file, table: sparse.save_npz(file, table.tocoo(), compressed=False)),
    "mtx": in_stream(io.mmwrite),
    "mtx array": in_stream(lambda file, table: io.mmwrite(file, table.toarray())),
    "edges": lambda chain, path: nx.write_weighted_edgelist(graph(chain), path),
    "attributes": lambda chain, path: nx.write_edgelist(graph(chain), path),
    "gml": lambda chain, path: nx.write_gml(graph(chain), path),
    "graphml": lambda chain, path: nx.write_graphml(graph(chain), path),
    "pajek": lambda chain, path: nx.write_pajek(graph(chain), path),
    "prism": write_prism,
}


def openfermion_text(terms):
    operator = of.QubitOperator()
    for label, coefficient in terms.items():
        factors = [(qubit, letter) for qubit, letter in enumerate(label) if letter != "I"]
        operator += of.QubitOperator(factors, coefficient)
    return f"QubitOperator:\n{operator}"


def write_hamlib(terms, path):
    with h5py.File(path, "w") as file:
        file["operator"] = openfermion_text(terms)


def by_line(template, header=""):
    return lambda terms, path: path.write_text(
        header + "\n".join(template.format(*term) for term in terms.items())
    )


HAMILTONIAN_WRITERS = {
    "openfermion": lambda terms, path: path.write_text(openfermion_text(terms)),
    "hamlib": write_hamlib,
    "before": by_line("{1} {0}"),
    "signed": by_line("{1:+} * {0}"),
    "after": by_line("{0} {1:.17e}"),
    "next line": by_line("{0}\n{1}"),
    "table": by_line("{0},{1}", "label,coefficient\n"),
    "json map": lambda terms, path: path.write_text(json.dumps(terms)),
    "json list": lambda terms, path: path.write_text(json.dumps(list(terms.items()), indent=1)),
}


@pytest.mark.parametrize("format", CHAIN_WRITERS)
def test_chains_come_back(tmp_path, format):
    for seed in range(12):
        chain = random_chain(seed, states=2 + seed % 6)
        CHAIN_WRITERS[format](chain, tmp_path / "chain")
        table = load_chain(tmp_path / "chain").transitions
        np.testing.assert_allclose(table.toarray(), chain.transitions.toarray(), rtol=1e-12)


@pytest.mark.parametrize("format", HAMILTONIAN_WRITERS)
def test_hamiltonians_come_back(tmp_path, format):
    for seed in range(20):
        terms = random_terms(seed, qubits=1 + seed % 7, terms=1 + seed % 9)
        HAMILTONIAN_WRITERS[format](terms, tmp_path / "terms")
        assert dict(load_hamiltonian(tmp_path / "terms").terms) == {
            tuple((qubit, letter) for qubit, letter in enumerate(label) if letter != "I"): value
            for label, value in terms.items()
        }


@pytest.mark.parametrize("style", [".2f", ".3f", ".4f", ".3g", ".1%"])
def test_rounded_reversible_chains_stay_reversible(style):
    for seed in range(25):
        chain = random_chain(seed, states=3 + seed % 3)
        rows = (" ".join(format(p, style) for p in row) for row in chain.transitions.toarray())
        rounded = load_chain("\n".join(rows))
        rounded.require_reversible()
        np.testing.assert_allclose(rounded.stationary, chain.stationary, rtol=0.05)


def damaged(data, rng):
    start = rng.integers(len(data))
    stop = start + rng.integers(4)
    scraps = [b"", b"\n", b"-", b",", b'"', b"[", b" 0 ", b"9" * 30, b"e999", b"nan", rng.bytes(2)]
    if rng.random() < 0.1:
        return data[:start]
    return data[:start] + scraps[rng.integers(len(scraps))] + data[stop:]


def write_fcidump(_, path):
    path.write_text("&FCI NORB=2,NELEC=2 /\n1.0 1 1 1 1\n0.5 2 2 1 1\n-1.0 2 1 0 0\n0.7 0 0 0 0")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", [*CHAIN_WRITERS, *HAMILTONIAN_WRITERS, "fcidump"])
def test_damaged_files_give_a_result_or_a_refusal(tmp_path, format):
    path, rng = tmp_path / "file", np.random.default_rng(0)
    if format in CHAIN_WRITERS:
        CHAIN_WRITERS[format](random_chain(0, states=3), path)
    else:
        HAMILTONIAN_WRITERS.get(format, write_fcidump)(random_terms(0), path)
    data, results = path.read_bytes(), 0
    for _ in range(60):
        path.write_bytes(damaged(data, rng))
        with contextlib.suppress(QhitError):
            if format in CHAIN_WRITERS:
                np.testing.assert_allclose(load_chain(path).transitions.sum(axis=1), 1)
            else:
                assert np.isfinite(load_hamiltonian(path).one_norm)
            results += 1
    assert results < 60, "no damage was noticed"
