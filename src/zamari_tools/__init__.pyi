from .formats.spectra import read_spectrum as read_spectrum

__version__: str
