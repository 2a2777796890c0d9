"""What users may set, as Pydantic models. Nothing here imports JAX or `zamari_core`."""
