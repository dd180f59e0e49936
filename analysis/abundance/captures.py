"""Who was seen on which occasion, as histories and as counts."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from analysis import AnalysisError


@dataclass(frozen=True)
class Counts:
    """One value per occasion. `released` is how many of those caught went back with a mark."""

    occasions: tuple[str, ...]
    caught: tuple[int, ...]
    recaptured: tuple[int, ...]
    released: tuple[int, ...]

    def __post_init__(self) -> None:
        for name, caught, recaptured, released, marked in zip(
            self.occasions, self.caught, self.recaptured, self.released, self.marked, strict=True
        ):
            if min(caught, recaptured, released) < 0:
                fault = "has a negative count"
            elif recaptured > caught:
                fault = f"has {recaptured} recaptured but only {caught} caught"
            elif released > caught:
                fault = f"has {released} released but only {caught} caught"
            elif recaptured > marked:
                fault = f"has {recaptured} recaptured, but only {marked} were marked before it"
            else:
                continue
            raise AnalysisError(f"Occasion {name} {fault}. Correct its counts.")

    @property
    def marked(self) -> tuple[int, ...]:
        """Marked animals at large just before each occasion."""
        gains = (out - back for out, back in zip(self.released, self.recaptured, strict=True))
        return tuple(accumulate(gains, initial=0))[:-1]

    @property
    def individuals(self) -> int:
        return sum(self.caught) - sum(self.recaptured)


@dataclass(frozen=True)
class Histories:
    """For each animal, whether it was seen on each occasion."""

    occasions: tuple[str, ...]
    seen: tuple[tuple[bool, ...], ...]

    @classmethod
    def from_sightings(
        cls, sightings: Iterable[tuple[str, str]], occasions: Sequence[str]
    ) -> "Histories":
        """From (animal, occasion) pairs. An animal counts once per occasion."""
        animals: dict[str, set[str]] = {}
        for animal, occasion in sightings:
            animals.setdefault(animal, set()).add(occasion)
        seen = (tuple(name in when for name in occasions) for when in animals.values())
        return cls(tuple(occasions), tuple(seen))

    def counts(self) -> Counts:
        steps = range(len(self.occasions))
        caught = tuple(sum(history[t] for history in self.seen) for t in steps)
        firsts = [history.index(True) for history in self.seen if any(history)]
        return Counts(
            self.occasions, caught, tuple(caught[t] - firsts.count(t) for t in steps), caught
        )


Captures = Counts | Histories


def as_counts(captures: Captures) -> Counts:
    return captures if isinstance(captures, Counts) else captures.counts()
