"""Closed models in which animals differ unseen, or change once seen, by maximum likelihood."""

import math
from typing import Any

import numpy as np

from analysis.abundance._engine.counting import log_orderings
from analysis.abundance._engine.design import logistic
from analysis.abundance._engine.fitting import Batch, Fit, Function, angle_of, maximise, probability
from analysis.abundance._engine.ranking import aicc, lognormal_interval
from analysis.abundance.captures import Histories
from analysis.watching import counted_off

_NO_FIT = {"n": math.nan, "se": math.nan, "interval_95": [math.nan] * 2, "converged": False}
_RUNAWAY = 100  # animals estimated for each one seen


def unequal_models(histories: Histories) -> dict[str, dict[str, Any]]:
    """A model is left unfitted if it has more parameters than the occasions can tell."""
    occasions = len(histories.occasions)
    able = {"mtb": 3 <= occasions <= 60, "mixture": occasions >= 4, "logit_normal": occasions >= 3}
    fitters = {"mtb": time_and_behaviour, "mixture": _two_classes, "logit_normal": _logit_normal}
    return {
        key: fitters[key](histories) if able[key] else _NO_FIT | {"too_few": occasions < 4}
        for key in counted_off(list(fitters))
    }


def time_and_behaviour(histories: Histories) -> dict[str, Any]:
    """Mtb: recapture differs from first capture by a constant on the logit scale."""
    seen, new = len(histories.seen), histories.tally(histories.first)
    marked, again = np.cumsum(new) - new, histories.matrix.sum(axis=0) - new

    def log_likelihood(at: Batch) -> Batch:
        unseen = seen * at[:, :1] ** 2
        first, later = logistic(at[:, 2:]), logistic(at[:, 2:] + at[:, 1:2])
        terms = new * np.log(first) + (seen + unseen - marked - new) * np.log(1 - first)
        terms += again * np.log(later) + (marked - again) * np.log(1 - later)
        return log_orderings(np.array(seen), unseen[:, 0]) + terms.sum(axis=1)

    shares = (histories.matrix.sum(axis=0) + 0.5) / (1.5 * seen + 1)
    fit = maximise(log_likelihood, np.append([0.7, 0], np.log(shares / (1 - shares))))
    found = _summary("Mtb", fit, lambda at: seen * (1 + at[:, :1] ** 2), histories)
    return found | {"response": fit.at[1]}


def _two_classes(histories: Histories) -> dict[str, Any]:
    """Pledger 2000, by the full likelihood."""
    seen, occasions = histories.matrix.shape
    times, counts = _frequencies(histories)

    def log_likelihood(at: Batch) -> Batch:
        unseen, (share, low, high) = seen * at[:, 0] ** 2, probability(at[:, 1:]).T[..., None]
        logs = np.log(
            share * low**times * (1 - low) ** (occasions - times)
            + (1 - share) * high**times * (1 - high) ** (occasions - times)
            + 1e-300
        )
        return log_orderings(np.array(seen), unseen) + unseen * logs[:, 0] + logs[:, 1:] @ counts

    mean = histories.matrix.mean()
    starts = [
        np.append(0.5, angle_of(np.array([share, 0.5 * mean, mean + gap * (1 - mean)])))
        for share in (0.3, 0.9)
        for gap in (0.1, 0.5)
    ]
    fit = min(
        (maximise(log_likelihood, start) for start in starts),
        key=lambda fit: round(fit.deviance, 4),
    )
    share, *chances = probability(fit.at[1:].astype(complex)).real
    found = _summary("Mh, two classes", fit, lambda at: seen * (1 + at[:, :1] ** 2), histories)
    return found | {
        "detection": sorted(chances),
        "share": share if chances[0] < chances[1] else 1 - share,
    }


def _logit_normal(histories: Histories) -> dict[str, Any]:
    """Coull and Agresti 1999, conditional on being seen."""
    seen, occasions = histories.matrix.shape
    times, counts = _frequencies(histories)
    nodes = np.linspace(
        -7, 7, 141
    )  # evenly spaced, as Gauss-Hermite's are too few for a wide spread
    weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()

    def chances(at: Batch) -> Batch:
        each = logistic(at[:, :1] + at[:, 1:] * nodes)[:, None]
        logs = times[:, None] * np.log(each) + (occasions - times[:, None]) * np.log(1 - each)
        return np.exp(logs) @ weights + 1e-300

    def log_likelihood(at: Batch) -> Batch:
        found = chances(at)
        return np.log(found[:, 1:] / (1 - found[:, :1])) @ counts

    mean = min(0.7 * histories.matrix.mean(), 0.9)
    fit = maximise(log_likelihood, np.array([math.log(mean / (1 - mean)), 0.7]))
    never = chances(fit.at[None].astype(complex))[0, 0].real
    found = _summary(
        "Mh, logit-normal",
        fit,
        lambda at: seen / (1 - chances(at)[:, :1]),
        histories,
        seen * never / (1 - never) ** 2,
    )
    # A conditional likelihood cannot be ranked with the full ones.
    return found | {"aicc": math.nan, "mean_logit": fit.at[0], "sigma": abs(fit.at[1])}


def _frequencies(histories: Histories) -> tuple[np.ndarray, np.ndarray]:
    """0 and each number of captures that occurs, and how many animals had each but 0."""
    times, counts = np.unique(histories.matrix.sum(axis=1), return_counts=True)
    return np.append(0, times), counts


def _summary(
    name: str, fit: Fit, size: Function, histories: Histories, more_variance: float = 0
) -> dict[str, Any]:
    (n,), (error,) = fit.estimate(size)
    seen, se = len(histories.seen), math.sqrt(error**2 + more_variance)
    found = {
        "model": name,
        "parameters": len(fit.at),
        "minus_2_log_likelihood": fit.deviance,
        "aicc": aicc(fit.deviance, len(fit.at), histories.matrix.size),
    }
    if not (fit.converged and n < _RUNAWAY * seen):
        return found | _NO_FIT
    limits = lognormal_interval(n, se, seen) if n > seen + 0.01 else [math.nan] * 2
    return found | {"n": n, "se": se, "interval_95": limits, "converged": True}
