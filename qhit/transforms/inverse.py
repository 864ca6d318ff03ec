"""The polynomial for 1/(1 − x²), from which a hitting time follows."""

import functools
import math
from typing import Self

import numpy as np
from scipy import fft

from qhit.gates.block import value
from qhit.problems.arrays import Floats
from qhit.transforms.phases import HEIGHT, finest_tolerance

# Closer to 1, a gap gains nothing and its logarithms diverge.
_WIDEST_GAP = 0.999


@value
class InverseSeries:
    """F = scale·(1 − r(y))/y at y = 1 − x², where |r| ≤ `error` for |x| ≤ 1 − `gap`.

    r is Chebyshev's residual polynomial, so no polynomial of this degree has a smaller relative
    error. The coefficients are those of cos 2kθ at x = cos θ.
    """

    gap: float
    degree: int
    phase_tolerance: float = 0.0

    @classmethod
    def fit(cls, gap: float, error: float) -> Self:
        """The lowest degree with at most this relative error. Its phases get 1% of that again."""
        gap = min(gap, _WIDEST_GAP)
        order = math.ceil(math.acosh(max(1 / error, 2)) / cls(gap, 0)._decay)
        # F is at least its scale. A tiny scale means a long hitting time, and so a large mean of F.
        share = error / 100
        tolerance = max(cls(gap, order - 1).scale * share, min(finest_tolerance(order - 1), share))
        return cls(gap, order - 1, tolerance)

    @property
    def error(self) -> float:
        return 1 / math.cosh((self.degree + 1) * self._decay)

    @property
    def scale(self) -> float:
        """As large as keeps F below 1, and the mean of F·(1 + x)/2 below a half."""
        order = self.degree + 1
        at_zero = order * math.tanh(order * self._decay) / math.sqrt(self._least_y)
        return min(HEIGHT / at_zero, self.gap / (1 + self.error))

    @functools.cached_property
    def coefficients(self) -> Floats:
        order = self.degree + 1
        y = np.sin(np.pi * (np.arange(order) + 0.5) / (2 * order)) ** 2
        # Half angles keep their digits where 1 − 2y would round to 1.
        half_angle = np.arcsin(np.sqrt((y - self._least_y) / (1 - self._least_y) + 0j))
        residual = np.cos(2 * order * half_angle).real * self.error
        series: Floats = fft.dct(self.scale * (1 - residual) / y) / order
        series[0] /= 2
        return series

    @property
    def _least_y(self) -> float:
        return self.gap * (2 - self.gap)

    @property
    def _decay(self) -> float:
        return 2 * math.atanh(math.sqrt(self._least_y))
