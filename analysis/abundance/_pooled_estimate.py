"""One number for a whole study, averaged over closed models or else over simple open ones."""

from dataclasses import replace
from typing import Any

import numpy as np

from analysis.abundance._averaged_posterior import AveragedPosterior
from analysis.abundance._corrections import Corrections
from analysis.abundance._model_posterior import ModelPosterior
from analysis.abundance._model_tables import disagreement
from analysis.abundance.assumptions import PLAUSIBLE, checks
from analysis.abundance.bayes import bayes
from analysis.abundance.captures import Counts, Histories, sparse_data_warnings
from analysis.result import Headline, Line, Result, span, with_interval

SURELY_OPEN = 0.9

_LEAST_WEIGHT = 0.004
_CLOSED = (
    "It counts the animals that used the surveyed sites during the study{}, "
    "whether or not they were seen. Animals that never come there are not in it."
)


def from_histories(
    histories: Histories,
    weights: dict[ModelPosterior, float],
    study: Result,
    corrections: Corrections,
    draws: int,
    seed: int,
    *,
    is_open: bool = False,
) -> Result:
    """Average the closed models, or else the open ones, by their posterior `weights`.

    `study` is the sequential Bayes, which is shown beside. With `is_open`, no closed model is used.
    """

    def family(is_closed: bool) -> AveragedPosterior:
        found = _family(weights, is_closed, draws, seed)
        if not found.convergence["converged"]:
            found = _family(weights, is_closed, 4 * draws, seed)
        if not corrections.is_needed:
            return found
        rng = np.random.default_rng([seed, 1])
        factors = corrections.factors(histories.counts(), rng, found.present.shape)
        return replace(found, present=found.present * factors, ever=found.ever * factors)

    chance_open = sum(share for model, share in weights.items() if not model.spec.is_closed)
    is_closed = chance_open < SURELY_OPEN and not is_open
    found, findings = family(is_closed), checks(histories, weights)
    if reason := found.why_no_number():
        return replace(no_number(reason), findings=findings)
    (n, limits), (ever, ever_limits) = found.summary(), found.summary(found.ever)
    values: dict[str, Any] = {
        "n": n,
        "interval_95": limits,
        "closed": is_closed,
        "probability_open": chance_open,
        "population": _closed_population(corrections)
        if is_closed
        else _open_population(found, ever, ever_limits),
        "basis": _basis(found, chance_open, len(histories.occasions)),
        "superpopulation": ever,
        "superpopulation_95": ever_limits,
        "models": found.by_model(),
        "convergence": found.convergence,
    }
    warnings = [
        *sparse_data_warnings(histories),
        *found.sampling_warnings(),
        *disagreement(values["models"]),
    ]
    if is_closed and chance_open > PLAUSIBLE:
        warnings.append(_if_open(family(False), chance_open))
    curves = [
        Line("Sequential Bayes", each.x, each.y)
        for plot in study.plots
        for each in plot.layers
        if isinstance(each, Line) and each.emphasised
    ]
    return Result(
        values,
        _headlines(values, study),
        (found.table(),),
        (found.plot("Recommended", *curves),),
        tuple(warnings),
        findings,
        {"projection": {"abundance": n, "abundance_se": np.ptp(limits) / 3.92}},
        (values["population"], " ".join([values["basis"], *corrections.sentences])),
        _answer(values),
    )


def from_counts(counts: Counts, study: Result, corrections: Corrections, seed: int) -> Result:
    """The sequential Bayes, which is all that counts allow."""
    found = bayes(counts, likelihood="hypergeometric", prior="inverse")
    n, limits = found.values["median"], found.values["quantile_95"]
    if corrections.is_needed:
        logs = np.log(corrections.factors(counts, np.random.default_rng(seed), (4000,)))
        reach = np.hypot(np.log(np.divide(limits, n)), 1.96 * logs.std())
        n = round(n * np.exp(np.median(logs)))
        limits = [round(each) for each in n * np.exp([-1, 1] * reach)]
        found = replace(found, tables=(), plots=(), passes_on={})  # those are of the uncorrected
    basis = (
        "It rests on the sequential Bayes algorithm alone, with a hypergeometric likelihood and a "
        "prior of 1/N, because the table holds only counts."
    )
    doubt = (
        "Counts cannot show unequal detection, which would make this too low and its interval too "
        "narrow. Give each animal's history if you have it."
    )
    population = _closed_population(corrections)
    values = {
        "n": n,
        "interval_95": limits,
        "closed": True,
        "population": population,
        "basis": basis,
    }
    return replace(
        found,
        values=values,
        headlines=_headlines(values, study),
        warnings=(doubt, *found.warnings),
        explanation=(population, " ".join([basis, *corrections.sentences])),
        answer=_answer(values),
    )


def no_number(reason: str) -> Result:
    """The result for data that cannot support an estimate."""
    headlines = (Headline("Recommended estimate", "The data cannot support a number"),)
    return Result({"basis": reason}, headlines, warnings=(reason,))


def _answer(values: dict[str, Any]) -> str:
    whom = (
        "animals used the surveyed sites during the study"
        if values["closed"]
        else "residents used the surveyed sites on an average occasion"
    )
    return f"About {values['n']:,} {whom} (95% interval {span(values['interval_95'])})."


def _headlines(values: dict[str, Any], study: Result) -> tuple[Headline, ...]:
    return (
        Headline("Recommended estimate", f"{values['n']:,}", "The median of the posterior."),
        Headline("95% interval", span(values["interval_95"])),
        Headline(
            "Sequential Bayes",
            with_interval(study.values["mode"], study.values["quantile_95"]),
            "The study's own method. It is right only if the population is closed, and every "
            "animal is equally easy to see.",
        ),
    )


def _closed_population(corrections: Corrections) -> str:
    return _CLOSED.format(" and could be identified" * (corrections.distinct.value == 1))


def _family(
    weights: dict[ModelPosterior, float], is_closed: bool, draws: int, seed: int
) -> AveragedPosterior:
    family = {model: share for model, share in weights.items() if model.spec.is_closed == is_closed}
    least = _LEAST_WEIGHT * sum(family.values())
    return AveragedPosterior.of(
        [model for model, share in family.items() if share > least], draws, seed
    )


def _if_open(found: AveragedPosterior, chance: float) -> str:
    residents, limits = found.summary()
    return (
        f"The chance that animals came and went, or passed through, is {chance:.0%}, and "
        "these data cannot tell that from unequal detection. If so, the residents on an average "
        f"occasion number {with_interval(residents, limits)}."
    )


def _share(found: AveragedPosterior, cause: str) -> float:
    models: list[ModelPosterior] = list(found.models)
    return float(found.shares @ [bool(getattr(model.spec, cause)) for model in models])


def _open_population(found: AveragedPosterior, ever: int, limits: list[int]) -> str:
    passing = " Animals that only pass through are not in it." * (_share(found, "transients") > 0.2)
    return (
        "It counts the resident animals that used the surveyed sites on an average occasion, "
        f"whether or not they were seen.{passing} Over the whole study, about "
        f"{with_interval(ever, limits)} animals used the sites at some time."
    )


def _basis(found: AveragedPosterior, chance_open: float, occasions: int) -> str:
    causes = {
        "spread": "some animals are easier to see than others",
        "response": "being seen changes an animal's later chances",
        "by_time": "occasions differ",
        "turnover": "animals die, leave or arrive",
        "transients": "some only pass through",
    }
    shares = {words: _share(found, cause) for cause, words in causes.items()}
    listed = "; ".join(f"{words} ({share:.0%})" for words, share in shares.items() if share >= 0.05)
    if found.models[0].spec.is_closed:
        why = "The data give no clear sign that animals came or went"
        why += ", though they do not rule it out" * (chance_open > 0.3 or occasions < 5)
        kind = "closed"
    else:
        why, kind = "The data show that animals came or went", "open"
        why = (
            why if chance_open >= SURELY_OPEN else "No population stays closed for so many seasons"
        )
    thin = (
        f" With {occasions} occasions, the data say little about how much animals differ, so the "
        "interval leans on the prior."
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
