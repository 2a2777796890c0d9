"""Pulsar timing residuals and their Hellings-Downs free-spectrum likelihood."""
