"""The paper's population: a Schechter function in chirp mass, of circular GW-driven binaries."""

import jax.numpy as jnp
import numpy as np

from zamari_core import binaries
from zamari_core.bins import FrequencyBins
from zamari_core.grid import Grid, GridLayout, make_grid
from zamari_core.mergers import Mergers
from zamari_core.population import Population
from zamari_core.presets import POPULATION_PRIORS, PRESETS
from zamari_core.pytree import Array, Parameters, Priors, pytree, static


def merger_rate(
    redshift: Array, log10_mass: Array, log10_n0: Array, alpha: Array, log10_m0: Array, beta: Array, z0: Array
) -> Array:
    """Mergers per Mpc³, Gyr and unit log10 of chirp mass."""
    in_mass = 10.0 ** (log10_n0 - alpha * (log10_mass - 7)) * jnp.exp(-(10.0 ** (log10_mass - log10_m0)))
    return in_mass * (1 + redshift) ** beta * jnp.exp(-redshift / z0)


@pytree
class PhenomenologicalMergers(Mergers):
    grid: Grid
    papers_grid: bool = static()

    def number_density(self, parameters: Parameters) -> Array:
        own = {name: parameters[name] for name in POPULATION_PRIORS}
        rate = merger_rate(self.grid.redshift, self.grid.log10_mass, **own)
        return (rate * self.grid.dt_dz_gyr * self.grid.area).ravel()

    @property
    def priors(self) -> Priors:
        return POPULATION_PRIORS

    @property
    def defaults(self) -> dict[str, float]:
        return dict(PRESETS["high_mass"])

    @property
    def amplitude(self) -> str:
        return "log10_n0"

    @property
    def on_papers_grid(self) -> bool:
        return self.papers_grid


def phenomenological_mergers(layout: GridLayout | None = None, cosmology: str = "WMAP9") -> PhenomenologicalMergers:
    """The paper's mergers on a grid, for any evolution law."""
    layout = layout or GridLayout()
    grid = make_grid(layout, cosmology)
    cells = (grid.flat(values) for values in (grid.redshift, grid.log10_mass, grid.distance_mpc))
    return PhenomenologicalMergers(*cells, grid=grid, papers_grid=layout.is_papers)  # type: ignore[misc]


@pytree
class PhenomenologicalPopulation(Population):
    grid: Grid
    exposure: Array  # sources in a cell per unit number density, shape (1 or bins, cells)
    papers_grid: bool = static()

    def count_rows(self, parameters: Parameters) -> Array:
        rate = merger_rate(self.grid.redshift, self.grid.log10_mass, **parameters)
        return self.exposure * (rate * self.grid.dt_dz_gyr * self.grid.area).ravel()

    @property
    def priors(self) -> Priors:
        return POPULATION_PRIORS

    @property
    def defaults(self) -> dict[str, float]:
        return dict(PRESETS["high_mass"])

    @property
    def amplitude(self) -> str:
        return "log10_n0"

    @property
    def on_papers_grid(self) -> bool:
        return self.papers_grid


def phenomenological_population(
    bins: FrequencyBins, layout: GridLayout | None = None, cosmology: str = "WMAP9", isco_cut: bool = False
) -> PhenomenologicalPopulation:
    """The paper's model on a grid. `isco_cut` removes binaries past their innermost stable orbit."""
    layout = layout or GridLayout()
    grid = make_grid(layout, cosmology)
    z, mass = grid.redshift, 10.0**grid.log10_mass
    frequency, ln_width = bins.frequencies[0], bins.widths / bins.frequencies
    ratio = bins.frequencies / frequency

    shell = 4 * np.pi * (1 + z) * grid.distance_mpc**2 / binaries.MPC_S  # dV_c/dt_r in Mpc³/s
    exposure = (shell * binaries.residence_time_s(mass, frequency * (1 + z))).reshape(1, -1)
    if isco_cut:
        exposure = exposure * (bins.frequencies[:, None] < (binaries.isco_frequency(mass) / (1 + z)).ravel())
    return PhenomenologicalPopulation(
        bins=bins,
        jump_row=binaries.strain_squared(mass, z, grid.distance_mpc, frequency).ravel(),
        jump_scale=ratio ** (4 / 3) / ln_width,
        count_scale=ratio ** (-8 / 3) * ln_width,
        grid=grid,
        exposure=exposure,
        papers_grid=layout.is_papers,
    )
