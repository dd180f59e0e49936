"""The white sharks of central California, 2006 to 2008 (Chapple 2009, chapter 3).

The dissertation prints counts, not histories. These are the histories that its counts imply.
"""

from analysis.abundance.captures import Histories

_FREQUENCIES = {"111": 4, "110": 5, "101": 12, "100": 18, "011": 7, "010": 38, "001": 47}

WHITE_SHARKS = Histories(
    ("2006", "2007", "2008"),
    tuple(
        tuple(mark == "1" for mark in history)
        for history, sharks in _FREQUENCIES.items()
        for _ in range(sharks)
    ),
)
