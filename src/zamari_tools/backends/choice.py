"""The back end that the settings name."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from zamari_core.bins import fourier_bins
from zamari_core.pytree import Array
from zamari_core.timing.choice import free_spectrum_likelihood
from zamari_core.timing.likelihood import FreeSpectrumLikelihood
from zamari_core.timing.pulsars import array_bins
from zamari_tools.formats.feather import read_pulsar_files
from zamari_tools.settings.array import BackendSettings


@contextmanager
def open_backend(
    settings: BackendSettings, folder: Path | str, bins: int, tspan_yr: float | None = None
) -> Iterator[tuple[Callable[[Array], Array], FreeSpectrumLikelihood]]:
    """Yield the chosen ln L(log10_rho), a pytree that lasts as long as the block, and our own likelihood.

    The bins are k/T, with T the span of the whole array unless `tspan_yr` is given.
    """
    files = read_pulsar_files(folder, settings.noise)
    pulsars = [file.pulsar for file in files]
    own = free_spectrum_likelihood(
        pulsars, array_bins(pulsars, bins) if tspan_yr is None else fourier_bins(tspan_yr, bins)
    )
    if settings.name != "zamari":
        raise ValueError("backend: only zamari is available")
    yield own, own
