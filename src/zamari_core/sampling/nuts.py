"""numpyro's NUTS, run in equal blocks so that a chain can be lengthened without compiling again."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np
from numpyro.infer.hmc import hmc

from zamari_core.pytree import Array

BLOCK = 50
Draws = dict[str, np.ndarray]


class Target(ABC):
    """A posterior in unconstrained coordinates. Subclasses are pytrees."""

    @abstractmethod
    def evaluate(self, position: Array) -> tuple[Array, dict[str, Array]]:
        """The ln density, and the named quantities that the position stands for."""


def nuts_blocks(
    target: Target, starts: Array, seed: int, warmup: int, target_accept: float
) -> Iterator[tuple[Draws, Draws]]:
    """After warm-up, yield the next BLOCK draws of every chain, with their sampler statistics, for ever.

    `starts` has shape (chains, dimensions), and all arrays yielded (chains, BLOCK, ...).
    """
    warmup_blocks = -(-warmup // BLOCK)
    initialise, sample = hmc(potential_fn_gen=lambda target: lambda position: -target.evaluate(position)[0])
    # The mass matrix stays the identity: targets arrive already scaled, better than a warm-up could do it.
    begin = partial(
        initialise,
        num_warmup=warmup_blocks * BLOCK,
        step_size=0.3,
        adapt_mass_matrix=False,
        target_accept_prob=target_accept,
        max_tree_depth=8,
    )

    @jax.jit
    def start(target: Target, position: Array, key: Array) -> Any:
        return begin(position, model_args=(target,), rng_key=key)

    @jax.jit
    def advance(target: Target, state: Any) -> tuple[Any, tuple[Draws, Draws]]:
        def step(state: Any, _: None) -> tuple[Any, tuple[dict[str, Array], dict[str, Array]]]:
            state = sample(state, model_args=(target,))
            statistics = {"diverging": state.diverging, "n_steps": state.num_steps, "energy": state.energy}
            return state, (target.evaluate(state.z)[1], statistics)

        return jax.lax.scan(step, state, length=BLOCK)

    target = jax.device_put(target)
    keys = jax.random.split(jax.random.key(seed), len(starts))
    states = [start(target, position, key) for position, key in zip(starts, keys, strict=True)]
    states = jax.tree.map(lambda leaf: jax.lax.convert_element_type(leaf, leaf.dtype), states)
    done = 0
    while True:
        results = [advance(target, state) for state in states]
        states = [state for state, _ in results]
        done += 1
        if done > warmup_blocks:
            yield jax.tree.map(lambda *chains: np.stack(chains), *(output for _, output in results))
