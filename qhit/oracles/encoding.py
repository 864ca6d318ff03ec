"""The one interface through which polynomials reach an operator."""

import cirq

from qhit.gates.block import Block, Wires
from qhit.gates.controls import flag_pattern


class BlockEncoding(Block):
    """A unitary whose corner on the good subspace is exactly A / `normalization`, A Hermitian.

    Its registers are `system`, `index` and `work`. A state is good when its index is at rest. On
    good states, the form that `with_control` gives does the same or, at control 0, nothing.
    """

    @property
    def normalization(self) -> float:
        return 1.0

    @property
    def one_hot(self) -> bool:
        """Whether the index always holds a single 1 and rests at |10…0⟩, not at |00…0⟩."""
        return False

    @property
    def flag_work(self) -> int:
        """The work qubits that `flag_good` needs."""
        return int(not self.one_hot and self.registers["index"] > 2)

    def flag_good(self, q: Wires, target: cirq.Qid) -> cirq.OP_TREE:
        """Flip `target` on the good subspace. It must be undone around something diagonal."""
        if self.one_hot:
            return cirq.CNOT.on(q.index[0], target)
        return flag_pattern(q.index, 0, target, q.work)
