"""ceffyl folders: a kernel density estimate of each bin of a free spectrum."""

import json
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import logsumexp

from zamari_core.bins import YEAR_S, FrequencyBins
from zamari_core.refit.bin_likelihoods import BinLikelihoods
from zamari_tools.formats.arrays import read_npy
from zamari_tools.formats.atomic import replacing
from zamari_tools.settings.spectrum import CEFFYL_FILES, TSPAN_RANGE_YR

MAX_VALUES = 50_000_000
FORMAT_VERSION = 1
RECORD = "zamari.json"
EXPORT_FILES = (*CEFFYL_FILES, "log10rholabels.txt", "pulsar_list.txt", RECORD)
EXPORT_STEP = 0.002  # ceffyl takes the nearest point of the grid, and does not interpolate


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


def write_ceffyl(data: BinLikelihoods, folder: Path | str, provenance: Mapping[str, Any]) -> None:
    """Write a folder that ceffyl reads. An earlier export is replaced, and anything else refused.

    Each bin's plateau goes on below the prior's edge, as it does in a refit.
    """
    folder = Path(folder).resolve()
    _require_replaceable(folder)
    if not np.allclose(data.bins.widths, data.bins.frequencies[0], rtol=1e-3, atol=0):
        raise ValueError(f"{folder}: ceffyl takes every bin to be as wide as the first frequency, and these are not")
    coarse = np.asarray(data.log10_rho)
    refinement = int(np.ceil((coarse[1] - coarse[0]) / EXPORT_STEP))
    grid, step = np.linspace(coarse[0], coarse[-1], (coarse.size - 1) * refinement + 1, retstep=True)
    log_density = np.array([np.interp(grid, coarse, row) for row in np.asarray(data.log_l)])
    log_density -= logsumexp(log_density, axis=1, keepdims=True) + np.log(step)
    record = {
        "format_version": FORMAT_VERSION,
        "zamari_version": version("zamari"),
        "prior": np.asarray(data.prior).tolist(),
        "refinement": refinement,
        "provenance": dict(provenance),
    }
    with replacing(folder) as scratch:
        scratch.mkdir()
        for name, array in zip(CEFFYL_FILES, (log_density[None], grid, data.bins.frequencies), strict=True):
            np.save(scratch / name, np.asarray(array))
        (scratch / "log10rholabels.txt").write_text("".join(f"gw_log10_rho_{k}\n" for k in range(len(data.bins))))
        (scratch / "pulsar_list.txt").write_text("freespec\n")
        (scratch / RECORD).write_text(json.dumps(record, indent=2, default=str) + "\n")


def _require_replaceable(folder: Path) -> None:
    if not folder.exists():
        return
    if not folder.is_dir():
        raise ValueError(f"{folder}: is a file: export to a new folder")
    ours = EXPORT_FILES if (folder / RECORD).is_file() else ()
    # Snakemake marks each folder that a rule makes.
    others = [e.name for e in folder.iterdir() if e.is_dir() or e.name not in (*ours, ".snakemake_timestamp")]
    if others:
        raise ValueError(f"{folder}: holds {min(others)}, which is not from an earlier export: export to a new folder")
