"""Moving counts onto an even lattice while keeping their low moments."""

import numpy as np

from zamari_core.pytree import Array


def lagrange_stencil(positions: Array, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Interpolation from the `order` integers around each position.

    Returns the first integer, shape (n,), and the weights, shape (order, n). Each weight is a plain product,
    so it keeps its relative precision for positions very near an integer.
    """
    below = np.floor(positions)
    offsets = np.arange(order) - (order // 2 - 1)
    gaps = (positions - below) - offsets[:, None]
    weights = np.ones_like(gaps)
    for side in (range(order), range(order - 1, -1, -1)):
        product = np.ones_like(below)
        for i in side:
            weights[i] *= product
            product = product * gaps[i]
    spacing = offsets[:, None] - offsets + np.eye(order)
    return below.astype(np.int64) + offsets[0], weights / spacing.prod(axis=1)[:, None]
