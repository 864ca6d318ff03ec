"""The checker that every gate goes through: matrix, inverse, control and count."""

from collections import Counter

import cirq
import numpy as np

from qhit.gates import count
from qhit.gates.controlled import Controlled
from qhit.gates.counting import kind_of
from qhit.gates.export import leaves, to_circuit


def apply(block, columns):
    """The decomposed gates applied to each column, in double precision."""
    n = block.num_qubits()
    state = np.array(columns, dtype=complex).reshape((2,) * n + (-1,))
    matrices = {}
    for gate, where in leaves(block, range(n)):
        assert len(where) < 2 or gate in (cirq.CZ, cirq.CNOT), gate
        if id(gate) not in matrices:
            matrices[id(gate)] = cirq.unitary(gate).reshape((2,) * 2 * len(where))
        k = len(where)
        state = np.moveaxis(np.tensordot(matrices[id(gate)], state, (range(k, 2 * k), where)),
                            range(k), where)  # fmt: skip
    return state.reshape(2**n, -1)


def corner(block, *zero):
    """The matrix with `work` and the registers `zero` starting and ending in |0⟩."""
    n = block.num_qubits()
    mask = sum(1 << n - 1 - position for position in block.positions("work", *zero))
    kept = [k for k in range(2**n) if not k & mask]
    columns = np.zeros((2**n, len(kept)))
    columns[kept, range(len(kept))] = 1
    return apply(block, columns)[kept]


def state_of(block):
    """The state made from all zeros."""
    return apply(block, np.eye(2 ** block.num_qubits(), 1))[:, 0]


def assert_counted(block):
    """The counts are those of the flattened circuit."""
    flat = cirq.unroll_circuit_op(to_circuit(block), deep=True, tags_to_check=None)
    ops = [op for op in flat.all_operations() if op.gate != cirq.I]
    kinds = Counter(kind_of(op.gate) for op in ops)
    counts = count(block)
    assert counts.qubits == len(flat.all_qubits())
    assert counts.two_qubit_gates == sum(len(op.qubits) == 2 for op in ops)
    assert counts.one_qubit_gates == sum(len(op.qubits) == 1 for op in ops)
    assert (counts.t_gates, counts.rotations) == (kinds["t"], kinds["rotation"])
    assert counts.two_qubit_gates == sum(counts.by_oracle.values())
    assert counts.depth_bound >= len(cirq.Circuit(ops))


def assert_gate(block, expected, columns=slice(None), atol=1e-10):
    """`expected` is the chosen columns of the matrix on all registers but `work`, phase and all."""
    matrix = corner(block)
    identity = np.eye(len(matrix))
    np.testing.assert_allclose(matrix[:, columns], expected, atol=atol)
    np.testing.assert_allclose(matrix @ matrix.conj().T, identity, atol=atol)
    np.testing.assert_allclose(corner(block**-1), matrix.conj().T, atol=atol)
    controlled = cirq.block_diag(identity, matrix)
    np.testing.assert_allclose(corner(Controlled(block)), controlled, atol=atol)
    assert_counted(block)


def permutation(size, function):
    """The matrix of |k⟩ → |function(k)⟩."""
    return np.eye(size)[:, [function(k) for k in range(size)]]
