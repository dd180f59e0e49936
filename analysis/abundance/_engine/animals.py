"""Sort animals into classes that share their rates, allowing for those of unknown sex."""

from collections.abc import Collection, Sequence

import numpy as np

from analysis import AnalysisError
from analysis.abundance._engine.design import Free, Variable, shares_of_a_whole
from analysis.abundance._engine.fitting import Batch, angle_of, probability
from analysis.abundance.captures import UNKNOWN, Fact, Histories
from analysis.data import Array

_MOST_LEVELS = 20


class Animals:
    """A likelihood has one term for each unit: a class's animals together, or else one history.

    An animal of unknown group has a unit in each group, and its likelihood is their mixture. That
    is right if each sighting gives the same chance of telling its group (Nichols et al. 2004).
    """

    def __init__(
        self,
        histories: Histories,
        names: Collection[str],
        unknown: str = "mixture",
        *,
        by_history: bool = False,
    ) -> None:
        self.histories, self.notes = histories, list[str]()
        facts = {name: histories.traits[name] for name in names if name in histories.traits}
        unsure = np.zeros(len(histories.seen), bool)
        if "group" in names:
            facts["group"] = histories.groups
            unsure = (np.array(histories.groups) == UNKNOWN) & (unknown == "mixture")
        each = {name: self._coded(name, facts[name], unsure) for name in facts}
        self.groups = each["group"].levels if "group" in each else ()
        self.is_mixed = bool(unsure.any())
        keys = np.column_stack(
            [histories.first * ("transients" in names), *(v.values for v in each.values())]
        )
        place = 1 + list(each).index("group") if self.groups else 0
        paths = np.column_stack([histories.state_codes, histories.was_lost])
        sure = np.flatnonzero(~unsure)
        members, self._units, sizes = _alike(np.hstack([keys, paths * by_history])[sure])
        doubtful, _, self._repeats = _alike(np.hstack([keys, paths])[unsure])
        self._sure, self._by_history = sure, by_history
        self._weights = sizes if by_history else np.ones(len(sizes))
        self.members = np.append(
            sure[members], np.flatnonzero(unsure)[doubtful].repeat(len(self.groups))
        )
        self.sizes = np.append(
            np.where(by_history, 1, sizes), np.ones(len(self.members) - len(sizes))
        )
        unit_keys = keys[self.members]
        unit_keys[len(sizes) :, place] = np.tile(np.arange(len(self.groups)), len(doubtful))
        self._unit_groups = unit_keys[:, place].astype(int)
        firsts, self.classes, _ = _alike(unit_keys)
        self.count, self.cohorts = len(firsts), unit_keys[firsts, 0]
        self.variables = {
            name: Variable(unit_keys[firsts, at + 1, None], v.levels, typical=v.typical)
            for at, (name, v) in enumerate(each.items())
        }
        if self.is_mixed:
            self.notes.append(
                f"The sex or group of {unsure.sum():,} of the animals is unknown. Each counts in "
                "every group, by the chance that its history belongs there."
            )

    @property
    def are_countable(self) -> bool:
        """Whether those never seen fall into known classes too, as a full likelihood needs."""
        return not self.is_mixed and all(each.levels for each in self.variables.values())

    @property
    def mixture(self) -> Free:
        """Each group's share of the animals that were seen."""
        parts = 1 / np.arange(len(self.groups), 1, -1) if self.is_mixed else np.zeros(0)
        return Free(angle_of(parts), lambda at: shares_of_a_whole(probability(at)))

    def totals(self, of_each: np.ndarray) -> Array:
        """(units, n) from (animals, n)."""
        totals = of_each[self.members].astype(float)
        if not self._by_history:
            totals[: len(self._weights)] = 0
            np.add.at(totals, self._units, of_each[self._sure])
        return totals

    def combined(self, units: Batch, shares: Batch) -> Batch:
        """The log likelihood of all animals, from the (batch, units) log likelihoods."""
        if not self.is_mixed:
            return units @ self._weights
        sure, peaks, chances = self._split(units, shares)
        return sure @ self._weights + (peaks + np.log(chances.sum(axis=2))) @ self._repeats

    def numbers(self, units: Batch, shares: Batch) -> Batch:
        """(batch, units): how many animals each stands for."""
        known = np.tile(self._weights * self.sizes[: len(self._weights)], (len(units), 1))
        if not self.is_mixed:
            return known.astype(complex)
        chances = self._split(units, shares)[2]
        likely = chances / chances.sum(axis=2, keepdims=True) * self._repeats[:, None]
        return np.hstack([known, likely.reshape(len(units), -1)])

    def class_totals(self, of_each: np.ndarray) -> Array:
        """(classes, n) from (animals, n). An animal of unknown group is shared out evenly."""
        parts = np.append(
            self._weights, self._repeats.repeat(len(self.groups)) / max(len(self.groups), 1)
        )
        totals = np.zeros((self.count, of_each.shape[1]))
        np.add.at(totals, self.classes, self.totals(of_each) * parts[:, None])
        return totals

    def in_groups(self) -> dict[str, np.ndarray]:
        """Which classes each group has."""
        return {
            group: self.variables["group"].values[:, 0] == at
            for at, group in enumerate(self.groups)
        }

    def _split(self, units: Batch, shares: Batch) -> tuple[Batch, Array, Batch]:
        joint = units + np.log(shares)[:, self._unit_groups] * self.sizes
        doubtful = joint[:, len(self._weights) :].reshape(len(units), -1, len(self.groups))
        peaks = doubtful.real.max(axis=2)
        return joint[:, : len(self._weights)], peaks, np.exp(doubtful - peaks[..., None])

    def _coded(self, name: str, facts: Sequence[Fact], unsure: np.ndarray) -> Variable:
        lacking = sum(fact is None for fact in facts)
        if not any(isinstance(fact, str) for fact in facts):
            values = np.array(facts, float)
            if len(set(facts) - {None}) < 2:
                raise AnalysisError(
                    f"The animals do not differ in {name}. Leave it out of the model."
                )
            mean = float(np.nanmean(values))
            if lacking:
                self.notes.append(
                    f"{lacking:,} of the animals have no {name}, and were given the mean, "
                    f"{mean:.4g}. That weakens its effect."
                )
            return Variable(np.nan_to_num(values, nan=mean), typical=mean)
        texts = np.array([UNKNOWN if fact is None else str(fact) for fact in facts])
        levels = sorted(set(texts[~unsure] if name == "group" else texts), key=str.casefold)
        if not 1 < len(levels) <= _MOST_LEVELS:
            raise AnalysisError(
                f"A model by {'sex or group' if name == 'group' else name} needs 2 to "
                f"{_MOST_LEVELS} kinds of animal, and these data have {len(levels)}. Leave it out."
            )
        if UNKNOWN in levels:
            self.notes.append(
                f"Animals of unknown {name} are a kind of their own here. They tend to be those "
                "seen seldom, so the other kinds look easier to resight than they are."
            )
        codes = {level: at for at, level in enumerate(levels)}
        return Variable(
            np.array([codes.get(text, 0) for text in texts], float), tuple(map(str, levels))
        )


def _alike(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The first of each kind of row, each row's kind, and each kind's count."""
    kinds: dict[bytes, int] = {}
    each = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in rows], int)
    _, firsts, counts = np.unique(each, return_index=True, return_counts=True)
    return firsts, each, counts
