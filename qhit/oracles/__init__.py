"""The paper's oracles as Cirq gates."""

from qhit.oracles.colouring import colour_edges
from qhit.oracles.pauli import BinaryEncoding, Prepare, Select, UnaryEncoding
from qhit.oracles.tables import ColouredChain, PrepareStationary, TableCoin, TableShift
from qhit.oracles.walk import MarkUnmarked, Walk

__all__ = [
    "BinaryEncoding",
    "ColouredChain",
    "MarkUnmarked",
    "Prepare",
    "PrepareStationary",
    "Select",
    "TableCoin",
    "TableShift",
    "UnaryEncoding",
    "Walk",
    "colour_edges",
]
