"""One universe of a population, observed by the array."""

from pathlib import Path

import numpy as np

from zamari_core.timing.simulate import observe
from zamari_tools.arrays import simulated_array
from zamari_tools.formats.feather import write_pulsars
from zamari_tools.formats.injection import write_injection
from zamari_tools.formats.stored import provenance
from zamari_tools.populations import build_population
from zamari_tools.settings.array import ArraySettings
from zamari_tools.settings.population import PopulationSource


def main(population: PopulationSource, array: ArraySettings, seed: int, truth: Path, pulsars: Path) -> None:
    rng, simulated = np.random.default_rng(seed), simulated_array(array)
    built, values = build_population(population, simulated.frequency_bins)
    hc2 = built.draw(values, rng, 1)[0]
    record = provenance("injection", {"population": population, "array": array}, seed, parameters=values)
    write_pulsars(observe(simulated, hc2, rng), pulsars, record)
    write_injection(truth, simulated.frequency_bins.frequencies, hc2, record)
