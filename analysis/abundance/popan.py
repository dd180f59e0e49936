"""Abundance in an open population, by POPAN (Schwarz and Arnason 1996)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from analysis.abundance import _open_models as shared
from analysis.abundance._fitting import Batch, Fit, Redundancy, angle_of, maximise, probability
from analysis.abundance._groups import BY_SEX, INTERVALS, with_groups
from analysis.abundance._ranking import Z_95, aicc, lognormal_interval, ranked
from analysis.abundance.captures import Captures, Histories, as_histories, cautions, shortfall
from analysis.abundance.study import OPEN_EXAMPLE
from analysis.result import Headline, Plot, Points, Result, ResultTable, figure, span
from analysis.tool import Tool, checked_by

_OPTIONS = (shared.SURVIVAL, shared.DETECTION, shared.ENTRY, INTERVALS, BY_SEX)
_NO_ESTIMATE = dict.fromkeys(
    ("model", "superpopulation", "superpopulation_se", "survival", "abundance", "trend")
)
_KINDS = ("survival", "detection", "entry")


@checked_by(_OPTIONS)
def popan(
    captures: Captures,
    *,
    survival: str | None = None,
    detection: str | None = None,
    entry: str | None = None,
    intervals: Sequence[float] | None = None,
    by_sex: bool = False,
) -> Result:
    """Fits each model that the options leave open.

    The values are the best one's, and `models` has all.

    The superpopulation is every animal that was present on any occasion. `trend` is the factor by
    which abundance changes in a unit of time, from a straight line through its logarithms.
    """
    structures = list(
        product(
            *((chosen,) if chosen else shared.STRUCTURES for chosen in (survival, detection, entry))
        )
    )
    return with_groups(
        captures, by_sex, lambda part: _estimate(as_histories(part, intervals, 60), structures)
    )


class Popan:
    """One model.

    Its parameters are survival, detection, entry, and the root of the animals never seen.
    """

    def __init__(self, histories: Histories, survival: str, detection: str, entry: str) -> None:
        self._histories, self._data = histories, shared.Resightings(histories)
        self._seen, self._occasions = histories.matrix.shape
        self._new = histories.tally(histories.first)
        self._name = shared.model_name(Phi=survival, p=detection, pent=entry)
        most = (self._occasions - 1, self._occasions, self._occasions - 1)
        self._sizes = [
            count if structure == "time" else 1
            for count, structure in zip(most, (survival, detection, entry), strict=True)
        ]
        self._ends = np.cumsum(self._sizes)

    def fitted(self) -> Fit:
        detection = np.clip(
            self._data.seen_again.sum() / max(self._data.known_alive.sum(), 1) * 0.7, 0.05, 0.8
        )
        # Each entry parameter is the share of those still to come that arrives next.
        entries = np.concatenate([[0.4], 1 / np.arange(self._occasions - 1, 1, -1)])[
            : self._sizes[2]
        ]
        shares = np.concatenate(
            [
                np.repeat([0.8 ** (1 / self._data.intervals.mean()), detection], self._sizes[:2]),
                entries,
            ]
        )
        start = np.append(angle_of(shares), np.sqrt(0.5 * (1 - detection)))
        # The likelihood's N! tilts its ridges slightly, so its curvature does not show them.
        return replace(
            maximise(self._log_likelihood, start), redundancy=Redundancy.of(self._observable, start)
        )

    def values(self) -> dict[str, Any]:
        fit, histories = self.fitted(), self._histories
        (total,), (total_se,) = fit.estimate(lambda at: self._total(at)[:, None])
        abundance, abundance_se = fit.estimate(self._abundance)
        usable = np.isfinite(abundance) & (abundance > 0.5)
        times = np.append(0, np.cumsum(self._data.intervals))[usable]
        slope = slope_se = np.nan
        if usable.sum() > 1:
            weights = (times - times.mean()) / ((times - times.mean()) ** 2).sum()
            (slope,), (slope_se,) = fit.estimate(
                lambda at: (np.log(self._abundance(at)[:, usable]) @ weights)[:, None]
            )
        captures, labels = int(histories.matrix.sum()), shared.interval_labels(histories)
        return {
            "model": self._name,
            "converged": fit.converged,
            "minus_2_log_likelihood": fit.deviance,
            "parameters": fit.parameters,
            "aicc": aicc(fit.deviance, fit.parameters, captures),
            "superpopulation": total,
            "superpopulation_se": total_se,
            "superpopulation_95": lognormal_interval(total, total_se, self._seen)
            if total > self._seen + 1e-3
            else np.full(2, np.nan),
            "abundance": abundance,
            "abundance_se": abundance_se,
            "abundance_95": np.maximum(
                lognormal_interval(abundance, abundance_se),
                np.minimum(histories.matrix.sum(axis=0), abundance)[:, None],
            ),
            "trend": np.exp(slope),
            "trend_95": np.exp(slope + Z_95 * slope_se * np.array([-1, 1])),
            **shared.probabilities(fit, "survival", lambda at: self._shares(at)[0], labels),
            **shared.probabilities(
                fit, "detection", lambda at: self._shares(at)[1], histories.occasions
            ),
            **shared.probabilities(
                fit, "entry", self._entries, [f"by {histories.occasions[0]}", *labels]
            ),
        }

    def _shares(self, at: Batch) -> list[Batch]:
        return np.split(probability(at[:, :-1]), self._ends[:-1], axis=1)

    def _total(self, at: Batch) -> Batch:
        return self._seen * (1 + at[:, -1] ** 2)

    def _entries(self, at: Batch) -> Batch:
        shares, ones = self._shares(at)[2], np.ones((len(at), 1))
        if shares.shape[1] == 1:
            return np.hstack(
                [shares, (1 - shares) * self._data.intervals / self._data.intervals.sum()]
            )
        return np.hstack([shares, ones]) * np.hstack([ones, np.cumprod(1 - shares, axis=1)])

    def _abundance(self, at: Batch) -> Batch:
        survival = self._shares(at)[0] ** self._data.intervals
        present = self._entries(at) * self._total(at)[:, None]
        removed = self._histories.tally(self._histories.last[self._histories.was_lost])
        for step in range(self._occasions - 1):
            present[:, step + 1] += (present[:, step] - removed[step]) * survival[:, step]
        return present

    def _chances(self, at: Batch) -> tuple[Batch, Batch, Batch]:
        """Of surviving each interval, of being seen on each occasion, and of being new on it."""
        survival, detection, _ = self._shares(at)
        survival, detection = survival**self._data.intervals, detection * np.ones(self._occasions)
        unmarked, hiding = self._entries(at), survival * (1 - detection[:, :-1])
        for step in range(self._occasions - 1):
            unmarked[:, step + 1] += unmarked[:, step] * hiding[:, step]
        return survival, detection, unmarked * detection

    def _observable(self, at: Batch) -> Batch:
        survival, detection, first_seen = self._chances(at)
        seen_next, missed_next = survival * detection[:, 1:], survival * (1 - detection[:, 1:])
        return np.hstack([first_seen * self._total(at)[:, None], seen_next, missed_next[:, :-1]])

    def _log_likelihood(self, at: Batch) -> Batch:
        from scipy.special import loggamma  # slow to import

        survival, detection, first_seen = self._chances(at)
        unseen = self._total(at) - self._seen
        return (
            loggamma(self._seen + unseen + 1)
            - loggamma(unseen + 1)
            - loggamma(self._new + 1).sum()
            + unseen * np.log(1 - first_seen.sum(axis=1))
            + np.log(first_seen) @ self._new
            + self._data.log_likelihood(survival, detection[:, 1:])
        )


def _estimate(histories: Histories, structures: list[tuple[str, ...]]) -> Result:
    if reason := shortfall(histories.counts(), occasions=3, recaptures=2):
        return Result(_NO_ESTIMATE, warnings=(reason,))
    models, ranking = ranked([Popan(histories, *structure).values() for structure in structures])
    best, warnings = models[0], [*cautions(histories), *shared.unconverged(models)]
    if not best["converged"]:
        return Result(_NO_ESTIMATE, tables=(ranking,), warnings=tuple(warnings))
    parameters, doubts = shared.parameter_report(best, _KINDS)
    for other in models[1:]:
        shared.parameter_report(other, _KINDS)
    if np.isnan(best["superpopulation"]):
        doubts.append(
            f"{best['model']} cannot estimate the superpopulation. "
            "Make detection constant, or use the seasons' abundances."
        )
    elif np.isnan(best["superpopulation_95"]).any():
        doubts.append(
            "The superpopulation is on its boundary: the model finds that every animal was seen."
        )
    low, high = best["abundance_95"].T
    seasons = {
        "Occasion": histories.occasions,
        "Seen": histories.matrix.sum(axis=0),
        "Abundance": best["abundance"],
        "Standard error": best["abundance_se"],
        "Lower 95%": low,
        "Upper 95%": high,
    }
    return Result(
        best | {"occasions": histories.occasions, "models": models},
        (
            Headline(
                "Model" if len(models) == 1 else "Best by AICc",
                best["model"],
                "Phi is survival, p detection and pent entry; "
                "(.) is constant and (t) varies with time.",
            ),
            Headline(
                "Superpopulation",
                f"{figure(best['superpopulation'])} ({span(best['superpopulation_95'])})",
                "Every animal that was present on any occasion, with its 95% interval.",
            ),
            Headline(
                "Trend",
                f"{figure(best['trend'])} ({span(best['trend_95'])})",
                "The factor by which abundance changes each season, or other unit of time. "
                "1 is steady.",
            ),
        ),
        (ResultTable.of("Abundance on each occasion", seasons), ranking, parameters),
        (
            Plot(
                "Abundance on each occasion",
                "Occasion",
                "Abundance (animals)",
                (
                    Points(
                        "Estimate and 95% interval",
                        histories.occasions,
                        best["abundance"],
                        low,
                        high,
                    ),
                ),
            ),
        ),
        (*warnings, *doubts),
        passes_on=_for_projection(best),
    )


def _for_projection(model: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The latest abundance, and the recruitment that gives the trend and its uncertainty."""
    known = np.flatnonzero(np.isfinite(model["abundance"]))
    survival = shared.typical_survival(model)
    if not (len(known) and survival and np.isfinite(model["trend"])):
        return {}
    trend_se = np.ptp(model["trend_95"]) / (2 * Z_95)
    recruitment = {
        "recruitment": max(model["trend"] - survival["survival"], 0),
        "recruitment_se": np.sqrt(max(trend_se**2 - survival["survival_se"] ** 2, 0)),
    }
    return {
        "projection": {
            "abundance": model["abundance"][known[-1]],
            "abundance_se": model["abundance_se"][known[-1]],
            **survival,
            **recruitment,
        }
    }


TOOL = Tool(
    name="popan",
    title="POPAN",
    summary="Abundance on each occasion, its trend and the superpopulation, in an open population.",
    method="Abundance was estimated in the POPAN form of the Jolly-Seber model by maximum "
    "likelihood, with models ranked by AICc. Standard errors are by the delta method and "
    "intervals are lognormal. The trend is the slope of log abundance over time.",
    citation="Schwarz and Arnason 1996",
    options=_OPTIONS,
    run=popan,
    example=OPEN_EXAMPLE,
)
