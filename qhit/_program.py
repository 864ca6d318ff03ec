"""A circuit with the meaning of its qubits: what is saved, loaded and compiled."""

import attrs
import cirq

from qhit._files import PathLike, replacing

FORMAT = 1


@attrs.frozen
class Readout:
    """t_h ≈ offset + scale × p^power, where p is the probability that post-selection succeeds."""

    offset: float
    scale: float
    power: float

    def __call__(self, probability: float) -> float:
        return float(self.offset + self.scale * probability**self.power)


@attrs.frozen(eq=False)
class Program:
    """A circuit that starts from all zeros and has no measurement.

    Attributes:
        circuit: Stock gates only. `cirq.CircuitOperation` holds the repeats.
        system: The qubits that hold the state at the end, qubit 0 first.
        postselect: The qubits that must all read 0 at the end. Any others are discarded.
        readout: How a hitting time follows from the post-selection.
    """

    circuit: cirq.Circuit
    system: tuple[cirq.Qid, ...]
    postselect: tuple[cirq.Qid, ...] = ()
    readout: Readout | None = None

    def save(self, path: PathLike) -> None:
        """Write a file that `cirq.read_json` opens without qhit."""
        content = {
            "format": FORMAT,
            "circuit": self.circuit,
            "system": list(self.system),
            "postselect": list(self.postselect),
        }
        if self.readout is not None:
            content["readout"] = attrs.asdict(self.readout)
        with replacing(path) as scratch:
            cirq.to_json(content, scratch, indent=None, separators=(",", ":"))
