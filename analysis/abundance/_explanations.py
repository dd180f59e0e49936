"""Weigh the explanations of capture histories against each other, by Bayes' rule.

Each is a set of causes in one likelihood, conditional on an animal being seen. With a prior of 1/N
on the number of animals, those never seen are negative binomial given the other parameters, so N
needs no sampling of its own (Fienberg et al. 1999).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Literal

import numpy as np

from analysis.abundance._posterior_sampling import Peak, Sample
from analysis.abundance.captures import Histories
from analysis.data import Array
from analysis.watching import counted_off

Spread = Literal["", "smooth", "classes"]

MOST_OCCASIONS = 20  # more are pooled
SPREAD = 0.7  # the prior's median for the standard deviation of logit detection among animals
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
_DECISIVE = 8  # a difference in log evidence


@dataclass(frozen=True)
class Explanation:
    by_time: bool = False
    spread: Spread = ""  # among animals: logit-normal, or two hidden classes
    response: bool = False  # lasting, to the first capture
    turnover: bool = False  # deaths and arrivals
    transients: bool = False

    @property
    def is_closed(self) -> bool:
        return not (self.turnover or self.transients)

    @property
    def prior(self) -> float:
        """Its weight beforehand. Each cause but unequal detection is less likely than not."""
        return (0.5 if self.spread else 1) / 3 ** (self.response + self.turnover + self.transients)

    def __str__(self) -> str:
        spreads = {"smooth": "animals differ by degrees", "classes": "two kinds of animal"}
        causes = [
            spreads.get(self.spread, "equal detection"),
            "occasions differ" * self.by_time,
            "a lasting response" * self.response,
            "deaths and arrivals" * self.turnover,
            "transients" * self.transients,
        ]
        return "; ".join(filter(None, causes)).capitalize()


class Explained:
    """One explanation of the histories. Its parameters are standard normal beforehand."""

    def __init__(self, histories: Histories, how: Explanation, spread: float = SPREAD) -> None:
        self.how, self._spread = how, spread
        self.seen, self._occasions = histories.matrix.shape
        self._intervals = histories.intervals / histories.intervals.mean()
        ends = histories.was_lost | how.turnover
        keys = np.column_stack(
            [
                histories.first,
                np.where(ends, histories.last, self._occasions - 1),
                histories.matrix.sum(axis=1) - 1,
                histories.was_lost,
            ]
        )
        kinds, self._counts = np.unique(keys, axis=0, return_counts=True)
        self._first, self._last, self._again, self._lost = kinds.T
        self._recaptures = histories.matrix.sum(axis=0) - histories.tally(histories.first)
        sizes = {
            "mean": 1,
            "time": (self._occasions - 1) * how.by_time,
            "spread": {"": 0, "smooth": 1, "classes": 2}[how.spread],
            "response": int(how.response),
            "turnover": 2 * how.turnover,
            "transients": int(how.transients),
        }
        stops = np.cumsum([0, *sizes.values()])
        self._places = {name: slice(*stops[at : at + 2]) for at, name in enumerate(sizes)}
        self._start = np.zeros(stops[-1])
        centred = np.eye(self._occasions) - 1 / self._occasions
        self._contrasts = np.linalg.svd(centred)[0][:, : sizes["time"]].T

    @cached_property
    def peak(self) -> Peak:
        return Peak.of(self.log_posterior, self._start)

    def sample(self, rng: np.random.Generator, draws: int) -> Sample:
        return self.peak.sample(self.log_posterior, rng, draws)

    def log_posterior(self, at: Array) -> Array:
        parts = np.array_split(at, 1 + len(at) * len(self._counts) // 20_000)
        prior = -(at**2 + math.log(2 * math.pi)).sum(axis=1) / 2
        return prior + np.concatenate([self._log_likelihood(part) for part in parts])

    def sizes(
        self, at: Array, rng: np.random.Generator, *, uniform: bool = False
    ) -> tuple[Array, Array]:
        """Draws of all the animals that were ever present, and of the residents on a mean occasion.

        With `uniform`, N has a uniform prior; weigh each draw by 1 over `chance_seen` then.
        """
        ever = self.seen + rng.negative_binomial(
            self.seen + uniform, self.chance_seen(at).clip(1e-6, 1)
        )
        survival, present = self._turnover(at)
        for step in range(self._occasions - 1):
            present[:, step + 1] += present[:, step] * survival[:, step]
        return ever, ever * (1 - self.transient_share(at)) * present.mean(axis=1)

    def chance_seen(self, at: Array) -> Array:
        logits, offsets, weights = self._detection(at)
        return self._seen_at_all(at, weights, *self._first_seen(at, logits, offsets))

    def spread(self, at: Array) -> Array:
        """The standard deviation of logit detection among animals."""
        _, offsets, weights = self._detection(at)
        return np.sqrt((weights * offsets**2).sum(axis=1))

    def response(self, at: Array) -> Array:
        """The change in logit detection once an animal has been seen."""
        return 0.8 * self._part(at, "response").sum(axis=1)

    def transient_share(self, at: Array) -> Array:
        return _logistic(self._part(at, "transients") - 0.5).sum(axis=1)

    def _part(self, at: Array, name: str) -> Array:
        return at[:, self._places[name]]

    def _detection(self, at: Array) -> tuple[Array, Array, Array]:
        """Logits by occasion, and each kind of animal's offset from them and share."""
        logits = 1.75 * self._part(at, "mean") - 1 + 0.6 * self._part(at, "time") @ self._contrasts
        part = self._part(at, "spread")
        scale = self._spread * np.exp(0.5 * part[:, :1])
        if self.how.spread == "smooth":
            return logits, scale * _NODES, (_NODE_WEIGHTS / _NODE_WEIGHTS.sum())[None]
        if self.how.spread == "classes":
            shy = _logistic(0.8 * part[:, 1:])
            return logits, 2 * scale * np.hstack([shy - 1, shy]), np.hstack([shy, 1 - shy])
        return logits, np.zeros((len(at), 1)), np.ones((1, 1))

    def _turnover(self, at: Array) -> tuple[Array, Array]:
        """Survival over each interval, and the share of animals that enter before each occasion."""
        part = self._part(at, "turnover")
        if not self.how.turnover:
            return np.ones((len(at), self._occasions - 1)), np.eye(1, self._occasions).repeat(
                len(at), 0
            )
        survival = _logistic(2 + part[:, :1]) ** self._intervals
        entries = np.hstack(
            [np.ones((len(at), 1)), np.exp(part[:, 1:] - 2 - 0.7 * part[:, :1]) * self._intervals]
        )
        return survival, entries / entries.sum(axis=1, keepdims=True)

    def _first_seen(self, at: Array, logits: Array, offsets: Array) -> tuple[Array, Array]:
        """(batch, occasions, kinds): for a resident, and for an animal that passes through once."""
        detection = _logistic(logits[..., None] + offsets[:, None])
        survival, entries = self._turnover(at)
        unmarked = entries[..., None] * np.ones_like(detection)
        for step in range(self._occasions - 1):
            unmarked[:, step + 1] += (
                unmarked[:, step] * survival[:, step, None] * (1 - detection[:, step])
            )
        return unmarked * detection, detection / self._occasions

    def _seen_at_all(self, at: Array, weights: Array, resident: Array, passing: Array) -> Array:
        share = self.transient_share(at)[:, None]
        return (((1 - share) * resident.sum(axis=1) + share * passing.sum(axis=1)) * weights).sum(
            axis=1
        )

    def _log_likelihood(self, at: Array) -> Array:
        logits, offsets, weights = self._detection(at)
        resident, passing = self._first_seen(at, logits, offsets)
        marked = logits + self.response(at)[:, None]
        log_hiding = -np.logaddexp(0, marked[:, 1:, None] + offsets[:, None])
        hiding = np.exp(log_hiding)
        survival = self._turnover(at)[0][..., None]
        # Being seen multiplies the chance of being missed by the odds, which factor out of the sum.
        missed = np.zeros_like(resident)
        missed[:, 1:] = np.cumsum(np.log(survival) + log_hiding, axis=1)
        never_again = np.ones_like(resident)
        for step in reversed(range(self._occasions - 1) if self.how.turnover else ()):
            never_again[:, step] = 1 - survival[:, step] * (
                1 - hiding[:, step] * never_again[:, step + 1]
            )
        logs = (
            missed[:, self._last] - missed[:, self._first] + self._again[:, None] * offsets[:, None]
        )
        chances = resident[:, self._first] * np.exp(logs.clip(max=600))
        if self.how.turnover:
            chances *= np.where(self._lost[:, None], 1, never_again[:, self._last])
        if self.how.transients:
            share = self.transient_share(at)[:, None, None]
            chances = (1 - share) * chances + share * passing[:, self._first] * (self._again == 0)[
                :, None
            ]
        each = np.log((chances * weights[:, None]).sum(axis=2) + 1e-300)
        seen = np.log(self._seen_at_all(at, weights, resident, passing) + 1e-300)
        return each @ self._counts + marked @ self._recaptures - self.seen * seen


def pooled(histories: Histories) -> tuple[Histories, list[str]]:
    """With few enough occasions to weigh every explanation, and a note if some were joined."""
    count = len(histories.occasions)
    if count <= MOST_OCCASIONS:
        return histories, []
    starts = [int(part[0]) for part in np.array_split(np.arange(count), MOST_OCCASIONS)]
    elapsed = np.append(0, np.cumsum(histories.intervals))
    names = [histories.occasions[at] for at in starts]
    note = f"The {count:,} occasions were joined into {MOST_OCCASIONS} runs of neighbours."
    return histories.pooled(starts, names, tuple(elapsed[starts])), [note]


def weighed(histories: Histories) -> dict[Explained, float]:
    """Each explanation's probability, by Laplace's approximation, likeliest first."""

    def gain_by_time(response: bool) -> float:
        first, second = (Explained(histories, Explanation(t, "", response)) for t in (True, False))
        return first.peak.log_evidence - second.peak.log_evidence

    gains = [gain_by_time(response) for response in (False, True)]
    times = [True] * (max(gains) > -_DECISIVE) + [False] * (min(gains) < _DECISIVE)
    spreads: tuple[Spread, ...] = ("", "smooth", "classes")
    causes = [(False, False, False), (True, False, False)]
    if len(histories.occasions) > 2:
        causes += [
            (False, True, False),
            (False, False, True),
            (False, True, True),
            (True, True, False),
        ]
    models = [
        Explained(histories, Explanation(by_time, spread, *cause))
        for by_time, spread, cause in product(times, spreads, causes)
    ]
    logs = [model.peak.log_evidence + math.log(model.how.prior) for model in counted_off(models)]
    shares = normalised(logs)
    return {models[at]: float(shares[at]) for at in np.argsort(-shares, kind="stable")}


def normalised(logs: list[float] | Array) -> Array:
    weights = np.exp(np.asarray(logs) - np.max(logs))
    return weights / weights.sum()


def _logistic(linear: Array) -> Array:
    return 1 / (1 + np.exp(-linear.clip(-40, 40)))
