"""Goodness of fit of the time-dependent open model, as in U-CARE (Choquet et al. 2009)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.abundance._groups import BY_SEX, with_groups
from analysis.abundance.captures import UNKNOWN, Captures, Histories, as_histories
from analysis.abundance.study import OPEN_EXAMPLE
from analysis.result import Bars, Headline, Plot, Result, ResultTable, figure
from analysis.tool import Tool, checked_by

_Table = NDArray[np.intp]

_SPARSE = 2  # an expected count below this calls for pooling, and then for Fisher's exact test
_TESTS = {
    "test3sr": ("3.SR", "Are new animals seen again as often as old ones? (transients)"),
    "test3sm": ("3.Sm", "Do new and old animals return equally soon?"),
    "test2ct": ("2.CT", "Does being seen change the chance of being seen next? (trap response)"),
    "test2cl": ("2.CL", "Does being seen change when, later on?"),
    "overall": ("Overall", "Does the time-dependent model fit?"),
}


@checked_by((BY_SEX,))
def fit_tests(captures: Captures, *, by_sex: bool = False) -> Result:
    """Each test sums one table per occasion.

    A positive `z` means transients in 3.SR, and trap shyness in 2.CT.
    """
    return with_groups(captures, by_sex, lambda part: _report(as_histories(part)))


def contingency_tests(histories: Histories) -> dict[str, dict[str, Any]]:
    seen, occasions = histories.matrix, len(histories.occasions)
    components: dict[str, list[dict[str, Any]]] = {name: [] for name in list(_TESTS)[:4]}
    for at in range(1, occasions - 1):
        returns, old = histories.last > at, histories.first < at
        wait = seen[:, at + 1 :].argmax(axis=1)
        here = seen[:, at] & ~(histories.was_lost & ~returns)

        def waits(
            *groups: NDArray[np.bool_],
            at: int = at,
            wait: _Table = wait,
            returns: NDArray[np.bool_] = returns,
        ) -> _Table:
            return np.array(
                [
                    np.bincount(wait[group & returns], minlength=occasions - at - 1)
                    for group in groups
                ]
            )

        by_absence = waits(old & ~here, here)
        tables = {
            "test3sr": np.array(
                [
                    [(group & returns).sum(), (group & ~returns).sum()]
                    for group in (here & old, here & ~old)
                ]
            ),
            "test3sm": _pooled(waits(here & old, here & ~old)),
        }
        if at < occasions - 2:
            tables["test2ct"] = np.column_stack([by_absence[:, 0], by_absence[:, 1:].sum(axis=1)])
        if at < occasions - 3:
            tables["test2cl"] = _pooled(by_absence[:, 1:])
        for name, table in tables.items():
            components[name].append({"occasion": histories.occasions[at], **_independence(table)})
    tests: dict[str, dict[str, Any]] = {
        name: _summed(parts) | {"components": parts} for name, parts in components.items()
    }
    for name in ("test3sr", "test2ct"):
        signed = sum(part["sign"] * math.sqrt(part["statistic"]) for part in components[name])
        tests[name]["z"] = signed / math.sqrt(tests[name]["df"]) if tests[name]["df"] else None
    overall = _summed(list(tests.values()))
    return tests | {
        "overall": overall
        | {"c_hat": overall["statistic"] / overall["df"] if overall["df"] else None}
    }


def lack_of_fit(
    histories: Histories, by_group: bool, with_transients: bool
) -> tuple[float, float] | None:
    """ĉ and its p value. A model `with_transients` has answered TEST 3.SR, so that is left out."""
    groups = set(histories.groups) if by_group and UNKNOWN not in histories.groups else ()
    parts = [histories.of_animals([each == name for each in histories.groups]) for name in groups]
    left_out = ("overall", "test3sr") if with_transients else ("overall",)
    total = _summed(
        [
            test
            for part in parts or [histories]
            for name, test in contingency_tests(part).items()
            if name not in left_out
        ]
    )
    return (total["statistic"] / total["df"], total["p"]) if total["df"] else None


def _report(histories: Histories) -> Result:
    tests = contingency_tests(histories)
    overall, warnings = tests["overall"], []
    if untested := [_TESTS[name][0] for name, test in tests.items() if not test["df"]]:
        warnings.append(
            f"The data are too few for {', '.join(untested)}. "
            "The tests need 3, 4, 4 and 5 occasions, and recaptures on them."
        )
    if overall["df"] and overall["p"] < 0.05:
        warnings.append(
            "The model fits poorly, so the open models' standard errors are too small by a "
            f"factor of about {math.sqrt(overall['c_hat']):.1f}."
        )
    names = [name for name, _ in _TESTS.values()]
    columns = {
        "Test": names,
        **{
            heading: [test[key] for test in tests.values()]
            for heading, key in (("χ²", "statistic"), ("df", "df"), ("p", "p"))
        },
    }
    columns["Question"] = [question for _, question in _TESTS.values()]
    ratios = [test["statistic"] / max(test["df"], 1) for test in tests.values()]
    return Result(
        tests,
        (
            Headline(
                "Overall p",
                figure(overall["p"], 2),
                "Below 0.05, the time-dependent model does not fit.",
            ),
            Headline(
                "ĉ",
                figure(overall["c_hat"]),
                "χ² over its degrees of freedom. About 1 when the model fits.",
            ),
        ),
        (ResultTable.of("Tests", columns),),
        (
            Plot(
                "Lack of fit (about 1 is expected)",
                "Test",
                "χ² per degree of freedom",
                (Bars("", names, ratios),),
            ),
        )
        if overall["df"]
        else (),
        tuple(warnings),
    )


def _expected(table: _Table) -> np.ndarray:
    return np.outer(table.sum(axis=1), table.sum(axis=0)) / max(table.sum(), 1)


def _pooled(table: _Table) -> _Table:
    """Join the last two columns, then those at the thinner end, until none is sparse."""
    while table.shape[1] > 2 and (_expected(table) < _SPARSE).any():
        table = np.column_stack([table[:, :-2], table[:, -2:].sum(axis=1)])
        if table[:, 0].sum() < table[:, -1].sum():
            table = table[:, ::-1]
    return table


def _independence(table: _Table) -> dict[str, Any]:
    from scipy.special import chdtri  # slow to import

    table = table[table.any(axis=1)][:, table.any(axis=0)]
    if min(table.shape) < 2:
        return {"statistic": 0.0, "df": 0, "sign": 0, "test": "none"}
    expected = _expected(table)
    sparse = (expected < _SPARSE).any()
    statistic = (
        chdtri(1, min(_fisher(table), 1)) if sparse else ((table - expected) ** 2 / expected).sum()
    )
    sign = int(np.sign(table[0, 0] - expected[0, 0]))
    return {
        "statistic": float(statistic),
        "df": table.shape[1] - 1,
        "sign": sign,
        "test": "Fisher" if sparse else "chi-square",
    }


def _fisher(table: _Table) -> float:
    from scipy.stats import fisher_exact  # very slow to import

    return float(fisher_exact(table).pvalue)


def _summed(parts: list[dict[str, Any]]) -> dict[str, Any]:
    from scipy.special import chdtrc

    statistic, df = sum(part["statistic"] for part in parts), sum(part["df"] for part in parts)
    return {
        "statistic": float(statistic),
        "df": df,
        "p": float(chdtrc(df, statistic)) if df else None,
    }


TOOL = Tool(
    name="fit-tests",
    title="Goodness of fit",
    summary="Tests of the open models for transients, trap response and overall fit.",
    method="The fit of the time-dependent Cormack-Jolly-Seber model was tested by TEST 3.SR, 3.Sm, "
    "2.CT and 2.CL. Sparse tables were pooled, or given Fisher's exact test.",
    citation="Pradel et al. 2005; Choquet et al. 2009",
    options=(BY_SEX,),
    run=fit_tests,
    example=OPEN_EXAMPLE,
)
