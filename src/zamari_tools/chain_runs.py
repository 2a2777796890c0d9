"""Running chains until they converge, with checkpoints on the way."""

import logging
import time
from math import ceil
from pathlib import Path

import jax
import numpy as np

from zamari_core.sampling.nuts import BLOCK, Draws, Target, Tuning, advance_chains, start_chains
from zamari_tools.convergence import Chain, ConvergenceError, diagnose, shortfalls
from zamari_tools.formats.checkpoint import fingerprint, read_checkpoint, write_checkpoint
from zamari_tools.settings.chain import ChainSettings

logger = logging.getLogger(__name__)

CHECKPOINT_EVERY_S = 10.0
GROWTH = (1.25, 3.0)  # the least and the most by which a chain is lengthened between two checks


def run_to_convergence(
    target: Target, settings: ChainSettings, rng: np.random.Generator, checkpoint: Path | None, inputs: object
) -> Chain:
    """`inputs` is a pytree of all that `target` and `rng` were made from.

    The lengths at which the chains are checked depend only on their draws. So a resumed run stops where an
    unbroken one would, and a checkpoint stays good when the thresholds change.
    """
    run = _Run(target, settings, rng, checkpoint, inputs)
    length = ceil(1.5 * settings.min_ess / settings.chains)
    while True:
        length = min(BLOCK * ceil(length / BLOCK), settings.max_draws)
        chain = diagnose(*run.first(length))
        found = shortfalls(chain, settings)
        logger.info(
            "%(chains)d chains of %(draws)d draws: least ESS %(min_ess).0f, largest R-hat %(max_rhat).4f, "
            "%(divergences)d divergences",
            chain.diagnostics,
        )
        if not found:
            return chain
        diverged = chain.diagnostics["divergences"] > settings.max_divergences  # more draws cannot mend that
        if diverged or length == settings.max_draws:
            cure = f"target_accept above {settings.target_accept:g}" if diverged else "max_draws or warmup"
            raise ConvergenceError(
                f"{settings.chains} chains of {length} draws have not converged: {'; '.join(found)}. Raise {cure}"
            )
        length = ceil(length * np.clip(1.1 * settings.min_ess / max(chain.diagnostics["min_ess"], 1.0), *GROWTH))


class _Run:
    """Chains that are lengthened on demand."""

    def __init__(
        self, target: Target, settings: ChainSettings, rng: np.random.Generator, checkpoint: Path | None, inputs: object
    ) -> None:
        self.target, self.checkpoint = jax.device_put(target), checkpoint
        self.tuning = Tuning(settings.warmup, settings.target_accept)
        self.identity = fingerprint((inputs, settings.chains, settings.warmup, settings.target_accept))
        self.blocks: list[tuple[Draws, Draws]] = []
        saved = None if checkpoint is None else read_checkpoint(checkpoint, self.identity)
        if saved is None:
            self.state = start_chains(self.target, self.tuning, settings.chains, rng)
        else:
            self.state = [leaf for _, leaf in sorted(_group(saved, "state").items())]
            self.blocks.append((_group(saved, "draws"), _group(saved, "statistics")))
            logger.info("resuming from %s, after %d draws with warm-up", checkpoint, self.made)

    @property
    def made(self) -> int:
        return sum(statistics["diverging"].shape[1] for _, statistics in self.blocks)

    def first(self, length: int) -> tuple[Draws, Draws]:
        """The first `length` draws after warm-up, and their statistics."""
        end, reported = self.tuning.warmup + length, time.monotonic()
        while self.made < end:
            self.state, draws, statistics = advance_chains(self.target, self.tuning, self.state)
            self.blocks.append((draws, statistics))
            if self.made >= end or time.monotonic() - reported >= CHECKPOINT_EVERY_S:
                self._save()
                logger.info("%d of %d draws, warm-up included", min(self.made, end), end)
                reported = time.monotonic()
        return jax.tree.map(lambda values: values[:, self.tuning.warmup : end], self._joined())

    def _joined(self) -> tuple[Draws, Draws]:
        self.blocks = [jax.tree.map(lambda *parts: np.concatenate(parts, axis=1), *self.blocks)]
        return self.blocks[0]

    def _save(self) -> None:
        if self.checkpoint is not None:
            draws, statistics = self._joined()
            state = {f"{index:03d}": leaf for index, leaf in enumerate(self.state)}
            groups = {"state": state, "draws": draws, "statistics": statistics}
            arrays = {f"{group}.{name}": values for group, part in groups.items() for name, values in part.items()}
            write_checkpoint(self.checkpoint, self.identity, arrays)


def _group(arrays: Draws, group: str) -> Draws:
    return {name.removeprefix(f"{group}."): values for name, values in arrays.items() if name.startswith(f"{group}.")}
