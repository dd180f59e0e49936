"""What the open models share: survival and detection after first capture, and first capture."""

from typing import Any

import numpy as np

from analysis.abundance._engine.animals import Animals
from analysis.abundance._engine.fitting import Batch


class Resightings:
    """The counts that hold all that histories say of survival and detection."""

    def __init__(self, animals: Animals) -> None:
        histories, self._classes = animals.histories, animals.classes
        first, last = histories.first[:, None], histories.last[:, None]
        occasions = np.arange(len(histories.occasions))
        self.new = animals.totals(occasions == first)
        self.known_alive = animals.totals((first <= occasions) & (occasions < last))[:, :-1]
        self.seen_again = animals.totals(histories.matrix & (occasions > first))[:, 1:]
        self.vanished = animals.totals((occasions == last) & ~histories.was_lost[:, None])[:, :-1]
        self.releases = sum(histories.counts().released[:-1])

    @property
    def seen_share(self) -> float:
        """Of the occasions on which animals are known to have been alive."""
        return float(self.seen_again.sum() / max(self.known_alive.sum(), 1))

    def log_likelihoods(self, survival: Batch, detection: Batch) -> Batch:
        """For (batch, classes, intervals) survival over each interval, and detection at its end."""
        never_again, chance = np.empty_like(survival), np.ones(survival.shape[:2], complex)
        dying, hiding = 1 - survival, survival * (1 - detection)
        for interval in reversed(range(survival.shape[2])):
            chance = never_again[..., interval] = (
                dying[..., interval] + hiding[..., interval] * chance
            )
        return (
            self.summed(survival, self.known_alive)
            + self.summed(detection, self.seen_again)
            + self.summed(1 - detection, self.known_alive - self.seen_again)
            + self.summed(never_again, self.vanished)
        )

    def summed(self, chances: Batch, counts: np.ndarray) -> Batch:
        return log_products(chances, self._classes, counts)


def log_products(chances: Batch, classes: np.ndarray, counts: np.ndarray) -> Batch:
    """(batch, units): each unit's `counts` times the logarithms of its class's `chances`."""
    # The complex step is tiny, so this is the complex logarithm, at a tenth of its cost.
    logs = np.log(chances.real) + 1j * (chances.imag / chances.real)
    return np.einsum("buk,uk->bu", logs[:, classes], counts)


def first_seen(entries: Batch, survival: Batch, detection: Batch) -> Batch:
    """How many of the animals that enter before each occasion are first seen on each."""
    unmarked, hiding = entries.copy(), survival * (1 - detection[..., :-1])
    for step in range(survival.shape[-1]):
        unmarked[..., step + 1] += unmarked[..., step] * hiding[..., step]
    return unmarked * detection


def typical_survival(model: dict[str, Any]) -> dict[str, float]:
    """The mean of the estimated survivals. Its standard error takes them to be independent."""
    known = np.isfinite(model["survival"])
    if not known.any():
        return {}
    error = np.sqrt(np.nansum(model["survival_se"][known] ** 2)) / known.sum()
    return {"survival": float(model["survival"][known].mean()), "survival_se": float(error)}
