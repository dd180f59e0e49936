"""Fit the constants of imaging/matching/probabilities.py, and check them on animals left out.

Each labelled photo is put to catalogs of several sizes, once with its shark and once without. Past
the real sharks, a catalog is filled with simulated strangers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from benchmarks._edges import Strangers, photos_folder, real_fins
from imaging import Floats
from imaging.matching.aligning import compare
from imaging.matching.describing import describe, describe_query
from imaging.matching.probabilities import Calibration, animal_score, chances

SIZES = (1, 5, 23, 100, 400)
_DRAWS = 4
_FOLDS = 6
_START = (0.5, 8.0, -2.0, -0.5)
_CAUTION = 3  # extra weight against a confident false match, of which so few photos show too few


@dataclass(frozen=True)
class _Case:
    scores: Floats  # of each animal in the catalog; the true one is first, if present
    present: bool
    distinctness: float


class _Scores:
    """Every labelled photo against every other, and against the strangers."""

    def __init__(self) -> None:
        photos, rng = photos_folder(), np.random.default_rng(0)
        fins = [fin for fin in real_fins(photos) if fin.trace]
        strangers = Strangers(photos)
        traces = [fin.trace for fin in fins] + [strangers.trace(rng) for _ in range(max(SIZES))]
        places = np.array([describe(trace).places for trace in traces])
        self.animals, self.days = np.array([(fin.animal, fin.day) for fin in fins]).T
        self.table, self.distinctness = [], []
        for fin in fins:
            query = describe_query(fin.trace)
            later = np.concatenate([np.sign(fin.day - self.days) / 2 + 0.5, np.ones(max(SIZES))])
            self.table.append(compare(query, places, later))
            self.distinctness.append(query.distinctness)

    def cases(self, asked: set[int], known: set[int], size: int, seed: int) -> list[_Case]:
        """Photos of the `asked` animals, against catalogs drawn from the `known` ones."""
        rng, cases = np.random.default_rng(seed), []
        for at, (row, animal) in enumerate(zip(self.table, self.animals, strict=True)):
            if animal not in asked:
                continue
            real, simulated = np.split(row, [len(self.animals)])
            own = (self.animals == animal) & (self.days != self.days[at])
            others = [
                animal_score(s, len(s)) for s in (real[self.animals == a] for a in known - {animal})
            ]
            for draw in range(_DRAWS):
                rivals = np.concatenate([rng.permutation(others), rng.permutation(simulated)])[
                    :size
                ]
                cases.append(_Case(rivals, False, self.distinctness[at]))
                if own.any():
                    # Half of the time, the shark has been seen on one day only.
                    shown = real[
                        own & (self.days == rng.choice(self.days[own])) if draw % 2 else own
                    ]
                    scores = np.concatenate([[animal_score(shown, len(shown))], rivals[1:]])
                    cases.append(_Case(scores, True, self.distinctness[at]))
        return cases


def _answer(case: _Case, fit: Calibration) -> tuple[Floats, float]:
    return chances(case.scores, len(case.scores), case.distinctness, fit)


def _fitted(cases: list[_Case]) -> Calibration:
    def surprise(values: Floats) -> float:
        total = 0.0
        for case in cases:
            known, new = _answer(case, Calibration(*values))
            wrong = known[case.present :].max(initial=0)
            total -= np.log(known[0] if case.present else new) + _CAUTION * wrong * np.log1p(-wrong)
        return total

    best = minimize(surprise, _START, method="L-BFGS-B", options={"ftol": 1e-5}).x
    return Calibration(*best.round(2).tolist())


def main() -> None:
    scores = _Scores()
    everyone = set(scores.animals.astype(int).tolist())
    print(_fitted([case for size in SIZES for case in scores.cases(everyone, everyone, size, 0)]))
    outcomes = {size: [] for size in SIZES}
    for fold in range(_FOLDS):
        held = {animal for animal in everyone if animal % _FOLDS == fold}
        fit = _fitted(
            [
                case
                for size in SIZES
                for case in scores.cases(everyone - held, everyone - held, size, 0)
            ]
        )
        for size in SIZES:
            for case in scores.cases(held, everyone, size, 1):
                known, new = _answer(case, fit)
                outcomes[size].append(
                    (case.present, case.present and known.argmax() == 0, known.max(), new)
                )
    print("sharks | absent: called new, any at 0.9 | present: named, wrong one at 0.9")
    for size, rows in outcomes.items():
        present, right, top, new = np.array(rows).T
        absent, present = present == 0, present == 1
        print(
            f"{size:6} | {(new > 0.5)[absent].mean():.1%}, {(top >= 0.9)[absent].sum()} of "
            f"{absent.sum()} | {(right * (top > new))[present].mean():.1%}, "
            f"{((top >= 0.9) * (1 - right))[present].sum():.0f} of {present.sum()}"
        )
    present, right, top, new = np.vstack(list(outcomes.values())).T
    for name, stated, true in (("first candidate", top, right), ("new shark", new, 1 - present)):
        print(f"{name}: cases, stated, true")
        for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1)):
            if (band := (stated >= low) & (stated < high)).any():
                print(
                    f"  {low} to {high}: {band.sum():5}, {stated[band].mean():.1%}, "
                    f"{true[band].mean():.1%}"
                )


if __name__ == "__main__":
    main()
