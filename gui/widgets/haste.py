"""Tell a key that was meant from the second half of a double tap."""

import math
import time


class Haste:
    """Times the look that a person has had since the last answer, or since a view opened."""

    def __init__(self, shortest_look: float) -> None:
        self.shortest_look = shortest_look  # in seconds
        self._began = -math.inf

    def begin_look(self) -> None:
        self._began = time.monotonic()

    @property
    def is_too_soon(self) -> bool:
        return time.monotonic() - self._began < self.shortest_look
