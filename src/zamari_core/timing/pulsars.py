"""Pulsars, their correlations, and their residuals seen through a Fourier basis."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from zamari_core.bins import YEAR_S, FrequencyBins, fourier_bins
from zamari_core.pytree import Array


@dataclass(frozen=True, eq=False)
class Pulsar:
    """Times and residuals are in seconds."""

    name: str
    position: np.ndarray  # unit vector
    toas: np.ndarray
    residuals: np.ndarray
    variances: np.ndarray  # of the white noise, with EFAC and EQUAD applied
    design: np.ndarray  # (toas, timing parameters)


def hellings_downs(positions: Array) -> np.ndarray:
    """The correlation matrix of pulsars at unit vectors `positions`, shape (pulsars, 3)."""
    x = np.clip((1 - positions @ positions.T) / 2, 0.0, 1.0)
    correlations = 1.5 * xlogy(x, x) - x / 4 + 0.5
    np.fill_diagonal(correlations, 1.0)
    return correlations


def array_bins(pulsars: Sequence[Pulsar], count: int) -> FrequencyBins:
    """The bins k/T, with T the span of the whole array."""
    span = max(pulsar.toas.max() for pulsar in pulsars) - min(pulsar.toas.min() for pulsar in pulsars)
    return fourier_bins(span / YEAR_S, count)


def fourier_basis(toas: Array, bins: FrequencyBins) -> np.ndarray:
    """Shape (toas, 2 bins): the sine and then the cosine of each bin."""
    phase = 2 * np.pi * toas[:, None] * bins.frequencies
    return np.stack([np.sin(phase), np.cos(phase)], axis=-1).reshape(len(toas), -1)


def whitened_basis(pulsar: Pulsar, bins: FrequencyBins) -> np.ndarray:
    """B with FᵀN⁻¹F = BᵀB and FᵀN⁻¹r = Bᵀ(r/σ), where N⁻¹ has the timing model projected out."""
    sigma = np.sqrt(pulsar.variances)[:, None]
    basis, design = fourier_basis(pulsar.toas, bins) / sigma, pulsar.design / sigma
    norms = np.linalg.norm(design, axis=0)
    if not norms.any():
        return basis
    # Real design matrices have empty and repeated columns, which must not remove a direction of their own.
    vectors, singular, _ = np.linalg.svd(design[:, norms > 0] / norms[norms > 0], full_matrices=False)
    vectors = vectors[:, singular > 1e-13 * singular[0]]
    return basis - vectors @ (vectors.T @ basis)
