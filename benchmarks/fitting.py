"""Time the open models, and the Monte Carlo life table against a loop over its draws.

An optional argument names the dipper's capture histories.
"""

import sys
import timeit
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
from scipy.optimize import brentq

from analysis.abundance.cjs import cjs
from analysis.abundance.popan import popan
from analysis.abundance.study import simulated_histories
from analysis.demography.monte_carlo import TOOL, Draws
from formats.capture_tables import read_captures


def seconds(work: Callable[[], object], repeat: int = 7) -> float:
    work()
    return float(np.median(timeit.repeat(work, number=1, repeat=repeat)))


def open_models() -> None:
    by_time = {"survival": "time", "detection": "time"}
    for path in sys.argv[1:2]:
        dipper = read_captures(path)
        print(f"dipper, Phi(t)p(t): {1000 * seconds(lambda d=dipper: cjs(d, **by_time)):.0f} ms")
    large = simulated_histories(np.random.default_rng(0), 1180, 30, 0.4, 0.85)
    print(f"simulated, {len(large.seen):,} animals over 30 occasions:")
    for name, work in (
        ("cjs, Phi(t)p(t)", lambda: cjs(large, **by_time)),
        ("cjs, all four models", lambda: cjs(large)),
        ("popan, all eight models", lambda: popan(large)),
    ):
        print(f"  {name}: {seconds(work, 1):.2f} s")


def one_by_one(draws: Draws) -> list[float]:
    """Each draw's life table, and its r by a root finder."""
    ages, rates = np.arange(draws.survival.shape[1]), []
    for survival, pups in zip(draws.survival, draws.pups, strict=True):
        births = np.append(1, np.cumprod(survival[:-1])) * pups
        rates.append(brentq(lambda r, births=births: births @ np.exp(-r * ages) - 1, -1, 1))
    return rates


def monte_carlo() -> None:
    settings = {**TOOL.example.settings, "compare_fishing": None}
    with patch.object(Draws, "rates", autospec=True, side_effect=Draws.rates) as spy:
        TOOL(TOOL.example.data, settings)
    draws = spy.call_args.args[0]
    assert np.allclose(one_by_one(draws), draws.rates(0, 0, False)["r"])
    together, apart = seconds(lambda: draws.rates(0, 0, False)), seconds(lambda: one_by_one(draws))
    print(
        f"monte-carlo, {len(draws.pups):,} draws: "
        f"{1000 * seconds(lambda: TOOL(TOOL.example.data, settings)):.0f} ms in all; solved in "
        f"{1000 * together:.1f} ms, {apart / together:.0f} times faster than in a loop"
    )


if __name__ == "__main__":
    open_models()
    with np.errstate(all="ignore"):  # as in the tool
        monte_carlo()
