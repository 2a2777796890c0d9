"""The ideal array: pulsars at random on the sky, observed together, with equal white noise."""

from dataclasses import dataclass

import numpy as np

from zamari_core.bins import YEAR_S, FrequencyBins, fourier_bins
from zamari_core.pytree import Array
from zamari_core.timing.pulsars import Pulsar, fourier_basis, hellings_downs


@dataclass(frozen=True)
class IdealArray:
    """The defaults are the paper's."""

    pulsars: int = 60
    toas: int = 200
    white_noise_s: float = 1e-7
    tspan_yr: float = 20.0
    bins: int = 30

    def __post_init__(self) -> None:
        if self.toas < 2 * self.bins + 4:
            raise ValueError(f"{self.toas} TOAs cannot measure {self.bins} bins: that takes {2 * self.bins + 4}")

    @property
    def frequency_bins(self) -> FrequencyBins:
        return fourier_bins(self.tspan_yr, self.bins)


def observe(array: IdealArray, hc2: Array, rng: np.random.Generator) -> list[Pulsar]:
    """Residuals, after a quadratic timing fit, of a Hellings-Downs background with h_c² of shape (bins,)."""
    bins = array.frequency_bins
    positions = rng.standard_normal((array.pulsars, 3))
    positions /= np.linalg.norm(positions, axis=1, keepdims=True)
    toas = np.linspace(0.0, array.tspan_yr * YEAR_S, array.toas)
    design = np.vander(np.linspace(-1.0, 1.0, array.toas), 3, increasing=True)

    normal = np.linalg.cholesky(hellings_downs(positions)) @ rng.standard_normal((array.pulsars, 2 * len(bins)))
    coefficients = normal * np.repeat(np.sqrt(hc2 / bins.hc2_per_variance), 2)
    delays = coefficients @ fourier_basis(toas, bins).T
    delays += array.white_noise_s * rng.standard_normal(delays.shape)
    residuals = delays - (design @ np.linalg.lstsq(design, delays.T)[0]).T

    variances = np.full(array.toas, array.white_noise_s**2)
    return [
        Pulsar(f"SIM{index:04d}", position, toas, row, variances, design)
        for index, (position, row) in enumerate(zip(positions, residuals, strict=True))
    ]
