"""The construction of Chowdhury and Somma as Cirq gates. `docs/paper.md` maps it to the paper."""

from qhit.paper.clock import ClockedEvolution
from qhit.paper.combination import LinearCombination, UnitarySum
from qhit.paper.energy_filter import EnergyGrid, WeighByEstimate
from qhit.paper.folded import FoldedRoots, TurnProjectors
from qhit.paper.gap_amplification import PauliRoots, SelectAmplified, gap_amplified
from qhit.paper.grids import GaussianGrid, InverseGrid
from qhit.paper.lookup import LookUpTransitions
from qhit.paper.median import MedianExperiment
from qhit.paper.overlap import UnmarkedOverlap
from qhit.paper.projectors import NeighbourLists
from qhit.paper.queried import QueriedBoundary, QueriedEdges, QueriedRoots
from qhit.paper.sums import GaussianSum, InverseSum
from qhit.paper.taylor import Evolve
from qhit.paper.weights import PrepareGaussian

__all__ = [
    "ClockedEvolution",
    "EnergyGrid",
    "Evolve",
    "FoldedRoots",
    "GaussianGrid",
    "GaussianSum",
    "InverseGrid",
    "InverseSum",
    "LinearCombination",
    "LookUpTransitions",
    "MedianExperiment",
    "NeighbourLists",
    "PauliRoots",
    "PrepareGaussian",
    "QueriedBoundary",
    "QueriedEdges",
    "QueriedRoots",
    "SelectAmplified",
    "TurnProjectors",
    "UnitarySum",
    "UnmarkedOverlap",
    "WeighByEstimate",
    "gap_amplified",
]
