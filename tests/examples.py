"""Seeded random problems, and their matrices written out the slow, obvious way."""

import functools

import cirq
import networkx as nx
import numpy as np

from qhit.readers import load_chain, load_hamiltonian


def random_terms(seed, qubits=3, terms=6):
    """Labels and coefficients with Y letters and both signs."""
    rng = np.random.default_rng(seed)
    codes = rng.choice(np.arange(1, 4**qubits), min(terms, 4**qubits - 1), replace=False)
    labels = ["".join("IXYZ"[code >> 2 * q & 3] for q in range(qubits)) for code in codes]
    return {label: rng.uniform(0.1, 1) * rng.choice([-1, 1]) for label in labels}


def random_hamiltonian(seed, qubits=3, terms=6):
    return load_hamiltonian(random_terms(seed, qubits, terms))


def word_matrix(word, qubits):
    letters = [cirq.unitary(getattr(cirq, dict(word).get(q, "I"))) for q in range(qubits)]
    return functools.reduce(np.kron, letters)


def hamiltonian_matrix(hamiltonian):
    """Without the constant."""
    return sum(c * word_matrix(word, hamiltonian.num_qubits) for word, c in hamiltonian.terms)


def random_chain(seed, states=6):
    """An irregular weighted graph, with self-loops on some states."""
    rng = np.random.default_rng(seed)
    weights = nx.to_numpy_array(nx.random_labeled_tree(states, seed=seed))
    weights = np.triu(weights + (rng.random((states, states)) < 0.25) > 0)
    weights = weights * rng.uniform(0.2, 2, weights.shape)
    weights = weights + weights.T
    return load_chain(weights / weights.sum(axis=1, keepdims=True))


def discriminant(chain):
    table = chain.transitions.toarray()
    return np.sqrt(table * table.T)
