"""Score a gallery against a fin, so that the scores of unlike fins can be compared.

Some edges score well against everything, and some against nothing. So each edge is also put to a
cohort of the gallery's animals, and is marked down by the level that it reaches there (score
normalisation; Auckenthaler et al. 2000). The likeliest edges are weighed both ways, and the better
way counts, because an edge that is half hidden fits well only one way.
"""

from collections.abc import Sequence

import numpy as np

from imaging import Floats
from imaging.matching import probabilities
from imaging.matching.describing import Query
from imaging.matching.gallery import Gallery, Indices
from imaging.matching.weighing import weigh

_MOST_PER_ANIMAL = 8
_MOST_ROUGH_QUERIES = 3
_COHORT = 32
_RAGGED_LEVEL, _SMOOTH_LEVEL = 1.0, 7.0  # what is usual. A small cohort leans on it
_USUAL_WORTH = 4  # in animals
_LEVEL_WEIGHT = 0.8  # for each of a pair's two levels
_HIGH_LEVEL = 2.0
_NO_STRANGER = 15.0  # a score that means the same shark under another ID
_CLOSER_LOOKS, _LEADERS, _EDGES_EACH = 10, 7, 2  # animals in all; at the top; edges of each
_OUT_OF_REACH = 6.0  # a log ratio this far behind the best needs no closer look


def shortlisted(queries: Sequence[Query], gallery: Gallery, size: int | None) -> Indices:
    """The places of the likeliest edges, by the quick first pass. With no `size`, of all."""
    if not size or len(gallery.rows) <= size:
        return np.arange(len(gallery.rows))
    rough = np.max(
        [gallery.sketches.rough_scores(query) for query in queries[:_MOST_ROUGH_QUERIES]], axis=0
    )[gallery.rows]
    chosen, taken = [], dict[int, int]()
    for fin in np.argsort(-rough):
        animal = int(gallery.animals[fin])
        taken[animal] = taken.get(animal, 0) + 1
        if taken[animal] <= _MOST_PER_ANIMAL:
            chosen.append(fin)
            if len(chosen) == size:
                break
    return np.array(chosen)


def scores_of(query: Query, day: float, gallery: Gallery, chosen: Indices) -> Floats:
    """One score for each of the `chosen` places. `day` is the query's, or NaN if unknown."""
    cohort = _cohort(gallery)
    rows, animals = gallery.rows[chosen], gallery.animals[chosen]
    later = np.nan_to_num(np.sign(day - gallery.days[chosen])) / 2 + 0.5
    forward = _weighed(query, gallery, rows, later)
    our_level = _level(query, np.sort(_against(query, gallery, cohort))[:-1])  # the best may be it
    scores = forward - 2 * our_level  # until the other's own level is known
    looked_at: set[int] = set()
    while len(looked_at) < _CLOSER_LOOKS:
        ratios = probabilities.log_ratios(scores, query.own.clarity, gallery.clarities[chosen])
        order = np.lexsort((-scores, -ratios))
        leaders = dict.fromkeys(animals[order[ratios[order] > ratios.max() - _OUT_OF_REACH]])
        animal = next((each for each in list(leaders)[:_LEADERS] if each not in looked_at), None)
        if animal is None:
            break
        looked_at.add(animal)
        own, strangers = order[animals[order] == animal], cohort[gallery.animals[cohort] != animal]
        changes = []
        for at in own[:_EDGES_EACH]:
            theirs = gallery.as_query(int(rows[at]))
            known = gallery.sketches.compared_back.setdefault(query, {})
            if (key := (int(rows[at]), float(later[at]))) not in known:
                known[key] = float(weigh(theirs, [query.own], 1 - later[at, None]).scores[0])
            levels = our_level + _level(theirs, _against(theirs, gallery, strangers))
            changes.append(max(forward[at], known[key]) - levels - scores[at])
        scores[own] += [*changes, *[np.mean(changes)] * (len(own) - len(changes))]
    return scores


def _cohort(gallery: Gallery) -> Indices:
    """The places of some animals' clearest edges. They do not depend on the gallery's order."""
    order = np.argsort(-gallery.clarities, kind="stable")
    clearest = order[np.unique(gallery.animals[order], return_index=True)[1]]
    lots = gallery.clarities[clearest] * 1e5 % 1  # the far digits are as good as a draw
    return clearest[np.argsort(lots, kind="stable")[:_COHORT]]


def _level(query: Query, scores: Floats) -> float:
    """What an edge is marked down by, from its `scores` against strangers."""
    usual = _RAGGED_LEVEL + (_SMOOTH_LEVEL - _RAGGED_LEVEL) * query.own.smoothness**2
    strangers = scores[scores < _NO_STRANGER]
    measured = np.quantile(strangers, 0.84) if len(strangers) else usual
    level = np.average([measured, usual], weights=[len(strangers), _USUAL_WORTH]) - _RAGGED_LEVEL
    # A high level is a whole kind of fin's, which both of a pair have. It must not count twice.
    return float(_LEVEL_WEIGHT * level - (_LEVEL_WEIGHT - 0.5) * max(level - _HIGH_LEVEL, 0))


def _against(query: Query, gallery: Gallery, places: Indices) -> Floats:
    return _weighed(query, gallery, gallery.rows[places], np.full(len(places), 0.5))


def _weighed(query: Query, gallery: Gallery, rows: Indices, later: Floats) -> Floats:
    known = gallery.sketches.compared.setdefault(query, {})
    keys = list(zip(rows.tolist(), later.tolist(), strict=True))
    if lacking := [at for at, key in enumerate(keys) if key not in known]:
        fresh = weigh(query, gallery.describe(rows[lacking]), later[lacking]).scores
        known.update(zip((keys[at] for at in lacking), fresh.tolist(), strict=True))
    return np.array([known[key] for key in keys])
