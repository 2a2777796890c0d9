"""numpyro's NUTS, run in equal blocks so that a chain can be lengthened or resumed without compiling again."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer.hmc import HMCState, hmc
from numpyro.infer.util import ParamInfo

from zamari_core.pytree import Array

BLOCK = 50
MAX_TREE_DEPTH = 8
START_SPREAD = 1.5  # chains start wider than the posterior, as R-hat assumes
Draws = dict[str, np.ndarray]
State = list[np.ndarray]  # the leaves of numpyro's state, each with the chains along its first axis


class Target(ABC):
    """A posterior in coordinates in which it is nearly a standard normal. Subclasses are pytrees."""

    @property
    @abstractmethod
    def dimensions(self) -> int:
        """The length of a position."""

    @abstractmethod
    def evaluate(self, position: Array) -> tuple[Array, dict[str, Array]]:
        """The ln density, and the named quantities that the position stands for."""


@dataclass(frozen=True)
class Tuning:
    """The step size adapts during the first `warmup` draws, which the caller must drop."""

    warmup: int
    target_accept: float


def start_chains(target: Target, tuning: Tuning, chains: int, rng: np.random.Generator) -> State:
    states = []
    for _ in range(chains):
        position = START_SPREAD * rng.standard_normal(target.dimensions)
        state = _start(target, tuning, position, rng.integers(2**32, size=2, dtype=np.uint32))
        if not (np.isfinite(state.potential_energy) and np.isfinite(state.z_grad).all()):
            raise ValueError("the likelihood or its gradient is not finite where the chains start: check the data")
        states.append(jax.tree.leaves(state))
    return _stacked(states)


def advance_chains(target: Target, tuning: Tuning, state: State) -> tuple[State, Draws, Draws]:
    """The state BLOCK draws later, and those draws and their statistics, of shape (chains, BLOCK, ...)."""
    # One chain at a time: under `vmap` each would wait for the longest trajectory.
    return _stacked([_advance(target, tuning, list(leaves)) for leaves in zip(*state, strict=True)])


def _stacked(chains: list[Any]) -> Any:
    return jax.tree.map(lambda *leaves: np.stack(leaves), *chains)


@jax.jit
def _potential(target: Target, position: Array) -> Array:
    return -target.evaluate(position)[0]


def _kernel(
    target: Target, tuning: Tuning, start: Array | ParamInfo, key: Array
) -> tuple[Callable[[HMCState], HMCState], HMCState]:
    initialise, sample = hmc(lambda position: _potential(target, position))
    # The mass matrix stays the identity: targets arrive already scaled, better than a warm-up could do it.
    return sample, initialise(
        start,
        tuning.warmup,
        step_size=0.3,
        adapt_mass_matrix=False,
        target_accept_prob=tuning.target_accept,
        max_tree_depth=MAX_TREE_DEPTH,
        rng_key=key,
    )


@jax.jit(static_argnums=1)
def _start(target: Target, tuning: Tuning, position: Array, key: Array) -> HMCState:
    return _kernel(target, tuning, position, key)[1]


@jax.jit(static_argnums=1)
def _advance(target: Target, tuning: Tuning, leaves: list[Array]) -> tuple[list[Array], Draws, Draws]:
    # numpyro's kernel learns its settings only by being initialised. The blank state just lends its structure.
    origin = jnp.zeros(target.dimensions)
    sample, blank = _kernel(target, tuning, ParamInfo(origin, jnp.zeros(()), origin), jnp.zeros(2, jnp.uint32))

    def step(state: HMCState, _: None) -> tuple[HMCState, tuple[dict[str, Array], dict[str, Array]]]:
        state = sample(state)
        statistics = {
            "diverging": state.diverging,
            "n_steps": state.num_steps,
            "energy": state.energy,
            "acceptance_rate": state.accept_prob,
            "step_size": state.adapt_state.step_size,
        }
        return state, (target.evaluate(state.z)[1], statistics)

    state, (draws, statistics) = jax.lax.scan(step, jax.tree.structure(blank).unflatten(leaves), length=BLOCK)
    return jax.tree.leaves(state), draws, statistics
