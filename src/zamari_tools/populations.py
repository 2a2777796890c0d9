"""From settings to a population."""

import difflib

from zamari_core.bins import FrequencyBins, fourier_bins
from zamari_core.evolution import Environment
from zamari_core.grid import GridLayout
from zamari_core.phenomenological import phenomenological_population
from zamari_core.population import Population
from zamari_core.presets import PRESETS
from zamari_tools.settings.population import BinsSource, PopulationSource


def build_bins(source: BinsSource, population: PopulationSource | None = None) -> FrequencyBins:
    """The bins. Given a population that is a cells file, whatever `source` leaves open is taken from that file."""
    return fourier_bins(source.tspan_yr or 20.0, source.bins or 30)


def build_population(
    source: PopulationSource, bins: FrequencyBins | None = None
) -> tuple[Population, dict[str, float]]:
    """The population and its parameters' values. Without `bins`: a cells file's own, or else the paper's."""
    if source.function or source.table or source.cells or source.evolution not in ("gw", "environment"):
        raise NotImplementedError("only presets of circular binaries so far")
    layout = GridLayout(source.redshift_cells, source.mass_cells, source.log10_redshift_range, source.log10_mass_range)
    bins = fourier_bins() if bins is None else bins
    population = phenomenological_population(
        bins, layout, source.cosmology, source.isco_cut, Environment() if source.evolution == "environment" else None
    )
    for name in source.set:
        if name not in population.priors:
            close = difflib.get_close_matches(name, population.priors, 1)
            cure = f"did you mean {close[0]!r}?" if close else f"the parameters are {', '.join(population.priors)}"
            raise ValueError(f"set: unknown parameter {name!r}: {cure}")
    return population, {**population.defaults, **(PRESETS[source.preset] if source.preset else {}), **source.set}
