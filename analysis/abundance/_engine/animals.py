"""Sort animals into classes that share their rates, allowing for animals of unknown sex."""

from collections.abc import Collection, Sequence

import numpy as np

from analysis import AnalysisError
from analysis.abundance._engine.design import ParameterBlock, Variable, stick_breaking
from analysis.abundance._engine.fitting import Batch, inverse_sine_link, sine_link
from analysis.abundance.captures import UNKNOWN, Covariate, Histories
from analysis.data import Array

_MAX_LEVELS = 20


class Animals:
    """The observed animals, arranged for a likelihood.

    A *class* is the animals with the same values of the covariates in `names`, which therefore
    share their rates. A *unit* is one term of the likelihood: a whole class, or one distinct
    capture history if `by_history` is set.

    With `unknown="mixture"`, an animal of unknown group (usually sex) has a unit in each group, and
    its likelihood is their mixture. That is valid if each sighting gives the same chance of telling
    its group (Nichols et al. 2004). These units come last.

    - `classes`: (units,) the class of each unit, out of `n_classes`.
    - `representatives`: (units,) the row in `histories` of one animal of each unit.
    - `sizes`: (units,) how many animals each unit's term covers.
    - `cohorts`: (classes,) the occasion of first capture, if `names` has "transients".
    - `variables`: each covariate's (classes, 1) values.
    - `notes`: warnings for the user.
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
        covariates = {name: histories.traits[name] for name in names if name in histories.traits}
        group_unknown = np.zeros(len(histories.seen), bool)
        if "group" in names:
            covariates["group"] = histories.groups
            group_unknown = (np.array(histories.groups) == UNKNOWN) & (unknown == "mixture")
        encoded = {name: self._encode(name, covariates[name], group_unknown) for name in covariates}
        self.groups = encoded["group"].levels if "group" in encoded else ()
        self.is_mixed = bool(group_unknown.any())
        # Animals with equal keys share a class, and those with equal paths have one history.
        keys = np.column_stack(
            [histories.first * ("transients" in names), *(v.values for v in encoded.values())]
        )
        group_column = 1 + list(encoded).index("group") if self.groups else 0
        captures = histories.state_codes if histories.states else histories.matrix  # the smaller
        paths = _unique_rows(np.column_stack([captures, histories.was_lost]))[1]
        known = np.flatnonzero(~group_unknown)
        representatives, self._units, sizes = _unique_rows(
            np.column_stack([keys, paths * by_history])[known]
        )
        unknown_units, _, self._unknown_counts = _unique_rows(
            np.column_stack([keys, paths])[group_unknown]
        )
        self._known, self._by_history = known, by_history
        self._weights = sizes if by_history else np.ones(len(sizes))
        self.representatives = np.append(
            known[representatives],
            np.flatnonzero(group_unknown)[unknown_units].repeat(len(self.groups)),
        )
        self.sizes = np.append(
            np.where(by_history, 1, sizes), np.ones(len(self.representatives) - len(sizes))
        )
        # Each distinct history of unknown group is repeated once for every group.
        unit_keys = keys[self.representatives]
        unit_keys[len(sizes) :, group_column] = np.tile(
            np.arange(len(self.groups)), len(unknown_units)
        )
        self._unit_groups = unit_keys[:, group_column].astype(int)
        firsts, self.classes, _ = _unique_rows(unit_keys)
        self.n_classes, self.cohorts = len(firsts), unit_keys[firsts, 0]
        self.variables = {
            name: Variable(unit_keys[firsts, index + 1, None], v.levels, typical=v.typical)
            for index, (name, v) in enumerate(encoded.items())
        }
        if self.is_mixed:
            self.notes.append(
                f"The sex or group of {group_unknown.sum():,} of the animals is unknown. Each "
                "counts in every group, by the chance that its history belongs there."
            )

    @property
    def supports_full_likelihood(self) -> bool:
        """Whether the animals never seen have known classes too, as a full likelihood needs."""
        return not self.is_mixed and all(each.levels for each in self.variables.values())

    @property
    def mixture(self) -> ParameterBlock:
        """The parameters for each group's proportion of the observed animals."""
        parts = 1 / np.arange(len(self.groups), 1, -1) if self.is_mixed else np.zeros(0)
        return ParameterBlock(
            sine_link(parts), lambda params: stick_breaking(inverse_sine_link(params))
        )

    def unit_totals(self, per_animal: np.ndarray) -> Array:
        """Sum (animals, n) values over the animals of each unit, to give (units, n)."""
        totals = per_animal[self.representatives].astype(float)
        if not self._by_history:
            totals[: len(self._weights)] = 0
            np.add.at(totals, self._units, per_animal[self._known])
        return totals

    def total_log_likelihood(self, units: Batch, proportions: Batch) -> Batch:
        """Return the (batch,) log likelihood of all observed animals.

        `units` holds the (batch, units) log likelihoods, and `proportions` the (batch, groups)
        mixture proportions.
        """
        if not self.is_mixed:
            return units @ self._weights
        known, max_logs, likelihoods = self._mixture_terms(units, proportions)
        return (
            known @ self._weights
            + (max_logs + np.log(likelihoods.sum(axis=2))) @ self._unknown_counts
        )

    def expected_counts(self, units: Batch, proportions: Batch) -> Batch:
        """Return the (batch, units) number of animals that each unit stands for.

        An animal of unknown group is divided by its posterior probability of being in each. The
        arguments are as in `total_log_likelihood`.
        """
        known = np.tile(self._weights * self.sizes[: len(self._weights)], (len(units), 1))
        if not self.is_mixed:
            return known.astype(complex)
        likelihoods = self._mixture_terms(units, proportions)[2]
        expected = (
            likelihoods / likelihoods.sum(axis=2, keepdims=True) * self._unknown_counts[:, None]
        )
        return np.hstack([known, expected.reshape(len(units), -1)])

    def class_totals(self, per_animal: np.ndarray) -> Array:
        """Sum (animals, n) values to (classes, n). An animal of unknown group is divided evenly."""
        parts = np.append(
            self._weights, self._unknown_counts.repeat(len(self.groups)) / max(len(self.groups), 1)
        )
        totals = np.zeros((self.n_classes, per_animal.shape[1]))
        np.add.at(totals, self.classes, self.unit_totals(per_animal) * parts[:, None])
        return totals

    def group_masks(self) -> dict[str, np.ndarray]:
        """Return a (classes,) mask of each group's classes."""
        return {
            group: self.variables["group"].values[:, 0] == index
            for index, group in enumerate(self.groups)
        }

    def _mixture_terms(self, units: Batch, proportions: Batch) -> tuple[Batch, Array, Batch]:
        """Return the known units' log likelihoods, and the two parts of the others' log-sum-exp."""
        joint = units + np.log(proportions)[:, self._unit_groups] * self.sizes
        unknown_units = joint[:, len(self._weights) :].reshape(len(units), -1, len(self.groups))
        # The shift cancels in the log-sum-exp, so its real part alone is safe for the complex step.
        max_logs = unknown_units.real.max(axis=2)
        return joint[:, : len(self._weights)], max_logs, np.exp(unknown_units - max_logs[..., None])

    def _encode(
        self, name: str, covariates: Sequence[Covariate], group_unknown: np.ndarray
    ) -> Variable:
        """Encode a covariate: numbers with the mean for missing values, and words as a factor."""
        missing = sum(value is None for value in covariates)
        if not any(isinstance(value, str) for value in covariates):
            values = np.array(covariates, float)
            if len(set(covariates) - {None}) < 2:
                raise AnalysisError(
                    f"The animals do not differ in {name}. Leave it out of the model."
                )
            mean = float(np.nanmean(values))
            if missing:
                self.notes.append(
                    f"{missing:,} of the animals have no {name}, and were given the mean, "
                    f"{mean:.4g}. That weakens its effect."
                )
            return Variable(np.nan_to_num(values, nan=mean), typical=mean)
        texts = np.array([UNKNOWN if value is None else str(value) for value in covariates])
        levels = sorted(set(texts[~group_unknown] if name == "group" else texts), key=str.casefold)
        if not 1 < len(levels) <= _MAX_LEVELS:
            raise AnalysisError(
                f"A model by {'sex or group' if name == 'group' else name} needs 2 to "
                f"{_MAX_LEVELS} kinds of animal, and these data have {len(levels)}. Leave it out."
            )
        if UNKNOWN in levels:
            self.notes.append(
                f"Animals of unknown {name} are a kind of their own here. They tend to be those "
                "seen seldom, so the other kinds look easier to resight than they are."
            )
        codes = {level: index for index, level in enumerate(levels)}
        return Variable(
            np.array([codes.get(text, 0) for text in texts], float), tuple(map(str, levels))
        )


def _unique_rows(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return first indices, inverse indices and counts of distinct rows, in order of appearance."""
    kinds: dict[bytes, int] = {}
    each = np.array([kinds.setdefault(row.tobytes(), len(kinds)) for row in rows], int)
    _, firsts, counts = np.unique(each, return_index=True, return_counts=True)
    return firsts, each, counts
