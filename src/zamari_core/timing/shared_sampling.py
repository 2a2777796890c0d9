"""The free-spectrum likelihood of pulsars that share epochs, noise and timing model.

Rotating the pulsars by the eigenvectors of the Hellings-Downs matrix (eigenvalues λ) makes them independent,
with priors λΦ. One eigendecomposition Φ^½ G Φ^½ = U diag(d) Uᵀ, with G = FᵀN⁻¹F, then serves them all:

    ln L = ½ Σ (λ c² / (1 + λ d) - ln(1 + λ d)),   c = Uᵀ Φ^½ FᵀN⁻¹r.

The d come in near-equal pairs, whose difference the derivative of `eigh` would divide by.
"""

from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np

from zamari_core.bins import LN_PER_DEX, FrequencyBins
from zamari_core.pytree import Array, pytree
from zamari_core.timing.likelihood import FreeSpectrumLikelihood
from zamari_core.timing.noise import whiten
from zamari_core.timing.pulsars import Pulsar, fourier_basis, hellings_downs, span_s


@pytree
class SharedSamplingLikelihood(FreeSpectrumLikelihood):
    eigenvalues: Array  # λ, shape (pulsars, 1)
    gram: Array  # G, shape (2 bins, 2 bins)
    projections: Array  # FᵀN⁻¹r of the rotated pulsars, shape (pulsars, 2 bins)

    @jax.jit
    def value_and_gradient(self, log10_rho: Array) -> tuple[Array, Array]:
        vectors, signal, c = self._diagonalise(log10_rho)
        shrunk = c / (1 + signal)
        value = 0.5 * jnp.sum(c * shrunk - jnp.log1p(signal))
        slopes = jnp.sum((shrunk @ vectors.T) ** 2, axis=0) - vectors**2 @ jnp.sum(signal / (1 + signal), axis=0)
        return value, 0.5 * LN_PER_DEX * slopes.reshape(-1, 2).sum(axis=1)

    def bin_modes(self, log10_rho: Array) -> tuple[Array, Array]:
        vectors, signal, c = self._diagonalise(log10_rho)
        pairs = vectors.reshape(len(log10_rho), 2, -1)
        blocks = jnp.einsum("kij,mj,klj->kmil", pairs, signal / (1 + signal), pairs)
        pulls = jnp.einsum("kij,mj->kmi", pairs, c / (1 + signal))
        q, axes = jnp.linalg.eigh(blocks)
        w = jnp.einsum("kmil,kmi->kml", axes, pulls) ** 2
        return q.reshape(len(log10_rho), -1), w.reshape(len(log10_rho), -1)

    def _diagonalise(self, log10_rho: Array) -> tuple[Array, Array, Array]:
        """U, λd and √λ c."""
        root = jnp.repeat(10.0**log10_rho, 2)
        d, vectors = jnp.linalg.eigh(root[:, None] * self.gram * root, symmetrize_input=False)
        c = jnp.sqrt(self.eigenvalues) * ((self.projections * root) @ vectors)
        return vectors, self.eigenvalues * jnp.maximum(d, 0.0), c


def share_sampling(pulsars: Sequence[Pulsar]) -> bool:
    first = pulsars[0]
    arrays = ["toas", "variances", "design"] + ["radio_mhz"] * bool(first.dm_noise) + ["backends"] * bool(first.ecorr_s)
    return all(
        all(getattr(pulsar, name) == getattr(first, name) for name in ("red_noise", "dm_noise", "ecorr_s"))
        and all(np.array_equal(getattr(pulsar, name), getattr(first, name)) for name in arrays)
        for pulsar in pulsars[1:]
    )


def shared_sampling_likelihood(pulsars: Sequence[Pulsar], bins: FrequencyBins) -> SharedSamplingLikelihood:
    if not share_sampling(pulsars):
        raise ValueError("these pulsars differ in epochs, noise or timing model: use the dense likelihood")
    eigenvalues, modes = np.linalg.eigh(hellings_downs(np.array([pulsar.position for pulsar in pulsars])))
    columns = np.column_stack([fourier_basis(pulsars[0].toas, bins), *(pulsar.residuals for pulsar in pulsars)])
    basis, residuals = np.split(whiten(pulsars[0], columns, span_s(pulsars)), [2 * len(bins)], axis=1)
    gram = basis.T @ basis
    noise = -0.5 * np.log10(np.diag(gram).reshape(-1, 2).max(axis=1))
    projections = modes.T @ residuals.T @ basis
    return SharedSamplingLikelihood(bins, noise, len(pulsars), eigenvalues[:, None], gram, projections)
