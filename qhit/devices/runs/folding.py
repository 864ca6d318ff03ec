"""The same circuit with more noise, and with its coherent errors made random."""

import itertools

import numpy as np

from qhit.devices import weyl
from qhit.devices.natives import NativeGate
from qhit.devices.passes.netlist import Call, Netlist, Step, Stretch
from qhit.devices.passes.synthesis import synthesise

_PAULIS = weyl.IDENTITY, weyl.X, weyl.Y, weyl.Z


def unrolled(netlist: Netlist) -> Stretch:
    """Every step of a netlist that has no fence."""
    steps: Stretch = []
    for part in netlist.parts:
        assert isinstance(part, Call | list)
        steps += unrolled(part.body) * part.times if isinstance(part, Call) else part
    return steps


def folded(steps: Stretch, scale: int, native: NativeGate) -> Stretch:
    """C·(C†·C)ᵏ, which is C with `scale` = 2k + 1 times the gates and the waiting."""
    undo_native = synthesise([Step((0, 1), weyl.dagger(native.matrix))], native)
    inverse: Stretch = []
    for wires, matrix, _ in reversed(steps):
        if len(wires) == 1:
            inverse.append(Step(wires, weyl.dagger(matrix)))
        else:
            inverse += [s._replace(wires=tuple(wires[k] for k in s.wires)) for s in undo_native]
    return steps + (inverse + steps) * (scale // 2)


def twirled(steps: Stretch, native: NativeGate, random: np.random.Generator) -> Stretch:
    """Random Pauli gates before each native gate, and after it the gates that undo them."""
    gate, options = native.matrix, []
    for before in itertools.product(_PAULIS, repeat=2):
        after = gate @ weyl.kron(*before) @ weyl.dagger(gate)
        if weyl.is_local(after):
            options.append((before, np.vstack(weyl.factor(after[None]))))
    result: Stretch = []
    for step, choice in zip(steps, random.integers(len(options), size=len(steps)), strict=True):
        if len(step.wires) == 1:
            result.append(step)
            continue
        singles = [(wire,) for wire in step.wires]
        before, undoing = options[choice]
        result += [*map(Step, singles, before), step, *map(Step, singles, undoing)]
    return result
