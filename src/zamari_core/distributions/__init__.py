"""Distributions of h_c² in one frequency bin."""
