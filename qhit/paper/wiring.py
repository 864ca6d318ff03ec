"""Putting blocks together by the names of their registers."""

import abc

import cirq

from qhit.gates.block import Block, Wires


def joint_registers(*blocks: Block, **more: int) -> dict[str, int]:
    """The registers of some blocks and `more`, each as wide as any needs it, with `work` last."""
    joint: dict[str, int] = {}
    for sizes in (*(block.registers for block in blocks), more):
        joint |= {name: max(joint.get(name, 0), size) for name, size in sizes.items()}
    work = joint.pop("work", 0)
    return {**joint, "work": work}


def ancillas(block: Block) -> tuple[str, ...]:
    """The paper's register a: all that must be post-selected for the block to act on `system`."""
    return tuple(name for name in block.registers if name not in ("system", "work"))


class Alias(Block):
    """A block that is another one, made from its own fields."""

    @property
    @abc.abstractmethod
    def definition(self) -> Block: ...

    @property
    def registers(self) -> dict[str, int]:
        return self.definition.registers

    def build(self, q: Wires) -> cirq.OP_TREE:
        return self.definition.wire(q)
