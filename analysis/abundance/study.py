"""Example data: the white sharks of central California (Chapple 2009, chapter 3), and simulations.

The dissertation prints counts, not histories. These are the histories that its counts imply.
"""

import numpy as np

from analysis.abundance.captures import Histories
from analysis.tool import Example

_FREQUENCIES = {"111": 4, "110": 5, "101": 12, "100": 18, "011": 7, "010": 38, "001": 47}

WHITE_SHARKS = Histories(
    ("2006", "2007", "2008"),
    tuple(
        tuple(mark == "1" for mark in history)
        for history, sharks in _FREQUENCIES.items()
        for _ in range(sharks)
    ),
)

STUDY_EXAMPLE = Example(
    "White sharks of central California, 2006 to 2008 (Chapple 2009)", WHITE_SHARKS
)


def simulated_histories(
    rng: np.random.Generator, size: int, occasions: int, detection: float, survival: float = 1.0
) -> Histories:
    """A population of `size` animals, in which each death is made up by a newcomer."""
    holders, rows = np.arange(size), np.zeros((size * occasions, occasions), bool)
    for occasion in range(occasions):
        rows[holders, occasion] = rng.random(size) < detection
        holders = np.where(
            rng.random(size) < survival, holders, np.arange(size) + size * (occasion + 1)
        )
    names = tuple(str(number + 1) for number in range(occasions))
    return Histories(names, tuple(map(tuple, rows[rows.any(axis=1)].tolist())))


OPEN_EXAMPLE = Example(
    "Simulated: 200 sharks over 8 seasons, with survival 0.85 and detection 0.35",
    simulated_histories(np.random.default_rng(1), 200, 8, 0.35, 0.85),
)
