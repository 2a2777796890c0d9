"""How every benchmark reads the clock."""

import time
from collections.abc import Callable

import jax


def best_seconds(function: Callable[[], object], repeats: int) -> float:
    """The shortest wall time of `repeats` calls. One untimed call comes first, so compilation is left out."""
    jax.block_until_ready(function())
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        jax.block_until_ready(function())
        seconds.append(time.perf_counter() - start)
    return min(seconds)
