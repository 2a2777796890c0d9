"""ceffyl's power-law refit with its own sampler. Run by ceffyl's Python: FOLDER BINS STEPS OUT."""

import sys
import time
from pathlib import Path

import numpy as np
from ceffyl import Ceffyl, Sampler
from enterprise.signals.parameter import Uniform

folder, bins, steps, out = sys.argv[1:]
np.random.seed(0)  # noqa: NPY002 (ceffyl's jumps use the global generator)
start = time.perf_counter()
pta = Ceffyl.ceffyl(folder)
pta.add_signals([Ceffyl.signal(N_freqs=int(bins), params=[Uniform(-18, -11)("log10_A"), Uniform(0, 7)("gamma")])])
sampler = Sampler.setup_sampler(pta, out, pta.ln_likelihood, pta.ln_prior, resume=False, ptmcmc_kwargs={"seed": 0})
sampler.sample(np.array([-14.5, 13 / 3]), int(steps), thin=1)
seconds = time.perf_counter() - start
np.savez(Path(out) / "refit.npz", seconds=seconds, draws=np.loadtxt(Path(out) / "chain_1.txt")[:, :2])
