"""The grids of Lemmas 1 and 2, each the coarsest that its error bounds allow.

Errors are logarithms wherever they must be small beside √(Z/N), which can underflow.
"""

import functools
import math
from typing import Self

import numpy as np
from scipy import special

from qhit._errors import TooLargeError
from qhit.gates.block import bits_for, value
from qhit.problems.arrays import Floats

_MOST_BITS = 64
# A finer grid than this is its integral, to within rounding.
_MOST_SUMMED = 1 << 16
# Aliasing costs only qubits, and the tail costs time.
_ALIASING_SHARE = 0.2


@value
class GaussianGrid:
    """Lemma 1: e^(−x²/2) ≈ Σⱼ δy e^(−yⱼ²/2) e^(−iyⱼx)/√(2π), with yⱼ = jδy for j from −J to J.

    Attributes:
        bits: The qubits that hold |j|. J is the most that they can hold.
        step: δy.
        widest: The largest |x| for which the error bounds hold.
    """

    bits: int
    step: float
    widest: float

    @classmethod
    def fit(cls, widest: float, log_error: float) -> Self:
        log_aliasing = log_error + math.log(_ALIASING_SHARE)
        log_tail = log_error + math.log1p(-_ALIASING_SHARE)
        coarsest = 2 * math.pi / (widest + math.sqrt(2 * (math.log(3) - log_aliasing)))
        reach = max(-float(special.ndtri_exp(log_tail - math.log(2))), 1.0)
        bits = _bits_for("j", reach / coarsest + 0.5)
        return cls(bits, reach / (2**bits - 0.5), widest)

    @property
    def last(self) -> int:
        """J."""
        return (1 << self.bits) - 1

    @property
    def log_tail(self) -> float:
        """The terms past J. Past y = 1 the Gaussian is convex, so each is below its integral."""
        return math.log(2) + float(special.log_ndtr(-(self.last + 0.5) * self.step))

    @property
    def log_aliasing(self) -> float:
        """Poisson's other terms e^(−ωₖ²/2), where ωₖ = 2πk/δy − x. They sum to under 3 of one."""
        return math.log(3) - (2 * math.pi / self.step - self.widest) ** 2 / 2

    @property
    def weights(self) -> Floats:
        """The weight of each |j|, which but for 0 stands for two terms."""
        j = np.arange(self.last + 1)
        density = np.exp(-((j * self.step) ** 2) / 2) / math.sqrt(2 * math.pi)
        return np.asarray(np.where(j, 2, 1) * self.step * density)

    @functools.cached_property
    def total(self) -> float:
        """γ, the sum of the weights."""
        return math.fsum(self.weights) if self.last < _MOST_SUMMED else -math.expm1(self.log_tail)

    def __call__(self, x: Floats) -> Floats:
        """The sum at each x."""
        if self.last >= _MOST_SUMMED:
            return np.exp(-(x**2) / 2)
        return np.asarray(np.polynomial.chebyshev.chebval(np.cos(self.step * x), self.weights))


@value
class InverseGrid:
    """Lemma 2's outer sum: 1/x ≈ Σₖ δz e^(−zₖx), with k below K, for x from `gap` up.

    A circuit needs √zₖ, and knows it to finitely many bits. Here zₖ = (u + ½)²δz with u = ⌊√k⌋. The
    2u + 1 values of k that share a root are one branch, and the register holds u.

    Attributes:
        bits: The qubits that hold u, so that K is 4 to this power.
        step: δz.
    """

    bits: int
    step: float
    gap: float

    @classmethod
    def fit(cls, gap: float, tail: float, step_error: float) -> Self:
        # From 1.5/Δ on, the terms that are left out lie below their integral.
        reach = max(-math.log(gap) - math.log(tail), 1.5) / gap
        bits = _bits_for("k", math.sqrt(reach / (6 * step_error)))
        return cls(bits, reach / 4**bits, gap)

    @property
    def terms(self) -> int:
        """K."""
        return 1 << 2 * self.bits

    @property
    def total(self) -> float:
        """z_K, the sum of the weights."""
        return self.terms * self.step

    @property
    def tail(self) -> float:
        """The terms from K on."""
        return math.exp(-self.total * self.gap - math.log(self.gap))

    @property
    def step_error(self) -> float:
        """The endless sum misses 1/x by δz times a function of xδz alone, which peaks at 0.147."""
        return self.step / 6


def _bits_for(name: str, values: float) -> int:
    if not values <= 2**_MOST_BITS:
        raise TooLargeError(
            f"the sum over {name} would need a register of more than {_MOST_BITS} qubits, which is "
            "the limit; ask for a coarser precision"
        )
    return max(bits_for(math.ceil(values)), 1)
