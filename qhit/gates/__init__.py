"""Gates with named registers, and their cost."""

from qhit.gates.block import Block
from qhit.gates.counting import GateCounts, count

__all__ = ["Block", "GateCounts", "count"]
