"""From per-bin likelihoods to the likelihood of a model of the spectrum."""
