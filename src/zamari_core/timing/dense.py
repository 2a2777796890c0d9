"""The free-spectrum likelihood of any pulsars, by one Cholesky factorisation of size pulsars × 2 bins.

With Γ⁻¹ = R Rᵀ the inverse Hellings-Downs matrix, and coefficients scaled by Φ^-½,

    M = Γ⁻¹ ⊗ 1 + blockdiag(Φ^½ G_a Φ^½),   c_a = Φ^½ Fᵀ N_a⁻¹ r_a,   ln L = ½ cᵀM⁻¹c - ½ ln(|M| |Γ ⊗ 1|).
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.linalg import solve_triangular

from zamari_core.bins import LN_PER_DEX, FrequencyBins
from zamari_core.pytree import Array, pytree
from zamari_core.timing.likelihood import FreeSpectrumLikelihood
from zamari_core.timing.noise import whiten
from zamari_core.timing.pulsars import Pulsar, fourier_basis, hellings_downs, span_s


@pytree
class DenseLikelihood(FreeSpectrumLikelihood):
    root_precision: Array  # R, shape (pulsars, pulsars)
    grams: Array  # G_a = FᵀN⁻¹F, shape (pulsars, 2 bins, 2 bins)
    projections: Array  # FᵀN⁻¹r, shape (pulsars, 2 bins)

    @jax.jit
    def value_and_gradient(self, log10_rho: Array) -> tuple[Array, Array]:
        value, spread, pulls = self._solve(log10_rho)
        slopes = (pulls**2 + jnp.sum(spread**2, axis=0) - 1).reshape(self.pulsars, -1, 2)
        return value, 0.5 * LN_PER_DEX * slopes.sum(axis=(0, 2))

    def bin_modes(self, log10_rho: Array) -> tuple[Array, Array]:
        _, spread, pulls = self._solve(log10_rho)
        pulsars, bins = self.pulsars, len(log10_rho)
        spread = spread.reshape(-1, pulsars, bins, 2).transpose(2, 0, 1, 3).reshape(bins, -1, 2 * pulsars)
        pulls = pulls.reshape(pulsars, bins, 2).transpose(1, 0, 2).reshape(bins, -1)
        kept, axes = jnp.linalg.eigh(spread.mT @ spread)
        return 1 - kept, jnp.einsum("kil,ki->kl", axes, pulls) ** 2

    def _solve(self, log10_rho: Array) -> tuple[Array, Array, Array]:
        """ln L; W = L⁻¹ (R ⊗ 1), where M = L Lᵀ; and (R ⊗ 1)ᵀ M⁻¹ c."""
        root = jnp.repeat(10.0**log10_rho, 2)
        pulsars, size = self.projections.shape
        blocks = jnp.eye(pulsars)[:, None, :, None] * (root[:, None] * self.grams * root)[:, :, None, :]
        prior = jnp.kron(self.root_precision @ self.root_precision.T, jnp.eye(size))
        lower = jnp.linalg.cholesky(prior + blocks.reshape(prior.shape), symmetrize_input=False)
        whitened = solve_triangular(lower, (self.projections * root).ravel(), lower=True)
        ln_det = jnp.log(jnp.diag(lower)).sum() - size * jnp.log(jnp.diag(self.root_precision)).sum()
        spread = solve_triangular(lower, jnp.kron(self.root_precision, jnp.eye(size)), lower=True)
        return 0.5 * whitened @ whitened - ln_det, spread, whitened @ spread


def dense_likelihood(pulsars: Sequence[Pulsar], bins: FrequencyBins) -> DenseLikelihood:
    correlations = hellings_downs(np.array([pulsar.position for pulsar in pulsars]))
    array_span_s, products = span_s(pulsars), []
    for pulsar in pulsars:
        white = whiten(pulsar, np.column_stack([fourier_basis(pulsar.toas, bins), pulsar.residuals]), array_span_s)
        products.append(white[:, :-1].T @ white)
    grams, projections = np.array(products)[..., :-1], np.array(products)[..., -1]
    noise = -0.5 * np.log10(np.einsum("aii->ai", grams).reshape(len(pulsars), -1, 2).max(axis=(0, 2)))
    root_precision = np.linalg.cholesky(np.linalg.inv(correlations))
    return DenseLikelihood(bins, noise, len(pulsars), root_precision, grams, projections)
