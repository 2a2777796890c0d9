"""Corner plots of one or several posteriors."""

import logging
import warnings
from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from zamari_tools.figures.style import COLUMN_IN, INK, PAGE_IN, method_look, parameter_label, population_colour, styled

with warnings.catch_warnings():
    warnings.simplefilter("ignore", FutureWarning)  # corner imports ArviZ, which announces its next version
    import corner

LEVELS = (0.68, 0.95)


@styled()
def corner_plot(
    posteriors: Mapping[str | None, Mapping[str, np.ndarray]], truth: Mapping[str, float] | None = None
) -> Figure:
    """Draws of each parameter by method, or under None for a model that has no methods."""
    names = list(next(iter(posteriors.values())))
    samples = {method: np.column_stack([draws[name] for name in names]) for method, draws in posteriors.items()}
    truths = [(truth or {}).get(name) for name in names]
    ranges = [_range([values[:, i] for values in samples.values()], truths[i]) for i in range(len(names))]
    side = float(np.clip(1.4 * len(names), COLUMN_IN, PAGE_IN))
    figure, handles = Figure(figsize=(side, side)), []
    logging.getLogger().addFilter(_not_about_contours)
    for method, values in samples.items():
        look = method_look(method) if method else {"color": population_colour(0), "linestyle": "solid"}
        corner.corner(
            values,
            fig=figure,
            range=ranges,
            bins=30,
            smooth=1.0,
            levels=LEVELS,
            color=look["color"],
            labels=[parameter_label(name) for name in names],
            labelpad=0.02 * len(names),
            max_n_ticks=4,
            plot_datapoints=False,
            plot_density=False,
            no_fill_contours=True,
            hist_kwargs={"density": True, "linestyle": look["linestyle"], "linewidth": 1.1},
            contour_kwargs={"linestyles": [look["linestyle"]], "linewidths": (0.7, 1.3)},
        )
        handles += [Line2D([], [], **look)] if method else []  # type: ignore[arg-type]
    logging.getLogger().removeFilter(_not_about_contours)

    for axes in figure.axes[:: len(names) + 1]:
        axes.set_ylim(0, 1.1 * max(patch.get_path().vertices[:, 1].max() for patch in axes.patches))  # type: ignore[call-overload,index]
    if any(value is not None for value in truths):
        corner.overplot_lines(figure, truths, color=INK, linewidth=0.6)
        handles.append(Line2D([], [], color=INK, linewidth=0.6, label="Injected"))
    if handles:
        figure.legend(handles=handles, loc="upper right", bbox_to_anchor=(0.95, 0.95), fontsize=9)
    return figure


def _range(samples: list[np.ndarray], truth: float | None) -> tuple[float, float]:
    ends = [end for values in samples for end in np.quantile(values, [0.0005, 0.9995])]
    low, high = min(ends), max(ends)
    if truth is not None:
        margin = 0.03 * (high - low)
        low, high = min(low, truth - margin), max(high, truth + margin)
    return low, high


def _not_about_contours(record: logging.LogRecord) -> bool:
    """A posterior that is a thin sheet makes corner say so on the root logger, which helps nobody."""
    return "contours" not in record.getMessage()
