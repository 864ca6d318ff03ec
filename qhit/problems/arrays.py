"""Names for the array types of this package."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer[Any]]
Matrix: TypeAlias = NDArray[np.inexact[Any]]
Sparse: TypeAlias = Any
"""A `scipy.sparse.csr_array`. SciPy ships no types."""


def row_indices(matrix: Sparse) -> Integers:
    """The row of each stored entry, to go with `matrix.indices` and `matrix.data`."""
    rows = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
    return np.repeat(rows, np.diff(matrix.indptr))
