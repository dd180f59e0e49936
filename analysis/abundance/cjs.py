"""Survival and detection in an open population: the Cormack-Jolly-Seber model."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from analysis.abundance import _open_models as shared
from analysis.abundance._fitting import Batch, angle_of, maximise, probability
from analysis.abundance._groups import BY_SEX, INTERVALS, with_groups
from analysis.abundance._ranking import aicc, ranked
from analysis.abundance.captures import Captures, Histories, as_histories, cautions, shortfall
from analysis.abundance.study import OPEN_EXAMPLE
from analysis.result import Headline, Plot, Points, Result, figure, span
from analysis.tool import Tool, checked_by

_OPTIONS = (shared.SURVIVAL, shared.DETECTION, INTERVALS, BY_SEX)
_NO_ESTIMATE = dict.fromkeys(
    ("model", "survival", "survival_se", "detection", "detection_se", "aicc")
)


@checked_by(_OPTIONS)
def cjs(
    captures: Captures,
    *,
    survival: str | None = None,
    detection: str | None = None,
    intervals: Sequence[float] | None = None,
    by_sex: bool = False,
) -> Result:
    """Fits each model that the options leave open.

    The values are the best one's, and `models` has all.

    AICc counts the parameters that can be estimated, and takes the releases as the sample size.
    """
    structures = list(
        product(*((chosen,) if chosen else shared.STRUCTURES for chosen in (survival, detection)))
    )
    result = with_groups(
        captures, by_sex, lambda part: _estimate(as_histories(part, intervals), structures)
    )
    parts = list(result.values.get("by_group", {}).values())
    if len(parts) < 2 or not all(part["model"] for part in (result.values, *parts)):
        return result
    # Each animal is in one group, so the groups' likelihoods multiply to one for the pooled data.
    apart = aicc(
        *(
            sum(part[key] for part in parts)
            for key in ("minus_2_log_likelihood", "parameters", "sample_size")
        )
    )
    verdict = (
        "The groups differ"
        if apart < result.values["aicc"] - 2
        else "The data do not show that the groups differ"
    )
    note = (
        f"{verdict}: AICc is {apart:,.1f} with the groups apart, and {result.values['aicc']:,.1f} "
        "with them pooled."
    )
    return replace(
        result, values=result.values | {"aicc_by_group": apart}, warnings=(note, *result.warnings)
    )


def _estimate(histories: Histories, structures: list[tuple[str, ...]]) -> Result:
    if reason := shortfall(histories.counts(), occasions=3):
        return Result(_NO_ESTIMATE, warnings=(reason,))
    models, ranking = ranked([_fit(histories, *structure) for structure in structures])
    best, warnings = models[0], [*cautions(histories), *shared.unconverged(models)]
    if not best["converged"]:
        return Result(_NO_ESTIMATE, tables=(ranking,), warnings=tuple(warnings))
    table, doubts = shared.parameter_report(best, ("survival", "detection"))
    for other in models[1:]:
        shared.parameter_report(other, ("survival", "detection"))
    headlines = [
        Headline(
            "Model" if len(models) == 1 else "Best by AICc",
            best["model"],
            "Phi is survival and p is detection; (.) is constant and (t) varies with time.",
        )
    ]
    for name, meaning in (
        ("survival", "Apparent: an animal that leaves for good counts as dead."),
        ("detection", ""),
    ):
        headlines.append(Headline(name.capitalize(), _in_brief(best, name), meaning))
    return Result(
        best | {"models": models},
        tuple(headlines),
        (ranking, table),
        _plots(best),
        (*warnings, *doubts),
        passes_on={"projection": survival} if (survival := shared.typical_survival(best)) else {},
    )


def _in_brief(model: dict[str, Any], name: str) -> str:
    known = model[name][np.isfinite(model[name])]
    if len(model[name]) == len(known) == 1:
        return f"{figure(known[0])} ({span(model[f'{name}_95'][0], 2)})"
    return span((known.min(), known.max()), 2) if len(known) else "none"


def _plots(model: dict[str, Any]) -> tuple[Plot, ...]:
    """One for each rate that varies with time, and one for the constant ones together."""

    def plot(title: str, labels: Sequence[str], names: list[str]) -> Plot:
        values, limits = (np.concatenate([model[n + end] for n in names]) for end in ("", "_95"))
        points = Points("Estimate and 95% interval", labels, values, *limits.T)
        return Plot(title, "", "Probability", (points,))

    names = ("survival", "detection")
    plots = [plot(n.capitalize(), model[f"{n}_labels"], [n]) for n in names if len(model[n]) > 1]
    if constant := [name for name in names if len(model[name]) == 1]:
        plots.append(plot("Constant rates", [name.capitalize() for name in constant], constant))
    return tuple(plots)


def _fit(histories: Histories, survival: str, detection: str) -> dict[str, Any]:
    data = shared.Resightings(histories)
    count = len(data.intervals)
    split, rest = (count if structure == "time" else 1 for structure in (survival, detection))

    def log_likelihood(angles: Batch) -> Batch:
        shares = probability(angles)
        return data.log_likelihood(
            shares[:, :split] ** data.intervals, shares[:, split:] * np.ones(count)
        )

    seen_share = np.clip(data.seen_again.sum() / max(data.known_alive.sum(), 1) * 0.8, 0.05, 0.8)
    fit = maximise(
        log_likelihood,
        angle_of(np.repeat([0.7 ** (1 / data.intervals.mean()), seen_share], [split, rest])),
    )
    return {
        "model": shared.model_name(Phi=survival, p=detection),
        "converged": fit.converged,
        "minus_2_log_likelihood": fit.deviance,
        "parameters": fit.parameters,
        "sample_size": data.releases,
        "aicc": aicc(fit.deviance, fit.parameters, data.releases),
        **shared.probabilities(
            fit,
            "survival",
            lambda angles: probability(angles[:, :split]),
            shared.interval_labels(histories),
        ),
        **shared.probabilities(
            fit, "detection", lambda angles: probability(angles[:, split:]), histories.occasions[1:]
        ),
    }


TOOL = Tool(
    name="cjs",
    title="Cormack-Jolly-Seber",
    summary="Apparent survival and detection in an open population.",
    method="Apparent survival and detection were estimated by maximum likelihood in "
    "Cormack-Jolly-Seber models, which were ranked by AICc with only the identifiable "
    "parameters counted. Intervals are normal on the logit scale.",
    citation="Lebreton et al. 1992",
    options=_OPTIONS,
    run=cjs,
    example=OPEN_EXAMPLE,
)
