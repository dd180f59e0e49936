"""Build the capture histories of the chosen sightings."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType

from analysis import AnalysisError
from analysis.abundance.captures import MOST_CELLS, UNKNOWN, Covariate, Histories
from db.records import natural_order, season_of
from workflows.selecting._calendar import Calendar
from workflows.selecting._covariates import Visit, effort, own_traits, states
from workflows.selecting._deaths import Deaths, with_losses, without_later_sightings
from workflows.selecting._filters import Filters, without_indistinct
from workflows.selecting._fin_grades import fin_grades, may_be_distinct
from workflows.selecting._opportunistic import UNSAMPLED, SourceChoice
from workflows.selecting._own_fields import own_field_notes
from workflows.selecting._study_changes import empty_runs, study_changes
from workflows.selecting._types import (
    INDISTINCT,
    REVIEWED_ONCE,
    UNREVIEWED,
    Observed,
    Selected,
    Selection,
)

SightingAtOccasion = tuple[Observed, int]  # a sighting, and its occasion

_BY_LENGTH = (
    "sharks grow, so a filter on their mean length keeps more of those seen early or of those seen "
    "late, and makes a false trend. Use all lengths, and read the maturity classes"
)


def select(
    observed: Sequence[Observed],
    selection: Selection,
    start_month: int,
    surveys: Mapping[Visit, float | None],
    own: Mapping[str, Mapping[str, str]],
    with_states: bool,
    deaths: Deaths = MappingProxyType({}),
) -> Selected:
    """Return the capture histories that the selection gives, and what became of each sighting.

    Seasons begin in `start_month`. `surveys` has each one's hours, and `own` each sighting's values
    of the team's own fields. `with_states` adds the site of each capture.
    """
    observed = without_later_sightings(observed, deaths)
    observed, calendar = without_indistinct(observed), Calendar(selection, start_month)
    filters = Filters(selection, calendar, observed, (site for _, site in surveys), own)
    sources = SourceChoice(selection, observed)
    surveys = {v: h for v, h in surveys.items() if sources.has_surveys and filters.has_site(v[1])}
    offered = [
        (seen, calendar.occasion(seen.date) or 0)
        for seen in observed
        if seen.date and not filters.time_or_place_exclusion(seen)
    ]
    fieldwork = [e for e in offered if sources.shows_effort(e[0]) and not sources.exclusion(e[0])]
    # Somebody was there if any shark was identified, whether or not the filters choose it.
    sampled = _identified_on(fieldwork) | _occasions_of(surveys, calendar)
    for_source = {
        seen.id: reason
        for seen, at in offered
        if (reason := _source_exclusion(sources, seen, is_sampled=at in sampled))
    }
    in_scope = [each for each in offered if each[0].id not in for_source]
    # These lists share their pairs, as copies would fill the memory at a million sightings.
    placed = [
        each
        for each in in_scope
        if each[0].exclusion in (None, UNREVIEWED) and not filters.exclusion_reason(each[0])
    ]
    used = [each for each in placed if each[0].is_counted]
    occasions = calendar.consecutive_occasions(_identified_on(in_scope))
    sharks, histories = _bare_histories(used, occasions, calendar, filters)
    places = ((seen.shark or "", at, seen.site) for seen, at in used)
    paths, multi_site_captures = states(places, sharks, occasions) if with_states else ((), 0)
    candidates = [each for each in in_scope if may_be_distinct(each[0])]
    identified = Counter(
        at for seen, at in candidates if seen.is_counted and not filters.quality_exclusion(seen)
    )
    unidentified = Counter(at for _, at in candidates) - identified
    grades, grade_notes = fin_grades(
        [
            (seen, calendar.season(at))
            for seen, at in fieldwork  # the public sends in the striking fins
            if not filters.quality_exclusion(seen)
        ]
    )
    on_effort = [each for each in used if sources.shows_effort(each[0])]
    histories = replace(
        histories,
        unsampled=tuple(calendar.name(at) for at in occasions if at not in sampled),
        traits=_traits(used, sharks, own, filters),
        conditions=_occasion_covariates(on_effort, surveys, occasions, calendar),
        states=paths,
        identified=tuple(identified[at] for at in occasions),
        unidentified=tuple(unidentified[at] for at in occasions),
        fins=grades,
        why_no_trend=_BY_LENGTH if selection.min_length or selection.max_length else "",
    )
    seasons = {season_of(seen.date, start_month) for seen, _ in used if seen.date}
    # The indistinct are counted within the chosen times and places, as their share is.
    reasons = (
        for_source.get(seen.id)
        or (seen.exclusion == INDISTINCT and filters.time_or_place_exclusion(seen))
        or seen.exclusion
        or filters.exclusion_reason(seen)
        for seen in observed
    )
    known = {seen.shark for seen in observed if not sources.exclusion(seen)}
    searched_sites = {site for _, site in surveys} | {seen.site for seen, _ in fieldwork}
    emptied = sorted(sampled.intersection(occasions) - {at for _, at in used})
    effort_notes = (
        *sources.notes([seen for seen, _ in offered], [seen for seen, _ in used], searched_sites),
        *own_field_notes(selection, list(map(calendar.name, emptied))),
    )
    selected = Selected(
        histories,
        sharks,
        dict(Counter(filter(None, reasons))),
        tuple(placed),
        min(seasons) if len(seasons) == 1 else None,
        multi_site_captures,
        sum(filters.sex_of[shark] == UNKNOWN for shark in known if shark),
        _site_hours(surveys, calendar),
        grade_notes,
        _trend_warnings(on_effort, fieldwork, surveys, calendar),
        effort_notes,
    )
    return with_losses(selected, deaths, calendar, occasions)


def _identified_on(sightings: Sequence[SightingAtOccasion]) -> set[int]:
    return {at for seen, at in sightings if seen.exclusion in (None, REVIEWED_ONCE)}


def _source_exclusion(sources: SourceChoice, seen: Observed, *, is_sampled: bool) -> str | None:
    is_placed = is_sampled or sources.shows_effort(seen)
    return sources.exclusion(seen) or (None if is_placed else UNSAMPLED)


def _trend_warnings(
    used: Sequence[SightingAtOccasion],
    in_scope: Sequence[SightingAtOccasion],
    surveys: Mapping[Visit, float | None],
    calendar: Calendar,
) -> tuple[str, ...]:
    """Notes on what could pass for a trend, or hide one."""
    visits = [
        (day, site, calendar.season(at))
        for day, site in surveys
        if (at := calendar.occasion(day)) is not None
    ]
    sighted = [(seen.site, calendar.season(at)) for seen, at in used]
    return (
        *study_changes(sighted, {(site, season) for _, site, season in visits}),
        *empty_runs(
            {day: season for day, _, season in visits}, {seen.date for seen, _ in in_scope}
        ),
    )


def _bare_histories(
    used: Sequence[SightingAtOccasion],
    occasions: Sequence[int],
    calendar: Calendar,
    filters: Filters,
) -> tuple[tuple[str, ...], Histories]:
    """The sharks' IDs in order, and when each was seen, with its sex and its lengths."""
    sighted: dict[str, set[int]] = {}
    for seen, at in used:
        sighted.setdefault(seen.shark or "", set()).add(at)
    if len(sighted) * len(occasions) > MOST_CELLS:
        raise AnalysisError(
            f"That makes over {MOST_CELLS:,} animals times occasions. Choose longer occasions."
        )
    sharks = tuple(sorted(sighted, key=natural_order))
    lengths = tuple(
        tuple(
            (calendar.years(seen.date), seen.length_cm)
            for seen in filters.measured.get(shark, ())
            if seen.date and seen.length_cm
        )
        for shark in sharks
    )
    return sharks, Histories(
        tuple(map(calendar.name, occasions)),
        tuple(tuple(at in sighted[shark] for at in occasions) for shark in sharks),
        tuple(filters.sex_of[shark] for shark in sharks),
        times=tuple(map(calendar.time, occasions)),
        lengths=lengths if any(lengths) else (),
    )


def _traits(
    used: Sequence[SightingAtOccasion],
    sharks: Sequence[str],
    own: Mapping[str, Mapping[str, str]],
    filters: Filters,
) -> dict[str, tuple[Covariate, ...]]:
    traits = own_traits(((seen.shark or "", own.get(seen.id, {})) for seen, _ in used), sharks)
    if any(lengths := tuple(map(filters.mean_length, sharks))):
        traits["length"] = lengths
    return traits


def _occasion_covariates(
    used: Sequence[SightingAtOccasion],
    surveys: Mapping[Visit, float | None],
    occasions: Sequence[int],
    calendar: Calendar,
) -> dict[str, tuple[Covariate, ...]]:
    visits = {(seen.date, seen.site) for seen, _ in used if seen.date}
    occasion_of = {day: calendar.occasion(day) for day, _ in (*surveys, *visits)}
    seasons = tuple(str(calendar.season(at)) for at in occasions)
    return effort(surveys, visits, occasion_of, occasions) | {"season": seasons}


def _occasions_of(visits: Iterable[tuple[dt.date, str | None]], calendar: Calendar) -> set[int]:
    return {at for day, _ in visits if (at := calendar.occasion(day)) is not None}


def _site_hours(
    surveys: Mapping[Visit, float | None], calendar: Calendar
) -> dict[tuple[str, int], float]:
    totals: dict[tuple[str, int], float] = {}
    for (day, site), hours in surveys.items():
        if site and hours and (at := calendar.occasion(day)) is not None:
            totals[site, at] = totals.get((site, at), 0) + hours
    return totals
