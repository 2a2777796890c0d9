"""Does a model fit? Its evidence against the textbook spectrum, and its predictions against each bin."""

import jax
import numpy as np
from scipy.special import logsumexp

from zamari_core.presets import POWERLAW_PRIORS
from zamari_core.pytree import Array
from zamari_core.refit.bin_likelihoods import BinLikelihoods
from zamari_core.refit.powerlaw import powerlaw_hc2

AMPLITUDES = 28_000  # steps of 2.5e-4 in log10 A, well below the width that thousands of pulsars would give


def reference_log_evidence(data: BinLikelihoods) -> float:
    """ln Z of the Gaussian power law with γ = 13/3, under the default prior on log10 A."""
    low, high = POWERLAW_PRIORS["log10_A"]
    log10_a = low + (high - low) * (np.arange(AMPLITUDES) + 0.5) / AMPLITUDES
    hc2 = powerlaw_hc2(data.bins, {"log10_A": log10_a[:, None], "gamma": 13 / 3})
    log_l = np.asarray(jax.jit(BinLikelihoods.at)(data, data.bins.log10_rho(hc2).T)).sum(axis=0)
    return float(logsumexp(log_l) - np.log(AMPLITUDES))


def exceedance(data: BinLikelihoods, replicated_hc2: Array) -> np.ndarray:
    """P(ρ_replicated > ρ) in each bin, for spectra of shape (draws, bins) and ρ from the bin's own posterior."""
    weights = data.posterior_weights()
    below = weights.cumsum(axis=1) - weights / 2
    replicated = data.bins.log10_rho(replicated_hc2).T
    return np.array([np.interp(x, data.log10_rho, cdf, 0, 1).mean() for x, cdf in zip(replicated, below, strict=True)])
