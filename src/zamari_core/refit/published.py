"""From kernel density estimates of a free spectrum, as collaborations publish them, to bin likelihoods.

Three things stand between the two. The estimate droops at the prior's lower edge and vanishes below it, where
the likelihood really goes on as a plateau. The plateau is noisy, down to gaps between single samples. And the
edge need not be the end of the grid.
"""

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import gaussian_filter1d

from zamari_core.bins import FrequencyBins
from zamari_core.pytree import Array
from zamari_core.refit.bin_likelihoods import BinLikelihoods

DEFAULT_SMOOTHING = 0.02  # in log10_rho; it widens the narrowest published peaks by about 3%
STEP = 0.0025
LN_FLOOR = -36.0  # what the files hold where no sample fell
DROOP = 0.15  # the least distance above the edge at which an estimate is trusted
# A power 1e-3 of the one where L_k falls off cannot be told from none, so below that L_k is flat.
FLAT_BELOW = 1.5


def published_likelihoods(
    bins: FrequencyBins,
    log10_rho: Array,
    log_density: Array,
    smoothing: float = DEFAULT_SMOOTHING,
    lower_edge: float | None = None,
) -> BinLikelihoods:
    """`log_density` has shape (bins, points). The prior's `lower_edge` is found from the data if not given."""
    grid = np.arange(log10_rho[0], log10_rho[-1] + STEP / 2, STEP)
    density = np.where(log_density > LN_FLOOR + 0.5, np.exp(log_density), 0.0)
    # Averaging over each new interval, unlike interpolating, keeps the probability of narrow spikes.
    cumulative = cumulative_trapezoid(density, log10_rho, initial=0.0)
    edges = np.clip(np.r_[grid - STEP / 2, grid[-1] + STEP / 2], log10_rho[0], log10_rho[-1])
    density = np.diff([np.interp(edges, log10_rho, row) for row in cumulative]).clip(0.0) / np.diff(edges)

    edge = find_lower_edge(grid, density) if lower_edge is None else lower_edge
    if edge is not None:
        density = np.array([_continue_plateau(grid, row, edge) for row in density])

    margin = int(10 * smoothing / STEP)  # room for the smoothed plateau to become exactly flat
    density = np.pad(density, ((0, 0), (margin, 0)), mode="edge")
    density = gaussian_filter1d(density, smoothing / STEP, mode="nearest", truncate=9.0)
    prior = np.array([grid[0] if edge is None else edge, grid[-1]])
    grid = grid[0] + STEP * np.arange(-margin, grid.size)
    return BinLikelihoods(bins, grid, np.log(density + np.exp(LN_FLOOR)), prior)


def find_lower_edge(grid: np.ndarray, density: np.ndarray) -> float | None:
    """Where the plateaus start, or None if every bin is a detection that never reaches the edge.

    A bin shows the edge if its density starts abruptly and then stays level. The flank of a peak does not.
    """
    starts = grid[np.argmax(density > 0, axis=1)]
    found = []
    for row, start in zip(density, starts, strict=True):
        windows = [(grid >= start + a) & (grid < start + b) for a, b in ((0.15, 0.25), (0.25, 0.45), (0.45, 0.7))]
        if start > starts.min() + 0.3 or not windows[-1].any():
            continue
        levels = [row[window].mean() for window in windows]
        if max(levels) < 2.5 * min(levels):
            found.append(grid[np.argmax(row > levels[1] / 2)])
    if found:
        return float(np.median(found))
    return float(grid[0]) if starts.min() == grid[0] else None


def _continue_plateau(grid: np.ndarray, density: np.ndarray, edge: float) -> np.ndarray:
    """Replace the flat part of one bin, and all below it, by its mean."""
    trusted = edge + max(DROOP, edge - grid[np.argmax(density > 0)])
    falloff = grid[np.flatnonzero(density > density.max() / 2)[-1]]
    knee = max(trusted, falloff - FLAT_BELOW)
    level = density[(grid >= trusted) & (grid <= max(knee, trusted + 0.2))]
    if level.size == 0 or falloff < trusted:
        raise ValueError(f"a bin's posterior lies wholly at the prior's lower edge, log10_rho = {edge:g}")
    return np.where(grid < knee, level.mean(), density)
