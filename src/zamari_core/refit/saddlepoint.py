"""A population's likelihood under the saddlepoint approximation, without a solve or an exponential per cell.

On a grid in s, E[L] = Σ w L(K'(s)) / Σ w with w = exp(K - s K') √K'' Δs. The grid has to follow the loudest
cell that the floor keeps, which moves with the parameters. So the counts go onto an even lattice in ln a, and
each bin's lattice is slid until that cell is at the top. In those units one fixed table gives s K' - K, K' and
K'' at every node, as a matrix product.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import logsumexp

from zamari_core.distributions.floors import Floor, default_floor
from zamari_core.lattice import lagrange_stencil
from zamari_core.population import Population
from zamari_core.pytree import Array, Parameters, pytree, static
from zamari_core.refit.bin_likelihoods import BinLikelihoods
from zamari_core.refit.population_model import PopulationLikelihood, loudness_table

SPACING = 0.1  # of the lattice, in ln a
ORDER = 4
LARGEST_TILT = 16.0  # s times the loudest jump
# Beyond LARGEST_TILT lies no probability as long as the loudest cell kept has about this count or more.
SMALLEST_THRESHOLD = 1e-5


@pytree
class SaddlepointLikelihood(PopulationLikelihood):
    order: Array  # the cells from loudest to faintest
    first_node: Array  # of each ordered cell; node 0 is the loudest
    stencil: Array  # (cells, ORDER)
    ln_top: Array  # ln of node 0's jump
    table: Array  # (lattice, 3 × points)
    ln_steps: Array  # ln Δs at each point
    floor: Floor = static()

    @jax.jit
    def nodes(self, parameters: Parameters) -> tuple[Array, Array]:
        """ln h_c² and the ln of its probability, each of shape (bins, points)."""
        population, size = self.population, len(self.table)
        kept = self.floor.keep(population.count_rows(parameters)[:, self.order], population.count_scale[:, None])
        spread = kept.T[:, None, :] * self.stencil[:, :, None]
        spread = jax.ops.segment_sum(spread, self.first_node, size, indices_are_sorted=True)
        lattice = sum(jnp.roll(spread[:, i], i, axis=0) for i in range(ORDER)).T

        # Slide to the loudest cell kept or, where sources are many even there, to the standard deviation.
        occupied = spread[:, 1].T > 0
        variance = lattice @ jnp.exp(-2 * SPACING * jnp.arange(size))
        at_sigma = jnp.floor(-jnp.log(jnp.maximum(variance, 1e-300)) / (2 * SPACING)).astype(int)
        slide = jnp.maximum(jnp.minimum(jnp.argmax(occupied, axis=1), at_sigma), -size)
        padded = jnp.pad(lattice, ((0, 0), (size, size)))
        slid = jax.vmap(lambda row, start: jax.lax.dynamic_slice(row, (start,), (size,)))(padded, size + slide)

        rate, first, second = jnp.split(slid @ self.table, 3, axis=1)
        usable = (first > 1e-290) & (second > 1e-290) & (rate > -1e-6)
        ln_weights = self.ln_steps - rate + 0.5 * jnp.log(jnp.where(usable, second, 1.0))
        ln_weights = jnp.where(usable, ln_weights, -1e30)
        ln_unit = self.ln_top + jnp.log(population.jump_scale) - SPACING * slide
        # A bin with no cell left has no usable point, and all its weight at h_c² = 0.
        ln_hc2 = jnp.where(usable, ln_unit[:, None] + jnp.log(jnp.where(usable, first, 1.0)), -1e3)
        return ln_hc2, jax.nn.log_softmax(ln_weights, axis=1)

    @jax.jit
    def log_factors(self, parameters: Parameters) -> Array:
        ln_hc2, ln_weights = self.nodes(parameters)
        return logsumexp(ln_weights + self.data.at_ln_hc2(ln_hc2), axis=1)

    def replicate(self, parameters: Parameters, rng: np.random.Generator, size: int) -> np.ndarray:
        ln_hc2, ln_weights = (np.asarray(part) for part in self.nodes(parameters))
        spectra = []
        for y, weights in zip(ln_hc2, np.exp(ln_weights), strict=True):
            used = weights > 0
            spectra.append(np.interp(rng.random(size), (np.cumsum(weights) - weights / 2)[used], y[used]))
        return np.exp(spectra).T


def saddlepoint_likelihood(
    population: Population, data: BinLikelihoods, floor: Floor | None = None
) -> SaddlepointLikelihood:
    floor = floor or default_floor(population.on_papers_grid)
    if floor.threshold < SMALLEST_THRESHOLD:
        raise ValueError(
            f"a saddlepoint refit needs a floor of at least {SMALLEST_THRESHOLD:g}, not {floor.threshold:g}: "
            "without one the approximation fails. The exact method keeps every cell"
        )
    order = np.argsort(-population.jump_row, kind="stable")[: np.count_nonzero(population.jump_row)]
    ln_jumps = np.log(population.jump_row[order])
    ln_top = ln_jumps[0] + SPACING * (ORDER // 2)
    first_node, stencil = lagrange_stencil((ln_top - ln_jumps) / SPACING, ORDER)
    size = first_node[-1] + ORDER + int(8 / SPACING)  # with room to slide up to a large standard deviation

    # The tilt runs evenly above zero and geometrically below; one step moves ln K' by about `step`.
    step = 0.1 if data.resolution > 0.085 else 0.1 / np.ceil(0.1 / data.resolution)
    u = np.arange(-(ln_top - ln_jumps[-1] + 4) / 2, LARGEST_TILT, step)
    tilt = u - np.expm1(-2 * u) / 2
    jumps = np.exp(-SPACING * np.arange(size))[:, None]
    t = jumps * tilt
    growth = np.exp(t)
    rate = np.where(np.abs(t) < 1e-3, t**2 * (1 / 2 + t * (1 / 3 + t / 8)), t * growth - np.expm1(t))
    table = np.concatenate([rate, jumps * growth, jumps**2 * growth], axis=1)
    table[np.abs(table) < 1e-200] = 0.0  # subnormal products are slow
    ln_steps = np.log1p(np.exp(-2 * u))
    loudness = loudness_table(population, data)
    return SaddlepointLikelihood(
        data, population, loudness, order, first_node, stencil.T, ln_top, table, ln_steps, floor
    )
