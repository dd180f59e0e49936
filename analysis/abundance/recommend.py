"""One estimate to report, with what it rests on and what it describes."""

from dataclasses import replace
from typing import Any

import numpy as np

from analysis.abundance._averaged_posterior import Averaged
from analysis.abundance._explanations import Explained, pooled, weighed
from analysis.abundance._groups import BY_SEX, INTERVALS, with_groups
from analysis.abundance.assumptions import checks
from analysis.abundance.bayes import bayes
from analysis.abundance.bayes_unequal import DRAWS
from analysis.abundance.captures import (
    MOST_OCCASIONS,
    Captures,
    Counts,
    Histories,
    as_counts,
    as_histories,
    cautions,
    shortfall,
)
from analysis.abundance.study import STUDY_EXAMPLE
from analysis.result import Headline, Line, Result, span, with_interval
from analysis.tool import SEED, Tool, checked_by

_OPTIONS = (INTERVALS, DRAWS, SEED, BY_SEX)
_LEAST_RECAPTURES = 5
_SURELY_OPEN = 0.9
_LEAST_WEIGHT = 0.004
_CLOSED = (
    "It counts the animals that used the surveyed sites during the study and could be identified, "
    "whether or not they were seen. Animals that never come there are not in it."
)


@checked_by(_OPTIONS)
def recommend(
    captures: Captures,
    *,
    intervals: tuple[float, ...] | None = None,
    draws: int = 3000,
    seed: int = 1,
    by_sex: bool = False,
) -> Result:
    """`n` and `interval_95` are None where the data cannot support a number.

    `n` is the size of a closed population, or else the residents present on a mean occasion, as
    `population` says. `superpopulation` is every animal that was ever present.
    """
    return with_groups(captures, by_sex, lambda part: _estimate(part, intervals, draws, seed))


def _estimate(
    captures: Captures, intervals: tuple[float, ...] | None, draws: int, seed: int
) -> Result:
    whole = (
        captures
        if isinstance(captures, Counts)
        else as_histories(captures, intervals, MOST_OCCASIONS)
    )
    histories, notes = pooled(whole) if isinstance(whole, Histories) else (whole, [])
    counts = as_counts(histories)
    values: dict[str, Any] = dict.fromkeys(("n", "interval_95", "population", "basis"))
    values |= {"individuals": counts.individuals, "recaptures": sum(counts.recaptured)}
    if reason := shortfall(counts, recaptures=2) or _too_few(counts):
        return _no_number(values, [*notes, reason])
    study = bayes(whole)
    values["sequential_bayes"] = {key: study.values[key] for key in ("mode", "quantile_95")}
    beside = Headline(
        "Sequential Bayes",
        with_interval(study.values["mode"], study.values["quantile_95"]),
        "The study's own method. It is right only if the population is closed, and every animal is "
        "equally easy to see.",
    )
    if isinstance(histories, Counts):
        return _from_counts(histories, values, beside)
    weights = weighed(histories)
    chance_open = sum(share for model, share in weights.items() if not model.how.is_closed)
    is_closed = chance_open < _SURELY_OPEN
    found = _family(weights, is_closed, draws, seed)
    if not found.convergence["converged"]:
        found = _family(weights, is_closed, 4 * draws, seed)
    findings = checks(histories, weights)
    if reason := found.why_no_number():
        return replace(_no_number(values, [*notes, reason]), findings=findings)
    (n, limits), (ever, ever_limits) = found.summary(), found.summary(found.ever)
    values |= {
        "n": n,
        "interval_95": limits,
        "closed": is_closed,
        "probability_open": chance_open,
        "population": _CLOSED if is_closed else _open_population(found, ever, ever_limits),
        "basis": _basis(found, chance_open, len(histories.occasions)),
        "superpopulation": ever,
        "superpopulation_95": ever_limits,
        "models": found.by_model(),
        "convergence": found.convergence,
    }
    otherwise = (
        [_if_open(weights, chance_open, draws, seed)] if 0.4 < chance_open < _SURELY_OPEN else []
    )
    curves = [
        each
        for plot in study.plots
        for each in plot.layers
        if isinstance(each, Line) and each.emphasised
    ]
    return Result(
        values,
        (
            Headline("Recommended estimate", f"{n:,}", "The median of the posterior."),
            Headline("95% interval", span(limits)),
            beside,
        ),
        (found.table(),),
        (
            found.plot(
                "Recommended", *(Line("Sequential Bayes", each.x, each.y) for each in curves)
            ),
        ),
        (*notes, *cautions(histories), *found.doubts(), *otherwise),
        findings,
        {"projection": {"abundance": n, "abundance_se": np.ptp(limits) / 3.92}},
        (values["population"], values["basis"]),
    )


def _family(weights: dict[Explained, float], is_closed: bool, draws: int, seed: int) -> Averaged:
    family = {model: share for model, share in weights.items() if model.how.is_closed == is_closed}
    least = _LEAST_WEIGHT * sum(family.values())
    return Averaged.of([model for model, share in family.items() if share > least], draws, seed)


def _if_open(weights: dict[Explained, float], chance: float, draws: int, seed: int) -> str:
    residents, limits = _family(weights, False, draws, seed).summary()
    return (
        f"There is a {chance:.0%} chance that animals came and went, or passed through, which "
        "these data cannot tell from unequal detection. If so, the residents on an average "
        f"occasion number {with_interval(residents, limits)}."
    )


def _too_few(counts: Counts) -> str | None:
    if sum(counts.recaptured) >= _LEAST_RECAPTURES:
        return None
    return (
        f"The data cannot support a number: there are only {sum(counts.recaptured)} recaptures, "
        f"and it takes {_LEAST_RECAPTURES} or more. The population holds at least the "
        f"{counts.individuals:,} seen. Review more matches, or add a season."
    )


def _no_number(values: dict[str, Any], reasons: list[str]) -> Result:
    headlines = (Headline("Recommended estimate", "The data cannot support a number"),)
    return Result(values | {"basis": reasons[-1]}, headlines, warnings=tuple(reasons))


def _from_counts(counts: Counts, values: dict[str, Any], beside: Headline) -> Result:
    found = bayes(counts, likelihood="hypergeometric", prior="inverse")
    n, limits = found.values["median"], found.values["quantile_95"]
    basis = (
        "It rests on the sequential Bayes algorithm alone, with a hypergeometric likelihood and a "
        "prior of 1/N, because the table holds only counts."
    )
    doubt = (
        "Counts cannot show unequal detection, which would make this too low and its interval too "
        "narrow. Give each animal's history if you have it."
    )
    return replace(
        found,
        values=values
        | {"n": n, "interval_95": limits, "closed": True, "population": _CLOSED, "basis": basis},
        headlines=(
            Headline("Recommended estimate", f"{n:,}"),
            Headline("95% interval", span(limits)),
            beside,
        ),
        warnings=(doubt, *found.warnings),
        explanation=(_CLOSED, basis),
    )


def _share(found: Averaged, cause: str) -> float:
    models: list[Explained] = list(found.models)
    return float(found.shares @ [bool(getattr(model.how, cause)) for model in models])


def _open_population(found: Averaged, ever: int, limits: list[int]) -> str:
    passing = " Animals that only pass through are not in it." * (_share(found, "transients") > 0.2)
    return (
        "It counts the resident animals that used the surveyed sites on an average occasion, "
        f"whether or not they were seen.{passing} Over the whole study, about "
        f"{with_interval(ever, limits)} animals used the sites at some time."
    )


def _basis(found: Averaged, chance_open: float, occasions: int) -> str:
    causes = {
        "spread": "some animals are easier to see than others",
        "response": "being seen changes an animal's later chances",
        "by_time": "occasions differ",
        "turnover": "animals die, leave or arrive",
        "transients": "some only pass through",
    }
    shares = {words: _share(found, cause) for cause, words in causes.items()}
    listed = "; ".join(f"{words} ({share:.0%})" for words, share in shares.items() if share >= 0.05)
    if found.models[0].how.is_closed:
        why = "The data give no clear sign that animals came or went"
        why += ", though they do not rule it out" * (chance_open > 0.3 or occasions < 5)
        kind = "closed"
    else:
        why, kind = "The data show that animals came or went", "open"
    thin = (
        f" With {occasions} occasions, the data say little about how much animals differ, so the "
        "interval leans on the prior, and is wide."
    )
    return (
        f"{why}, so it is an average of {kind}-population models, each weighted by how well it "
        "explains the histories. "
        + (
            f"The weight lies on models in which: {listed}."
            if listed
            else "Nearly all the weight lies on equal detection."
        )
        + thin * (occasions < 5)
    )


TOOL = Tool(
    name="recommend",
    title="Recommended estimate",
    summary="One estimate to report, averaged over the models that the data support.",
    method="Abundance was estimated by Bayesian model averaging. The models let detection differ "
    "among occasions, among animals (as a logit-normal or a two-class mixture) and after first "
    "capture, and let animals die, arrive or pass through. Closed models were averaged unless the "
    f"open ones held {_SURELY_OPEN:.0%} of the posterior probability. The prior on abundance was "
    "1/N. The estimate is the posterior median, with its central 95% interval, found by importance "
    "sampling.",
    citation="Otis et al. 1978; Fienberg et al. 1999; Hoeting et al. 1999; Pledger 2000",
    options=_OPTIONS,
    run=recommend,
    example=STUDY_EXAMPLE,
)
