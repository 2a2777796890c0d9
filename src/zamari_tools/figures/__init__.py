"""Figures, drawn from tables and stored posteriors."""
