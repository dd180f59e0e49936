"""The arithmetic of life tables, for one or for thousands at once.

Ages run along the last axis, from 0.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from analysis.data import Array


def survivorship(survival: Array) -> Array:
    """The chance of reaching each age, from the chance of surviving each."""
    return np.concatenate(
        [np.ones_like(survival[..., :1]), np.cumprod(survival[..., :-1], axis=-1)], axis=-1
    )


def exposure(ages: Array, first_capture_age: Any) -> Array:
    """The share of each year of age that is fished."""
    return np.clip(ages + 1 - first_capture_age, 0, 1)


def growth_rate(births: Array) -> Array:
    """r in Σ e^(-rx) l m = 1 (Euler-Lotka), from l m. NaN where nothing is born.

    The log of that sum is convex and nearly straight in r, so Newton's method needs few steps.
    """
    ages = np.flatnonzero(births.reshape(-1, births.shape[-1]).any(axis=0)).astype(float)
    if not len(ages):
        return np.full(births.shape[:-1], np.nan)
    # With ages first, each sum over them adds long rows, which is far quicker.
    log_births = np.log(np.moveaxis(births, -1, 0)[ages.astype(int)])
    rate = np.zeros(births.shape[:-1])
    for _ in range(60):
        terms = log_births - np.multiply.outer(ages, rate)
        top = terms.max(axis=0)
        weights = np.exp(np.maximum(terms - top, -100))  # an underflow is slow
        total = weights.sum(axis=0)
        step = (top + np.log(total)) * total / np.tensordot(ages, weights, 1)
        rate = rate + step
        if not (np.abs(step) > 1e-7).any():  # the error after a step is its square
            break
    return rate


def rates(alive: Array, pups: Array, first_birth_age: Any) -> dict[str, Array]:
    """The summary rates.

    Elasticities are Caswell's (2001), with first-year survival as fertility.
    """
    ages, births = np.arange(alive.shape[-1]), alive * pups
    r, r0 = growth_rate(births), births.sum(axis=-1)
    parent_age, generation = np.exp(np.log(births) - r[..., None] * ages) @ ages, births @ ages / r0
    return {
        "r0": r0,
        "generation_time": generation,
        "r_approximate": np.log(r0) / generation,
        "r": r,
        "lambda": np.exp(r),
        "mean_parent_age": parent_age,
        "elasticity_fertility": 1 / parent_age,
        "elasticity_juvenile": (first_birth_age - 1) / parent_age,
        "elasticity_adult": 1 - first_birth_age / parent_age,
    }


def rebound_recruitment(mortality: Any, first_birth_age: Any, max_age: Any) -> Any:
    """Au and Smith's I: the yearly daughters reaching first birth that hold a population steady."""
    return np.expm1(-mortality) / np.expm1(-mortality * (max_age - first_birth_age + 1))


def falling_root(excess: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where each element of a falling function crosses 0, by bisection. NaN if it does not."""
    crosses = (excess(low) >= 0) & (excess(high) <= 0)
    for _ in range(50):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(crosses, (low + high) / 2, np.nan)


RATE_NAMES = {
    "lambda": "Growth factor λ, per year",
    "r": "Growth rate r (Euler-Lotka)",
    "r_approximate": "r, as ln R0 / G",
    "r0": "Net reproductive rate R0",
    "generation_time": "Generation time G (years)",
    "mean_parent_age": "Mean age of mothers (years)",
    "life_expectancy": "Life expectancy (years)",
    "elasticity_fertility": "Elasticity to fertility",
    "elasticity_juvenile": "Elasticity to juvenile survival",
    "elasticity_adult": "Elasticity to adult survival",
}
