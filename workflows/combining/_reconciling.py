"""Work out, in memory, the rows that two catalogs should have together."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from db.journal import derived_id
from db.records import name_key
from workflows.combining._sides import Row, Side, Tables

_TOGETHER = {
    "sightings": [("state", "individual_id"), ("latitude", "longitude")],
    "appearances": [("fin_id", "fin_checked")],
    "individuals": [("name", "name_key")],
    "sites": [("latitude", "longitude")],
}
_BLANK = (None, "pending")


@dataclass(frozen=True)
class Clash:
    """A question that only a person can answer."""

    key: str
    question: str
    choices: dict[str, str]  # each answer, and what it does


class Reconciler:
    """After `run`, `rows` is the outcome, unless there are `clashes` to answer first."""

    def __init__(
        self,
        ours: Side,
        theirs: Side,
        local_ids: Mapping[str, str],
        answers: Mapping[str, str],
        free_name: Callable[[set[str]], str],
    ) -> None:
        self._ours, self._theirs, self._answers, self._free_name = ours, theirs, answers, free_name
        self.rows: Tables = {
            t: {key: dict(row) for key, row in rows.items()} for t, rows in ours.tables.items()
        }
        self.local_ids = dict(local_ids)  # their sightings that have another ID here
        self.clashes: dict[str, Clash] = {}
        self.affirmed: list[tuple[str, str, tuple[str, ...]]] = []
        self.notes: list[str] = []

    def run(self) -> None:
        self._pair_sightings()
        self._take("individuals")
        self._restore_sharks()
        self._break_merge_loops()
        self._settle_names()
        if self.clashes:
            return  # which sharks are which decides what else clashes
        for our_shark, their_shark in self._disputed_sharks():
            if self._answers.get(_key("identity", our_shark, their_shark)) == "same":
                self._merge(our_shark, their_shark)
        for table in self.rows:
            if table != "individuals":
                self._take(table)
        self._tidy()

    @property
    def changes_anything(self) -> bool:
        return bool(self.affirmed) or self.rows != self._ours.tables

    def _pair_sightings(self) -> None:
        """The same photos may have been grouped under different sightings on the two laptops."""
        for key, theirs in self._theirs.tables["appearances"].items():
            sighting, ours = theirs["sighting_id"], self.rows["appearances"].get(key)
            moved = self._theirs.changed("appearances", theirs, ["sighting_id"])
            if (
                ours
                and sighting not in self.rows["sightings"]
                and not (moved and self._theirs.inserted("sightings", sighting))
            ):
                self.local_ids.setdefault(sighting, ours["sighting_id"])

    def _take(self, table: str) -> None:
        rows = self.rows[table]
        for key, row in self._ours.tables[table].items():
            if self._theirs.deleted(table, key) and not self._ours.changed(table, row, row):
                del rows[key]
        for key, original in self._theirs.tables[table].items():
            key = self.local_ids.get(key, key)
            theirs = self._localised(original) | {"id": key}
            if key in rows:
                rows[key] = self._localised(rows[key])
                groups = _TOGETHER.get(table, [])
                for names in [
                    *groups,
                    *((name,) for name in theirs if not any(name in g for g in groups)),
                ]:
                    if any(rows[key][name] != theirs[name] for name in names):
                        self._choose(table, names, rows[key], theirs, original)
            elif not self._ours.deleted(table, key) or self._theirs.changed(
                table, original, original
            ):
                rows[key] = theirs

    def _choose(
        self, table: str, names: tuple[str, ...], ours: Row, theirs: Row, original: Row
    ) -> None:
        before = self._ours.tables[table].get(ours["id"], ours)
        we_changed = self._ours.changed(table, before, names)
        they_changed = self._theirs.changed(table, original, names)
        if they_changed and (
            not we_changed or self._theirs.started_from(table, original, names, before)
        ):
            answer = "theirs"
        elif (we_changed and not they_changed) or theirs[names[0]] in _BLANK:
            answer = "ours"
        elif ours[names[0]] in _BLANK:
            answer = "theirs"
        elif not they_changed and (table == "appearances" or original["id"] != ours["id"]):
            answer = "ours"  # the two imports differ, and no person chose either
        elif table == "asides":
            answer = "ours"  # both brought it back, or set it aside, in their own words
        elif names == ("merged_into",):
            self._merge(ours["merged_into"], theirs["merged_into"])
            answer = "ours"
        elif names == ("notes",):
            lines = [*ours["notes"].split("\n"), *theirs["notes"].split("\n")]
            theirs, answer = {"notes": "\n".join(dict.fromkeys(lines))}, "theirs"
        else:
            answer = self._ask(self._clash(table, names, ours, theirs))
            self.affirmed.append((table, ours["id"], names))
        if answer == "theirs":
            ours.update({name: theirs[name] for name in names})

    def _clash(self, table: str, names: tuple[str, ...], ours: Row, theirs: Row) -> Clash:
        def told(row: Row) -> str:
            if names[0] == "state":
                return str(
                    self.rows["individuals"][row["individual_id"]]["name"]
                    if row["individual_id"]
                    else row["state"]
                )
            if table == "settings":
                return str(json.loads(row["value"]))
            if names[0] in ("fin_id", "sighting_id"):
                return (
                    f"the {'trace' if names[0] == 'fin_id' else 'grouping'} made "
                    f"{'here' if row is ours else 'there'}"
                )
            return ", ".join(str(row[name]) for name in names if name != "name_key")

        sighting = self.rows["sightings"].get(ours.get("sighting_id", ""), ours)
        place = f" of {sighting.get('date') or 'no date'}" + (
            f" at {sighting['site']}" if sighting.get("site") else ""
        )
        subject = {
            "sightings": f"The sighting{place}",
            "appearances": f"A photo{place}",
            "surveys": f"The survey{place}",
            "sites": f"The site {ours.get('name')}",
            "species": f"The species {ours.get('name')}",
            "individuals": "A shark",
            "settings": f"The setting “{ours['id'].replace('_', ' ')}”",
        }[table]
        unnamed = names[0] in ("state", "value", "fin_id", "sighting_id")
        verb = (
            ("is" if table != "appearances" else "has")
            if unnamed
            else f"has the {' and '.join(names).removesuffix(' and name_key').replace('_', ' ')}"
        )
        choices = {"ours": f"Keep {told(ours)}", "theirs": f"Take {told(theirs)}"}
        key = _key(table, ours["id"], *names)
        if names[0] == "state" and ours["individual_id"] and theirs["individual_id"]:
            key = _key("identity", ours["individual_id"], theirs["individual_id"])
            choices["same"] = "They are one shark: merge them"
        return Clash(key, f"{subject} {verb} {told(ours)} here, and {told(theirs)} there.", choices)

    def _ask(self, clash: Clash) -> str:
        if self._answers.get(clash.key) not in clash.choices:
            self.clashes.setdefault(clash.key, clash)
        return self._answers.get(clash.key, "")

    def _restore_sharks(self) -> None:
        """One side may have undone a new shark that the other went on to use."""
        for side in (self._ours, self._theirs):
            other = self._theirs if side is self._ours else self._ours
            for table in ("sightings", "rejections", "opinions", "individuals"):
                for row in side.tables[table].values():
                    shark = row.get("individual_id") or row.get("merged_into")
                    if (
                        shark
                        and shark not in self.rows["individuals"]
                        and (
                            side.changed(table, row, row) or not other.deleted("individuals", shark)
                        )
                    ):
                        self.rows["individuals"][shark] = dict(side.tables["individuals"][shark])

    def _break_merge_loops(self) -> None:
        """Each side may have merged the same two sharks the other way round."""
        sharks = self.rows["individuals"]
        for key, ours in self._ours.tables["individuals"].items():
            if (
                key in sharks
                and not ours["merged_into"]
                and sharks[key]["merged_into"]
                and self._root(key) == key
            ):
                sharks[key]["merged_into"] = None

    def _settle_names(self) -> None:
        sharks, holders = self.rows["individuals"], dict[str, Row]()
        shared = self._disputed_sharks()

        def is_ours(row: Row) -> bool:
            return bool(
                self._ours.tables["individuals"].get(row["id"], {}).get("name_key")
                == row["name_key"]
            )

        for row in sorted(sharks.values(), key=lambda row: not is_ours(row)):
            holder = holders.setdefault(row["name_key"], row)
            if holder is row:
                continue
            pair = (self._root(holder["id"]), self._root(row["id"]))
            answer = "same" if pair[0] == pair[1] or pair in shared else "different"
            if answer == "different" and not row["merged_into"]:
                choices = {
                    "same": "They are one shark",
                    "different": "They are two: give the other a new ID",
                }
                question = (
                    f"Both catalogs have a shark named {row['name']}, with no sighting in common."
                )
                answer = self._ask(Clash(_key("name", holder["id"], row["id"]), question, choices))
            if answer == "same":
                self._merge(*pair)
            if row["merged_into"]:
                row["name_key"] += (
                    f"\x1f{row['id']}"  # the row stays, so that its UUID is known next time
                )
            elif answer == "same":
                holder["name_key"] += f"\x1f{holder['id']}"
            elif answer:
                name = self._free_name({other["name_key"] for other in sharks.values()})
                self.notes.append(f"The other catalog's {row['name']} is {name} here.")
                row.update(name=name, name_key=name_key(name))

    def _disputed_sharks(self) -> set[tuple[str, str]]:
        """Our shark and theirs, wherever one sighting has one of each."""
        pairs = set()
        for key, theirs in self._theirs.tables["sightings"].items():
            ours = self.rows["sightings"].get(self.local_ids.get(key, key))
            if ours and ours["individual_id"] and theirs["individual_id"]:
                pairs.add((self._root(ours["individual_id"]), self._root(theirs["individual_id"])))
        return {pair for pair in pairs if pair[0] != pair[1]}

    def _merge(self, kept: str, other: str) -> None:
        kept, other = self._root(kept), self._root(other)
        if kept != other and {kept, other} <= self.rows["individuals"].keys():
            self.rows["individuals"][other]["merged_into"] = kept

    def _root(self, shark: str) -> str:
        visited = set()
        while shark not in visited and (
            into := self.rows["individuals"].get(shark, {}).get("merged_into")
        ):
            visited.add(shark)
            shark = into
        return shark

    def _localised(self, row: Row) -> Row:
        row = dict(row)
        if row.get("individual_id"):
            row["individual_id"] = self._root(row["individual_id"])
        if "sighting_id" in row:
            row["sighting_id"] = self.local_ids.get(row["sighting_id"], row["sighting_id"])
        return row

    def _tidy(self) -> None:
        """Leave no row that points at one that is gone, or at a former ID."""
        sightings, sharks = self.rows["sightings"], self.rows["individuals"]
        for appearance in self.rows["appearances"].values():
            if (key := appearance["sighting_id"]) not in sightings:
                known = self._theirs.tables["sightings"] | self._ours.tables["sightings"]
                sightings[key] = dict(
                    known.get(key) or next(known[k] for k, v in self.local_ids.items() if v == key),
                    id=key,
                )
        for table in ("rejections", "opinions", "asides"):
            for key, row in list(self.rows[table].items()):
                state = sightings.get(row["sighting_id"], {}).get("state")
                if state is None or (table != "rejections" and state != "pending"):
                    del self.rows[table][key]
        everyone = self._theirs.tables["individuals"] | self._ours.tables["individuals"]
        for table in ("sightings", "rejections", "opinions", "individuals"):
            for row in list(self.rows[table].values()):
                column = "merged_into" if table == "individuals" else "individual_id"
                if row[column]:
                    row[column] = self._root(row[column])
                    if row[column] not in sharks:
                        name = self._free_name({other["name_key"] for other in sharks.values()})
                        free = all(
                            other["name_key"] != everyone[row[column]]["name_key"]
                            for other in sharks.values()
                        )
                        renamed = {} if free else {"name": name, "name_key": name_key(name)}
                        sharks[row[column]] = (
                            everyone[row[column]] | {"merged_into": None} | renamed
                        )


def _key(*facts: str) -> str:
    return derived_id(*facts)[:8]
