"""Functions of block-encoded operators, amplitude amplification and amplitude estimation."""

from qhit.transforms.estimation import AmplitudeEstimation
from qhit.transforms.single_pass import GroverRound, SinglePass

__all__ = ["AmplitudeEstimation", "GroverRound", "SinglePass"]
