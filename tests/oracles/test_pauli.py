import attrs
import cirq
import numpy as np
import pytest
from examples import hamiltonian_matrix, random_hamiltonian, word_matrix
from matrices import apply, assert_counted, assert_gate, corner

from qhit.gates import count
from qhit.oracles import BinaryEncoding, Prepare, Select, UnaryEncoding
from qhit.readers import load_hamiltonian


@pytest.mark.parametrize("terms", [1, 2, 3, 5, 6, 7, 8, 11])
def test_select(terms):
    hamiltonian = random_hamiltonian(terms, qubits=2, terms=terms)
    gate = Select(2, hamiltonian.terms)
    expected = cirq.block_diag(*(np.sign(c) * word_matrix(w, 2) for w, c in hamiltonian.terms))
    padded = np.pad(expected, ((0, 4 * 2 ** gate.registers["index"] - len(expected)), (0, 0)))
    assert_gate(gate, padded, columns=slice(len(expected)))
    conditional = cirq.block_diag(np.eye(len(padded)), corner(gate))
    np.testing.assert_allclose(corner(attrs.evolve(gate, conditional=True)), conditional, atol=1e-9)


def test_prepare():
    assert_gate(Prepare((1.0, 2.0, 0.0, 4.0, 3.0)), np.sqrt([1, 2, 0, 4, 3, 0, 0, 0]) / 10**0.5, 0)


@pytest.mark.parametrize("seed", range(12))
def test_binary_encoding(seed):
    hamiltonian = random_hamiltonian(seed, terms=1 + seed)
    gate = BinaryEncoding.of(hamiltonian)
    encoded = gate.normalization * corner(gate, "index")
    np.testing.assert_allclose(encoded, hamiltonian_matrix(hamiltonian), atol=1e-12)
    assert_counted(gate)


@pytest.mark.parametrize("conserving", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_unary_encoding(seed, conserving):
    hamiltonian = random_hamiltonian(seed, terms=1 + seed)
    gate = attrs.evolve(UnaryEncoding.of(hamiltonian), conserving=conserving)
    block = hamiltonian_matrix(hamiltonian) / gate.normalization
    conditional = attrs.evolve(gate, conditional=True)
    for form, expected in ((gate, block), (conditional, cirq.block_diag(np.eye(8), block))):
        at_rest = np.kron(np.eye(len(expected)), np.eye(2 ** (1 + seed))[:, [2**seed]])
        np.testing.assert_allclose(at_rest.T @ apply(form, at_rest), expected, atol=1e-12)
        assert_counted(form)
    good = np.kron(np.eye(8), np.eye(2 ** (1 + seed))[:, [2**seed]])
    switched_on = apply(conditional, np.vstack([0 * good, good]))[len(good) :]
    np.testing.assert_allclose(switched_on, apply(gate, good), atol=1e-12)


@pytest.mark.parametrize(
    ("source", "qubits", "gates"),
    [("tfim:4", 9, 42), ("tfim:8", 15, 109), ("h2", 11, 124), ("lih", 31, 8940)],
)
def test_binary_encoding_stays_cheap(source, qubits, gates):
    counts = count(BinaryEncoding.of(load_hamiltonian(source)))
    assert counts.qubits <= qubits
    assert counts.two_qubit_gates <= gates
    assert set(counts.by_oracle) == {"Q", "B"}
