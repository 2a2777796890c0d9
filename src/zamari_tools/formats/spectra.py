"""Any free spectrum, read into bin likelihoods."""

from zamari_core.bins import YEAR_S, FrequencyBins
from zamari_core.refit.bin_likelihoods import BinLikelihoods
from zamari_core.refit.published import DEFAULT_SMOOTHING, published_likelihoods
from zamari_tools.formats.ceffyl import read_ceffyl
from zamari_tools.settings.spectrum import SpectrumSource

TSPAN_TOLERANCE = 0.01


def read_spectrum(source: SpectrumSource) -> BinLikelihoods:
    """Recognise the format, read it, and refuse a spectrum that cannot be refitted."""
    bins, grid, log_density = read_ceffyl(source.path)
    data = published_likelihoods(bins, grid, log_density, source.smoothing or DEFAULT_SMOOTHING, source.prior_edge)
    _check_bins(source, bins)
    data = data[: source.bins]
    data.require_upper_limit()
    return data


def _check_bins(source: SpectrumSource, bins: FrequencyBins) -> None:
    tspan_yr = 1 / (bins.widths[0] * YEAR_S)
    if source.tspan_yr is not None and abs(source.tspan_yr / tspan_yr - 1) > TSPAN_TOLERANCE:
        raise ValueError(
            f"{source.path}: its frequencies give a time span of {tspan_yr:.4g} yr, but tspan_yr is "
            f"{source.tspan_yr:g}: leave tspan_yr out"
        )
    if source.bins is not None and source.bins > len(bins):
        raise ValueError(f"{source.path}: has {len(bins)} bins, but bins is {source.bins}: ask for no more than it has")
