"""Check what a closed-population estimate assumes, and say so in plain words."""

import numpy as np

from analysis.abundance.bayes import CEILING, bayes
from analysis.abundance.captures import Captures, Histories, as_histories
from analysis.abundance.closed import likelihood_models
from analysis.abundance.fit_tests import contingency_tests
from analysis.abundance.popan import Popan
from analysis.abundance.study import STUDY_EXAMPLE
from analysis.result import Finding, Result
from analysis.tool import Tool, checked_by

_LEAST_RECAPTURES = 10
_LOW_POWER = " With few occasions this test often misses a real effect."


@checked_by((CEILING,))
def assumptions(captures: Captures, *, ceiling: int | None = None) -> Result:
    """Closure, equal detection, transients, trap response and the ceiling, each at the 5% level."""
    histories = as_histories(captures)
    counts = histories.counts()
    enough = sum(map(bool, counts.caught)) >= 3 and sum(counts.recaptured) >= _LEAST_RECAPTURES
    tests = contingency_tests(histories) if enough else {}
    caveat = _LOW_POWER * (len(histories.occasions) < 5)
    findings = (
        _finding(
            "Closure",
            _closure(histories) if enough else None,
            "Whether a model with deaths and arrivals fits better than the closed model Mt "
            "(likelihood ratio).",
            (
                "Animals seem to have died, left or arrived during the study",
                "Prefer popan. A closed estimate describes no single season.",
            ),
            (
                "The open model fits no better",
                f"A closed model such as bayes is reasonable.{caveat}",
            ),
        ),
        _finding(
            "Equal detection",
            _heterogeneity(histories) if enough else None,
            "Whether the numbers of animals seen once, twice and more often are as spread as "
            "equal detection would make them.",
            (
                "Some animals are seen more often than others",
                "bayes, M0 and Mt are then too low. Report Chao's bound from closed, as a minimum.",
            ),
            ("The animals seem equally easy to see", f"bayes or Mt is reasonable.{caveat}"),
        ),
        _finding(
            "Transients",
            _tail(tests["test3sr"]["z"]) if enough else None,
            "Whether newly seen animals return less often than those seen before (TEST 3.SR, "
            "one-sided).",
            (
                "Some animals seem only to pass through",
                "A closed estimate then counts neither the residents nor all visitors. "
                "Prefer popan, and expect its survival to be too low.",
            ),
            (
                "New animals return as often as known ones",
                f"No change of model is called for.{caveat}",
            ),
        ),
        _trap_response(tests.get("test2ct", {}).get("z"), caveat),
        _ceiling(histories, ceiling),
    )
    values = {finding.topic.lower().replace(" ", "_"): vars(finding) for finding in findings}
    return Result(values, findings=findings)


def _finding(
    topic: str,
    p: float | None,
    tested: str,
    if_so: tuple[str, str],
    if_not: tuple[str, str],
    needs: str = "three occasions",
) -> Finding:
    if p is None:
        found = (
            f"The data are too few to tell: the test needs {needs} and about {_LEAST_RECAPTURES} "
            "recaptures or more."
        )
        return Finding(
            topic, "too few data to tell", tested, found, "State the assumption as untested."
        )
    found, advice = if_so if p < 0.05 else if_not
    chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
    return Finding(
        topic,
        "a concern" if p < 0.05 else "no sign of trouble",
        tested,
        f"{found} ({chance}).",
        advice,
    )


def _tail(z: float | None) -> float | None:
    from scipy.special import ndtr  # slow to import

    return None if z is None else float(ndtr(-z))


def _closure(histories: Histories) -> float | None:
    from scipy.special import chdtrc, gammaln

    fit = Popan(histories, "constant", "time", "constant").fitted()
    shut = likelihood_models(histories)["mt"]
    if not (fit.converged and shut["converged"]):
        return None
    # POPAN's likelihood has one more constant than Mt's.
    gain = (
        shut["minus_2_log_likelihood"]
        + 2 * gammaln(histories.tally(histories.first) + 1).sum()
        - fit.deviance
    )
    # Both extra parameters lie on a boundary under closure (Self and Liang 1987).
    return float(0.5 * chdtrc(1, gain) + 0.25 * chdtrc(2, gain)) if gain > 1e-4 else 1.0


def _heterogeneity(histories: Histories) -> float | None:
    """A score test: unequal detection piles the same captures on fewer animals."""
    model = likelihood_models(histories)["mt"]
    if not model["converged"]:
        return None
    spread = np.ones(1)
    for share in histories.matrix.sum(axis=0) / model["n"]:
        spread = np.convolve(spread, [1 - share, share])
    times, chances = np.arange(1, len(spread)), spread[1:] / spread[1:].sum()
    first, second = times - chances @ times, times**2 - chances @ times**2
    if chances @ first**2 < 1e-9:
        return None
    excess = second - first * (chances @ (first * second)) / (chances @ first**2)
    observed, variance = excess[histories.matrix.sum(axis=1) - 1], chances @ excess**2
    return _tail(observed.sum() / np.sqrt(len(observed) * variance)) if variance > 1e-9 else None


def _trap_response(z: float | None, caveat: str) -> Finding:
    tail = _tail(z and abs(z))
    keen = z is not None and z < 0
    found = f"Animals just seen are {'more' if keen else 'less'} likely to be seen next time"
    advice = f"bayes is then too {'low' if keen else 'high'}. Compare Mb in closed." + (
        " Animals that skip seasons give the same sign." if keen else ""
    )
    return _finding(
        "Trap response",
        tail and 2 * tail,
        "Whether being seen changes the chance of being seen on the next occasion, as a decoy or "
        "bait might (TEST 2.CT).",
        (found, advice),
        (
            "Being seen does not seem to change the next chance",
            f"No change of model is called for.{caveat}",
        ),
        "four occasions",
    )


def _ceiling(histories: Histories, ceiling: int | None) -> Finding:
    tested = "Whether the largest population that the prior allows changes the upper 95% limit."
    free = bayes(histories).values
    if free["mode"] is None:
        found = "With fewer than two recaptures, the ceiling alone sets the upper limit."
        return Finding(
            "Ceiling",
            "too few data to tell",
            tested,
            found,
            "Report only the number of animals seen.",
        )
    tried = ceiling or max(3 * free["mode"], free["floor"] + 1)
    limit, capped = free["quantile_95"][1], bayes(histories, ceiling=tried).values["quantile_95"]
    under = f"{capped[1]:,}" if capped else "the ceiling itself"
    found = f"The limit is {limit:,} with no ceiling, and {under} with one of {tried:,}."
    if not capped or limit > 1.02 * capped[1] + 1:
        return Finding(
            "Ceiling",
            "a concern",
            tested,
            found,
            "Leave the ceiling to Finmark, or justify it, and lean on the 95% minimum.",
        )
    return Finding(
        "Ceiling", "no sign of trouble", tested, found, "The data set the limit, not the prior."
    )


TOOL = Tool(
    name="assumptions",
    title="Assumptions",
    summary="Closure, equal detection, transients, trap response and the ceiling, in plain words.",
    method="Closure was tested by the likelihood ratio of an open model "
    "to Mt, equal detection by a score test on the capture frequencies, transience by TEST 3.SR "
    "and trap response by TEST 2.CT.",
    citation="Otis et al. 1978; Pradel et al. 2005; Burgess et al. 2014",
    options=(CEILING,),
    run=assumptions,
    example=STUDY_EXAMPLE,
)
