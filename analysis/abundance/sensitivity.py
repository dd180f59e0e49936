"""How far the Bayes estimate moves with the analyst's choices and with the matcher's doubts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.abundance._posterior import Model, Posterior, sizes_between
from analysis.abundance.bayes import CEILING, LIKELIHOOD, bayes
from analysis.abundance.captures import Counts, Histories
from analysis.abundance.study import STUDY_EXAMPLE
from analysis.result import Headline, Marker, Plot, Points, Result, ResultTable, figure, span
from analysis.tool import SEED, Example, Option, Tool, checked_by

_OPTIONS = (
    CEILING,
    LIKELIHOOD,
    Option(
        "duplicate_share",
        "Duplicates expected",
        "The share of confirmed sharks taken to be missed matches, before the matcher looks.",
        default=0.05,
        minimum=0,
        maximum=0.5,
    ),
    Option(
        "probable_share",
        "Probable matches right",
        "The chance that a match which its reviewer marked as probable is right.",
        default=0.75,
        minimum=0,
        maximum=1,
    ),
    Option(
        "draws",
        "Draws",
        "How many ways of settling the doubtful matches to try.",
        "integer",
        300,
        minimum=20,
        maximum=5000,
    ),
    SEED,
)
_MOST_SITES = 12
_COARSE = 1000  # sizes above this are tried in steps of one part in it


@dataclass(frozen=True)
class Seen:
    """One sighting. An unreviewed one is an animal of its own until a link says otherwise."""

    animal: int
    occasion: int
    site: str | None = None
    quality: int | None = None
    confirmed: bool = True
    probable: bool = False  # its reviewer was not certain of the match


@dataclass(frozen=True)
class Link:
    """The matcher's probability that an animal is one that was seen earlier, from even odds.

    One animal's links exclude each other.
    """

    animal: int
    earlier: int
    probability: float


@dataclass(frozen=True)
class Evidence:
    occasions: tuple[str, ...]
    sightings: tuple[Seen, ...]
    links: tuple[Link, ...] | None = None  # None if no matcher was asked

    @classmethod
    def of(cls, histories: Histories) -> "Evidence":
        return cls(
            histories.occasions,
            tuple(Seen(animal, at) for animal, at in np.argwhere(histories.matrix).tolist()),
        )

    def counts(self, sightings: Iterable[Seen], same_as: Mapping[int, int] | None = None) -> Counts:
        def root(animal: int) -> int:
            while same_as and animal in same_as:
                animal = same_as[animal]
            return animal

        caught, new, known = [0] * len(self.occasions), [0] * len(self.occasions), set()
        for occasion, animal in sorted({(seen.occasion, root(seen.animal)) for seen in sightings}):
            caught[occasion] += 1
            new[occasion] += animal not in known
            known.add(animal)
        return Counts(
            self.occasions,
            tuple(caught),
            tuple(c - n for c, n in zip(caught, new, strict=True)),
            tuple(caught),
        )


@checked_by(_OPTIONS)
def sensitivity(
    evidence: Evidence,
    *,
    ceiling: int | None = None,
    likelihood: str = "binomial",
    duplicate_share: float = 0.05,
    probable_share: float = 0.75,
    draws: int = 300,
    seed: int = 1,
) -> Result:
    """The estimate under each choice, and one interval that carries the uncertain matches."""
    confirmed = [seen for seen in evidence.sightings if seen.confirmed]
    rows: list[dict[str, Any]] = []

    def add(
        name: str,
        wanted: Callable[[Seen], bool] = lambda _: True,
        same_as: Mapping[int, int] | None = None,
        top: int | None = ceiling,
        sightings: Sequence[Seen] = confirmed,
    ) -> None:
        counts = evidence.counts(filter(wanted, sightings), same_as)
        values = bayes(counts, ceiling=top, likelihood=likelihood).values
        rows.append(
            {"scenario": name}
            | {key: values[key] for key in ("individuals", "recaptures", "mode", "quantile_95")}
        )

    add("All photos")
    baseline = rows[0]
    for least in (6, 5) if any(seen.quality is not None for seen in confirmed) else ():
        add(f"Quality {least} or more", lambda seen, least=least: (seen.quality or 0) >= least)  # type: ignore[misc]
    sites = sorted({seen.site for seen in confirmed if seen.site})
    for site in sites[:_MOST_SITES] if len(sites) > 1 else ():
        add(f"Without {site}", lambda seen, site=site: seen.site != site)  # type: ignore[misc]
    for times in (2, 4, 10) if baseline["mode"] else ():
        top = int(float(f"{times * baseline['mode']:.2g}"))
        add(f"Ceiling of {top:,}", top=top)
    parted, rejoining = _parted(evidence, probable_share)
    if rejoining:
        name = f"Probable matches as new sharks ({len(rejoining)})"
        add(name, sightings=[seen for seen in parted if seen.confirmed])
    doubtful, warnings = None, []
    if evidence.links is None:
        warnings.append("Doubtful matches can be weighed only for a catalog, which has the photos.")
    else:
        known = {seen.animal for seen in confirmed}
        likely = {
            link.animal: link.earlier
            for link in evidence.links
            if link.probability > 0.5 and {link.animal, link.earlier} <= known
        }
        add(f"Likely duplicates merged ({len(likely)})", same_as=likely)
        links = (*_after_review(evidence.links, known, duplicate_share), *rejoining)
        weighed = replace(evidence, sightings=parted, links=links)
        if doubtful := _with_doubtful_matches(
            weighed, Model(likelihood), ceiling, draws, np.random.default_rng(seed)
        ):
            rows.append({"scenario": "With doubtful matches"} | doubtful)
        else:
            warnings.append(
                "There is no estimate with doubtful matches: some ways of settling them leave "
                "too few recaptures, or more animals than the ceiling."
            )
    if lacking := [row["scenario"].lower() for row in rows if row["mode"] is None]:
        warnings.append(f"Too few recaptures are left for an estimate: {'; '.join(lacking)}.")
    return _result(rows, doubtful, warnings)


def _parted(evidence: Evidence, share: float) -> tuple[tuple[Seen, ...], list[Link]]:
    """The sightings with each probable match as an animal of its own, and its link back."""
    numbers = [seen.animal for seen in evidence.sightings]
    numbers += [each for link in evidence.links or () for each in (link.animal, link.earlier)]
    sightings, links, unused = [], list[Link](), max(numbers, default=0) + 1
    for seen in evidence.sightings:
        if seen.probable and seen.confirmed:
            links.append(Link(unused + len(links), seen.animal, share))
            seen = replace(seen, animal=links[-1].animal)
        sightings.append(seen)
    return tuple(sightings), links


def _after_review(links: Sequence[Link], confirmed: set[int], share: float) -> tuple[Link, ...]:
    """A reviewer has already found a confirmed animal to be new, so its odds are not even."""
    odds, totals = share / (1 - share), defaultdict[int, float](float)
    for link in links:
        totals[link.animal] += link.probability

    def weighed(link: Link) -> Link:
        known = totals[link.animal]
        chance = link.probability * odds / (known * odds + max(1 - known, 1e-3))
        return replace(link, probability=chance)

    return tuple(weighed(link) if link.animal in confirmed else link for link in links)


def _with_doubtful_matches(
    evidence: Evidence, model: Model, ceiling: int | None, draws: int, rng: np.random.Generator
) -> dict[str, Any] | None:
    """Multiple imputation (Rubin 1987): settle every link by lot, and average the posteriors."""
    options: dict[int, list[Link]] = {}
    for link in evidence.links or ():
        options.setdefault(link.animal, []).append(link)
    thresholds = [np.cumsum([link.probability for link in links]) for links in options.values()]
    outcomes = []
    for lots in rng.random((draws, len(options))):
        picks = (
            links[cut.searchsorted(lot) :][:1]
            for links, cut, lot in zip(options.values(), thresholds, lots, strict=True)
        )
        outcomes.append(
            evidence.counts(
                evidence.sightings, {link.animal: link.earlier for pick in picks for link in pick}
            )
        )
    # A draw with under two recaptures sets no upper limit. Very few of them move no 95% limit.
    outcomes = [counts for counts in outcomes if sum(counts.recaptured) >= 2]
    most = max((counts.individuals for counts in outcomes), default=0)
    if len(outcomes) < 0.98 * draws or (ceiling or most + 1) <= most:
        return None
    sparsest = min(outcomes, key=lambda counts: sum(counts.recaptured))
    top = ceiling or int(model.without_ceiling(sparsest, most, _COARSE).sizes[-1])
    sizes = sizes_between(min(counts.individuals for counts in outcomes), top, _COARSE)
    density = np.zeros(len(sizes))
    for counts in set(outcomes):
        possible = sizes >= counts.individuals
        density[possible] += model.final(counts, sizes[possible]).density * outcomes.count(counts)
    figures = Posterior(sizes, density / Posterior(sizes, density).mass.sum()).figures()
    return {
        "individuals": round(float(np.mean([counts.individuals for counts in outcomes]))),
        "recaptures": round(float(np.mean([sum(counts.recaptured) for counts in outcomes]))),
        "mode": figures["mode"],
        "quantile_95": figures["quantile_95"],
    }


def _result(
    rows: list[dict[str, Any]], doubtful: dict[str, Any] | None, warnings: list[str]
) -> Result:
    names, modes = [row["scenario"] for row in rows], [row["mode"] for row in rows]
    low, high = zip(*(row["quantile_95"] or (None, None) for row in rows), strict=True)
    columns = {
        "Scenario": names,
        "Animals": [row["individuals"] for row in rows],
        "Recaptures": [row["recaptures"] for row in rows],
    }
    table = ResultTable.of(
        "Estimates", columns | {"Mode": modes, "Lower 95%": low, "Upper 95%": high}
    )
    values = {"scenarios": rows, "with_doubtful_matches": doubtful}
    if modes[0] is None:
        return Result(values, tables=(table,), warnings=tuple(warnings))
    headlines = [
        Headline("As confirmed", f"{figure(modes[0])} ({span(rows[0]['quantile_95'])})"),
        Headline("Range of the modes", span((min(filter(None, modes)), max(filter(None, modes))))),
    ]
    if doubtful:
        meaning = (
            "Counts the unreviewed sightings and possible duplicates, each as the matcher rates "
            "it, and doubts the matches that were marked as probable."
        )
        headlines.append(
            Headline(
                "With doubtful matches",
                f"{figure(doubtful['mode'])} ({span(doubtful['quantile_95'])})",
                meaning,
            )
        )
    layers = (
        Points("Mode and 95% interval", names, modes, low, high),
        Marker("As confirmed", modes[0], level=True),
    )
    return Result(
        values,
        tuple(headlines),
        (table,),
        (Plot("Sensitivity of the estimate", "", "Abundance (animals)", layers),),
        tuple(warnings),
    )


TOOL = Tool(
    name="sensitivity",
    title="Sensitivity",
    summary="The Bayes estimate by photo quality, site and ceiling, and with doubtful matches "
    "weighed.",
    method="The Bayes estimate was repeated under each scenario in its table, of those that the "
    "data allowed: higher photo quality, a site left out, other ceilings, and likely duplicates "
    "merged. Any uncertain matches were settled by lot, at the matcher's probabilities or at a set "
    "chance where a reviewer marked one as probable, and the resulting posteriors averaged.",
    citation="Chapple 2009; Rubin 1987",
    input="evidence",
    options=_OPTIONS,
    run=sensitivity,
    example=Example(STUDY_EXAMPLE.title, Evidence.of(STUDY_EXAMPLE.data)),
)
