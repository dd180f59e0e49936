"""A smooth posterior's peak, its evidence, and independent draws from it by importance sampling."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.data import Array
from analysis.watching import checkpoint

LogDensity = Callable[[Array], Array]  # of a batch of points

_STEP = 1e-3
_FREEDOM = (
    8  # of the t distribution that proposes draws; its tails are heavier than the posterior's
)


@dataclass(frozen=True, eq=False)
class Sample:
    at: Array
    weights: Array  # they sum to 1
    log_evidence: float

    @property
    def effective_size(self) -> float:
        """Kish's: how many unweighted draws would tell as much."""
        return float(1 / (self.weights**2).sum())


@dataclass(frozen=True, eq=False)
class Peak:
    at: Array
    covariance: Array
    log_evidence: float  # by Laplace's approximation

    @classmethod
    def of(cls, density: LogDensity, start: Array) -> "Peak":
        from scipy.optimize import minimize  # slow to import

        steps = _STEP * np.eye(len(start))

        def cost_and_slope(at: Array) -> tuple[float, Array]:
            checkpoint()
            values = -density(np.vstack([at, at + steps, at - steps]))
            return values[0], (values[1 : len(at) + 1] - values[len(at) + 1 :]) / (2 * _STEP)

        bounds = [(-7, 7)] * len(start)
        at = minimize(
            cost_and_slope,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"maxcor": 30},
        ).x
        rows, columns = np.triu_indices(len(at))
        values = -density(np.vstack([at, at + steps, at + steps[rows] + steps[columns]]))
        one, hessian = values[1 : len(at) + 1], np.zeros_like(steps)
        hessian[rows, columns] = (
            values[len(at) + 1 :] - one[rows] - one[columns] + values[0]
        ) / _STEP**2
        strengths, directions = np.linalg.eigh(hessian, "U")
        strengths = strengths.clip(0.25)  # the prior alone gives 1
        volume = (math.log(2 * math.pi) - np.log(strengths)).sum() / 2
        return cls(at, directions / strengths @ directions.T, float(volume - values[0]))

    def sample(self, density: LogDensity, rng: np.random.Generator, draws: int) -> Sample:
        """A first round shows where the posterior leans, and the second draws from there."""
        first = _sample(density, self.at, 1.2 * self.covariance, rng, draws // 3)
        trust = first.effective_size / (first.effective_size + 3 * len(self.at))
        middle = first.weights @ first.at
        spread = (first.at - middle).T * first.weights @ (first.at - middle)
        middle = trust * middle + (1 - trust) * self.at
        return _sample(density, middle, trust * spread + (1 - trust) * self.covariance, rng, draws)


def quantiles(
    values: Array, weights: Array, shares: tuple[float, ...] = (0.025, 0.5, 0.975)
) -> Array:
    order = np.argsort(values)
    places = np.searchsorted(np.cumsum(weights[order]), np.array(shares) * weights.sum())
    return values[order][places.clip(max=len(values) - 1)]


def _sample(
    density: LogDensity, middle: Array, spread: Array, rng: np.random.Generator, draws: int
) -> Sample:
    checkpoint()
    size, root = len(middle), np.linalg.cholesky(spread)
    steps = rng.standard_normal((draws, size)) / np.sqrt(
        rng.chisquare(_FREEDOM, (draws, 1)) / _FREEDOM
    )
    proposal = (
        math.lgamma((_FREEDOM + size) / 2)
        - math.lgamma(_FREEDOM / 2)
        - size / 2 * math.log(_FREEDOM * math.pi)
        - np.log(root.diagonal()).sum()
        - (_FREEDOM + size) / 2 * np.log1p((steps**2).sum(axis=1) / _FREEDOM)
    )
    at = middle + steps @ root.T
    logs = (
        np.where(
            np.abs(at).max(axis=1) < 9, np.nan_to_num(density(at.clip(-9, 9)), nan=-np.inf), -np.inf
        )
        - proposal
    )
    weights = np.exp(logs - logs.max())
    return Sample(
        at.clip(-9, 9), weights / weights.sum(), float(logs.max() + np.log(weights.mean()))
    )
