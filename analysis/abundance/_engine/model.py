"""A model is its blocks of parameters and its likelihood. This fits it, and reads off its rates."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from analysis.abundance._engine.animals import Animals
from analysis.abundance._engine.design import Free, Rate
from analysis.abundance._engine.fitting import Batch, Fit, Function, maximise
from analysis.abundance._engine.ranking import Z_95, aicc, logit_interval
from analysis.data import Array

Values = Mapping[str, Batch]

ON_BOUNDARY = 1e-5
_MOST_CELLS_AT_ONCE = 400_000


class Model:
    symbols: ClassVar[Mapping[str, str]]  # of the rates in the model's name
    blocks: dict[str, Rate | Free]
    sample_size: int  # for AICc
    c_hat = 1.0

    def __init__(self, animals: Animals) -> None:
        self.animals, self.histories = animals, animals.histories
        self.blocks = {"mixture": animals.mixture}

    def unit_log_likelihoods(self, values: Values) -> Batch:
        """(batch, units)"""
        raise NotImplementedError

    def unseen_log_likelihood(self, values: Values) -> Batch | float:
        """The part of a full likelihood that the animals never seen give."""
        return 0.0

    def derived(self) -> dict[str, Any]:
        """What the model gives beyond its rates."""
        return {}

    @property
    def name(self) -> str:
        return "".join(f"{sign}({self.rate(name).formula})" for name, sign in self.symbols.items())

    @property
    def start(self) -> Array:
        return np.concatenate([block.start for block in self.blocks.values()])

    @cached_property
    def fit(self) -> Fit:
        fit = self.maximised()
        lost = sum(
            block.lost_to_boundary(fit.at[self._places[name]])
            for name, block in self.blocks.items()
            if isinstance(block, Rate)
        )
        return replace(fit, covariance=self.c_hat * fit.covariance, on_boundary=lost)

    def maximised(self) -> Fit:
        return maximise(self.of_values(self._log_likelihood), self.start)

    def rate(self, name: str) -> Rate:
        block = self.blocks[name]
        assert isinstance(block, Rate)
        return block

    def of_values(self, work: Callable[[Values], Batch]) -> Function:
        """`work` as a function of a batch of parameters, done in parts that bound the memory."""
        cells = len(self.animals.members) * len(self.histories.occasions)

        def function(at: Batch) -> Batch:
            parts = np.array_split(at, min(1 + len(at) * cells // _MOST_CELLS_AT_ONCE, len(at)))
            return np.concatenate([work(self._values(part)) for part in parts])

        return function

    def estimate(self, quantities: Callable[[Values], Batch]) -> tuple[Array, Array]:
        return self.fit.estimate(self.of_values(quantities))

    def numbers_seen(self, values: Values) -> Batch:
        """(batch, units)"""
        return self.animals.numbers(self.unit_log_likelihoods(values), values["mixture"])

    def values(self) -> dict[str, Any]:
        fit = self.fit
        found: dict[str, Any] = {
            "model": self.name,
            "converged": fit.converged,
            "minus_2_log_likelihood": fit.deviance,
            "parameters": fit.parameters,
            "sample_size": self.sample_size,
            "aicc": aicc(fit.deviance, fit.parameters, self.sample_size),
            "coefficients": {},
            "coefficients_se": {},
        }
        groups: dict[str, dict[str, Any]] = {group: {} for group in self.animals.groups}
        for name in self.symbols:
            found |= self.shown(name)
            for at, group in enumerate(groups):
                groups[group] |= self.shown(name, {"group": at})
            if set(self.rate(name).formula.names) - {"time"}:
                found["coefficients"][name], found["coefficients_se"][name] = self._slopes(name)
        derived = self.derived()
        for group, more in derived.pop("by_group", {}).items():
            groups[group] |= more
        return found | derived | ({"by_group": groups} if groups else {})

    def shown(
        self,
        name: str,
        fixed: Mapping[str, float | Array] | None = None,
        *,
        in_full: bool = False,
        called: str = "",
    ) -> dict[str, Any]:
        labels, function = self.function_of(name, fixed, in_full=in_full)
        estimated = self.fit.estimate(function)
        return described(called or name, *estimated, labels, positive=self.rate(name).positive)

    def function_of(
        self, name: str, fixed: Mapping[str, float | Array] | None = None, *, in_full: bool = False
    ) -> tuple[list[str], Function]:
        labels, function = self.rate(name).shown(fixed, in_full=in_full)
        return labels, lambda at: function(at[:, self._places[name]])

    def _slopes(self, name: str) -> tuple[dict[str, float], dict[str, float]]:
        rate = self.rate(name)
        values, errors = self.fit.estimate(lambda at: rate.coefficients(at[:, self._places[name]]))
        runaway = errors > 50 * np.abs(values) + 1e3  # a rate at 0 or 1 has no logit
        first, second = (
            dict(zip(rate.coefficient_names, np.where(runaway, np.nan, each), strict=True))
            for each in (values, errors)
        )
        return first, second

    @cached_property
    def _places(self) -> dict[str, slice]:
        ends = np.cumsum([0, *(len(block.start) for block in self.blocks.values())])
        return {name: slice(*ends[at : at + 2]) for at, name in enumerate(self.blocks)}

    def _values(self, at: Batch) -> Values:
        return {name: block(at[:, self._places[name]]) for name, block in self.blocks.items()}

    def _log_likelihood(self, values: Values) -> Batch:
        seen = self.animals.combined(self.unit_log_likelihoods(values), values["mixture"])
        return seen + self.unseen_log_likelihood(values)


def described(
    name: str, values: Array, errors: Array, labels: list[str], *, positive: bool = False
) -> dict[str, Any]:
    """A probability with limits that are normal on the logit scale, or another rate on the log."""
    if positive:
        limits = values[:, None] * np.exp(Z_95 * (errors / values)[:, None] * [-1, 1])
    else:
        on_boundary = np.minimum(values, 1 - values) < ON_BOUNDARY
        errors = np.where(on_boundary, np.nan, errors)
        limits = logit_interval(values, errors)
        values = np.where(on_boundary, values.round(), values)
    return {name: values, f"{name}_se": errors, f"{name}_95": limits, f"{name}_labels": labels}
