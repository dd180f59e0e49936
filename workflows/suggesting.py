"""Suggest which known shark a fin belongs to. Nothing here changes the catalog."""

import datetime as dt
import math
from collections import OrderedDict
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from db import queries
from db.catalog import Catalog
from db.records import Appearance, Individual
from imaging import Floats, PhotoError
from imaging.loading import Photo, read_photo_file
from imaging.matching.describing import Query, describe_query
from imaging.matching.searching import SHORTLIST, Gallery, Indices, Sketches, rank
from imaging.trace import CONFIDENT, Trace
from imaging.tracing import find_fins
from workflows import Job, Progress, finish
from workflows._fin_index import FinIndex
from workflows.pictures import trace_of
from workflows.reviewing import rejected_sharks

_MOST_QUERY_PHOTOS = 12  # the best ones; more frames of a burst add time, and no new view
_BATCH = 200


@dataclass(frozen=True)
class Candidate:
    individual: Individual
    score: float
    probability: float
    appearance_id: str  # its photo that matches best
    query: int  # which of the query's photos that one matches


@dataclass(frozen=True)
class Suggestions:
    candidates: list[Candidate] = field(default_factory=list)
    new_probability: float | None = None  # None when there is no fin to look for
    searched: int = 0  # sharks
    ruled_out: list[str] = field(default_factory=list)  # IDs that were not searched, by request
    untraced: list[str] = field(default_factory=list)  # IDs that have no fin to search


@dataclass(frozen=True)
class MatchedFile:
    path: Path
    suggestions: Suggestions
    error: str | None = None  # why the file is not a usable photo


class Matcher:
    """Searches one open catalog, and follows its changes. Keep it for as long as the catalog."""

    def __init__(self, catalog: Catalog, *, with_unreviewed: bool = False) -> None:
        """With `with_unreviewed`, each sighting that waits is a shark, under its own UUID."""
        self._catalog, self._with_unreviewed = catalog, with_unreviewed
        self._queries: OrderedDict[bytes, Query] = OrderedDict()
        self._sketches = Sketches()
        self._rows: dict[str, int] = {}
        self._fin_ids: list[str] = []
        self._version: object = None
        self._sharks: list[Individual] = []
        self._untraced: list[str] = []
        self._appearance_ids: list[str] = []
        none = np.zeros(0, np.intp)
        self._gallery = Gallery(none, np.zeros(0), none, self._sketches, self._places)

    def prepare(self) -> Job[None]:
        """Catch up with the catalog. Searching does this itself, but without showing progress."""
        version = (
            self._catalog.revision,
            self._catalog.column("SELECT max(rowid) FROM appearances"),
        )
        if version == self._version:
            return
        appearance_ids, fin_ids, owners, days = queries.identified_fins(
            self._catalog, self._with_unreviewed
        )
        lacking = [fin_id for fin_id in dict.fromkeys(fin_ids) if fin_id not in self._rows]
        with closing(FinIndex(self._catalog)) as index:
            for start in range(0, len(lacking), _BATCH):
                yield Progress("Reading the catalog's fins", start, len(lacking))
                batch = lacking[start : start + _BATCH]
                for fin_id, places in zip(batch, index.places(batch), strict=True):
                    self._rows[fin_id] = self._sketches.add(places)
                    self._fin_ids.append(fin_id)
        known, traced = queries.individuals(self._catalog), set(owners)
        if self._with_unreviewed:
            known += [Individual(key, "") for key in queries.pending_sightings(self._catalog)]
        self._sharks = [shark for shark in known if shark.id in traced]
        self._untraced = [shark.name for shark in known if shark.id not in traced]
        numbers = {shark.id: number for number, shark in enumerate(self._sharks)}
        self._appearance_ids = list(appearance_ids)
        self._gallery = Gallery(
            np.array([numbers.get(owner, -1) for owner in owners], np.intp),
            np.array(days, float),
            np.array([self._rows[fin_id] for fin_id in fin_ids], np.intp),
            self._sketches,
            self._places,
        )
        self._version = version

    def suggest(
        self,
        traces: Sequence[Trace],
        date: dt.date | None = None,
        *,
        top: int = 10,
        not_sharks: Collection[str] = (),
        not_photos: Collection[str] = (),
        only_sharks: Collection[str] | None = None,
        shortlist: int = SHORTLIST,
    ) -> Suggestions:
        """Rank the sharks for `traces` of one fin.

        The collections hold UUIDs of sharks and appearances.
        """
        finish(self.prepare())
        unwanted = [
            number
            for number, shark in enumerate(self._sharks)
            if shark.id in not_sharks or (only_sharks is not None and shark.id not in only_sharks)
        ]
        left_out = np.isin(self._gallery.animals, [-1, *unwanted])
        if not_photos:
            hidden = set(not_photos)
            left_out |= np.array([key in hidden for key in self._appearance_ids], bool)
        gallery = self._gallery.without(left_out)
        scope = (
            len(set(gallery.animals.tolist())),
            [self._sharks[n].name for n in unwanted],
            self._untraced,
        )
        if not traces:
            return Suggestions([], None, *scope)
        ranking = rank(
            [self._query(trace) for trace in traces],
            date.toordinal() if date else math.nan,
            gallery,
            shortlist=shortlist,
        )
        candidates = []
        for ranked in ranking.candidates[:top]:
            fin = (
                (self._gallery.rows == ranked.row) & (self._gallery.animals == ranked.animal)
            ).argmax()
            shark = self._sharks[ranked.animal]
            candidates.append(
                Candidate(
                    shark, ranked.score, ranked.probability, self._appearance_ids[fin], ranked.query
                )
            )
        return Suggestions(candidates, ranking.new_probability, *scope)

    def suggest_for_sighting(
        self, sighting_id: str, *, reviewer: str, top: int = 10
    ) -> Suggestions:
        """Query with all of `query_photos` together, leaving out the sharks that were ruled out."""
        photos = queries.appearances_of_sighting(self._catalog, sighting_id)
        traces = [
            trace for photo in query_photos(photos) if (trace := trace_of(self._catalog, photo))
        ]
        return self.suggest(
            traces,
            photos[0].date if photos else None,
            top=top,
            not_sharks=rejected_sharks(self._catalog, sighting_id, reviewer),
            not_photos=[photo.id for photo in photos if photo.individual_id],
        )

    def _query(self, trace: Trace) -> Query:
        """The search remembers its work on a query, so asking again costs only the newer fins."""
        key = trace.trailing_edge.tobytes() + trace.reliability.tobytes()
        self._queries[key] = (
            self._queries.pop(key) if key in self._queries else describe_query(trace)
        )
        if len(self._queries) > 3 * _MOST_QUERY_PHOTOS:
            self._queries.popitem(last=False)
        return self._queries[key]

    def _places(self, rows: Indices) -> Floats:
        with closing(FinIndex(self._catalog)) as index:
            return index.places([self._fin_ids[row] for row in rows])


def query_photos(photos: Sequence[Appearance]) -> list[Appearance]:
    """Those of a sighting's photos that it is searched with. Doubtful traces are a last resort."""
    traced = [photo for photo in photos if photo.fin_id]
    sound = [photo for photo in traced if photo.fin_checked or (photo.confidence or 0) >= CONFIDENT]
    return (sound or traced)[:_MOST_QUERY_PHOTOS]


def match_files(
    catalog: Catalog, paths: Sequence[Path | str], *, top: int = 10
) -> Job[list[MatchedFile]]:
    """Rank the catalog's sharks for the best fin in each file."""
    matcher, matched = Matcher(catalog), list[MatchedFile]()
    yield from matcher.prepare()
    for path in map(Path, paths):
        yield Progress("Matching", len(matched), len(paths))
        try:
            photo = Photo(read_photo_file(path))
            traces = find_fins(photo)[:1]
        except PhotoError as error:
            matched.append(MatchedFile(path, Suggestions(), str(error)))
        else:
            date = photo.exif.taken and photo.exif.taken.date()
            matched.append(MatchedFile(path, matcher.suggest(traces, date, top=top)))
    return matched
