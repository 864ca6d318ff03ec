"""What a user without qhit does with a saved circuit: plain Cirq and NumPy only."""

import cirq
import numpy as np


def flatten(circuit):
    return cirq.unroll_circuit_op(circuit, deep=True, tags_to_check=None)


def two_qubit_gates(circuit):
    return sum(len(op.qubits) == 2 for op in flatten(circuit).all_operations())


def postselected(saved):
    """The probability that post-selection succeeds, and the state of the system when it does."""
    circuit, first = flatten(saved["circuit"]), [*saved["postselect"], *saved["system"]]
    order = first + sorted(circuit.all_qubits() - set(first))
    vector = circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    kept = vector.reshape(2 ** len(saved["postselect"]), 2 ** len(saved["system"]), -1)[0]
    probability = np.linalg.norm(kept) ** 2
    return probability, kept @ kept.conj().T / probability


def trace_distance(a, b):
    return np.abs(np.linalg.eigvalsh(a - b)).sum() / 2
