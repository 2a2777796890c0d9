"""From cells to a figure in one call."""

from matplotlib.figure import Figure

from zamari_core.cells import Cells
from zamari_tools.figures.violins import strain_violins
from zamari_tools.spectrum import VIOLIN_QUANTILES, spectrum_columns


def plot_violins(cells: Cells, method: str = "exact") -> Figure:
    """The distribution of h_c in each bin."""
    return strain_violins({method: spectrum_columns(cells, method, VIOLIN_QUANTILES)})
