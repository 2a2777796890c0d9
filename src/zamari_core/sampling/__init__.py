"""Samplers for the free spectrum and for models of it."""
