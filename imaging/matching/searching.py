"""Rank the animals of a catalog against a fin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from imaging.matching import probabilities
from imaging.matching.describing import Query
from imaging.matching.gallery import Gallery
from imaging.matching.scoring import scores_of, shortlisted

SHORTLIST = 160
_OPEN = np.log(0.25)  # a log ratio above this leaves an animal open


@dataclass(frozen=True)
class Ranked:
    animal: int
    score: float  # the natural logarithm of the likelihood ratio
    probability: float
    row: int  # of the animal's best-matching edge
    query: int  # which of the queries matched it


@dataclass(frozen=True)
class Ranking:
    candidates: list[Ranked]  # best first; in a large gallery, only the shortlisted animals
    new_probability: float
    advice: probabilities.Advice
    poorly_known: list[int]  # animals that stay open because all their own photos are poor
    animals: int  # how many were searched


def rank(
    queries: Sequence[Query], day: float, gallery: Gallery, *, shortlist: int | None = SHORTLIST
) -> Ranking:
    """`queries` are one animal's edges, one for each sighting. `day` is theirs, or NaN if unknown.

    Only the `shortlist` likeliest edges are weighed in full. With None, all are.
    """
    distinct = any(query.own.distinct for query in queries)
    if not len(gallery.rows):
        return Ranking([], 1.0, probabilities.advice(0, 1, distinct=distinct), [], 0)
    chosen = shortlisted(queries, gallery, shortlist)
    scores = np.full((len(queries), len(gallery.rows)), -np.inf)  # the rest are plain mismatches
    scores[:, chosen] = [scores_of(query, day, gallery, chosen) for query in queries]
    ours = np.array([[query.own.clarity] for query in queries])
    ratios = probabilities.log_ratios(scores, ours, gallery.clarities)

    animals, owners = np.unique(gallery.animals, return_inverse=True)
    evidence = probabilities.pooled(ratios, np.minimum(ours, gallery.clarities), owners)
    chances, new = probabilities.chances(evidence)
    candidates = []
    for owner in np.unique(owners[chosen]):
        own = chosen[owners[chosen] == owner]
        query, edge = np.unravel_index(scores[:, own].argmax(), (len(queries), len(own)))
        found = Ranked(
            int(animals[owner]),
            float(evidence[owner]),
            float(chances[owner]),
            int(gallery.rows[own[edge]]),
            int(query),
        )
        candidates.append((-found.score, -scores[query, own[edge]], found))
    clearest = np.full(len(animals), -np.inf)
    np.maximum.at(clearest, owners, gallery.clarities)
    poorly_known = np.flatnonzero((clearest < probabilities.POOR) & (evidence > _OPEN))
    return Ranking(
        [entry[2] for entry in sorted(candidates, key=lambda entry: entry[:2])],
        new,
        probabilities.advice(float(chances.max()), new, distinct=distinct),
        animals[poorly_known[np.argsort(-evidence[poorly_known], kind="stable")]].tolist(),
        len(animals),
    )
