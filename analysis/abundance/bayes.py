"""Sequential Bayes estimate of a closed population (Gazey and Staley 1986)."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis import AnalysisError
from analysis.abundance.captures import Captures, Counts, as_counts
from analysis.abundance.study import WHITE_SHARKS
from analysis.result import Band, Headline, Line, Marker, Plot, Result, ResultTable
from analysis.tool import Example, Option, Tool

_Array = NDArray[np.float64]

_HIGHEST_CEILING = 10**12
_EXACT_UP_TO = 20_000  # above it, sizes are tried in steps of one part in this many
_NEGLIGIBLE_TAIL = 1e-5
_MOST_CURVES = 6
_FIGURES = ("mode", "mean", "median", "quantile_95", "hpd_95", "minimum_95")


@dataclass(frozen=True)
class _Posterior:
    sizes: _Array
    density: _Array  # the probability of each single whole number

    @property
    def mass(self) -> _Array:
        return self.density * _widths(self.sizes)

    def quantile(self, share: float) -> int:
        return int(self.sizes[np.searchsorted(np.cumsum(self.mass), share)])

    def figures(self) -> dict[str, Any]:
        densest = np.argsort(-self.density, kind="stable")
        inside = self.sizes[densest[: np.searchsorted(np.cumsum(self.mass[densest]), 0.95) + 1]]
        return {
            "mode": int(self.sizes[densest[0]]),
            "mean": float(self.sizes @ self.mass),
            "median": self.quantile(0.5),
            "quantile_95": [self.quantile(0.025), self.quantile(0.975)],
            "hpd_95": [int(inside.min()), int(inside.max())],
            "minimum_95": self.quantile(0.05),
        }


def bayes(
    captures: Captures,
    *,
    floor: int | None = None,
    ceiling: int | None = None,
    likelihood: str = "binomial",
) -> Result:
    """The posterior of the number of animals N, from a uniform prior on `floor` to `ceiling`.

    On an occasion with M marked animals at large, C caught and R of those marked, the binomial
    likelihood is (M/N)^R (1 - M/N)^(C-R). The hypergeometric one catches no animal twice.

    The posterior's tail falls as N to the power of minus all recaptures. So it needs two
    recaptures to exist without a ceiling, and three to have a mean. The figures that the data
    cannot give are None, and a warning says why.
    """
    TOOL.settings({"floor": floor, "ceiling": ceiling, "likelihood": likelihood})
    counts = as_counts(captures)
    warnings = []
    if floor is not None and floor < counts.individuals:
        warnings.append(
            f"The floor was raised to {counts.individuals:,}, the number of animals seen."
        )
    floor = max(floor or 1, counts.individuals)
    if ceiling is not None and ceiling <= floor:
        raise AnalysisError(
            f"The ceiling (--ceiling) is {ceiling:,}, but there are at least {floor:,} animals. "
            "Raise the ceiling, or leave it to Finmark."
        )
    recaptures = sum(counts.recaptured)
    values: dict[str, Any] = dict.fromkeys(_FIGURES)
    values.update(
        individuals=counts.individuals, recaptures=recaptures, floor=floor, ceiling=ceiling
    )
    values["occasions"] = [
        {
            "occasion": name,
            "caught": caught,
            "recaptured": recaptured,
            "marked": marked,
            "mode": None,
        }
        for name, caught, recaptured, marked in zip(
            counts.occasions, counts.caught, counts.recaptured, counts.marked, strict=True
        )
    ]
    no_estimate = Result(values, tables=(_capture_table(values["occasions"]),))
    if recaptures < 2:
        return replace(no_estimate, warnings=(*warnings, _too_few_recaptures(counts)))

    unbounded = _without_ceiling(counts, floor, likelihood)
    sizes = unbounded.sizes if ceiling is None else _sizes(floor, ceiling)
    if ceiling is not None and unbounded.figures()["mode"] >= ceiling:
        reason = (
            f"There is no estimate: the data point above the ceiling of {ceiling:,}, so any number "
            "would only repeat it. Raise the ceiling, or leave it to Finmark."
        )
        return replace(no_estimate, warnings=(*warnings, reason))

    curves: list[tuple[str, _Posterior]] = []
    for step, posterior in enumerate(_sequence(counts, sizes, likelihood)):
        if sum(counts.recaptured[: step + 1]) >= 2 and posterior.density.argmax() < len(sizes) - 1:
            values["occasions"][step]["mode"] = int(sizes[posterior.density.argmax()])
        if counts.marked[step] and counts.caught[step]:
            curves = [*curves[1 - _MOST_CURVES :], (counts.occasions[step], posterior)]
    values.update(posterior.figures(), ceiling=int(sizes[-1]))
    if ceiling is None and recaptures < 3:
        values["mean"] = None
    if unbounded.quantile(0.975) > 1.02 * values["quantile_95"][1] + 1:
        warnings.append(
            f"The ceiling of {ceiling:,} matters: without it, the upper 95% limit is "
            f"{unbounded.quantile(0.975):,}, not {values['quantile_95'][1]:,}."
        )
    if recaptures < 7:
        warnings.append(f"The estimate rests on only {recaptures} recaptures, so it is very rough.")
    table = _capture_table(values["occasions"])
    return Result(values, _headlines(values), (table,), (_plot(curves, values),), tuple(warnings))


def _too_few_recaptures(counts: Counts) -> str:
    if not counts.individuals:
        return "There is no estimate yet: no identified animal has a dated sighting."
    if sum(caught > 0 for caught in counts.caught) < 2:
        cause = "all sightings fall in one season or occasion"
    elif sum(counts.recaptured) == 0:
        cause = "no animal was seen in more than one season or occasion"
    else:
        cause = "there is only one recapture"
    return (
        f"There is no estimate: {cause}. The data set no upper limit, so any number would only "
        f"reflect the ceiling. The population holds at least the {counts.individuals:,} seen. An "
        "estimate needs two or more recaptures: review more matches, or add a season."
    )


def _sizes(floor: int, ceiling: int) -> _Array:
    exact = np.arange(floor, min(ceiling, max(floor, _EXACT_UP_TO)) + 1, dtype=float)
    steps = math.ceil(math.log(ceiling / exact[-1]) * _EXACT_UP_TO) + 1
    return np.union1d(exact, np.geomspace(exact[-1], ceiling, steps).round())


def _widths(sizes: _Array) -> _Array:
    """How many whole numbers each size stands for."""
    return np.diff(sizes, prepend=sizes[0] - 1)


def _sequence(counts: Counts, sizes: _Array, likelihood: str) -> Iterator[_Posterior]:
    """The posterior after each occasion."""
    from scipy.special import gammaln, xlog1py  # slow to import

    log_density, widths = np.zeros(len(sizes)), _widths(sizes)
    for caught, recaptured, marked in zip(
        counts.caught, counts.recaptured, counts.marked, strict=True
    ):
        unmarked = caught - recaptured
        if marked and likelihood == "binomial":
            log_density += xlog1py(unmarked, -marked / sizes) - recaptured * np.log(sizes)
        elif marked:
            log_density += gammaln(sizes - marked + 1) - gammaln(sizes - marked - unmarked + 1)
            log_density -= gammaln(sizes + 1) - gammaln(sizes - caught + 1)
        density = np.exp(log_density - log_density.max())
        yield _Posterior(sizes, density / (density @ widths))


def _without_ceiling(counts: Counts, floor: int, likelihood: str) -> _Posterior:
    """The last posterior, under a round ceiling so high that its tail does not matter."""
    ceiling = 10 ** math.ceil(math.log10(4 * floor))
    while True:
        (posterior,) = deque(_sequence(counts, _sizes(floor, ceiling), likelihood), maxlen=1)
        tail = posterior.mass[posterior.sizes > ceiling / 2].sum()
        if tail < _NEGLIGIBLE_TAIL or ceiling >= _HIGHEST_CEILING:
            return posterior
        ceiling *= 10


def _headlines(values: dict[str, Any]) -> tuple[Headline, ...]:
    return (
        Headline("Abundance (mode)", f"{values['mode']:,}", "The most probable number of animals."),
        Headline(
            "95% credible interval",
            "{:,} to {:,}".format(*values["quantile_95"]),
            "From the 2.5% to the 97.5% quantile of the posterior.",
        ),
        Headline(
            "95% highest-density interval",
            "{:,} to {:,}".format(*values["hpd_95"]),
            "The shortest range that holds 95% of the posterior.",
        ),
        Headline(
            "95% minimum",
            f"{values['minimum_95']:,}",
            "There is a 95% probability of at least this many animals.",
        ),
    )


def _capture_table(occasions: list[dict[str, Any]]) -> ResultTable:
    return ResultTable(
        "Captures",
        ("Occasion", "Seen", "New", "Recaptured", "Marked before", "Mode so far"),
        tuple(
            (o["occasion"], o["caught"], o["caught"] - o["recaptured"], o["recaptured"], o["marked"],
             o["mode"])
            for o in occasions
        ),
    )  # fmt: skip


def _plot(curves: list[tuple[str, _Posterior]], values: dict[str, Any]) -> Plot:
    last = curves[-1][1]
    right = min(values["ceiling"], max(1.5 * values["hpd_95"][1], values["floor"] + 10))
    x = np.unique(np.linspace(values["floor"], right, 600).round())
    inside = np.linspace(values["hpd_95"][0], values["hpd_95"][1], 300)
    height = np.interp(inside, last.sizes, last.density).tolist()
    lines = [
        Line(f"After {name}", x.tolist(), np.interp(x, p.sizes, p.density).tolist(), p is last)
        for name, p in curves
    ]
    band = Band("95% highest density", inside.tolist(), [0.0] * len(inside), height)
    return Plot(
        "Posterior after each occasion",
        "Abundance (animals)",
        "Probability",
        (*lines, band, Marker(f"Mode, {values['mode']:,}", values["mode"])),
    )


TOOL = Tool(
    name="bayes",
    title="Sequential Bayes",
    summary="The size of a closed population, updated after each season or other occasion.",
    citation="Gazey and Staley (1986), as applied by Chapple (2009, chapter 3)",
    input="captures",
    options=(
        Option(
            "floor",
            "Floor",
            "The smallest population that the prior allows. By default, the number seen.",
            "integer",
            unit="animals",
            minimum=1,
            maximum=_HIGHEST_CEILING // 1000,
        ),
        Option(
            "ceiling",
            "Ceiling",
            "The largest population that the prior allows. By default, too high to matter.",
            "integer",
            unit="animals",
            minimum=2,
            maximum=_HIGHEST_CEILING,
        ),
        Option(
            "likelihood",
            "Likelihood",
            "Binomial, as in the study, or hypergeometric, which counts no animal twice.",
            "choice",
            default="binomial",
            choices=("binomial", "hypergeometric"),
        ),
    ),
    run=bayes,
    example=Example(
        "White sharks of central California, 2006 to 2008 (Chapple 2009)",
        WHITE_SHARKS,
        {"ceiling": 500},
    ),
)
