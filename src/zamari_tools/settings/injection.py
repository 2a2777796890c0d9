"""The injection of the paper's joint model."""

from typing import Annotated

from pydantic import Field

from zamari_tools.settings.base import Number, Settings


class NonGaussianInjection(Settings):
    """The inverse-Gaussian power law that the joint model has to recover."""

    log10_A: Annotated[Number, Field(ge=-20, le=-10)] = -14.8
    """The amplitude at 1/yr."""
    gamma: Annotated[Number, Field(ge=0, le=10)] = 13 / 3
    """The spectral index."""
    log10_f_star: Annotated[Number, Field(ge=-11, le=-5)] = -8.0
    """The frequency, in Hz, at which a bin's scatter equals its mean."""
