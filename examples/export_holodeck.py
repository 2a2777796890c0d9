"""Save a holodeck semi-analytic model as cells. Run it with the Python that has holodeck:

python export_holodeck.py cells.npz [POINTS_ON_EACH_AXIS]
"""

import sys

import holodeck as holo
import numpy as np
from holodeck.constants import GYR, YR
from holodeck.sams import sam_cyutils

sam = holo.sams.Semi_Analytic_Model(shape=int(sys.argv[2]) if len(sys.argv) > 2 else None)
hardening = holo.hardening.Fixed_Time_2PL_SAM(sam, 1 * GYR)
frequencies, edges = holo.utils.pta_freqs(16.03 * YR, 10)

# holodeck's grid is in orbital frequency, which is half the GW frequency.
axes = [sam.mtot, sam.mrat, sam.redz, edges / 2]
redshift, density = sam_cyutils.dynamic_binary_number_at_fobs(frequencies / 2, sam, hardening, holo.cosmo)
counts = sam_cyutils.integrate_differential_number_3dx1d(axes, density)
jumps = holo.gravwaves.char_strain_sq_from_bin_edges_redz(axes, redshift)
np.savez(sys.argv[1], counts=counts, jumps=jumps, frequencies=frequencies, widths=np.diff(edges))
