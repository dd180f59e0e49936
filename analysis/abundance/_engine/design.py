"""From a formula such as `time+sex` to a design matrix, and from parameters to rates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from analysis import AnalysisError
from analysis.abundance._engine.fitting import Batch, Function, angle_of, probability
from analysis.data import Array

_MOST_COEFFICIENTS = 250


@dataclass(frozen=True, eq=False)
class Variable:
    """A rate has a row for each class of animal, and a column for each occasion or interval."""

    values: Array  # (rows, 1), (1, columns) or both; numbers of `levels`, if it has some
    levels: tuple[str, ...] = ()
    of_time: bool = False
    typical: float | None = None  # its value when rates are shown; None shows each of its values


@dataclass(frozen=True)
class Formula:
    """Sums of products of variables. None is a constant rate."""

    products: tuple[tuple[str, ...], ...] = ()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for names in self.products for name in names))

    @property
    def terms(self) -> list[tuple[str, ...]]:
        """a*b is a, b and their interaction."""
        found = (
            term
            for names in self.products
            for size in range(1, len(names) + 1)
            for term in combinations(names, size)
        )
        return sorted(dict.fromkeys(found), key=len)

    def __str__(self) -> str:
        words = ("*".join("t" if n == "time" else n for n in names) for names in self.products)
        return "+".join(words) or "."


class Free:
    """Parameters that no formula describes. `real` turns a batch of them into what they mean."""

    def __init__(self, start: Array | Sequence[float], real: Function) -> None:
        self.start, self._real = np.asarray(start, float), real

    def __call__(self, at: Batch) -> Batch:
        return self._real(at)


def shares_of_a_whole(parts: Batch) -> Batch:
    """(..., n + 1) shares, where each of the n `parts` is a share of what the earlier left."""
    ones = np.ones((*parts.shape[:-1], 1))
    left = np.concatenate([ones, np.cumprod(1 - parts, axis=-1)], axis=-1)
    return np.concatenate([parts, ones], axis=-1) * left


def logistic(linear: Batch) -> Batch:
    tame = np.where(np.abs(linear.real) > 23, 23 * np.sign(linear.real), linear)
    return 1 / (1 + np.exp(-tame))


class Rate:
    """A probability that is linear on the logit scale, or a `positive` rate on the log scale.

    Where every distinct cell has a parameter of its own, a probability takes the sine link. The
    likelihood is the same, and an estimate can then lie at 0 or 1.
    """

    def __init__(
        self,
        formula: Formula,
        variables: Mapping[str, Variable],
        shape: tuple[int, int],
        start: Array | float,
        *,
        positive: bool = False,
    ) -> None:
        self.formula, self.variables, self.positive = formula, variables, positive
        keys = self._keys(variables, shape)
        _, firsts, cells = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._distinct = keys[np.sort(firsts)]
        self._cells = np.argsort(np.argsort(firsts))[cells].reshape(shape)
        self.coefficient_names, design = self._design(self._distinct)
        self._kept, self._basis = _orthogonal(design)
        self._to_coefficients = np.linalg.pinv(design[:, self._kept] / self._scales(design))
        self._to_coefficients /= self._scales(design)[:, None]
        has_curve = any(self.is_curve(name) for name in formula.names)
        self._is_sine = len(self._kept) == len(design) and not (positive or has_curve)
        starts = np.broadcast_to(start, shape).ravel()[np.sort(firsts)]
        self.start = (
            angle_of(starts) if self._is_sine else self._link(starts) @ self._basis / len(design)
        )

    def __call__(self, at: Batch) -> Batch:
        """(batch, rows, columns)"""
        return self._distinct_values(at)[:, self._cells]

    def is_curve(self, name: str) -> bool:
        """Whether the variable is a measure of the animal, such as its length."""
        return not (self.variables[name].levels or self.variables[name].of_time)

    def coefficients(self, at: Batch) -> Batch:
        """Per unit of each variable as it was given. NaN for one that repeats earlier ones."""
        found = np.full((len(at), len(self.coefficient_names)), np.nan, complex)
        linear = self._link(probability(at)) if self._is_sine else at @ self._basis.T
        found[:, self._kept] = linear @ self._to_coefficients.T
        return found

    def lost_to_boundary(self, at: Array) -> int:
        """How many parameters have run off to put cells at 0 or 1. They still count in AICc."""
        if self._is_sine or self.positive:
            return 0
        inside = self._basis[np.abs(self._basis @ at) < 11]
        return len(at) - (int(np.linalg.matrix_rank(inside)) if len(inside) else 0)

    def shown(
        self, fixed: Mapping[str, float | Array] | None = None, *, in_full: bool = False
    ) -> tuple[list[str], Function]:
        """Labels, and the rate for each kind of animal and time that it differs by.

        `in_full` gives every kind and time, so that different formulas can be averaged.
        """
        fixed, used = fixed or {}, list(self.variables) if in_full else self.formula.names
        kinds = [
            name
            for name in used
            if name not in fixed
            and not self.variables[name].of_time
            and self.variables[name].typical is None
        ]
        rows = list(product(*(range(len(self.variables[name].levels)) for name in kinds)))
        columns, times = self._columns([name for name in used if self.variables[name].of_time])
        variables = {}
        for name in self.formula.names:
            each = self.variables[name]
            if each.of_time:
                values = each.values[:, columns]
            elif name in kinds:
                values = np.array([[row[kinds.index(name)]] for row in rows], float)
            else:
                values = np.reshape(fixed.get(name, each.typical or 0), (-1, 1))
            variables[name] = replace(each, values=values)
        count = max([len(rows), *(np.size(value) for value in fixed.values())])
        levels = [
            [self.variables[n].levels[at] for n, at in zip(kinds, r, strict=True)] for r in rows
        ]
        labels = [", ".join([*kind, *time]) or "throughout" for kind in levels for time in times]
        return labels, self._at(self._keys(variables, (count, len(columns))))

    def _columns(self, names: list[str]) -> tuple[list[int], list[list[str]]]:
        if not names:
            return [0], [[]]
        one = self.variables[names[0]]
        told = one if len(names) == 1 and one.levels else self.variables["time"]
        columns = np.sort(np.unique(told.values[0], return_index=True)[1]).tolist()
        return columns, [[told.levels[int(told.values[0, at])]] for at in columns]

    def _at(self, keys: Array) -> Function:
        if self._is_sine:
            known = {key.tobytes(): at for at, key in enumerate(self._distinct)}
            cells = np.array([known.get(key.tobytes(), -1) for key in keys])
            return lambda at: np.where(cells < 0, np.nan, probability(at)[:, cells])
        rows = self._design(keys)[1][:, self._kept] @ self._to_coefficients @ self._basis
        return lambda at: self._inverse_link(at @ rows.T)

    def _distinct_values(self, at: Batch) -> Batch:
        return probability(at) if self._is_sine else self._inverse_link(at @ self._basis.T)

    @property
    def _inverse_link(self) -> Function:
        return np.exp if self.positive else logistic

    @property
    def _link(self) -> Callable[[np.ndarray], np.ndarray]:
        return np.log if self.positive else lambda share: np.log(share / (1 - share))

    def _scales(self, design: Array) -> Array:
        return np.linalg.norm(design[:, self._kept], axis=0)

    def _keys(self, variables: Mapping[str, Variable], shape: tuple[int, int]) -> Array:
        """(cells, 1 + variables)"""
        values = [np.ones(shape), *(variables[name].values for name in self.formula.names)]
        return np.stack([np.broadcast_to(each, shape).ravel() for each in values], axis=1)

    def _design(self, keys: Array) -> tuple[list[str], Array]:
        """The first level of a variable is the baseline, as in R."""
        parts: dict[str, list[tuple[str, Array]]] = {}
        for name, values in zip(self.formula.names, keys.T[1:], strict=True):
            levels = self.variables[name].levels
            parts[name] = [
                (name if len(levels) == 2 else f"{name} {level}", values == at)
                for at, level in enumerate(levels)
                if at
            ] + ([] if levels else [(name, values)])
        columns = {"intercept": keys[:, 0]}
        for term in self.formula.terms:
            for chosen in product(*(parts[name] for name in term)):
                columns[" × ".join(n for n, _ in chosen)] = np.prod([v for _, v in chosen], axis=0)
                if len(columns) > _MOST_COEFFICIENTS:
                    raise AnalysisError(
                        f"The formula {self.formula} has over {_MOST_COEFFICIENTS} parameters. "
                        "Use + in place of *, or longer occasions."
                    )
        return list(columns), np.stack(list(columns.values()), axis=1, dtype=float)


def _orthogonal(design: Array) -> tuple[list[int], Array]:
    """The columns that do not repeat earlier ones, and a well-scaled basis of them."""
    kept, basis = [], np.zeros((len(design), 0))
    for at, column in enumerate(design.T):
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if np.linalg.norm(rest) > 1e-9 * np.linalg.norm(column):
            kept.append(at)
            basis = np.column_stack([basis, rest / np.linalg.norm(rest)])
    return kept, basis * np.sqrt(len(design))
