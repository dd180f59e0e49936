"""Run an analysis tool on a catalog or a file."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from analysis import AnalysisError
from analysis.abundance.captures import Captures, Histories
from analysis.registry import TOOLS
from analysis.result import Result
from db import queries
from db.catalog import Catalog
from db.records import Sighting, name_key, natural_order, season_of
from formats import Reading
from formats.capture_tables import read_captures
from formats.words import counted

_MOST_OCCASIONS = 2000


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which of a catalog's confirmed sightings count, and what one occasion is."""

    occasions: Literal["season", "year", "month", "day"] = "season"
    first_season: int | None = None
    last_season: int | None = None
    sites: tuple[str, ...] = ()  # none means all
    min_quality: int | None = None  # of a sighting's best photo


@dataclass(frozen=True)
class Selected:
    histories: Histories
    sharks: tuple[str, ...]  # the ID of each history
    sexes: tuple[str | None, ...]
    left_out: dict[str, int]  # sightings, by the reason

    @property
    def note(self) -> str | None:
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        total = counted(sum(self.left_out.values()), "sighting")
        return f"Left out {total}: {reasons}." if self.left_out else None


def select_histories(catalog: Catalog, selection: Selection | None = None) -> Selected:
    """Capture histories. Occasions run without gaps, except that days are those with a sighting."""
    selection, start_month = selection or Selection(), catalog.settings.season_start_month
    sites = {name_key(site) for site in selection.sites}
    if unknown := sites - {name_key(site) for site in queries.site_names(catalog)}:
        known = ", ".join(queries.site_names(catalog)) or "none"
        raise AnalysisError(
            f"The catalog has no site named “{min(unknown)}”. Its sites are: {known}."
        )
    qualities = queries.best_qualities(catalog) if selection.min_quality else {}

    def reason_against(sighting: Sighting) -> str | None:
        if sighting.state != "confirmed":
            return "not yet reviewed" if sighting.state == "pending" else "marked unusable"
        if sighting.date is None:
            return "with no date"
        season = season_of(sighting.date, start_month)
        if not (selection.first_season or season) <= season <= (selection.last_season or season):
            return "from other seasons"
        if sites and name_key(sighting.site or "") not in sites:
            return "from other sites"
        if selection.min_quality:
            quality = qualities.get(sighting.id, (0, None))[1]
            if quality is None or quality < selection.min_quality:
                return (
                    "with no scored photo"
                    if quality is None
                    else f"of quality under {selection.min_quality}"
                )
        return None

    left_out: Counter[str] = Counter()
    seen: dict[str, set[int]] = {}
    sexes: dict[str | None, set[str]] = {}
    for sighting in queries.sightings(catalog):
        if sighting.sex:
            sexes.setdefault(sighting.individual_name, set()).add(sighting.sex)
        if reason := reason_against(sighting):
            left_out[reason] += 1
        elif sighting.date and sighting.individual_name:
            seen.setdefault(sighting.individual_name, set()).add(
                _occasion(sighting.date, selection, start_month)
            )
    occasions = sorted(set().union(*seen.values()))
    if occasions and selection.occasions != "day":
        occasions = list(range(occasions[0], occasions[-1] + 1))
    if len(occasions) > _MOST_OCCASIONS:
        raise AnalysisError(
            f"That makes over {_MOST_OCCASIONS:,} occasions. Choose longer ones, or fewer seasons."
        )
    sharks = tuple(sorted(seen, key=natural_order))
    histories = Histories(
        tuple(_occasion_name(occasion, selection) for occasion in occasions),
        tuple(tuple(occasion in seen[shark] for occasion in occasions) for shark in sharks),
    )
    known_sexes = tuple(
        min(found) if len(found := sexes.get(shark, set())) == 1 else None for shark in sharks
    )
    return Selected(histories, sharks, known_sexes, dict(left_out))


def analyze(
    tool: str,
    source: Catalog | Captures | Path | str,
    settings: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    reading: Reading | None = None,
) -> Result:
    """Run the tool of that name on a catalog, a catalog's folder, a table, a MARK file or data."""
    if tool not in TOOLS:
        raise AnalysisError(f"There is no tool named “{tool}”. Choose from {', '.join(TOOLS)}.")
    checked = TOOLS[tool].settings(settings or {})
    if isinstance(source, Path | str) and (
        Path(source).is_dir() or Path(source).suffix == ".sqlite"
    ):
        with Catalog.open(source) as catalog:
            return analyze(tool, catalog, checked, selection=selection)
    if not isinstance(source, Catalog):
        if selection not in (None, Selection()):
            raise AnalysisError(
                "Seasons, sites, quality and occasions can only be chosen for a catalog."
            )
        data = read_captures(source, reading) if isinstance(source, Path | str) else source
        return TOOLS[tool].run(data, **checked)
    selected = select_histories(source, selection)
    result = TOOLS[tool].run(selected.histories, **checked)
    notes = [
        "The photos in this catalog are simulated." if source.settings.simulated else None,
        selected.note,
    ]
    values = result.values | {"left_out": selected.left_out}
    return replace(result, values=values, warnings=(*result.warnings, *filter(None, notes)))


def _occasion(date: dt.date, selection: Selection, start_month: int) -> int:
    return {
        "season": season_of(date, start_month),
        "year": date.year,
        "month": date.year * 12 + date.month - 1,
        "day": date.toordinal(),
    }[selection.occasions]


def _occasion_name(occasion: int, selection: Selection) -> str:
    if selection.occasions == "month":
        return f"{occasion // 12}-{occasion % 12 + 1:02}"
    return str(dt.date.fromordinal(occasion) if selection.occasions == "day" else occasion)
