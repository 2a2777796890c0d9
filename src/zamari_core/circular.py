"""Circular binaries: mergers, seen in frequency bins under an evolution law."""

import numpy as np

from zamari_core import binaries
from zamari_core.bins import FrequencyBins
from zamari_core.evolution import Evolution
from zamari_core.mergers import Mergers
from zamari_core.population import Population
from zamari_core.pytree import Array, Parameters, Priors, pytree


@pytree
class CircularPopulation(Population):
    mergers: Mergers
    exposure: Array  # GW-driven sources in a cell per unit number density, shape (1 or bins, cells)
    evolution: Evolution | None

    def count_rows(self, parameters: Parameters) -> Array:
        rows = self.exposure * self.mergers.number_density(parameters)
        if self.evolution is None:
            return rows
        return rows * self.evolution.residence_ratio(self.bins.frequencies, self.mergers, parameters)

    def counts(self, parameters: Parameters) -> Array:
        return self.count_scale[:, None] * self.count_rows(parameters)

    @property
    def priors(self) -> Priors:
        return {**self.mergers.priors, **(self.evolution.priors if self.evolution else {})}

    @property
    def defaults(self) -> dict[str, float]:
        return {**self.mergers.defaults, **(self.evolution.defaults if self.evolution else {})}

    @property
    def amplitude(self) -> str | None:
        return self.mergers.amplitude

    @property
    def on_papers_grid(self) -> bool:
        return self.mergers.on_papers_grid


def circular_population(
    mergers: Mergers, bins: FrequencyBins, evolution: Evolution | None = None, isco_cut: bool = False
) -> CircularPopulation:
    """Without `evolution` binaries are GW-driven. `isco_cut` removes those past their innermost stable orbit."""
    if evolution and (shared := sorted(set(mergers.priors) & set(evolution.priors))):
        raise ValueError(f"the population and its evolution law both have a parameter {shared[0]!r}: rename one")
    z, mass = mergers.redshift, 10.0**mergers.log10_mass
    frequency, ln_width = bins.frequencies[0], bins.widths / bins.frequencies
    ratio = bins.frequencies / frequency

    exposure = (mergers.volume_rate_mpc3_s * binaries.residence_time_s(mass, frequency * (1 + z)))[None, :]
    if isco_cut:
        exposure = np.where(bins.frequencies[:, None] < binaries.isco_frequency(mass) / (1 + z), exposure, 0.0)
    return CircularPopulation(
        bins=bins,
        jump_row=binaries.strain_squared(mass, z, mergers.distance_mpc, frequency),
        jump_scale=ratio ** (4 / 3) / ln_width,
        count_scale=ratio ** (-8 / 3) * ln_width,
        mergers=mergers,
        exposure=exposure,
        evolution=evolution,
    )
