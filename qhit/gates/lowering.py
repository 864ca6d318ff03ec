"""A user's own Cirq gate as a block."""

from collections.abc import Iterator

import cirq
import numpy as np

from qhit._errors import QhitError
from qhit.gates.block import Block, Wires, value
from qhit.gates.controls import Toffoli, phase

# Some of Cirq's decompositions drop a global phase. Up to this width it is found and put back.
_WIDEST_CHECKED = 6


@value
class Lowered(Block):
    """Any unitary Cirq gate, decomposed to one-qubit gates, CZ and CNOT.

    Attributes:
        layout: The names and sizes of the registers that the gate's qubits fall into.
    """

    gate: cirq.Gate
    layout: tuple[tuple[str, int], ...]
    name: str

    @property
    def registers(self) -> dict[str, int]:
        return dict(self.layout)

    @property
    def oracle(self) -> str:
        return self.name

    def build(self, q: Wires) -> cirq.OP_TREE:
        qubits = [qubit for name in self.registers for qubit in getattr(q, name)]
        return list(_lower(self.gate.on(*qubits)))


def _lower(op: cirq.Operation) -> Iterator[cirq.Operation]:
    op = op.untagged
    if not cirq.has_unitary(op):
        raise QhitError(f"an oracle must be unitary, and {op} is not")
    if isinstance(op.gate, Block) or op.gate in (cirq.CZ, cirq.CNOT):
        yield op
    elif op.gate == cirq.TOFFOLI:
        yield Toffoli().on(*op.qubits)
    elif len(op.qubits) <= 1:
        stock = type(op.gate).__module__.startswith("cirq.")
        yield op if stock else _from_matrix(op)
    else:
        steps = _decompose(op)
        yield from (lowered for step in steps for lowered in _lower(step))
        if len(op.qubits) <= _WIDEST_CHECKED:
            rebuilt = cirq.Circuit(steps).unitary(op.qubits, op.qubits)
            lost = float(np.angle(np.vdot(rebuilt, cirq.unitary(op))))
            if abs(lost) > 1e-12:
                yield phase(lost)


def _from_matrix(op: cirq.Operation) -> cirq.Operation:
    matrix = cirq.unitary(op)
    return cirq.MatrixGate(matrix).on(*op.qubits) if op.qubits else phase(np.angle(matrix.item()))


def _decompose(op: cirq.Operation) -> list[cirq.Operation]:
    if len(op.qubits) == 2:
        a, b = op.qubits
        return cirq.two_qubit_matrix_to_cz_operations(a, b, cirq.unitary(op), False, atol=1e-12)
    steps: list[cirq.Operation] | None = cirq.decompose_once(op, None)
    if steps is None:
        raise QhitError(f"the oracle gate {op.gate} does not decompose into smaller gates")
    if any(qubit not in op.qubits for step in steps for qubit in step.qubits):
        raise QhitError(f"the oracle gate {op.gate} allocates qubits; give it work qubits instead")
    return steps
