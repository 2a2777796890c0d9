"""ceffyl folders: a kernel density estimate of each bin of a free spectrum."""

from pathlib import Path

import numpy as np

from zamari_core.bins import YEAR_S, FrequencyBins
from zamari_tools.formats.arrays import read_npy
from zamari_tools.settings.spectrum import CEFFYL_FILES, TSPAN_RANGE_YR

MAX_VALUES = 50_000_000


def read_ceffyl(folder: Path) -> tuple[FrequencyBins, np.ndarray, np.ndarray]:
    """The bins, the grid of `log10_rho`, and the ln of the density on it, of shape (bins, points)."""
    density_file, grid_file, frequency_file = (folder / name for name in CEFFYL_FILES)
    log_density, grid, frequencies = (read_npy(folder / name, MAX_VALUES) for name in CEFFYL_FILES)
    for file, axis, least in ((grid_file, grid, 10), (frequency_file, frequencies, 1)):
        if axis.ndim != 1 or axis.size < least or not np.isfinite(axis).all() or np.any(np.diff(axis) <= 0):
            raise ValueError(f"{file}: must be one row of at least {least} finite, rising values")
    if not -30 < grid[0] < grid[-1] <= 0:
        raise ValueError(f"{grid_file}: runs from {grid[0]:g} to {grid[-1]:g}, which is not log10 of rho in seconds")
    if not 1 / TSPAN_RANGE_YR[1] <= frequencies[0] * YEAR_S <= 1 / TSPAN_RANGE_YR[0]:
        raise ValueError(f"{frequency_file}: starts at {frequencies[0]:g}, which is not 1/T of a timing array in Hz")
    if log_density.ndim == 3 and len(log_density) > 1:
        raise ValueError(
            f"{density_file}: holds the spectra of {len(log_density)} pulsars, not one of the background: "
            "use the folder of the common or Hellings-Downs free spectrum"
        )
    if log_density.shape not in ((1, frequencies.size, grid.size), (frequencies.size, grid.size)):
        raise ValueError(
            f"{density_file}: has shape {log_density.shape}, but {frequency_file.name} and {grid_file.name} "
            f"call for {(1, frequencies.size, grid.size)}"
        )
    log_density = log_density.reshape(frequencies.size, grid.size)
    for k, row in enumerate(log_density, 1):
        if not np.all(row < np.inf):
            raise ValueError(f"{density_file}: bin {k} holds NaN or +inf")
        total = np.trapezoid(np.exp(np.minimum(row, 100.0)), grid)
        if not 0.3 < total < 3:
            raise ValueError(
                f"{density_file}: bin {k} integrates to {total:.3g}, not 1: "
                "the file must hold the natural log of the density per unit log10_rho"
            )
    return FrequencyBins(frequencies, np.full(frequencies.size, frequencies[0])), grid, log_density
