"""How often the recommended interval holds the truth, and which causes the checks name.

All populations are simulated. The arguments are the number of each kind, and a seed.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from analysis.abundance.captures import Histories
from analysis.abundance.recommend import recommend

_SIZE, _PASSING = 300, 60


def seen(
    rng: Generator,
    detection: np.ndarray | float,
    occasions: int = 7,
    *,
    after: float = 1,
    survival: float = 1,
    passing: int = 0,
    size: int = _SIZE,
) -> Histories:
    """`size` residents, each death made up by a newcomer, and `passing` transients an occasion.

    Detection is multiplied by `after` once an animal has been seen.
    """
    holders, rows = np.arange(size), np.zeros((size * occasions, occasions), bool)
    for at in range(occasions):
        chances = np.broadcast_to(detection, (size, occasions))[:, at]
        rows[holders, at] = rng.random(size) < chances * np.where(rows[holders].any(1), after, 1)
        holders = np.where(rng.random(size) < survival, holders, np.arange(size) + size * (at + 1))
    visitors = np.eye(occasions, dtype=bool).repeat(
        rng.binomial(passing, np.mean(detection), occasions), 0
    )
    rows = np.vstack([rows[rows.any(axis=1)], visitors])
    return Histories(tuple(map(str, range(occasions))), tuple(map(tuple, rows.tolist())))


def _lognormal(rng: Generator, spread: float) -> np.ndarray:
    return 1 - np.exp(-0.3 * rng.lognormal(-(spread**2) / 2, spread, (_SIZE, 1)))


def _classes(rng: Generator, shy: float, bold: float) -> np.ndarray:
    return rng.choice([shy, bold], (_SIZE, 1))


KINDS: dict[str, Callable[[Generator], Histories]] = {
    "equal detection": lambda rng: seen(rng, 0.25),
    "occasions differ": lambda rng: seen(rng, rng.uniform(0.12, 0.38, 7)),
    "two classes, 0.15 and 0.35": lambda rng: seen(rng, _classes(rng, 0.15, 0.35)),
    "two classes, 0.1 and 0.4": lambda rng: seen(rng, _classes(rng, 0.1, 0.4)),
    "lognormal, sigma 0.5": lambda rng: seen(rng, _lognormal(rng, 0.5)),
    "lognormal, sigma 0.8": lambda rng: seen(rng, _lognormal(rng, 0.8)),
    "response, 0.2 then 0.4": lambda rng: seen(rng, 0.2, after=2),
    "response, 0.25 then 0.35": lambda rng: seen(rng, 0.25, after=1.4),
    "response, 0.3 then 0.15": lambda rng: seen(rng, 0.3, after=0.5),
    "3 seasons, equal": lambda rng: seen(rng, 0.22, 3),
    "3 seasons, lognormal 0.5": lambda rng: seen(rng, _lognormal(rng, 0.5), 3),
    "3 seasons, response": lambda rng: seen(rng, 0.2, 3, after=2),
    "60 transients an occasion": lambda rng: seen(rng, 0.25, passing=_PASSING),
    "survival 0.85": lambda rng: seen(rng, 0.25, survival=0.85),
    "transients and deaths": lambda rng: seen(rng, 0.25, survival=0.85, passing=_PASSING),
}


def main(runs: int = 200, seed: int = 0) -> None:
    print("kind: held the truth; median estimate, width; called open; concerns; seconds")
    for number, (name, simulate) in enumerate(KINDS.items()):
        rng, began = np.random.default_rng([seed, number]), time.perf_counter()
        results = [recommend(simulate(rng)) for _ in range(runs)]
        given = [each.values for each in results if each.values["n"]]
        low, high = np.array([each["interval_95"] for each in given]).T
        # A closed estimate is of every animal that came, and so takes in the transients.
        passing = 7 * _PASSING * ("transients" in name)
        truth = np.array([_SIZE + passing * each["closed"] for each in given])
        concerns = Counter(
            finding.topic + "?" * ("cannot tell" in finding.found)
            for each in results
            for finding in each.findings
            if finding.verdict == "a concern"
        )
        named = ", ".join(f"{topic} {count / runs:.0%}" for topic, count in concerns.most_common())
        print(
            f"{name}: {((low <= truth) & (high >= truth)).sum() / runs:.0%}; "
            f"{np.median([each['n'] for each in given]):.0f}, "
            f"{np.median(high - low) / _SIZE:.2f} N; "
            f"{np.mean([not each['closed'] for each in given]):.0%}; "
            f"{named}; "
            f"{(time.perf_counter() - began) / runs:.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
