"""A pulsar's own noise, in discovery's conventions, and how to whiten it without a matrix of size TOAs²."""

import numpy as np
from scipy.sparse import csr_array

from zamari_core.bins import YEAR_S, fourier_bins
from zamari_core.timing.pulsars import PowerLawNoise, Pulsar, fourier_basis, span_s

EPOCH_S = 1.0  # TOAs of one backend this soon after an epoch's first share its ECORR
DM_REFERENCE_MHZ = 1400.0


def whiten(pulsar: Pulsar, columns: np.ndarray, array_span_s: float) -> np.ndarray:
    """W `columns`, shape (toas, any), where WᵀW = N⁻¹ is the noise precision with the timing model projected out."""
    processes = process_basis(pulsar, array_span_s)
    sizes = np.cumsum([columns.shape[1], processes.shape[1]])
    white = _whiten_epochs(pulsar, np.hstack([columns, processes, pulsar.design]))
    columns, processes, design = np.split(white, sizes, axis=1)
    fitted = _column_space(design)
    columns, processes = (part - fitted @ (fitted.T @ part) for part in (columns, processes))
    # With P = U diag(s) Vᵀ, (1 + PPᵀ)^-½ shrinks each column of U by (1 + s²)^-½ and leaves the rest alone.
    modes, singular, _ = np.linalg.svd(processes, full_matrices=False)
    return columns + modes * (1 / np.hypot(1.0, singular) - 1) @ (modes.T @ columns)


def process_basis(pulsar: Pulsar, array_span_s: float) -> np.ndarray:
    """P, shape (toas, any), with PPᵀ the covariance of the red and dispersion-measure noise.

    Red noise has the frequencies k/T of the whole array, and dispersion-measure noise those of the pulsar's own span.
    """
    parts = [np.empty((len(pulsar.toas), 0))]
    if pulsar.red_noise:
        parts.append(_power_law_basis(pulsar.red_noise, pulsar.toas, array_span_s))
    if pulsar.dm_noise:
        dispersion = (DM_REFERENCE_MHZ / np.asarray(pulsar.radio_mhz)) ** 2
        parts.append(dispersion[:, None] * _power_law_basis(pulsar.dm_noise, pulsar.toas, span_s([pulsar])))
    return np.hstack(parts)


def _power_law_basis(noise: PowerLawNoise, toas: np.ndarray, tspan_s: float) -> np.ndarray:
    bins = fourier_bins(tspan_s / YEAR_S, noise.components)
    hc2 = 10.0 ** (2 * noise.log10_amplitude) * (bins.frequencies * YEAR_S) ** (3 - noise.gamma)
    return fourier_basis(toas, bins) * np.repeat(np.sqrt(hc2 / bins.hc2_per_variance), 2)


def _whiten_epochs(pulsar: Pulsar, columns: np.ndarray) -> np.ndarray:
    """Whiten the white noise, and then ECORR, which adds variance along one direction u in each epoch."""
    weights = 1 / np.sqrt(pulsar.variances)
    columns = weights[:, None] * columns
    for backend, ecorr_s in pulsar.ecorr_s.items():
        rows = np.flatnonzero(pulsar.backends == backend)
        if rows.size:
            u = csr_array((weights[rows], (_epochs(pulsar.toas[rows]), rows)), shape=(rows.size, len(weights)))
            stretch = np.sqrt(1 + ecorr_s**2 * (u * u).sum(axis=1))
            columns -= u.T @ ((ecorr_s**2 / (stretch * (1 + stretch)))[:, None] * (u @ columns))
    return columns


def _epochs(toas: np.ndarray) -> np.ndarray:
    epochs = np.empty(len(toas), dtype=int)
    epoch, start = -1, -np.inf
    for index in np.argsort(toas):
        if toas[index] - start > EPOCH_S:
            epoch, start = epoch + 1, toas[index]
        epochs[index] = epoch
    return epochs


def _column_space(design: np.ndarray) -> np.ndarray:
    """Real design matrices have empty and repeated columns, which must not remove a direction of their own."""
    norms = np.linalg.norm(design, axis=0)
    vectors, singular, _ = np.linalg.svd(design[:, norms > 0] / norms[norms > 0], full_matrices=False)
    return vectors[:, singular > 1e-13 * singular.max(initial=0.0)]
