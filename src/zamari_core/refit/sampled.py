"""From posterior samples of a free spectrum, under a prior uniform in `log10_rho`, to bin likelihoods."""

import numpy as np

from zamari_core.bins import FrequencyBins
from zamari_core.refit.bin_likelihoods import BinLikelihoods
from zamari_core.refit.smoothing import FLAT_BELOW, STEP, flank_width, smooth_likelihoods


def sampled_likelihoods(
    bins: FrequencyBins,
    samples: np.ndarray,
    ess: np.ndarray,
    lower_edge: float | None = None,
    upper_edge: float | None = None,
    smoothing: float | None = None,
) -> BinLikelihoods:
    """`samples` has shape (draws, bins), and `ess` is each bin's effective number of them.

    With no `lower_edge`, no bin is taken to reach it. The kernel follows Silverman's rule, for the width of a
    bin's upper flank.
    """
    low = samples.min() - 0.5 if lower_edge is None else lower_edge
    high = samples.max() + 1.0 if upper_edge is None else upper_edge
    # The first cell starts at the edge, so that it is as full as the rest.
    count = int(np.ceil((max(high, samples.max() + 1.0) - low) / STEP)) + 1
    grid = low + STEP * (np.arange(count) + 0.5)
    cells = (((column - low) / STEP).astype(int).clip(0) for column in samples.T)
    density = np.array([np.bincount(cell, minlength=count) for cell in cells]) / (len(samples) * STEP)
    flanks = np.array([flank_width(grid, row) for row in density])
    widths = np.maximum(1.06 * flanks * ess**-0.2, STEP) if smoothing is None else np.full(len(bins), smoothing)
    trusted = None if lower_edge is None else np.full(len(bins), low)
    return smooth_likelihoods(bins, grid, density, widths, (low, high), trusted)


def sampled_lower_edge(samples: np.ndarray, ess: np.ndarray) -> float | None:
    """The lowest sample, if some bin has a plateau or is cut off there."""
    has_plateau = np.any(np.quantile(samples, 0.9, axis=0) - samples.min(axis=0) > FLAT_BELOW)
    return float(samples.min()) if has_plateau or cut_off_above(-samples, ess).any() else None


def cut_off_above(samples: np.ndarray, ess: np.ndarray) -> np.ndarray:
    """Which bins end abruptly at the highest sample of all, as they do at a prior's edge.

    A tail that dies away has a handful of independent samples in its last half σ, and far more in the one before.
    """
    one, two = np.quantile(samples, [0.841, 0.977], axis=0)
    window, top = np.minimum((two - one) / 2, 0.15), samples.max()
    last, both = (np.mean(samples > top - n * window, axis=0) for n in (1, 2))
    return (last * ess >= 12) & (last > 0.5 * (both - last))
