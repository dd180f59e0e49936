"""A closed population in which detection depends on the animal (Huggins 1989)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from analysis.abundance._engine import options
from analysis.abundance._engine.animals import Animals
from analysis.abundance._engine.comparing import compared
from analysis.abundance._engine.counting import horvitz_thompson
from analysis.abundance._engine.design import Formula, Rate
from analysis.abundance._engine.fitting import Batch
from analysis.abundance._engine.model import Model, Values
from analysis.abundance._engine.ranking import lognormal_interval
from analysis.abundance._engine.resighting import log_products
from analysis.abundance._engine.variables import by_occasion, formulas, names_in, with_rows_for
from analysis.abundance.captures import Captures, shortfall
from analysis.abundance.study import SEXED_EXAMPLE
from analysis.data import Data
from analysis.result import Headline, Result, ResultTable, figure, span
from analysis.tool import Option, Tool, checked_by

_COVARIATE = Option(
    "covariate",
    "Covariates",
    "A fact about each animal that detection depends on, such as sex or length. Repeat it for "
    "more.",
    "text",
    count=0,
)
_DETECTION = options.formula_option(
    "detection",
    "the chance of being seen",
    *("constant", "time", "effort", "response", "sex", "time+sex", "length"),
    default="constant",
)
_OPTIONS = (_COVARIATE, _DETECTION, *options.SHARED)
_NO_ESTIMATE: dict[str, Any] = dict.fromkeys(("model", "n", "se", "interval_95"))
_RUNAWAY = 100  # animals estimated for each one seen


class _Huggins(Model):
    symbols: ClassVar = {"detection": "p"}

    def __init__(self, animals: Animals, detection: Formula, names: Sequence[str]) -> None:
        super().__init__(animals)
        seen, first = self.histories.matrix, self.histories.first[:, None]
        occasions = np.arange(seen.shape[1])
        variables = animals.variables | by_occasion(self.histories, names)
        released = (occasions <= self.histories.last[:, None]) | ~self.histories.was_lost[:, None]
        phases = (
            [occasions <= first, (occasions > first) & released]
            if "response" in names
            else [released]
        )
        if "response" in names:
            variables = with_rows_for(variables, "response", ("unmarked", "marked"), animals.count)
        shape = (len(phases) * animals.count, len(occasions))
        self.blocks["detection"] = Rate(detection, variables, shape, min(0.7 * seen.mean(), 0.8))
        self._hits = animals.totals(np.hstack([seen & phase for phase in phases]))
        self._misses = animals.totals(np.hstack([~seen & phase for phase in phases]))
        self.sample_size = seen.size

    def unit_log_likelihoods(self, values: Values) -> Batch:
        detection, classes = self._by_class(values), self.animals.classes
        return (
            log_products(detection, classes, self._hits)
            + log_products(1 - detection, classes, self._misses)
            - np.log(self._seen_at_all(values)[..., 0]) * self.animals.sizes
        )

    def derived(self) -> dict[str, Any]:
        groups = self.animals.in_groups()
        parts = np.column_stack([np.ones(self.animals.count), *groups.values()])[
            self.animals.classes
        ]
        sizes, errors = horvitz_thompson(self, lambda _: parts, self._seen_at_all)
        seen = [len(self.histories.seen), *map(self.histories.groups.count, groups)]
        sizes[sizes > _RUNAWAY * seen[0]] = np.nan
        limits = lognormal_interval(sizes, errors, np.array(seen))
        whole, *each = (
            {"n": n, "se": se, "interval_95": ends}
            for n, se, ends in zip(sizes, errors, limits, strict=True)
        )
        return whole | {"by_group": dict(zip(groups, each, strict=True))}

    def _by_class(self, values: Values) -> Batch:
        return values["detection"].reshape(len(values["detection"]), self.animals.count, -1)

    def _seen_at_all(self, values: Values) -> Batch:
        unmarked = self._by_class(values)[..., : len(self.histories.occasions)]
        return 1 - (1 - unmarked).prod(axis=2, keepdims=True)[:, self.animals.classes]


@checked_by(_OPTIONS)
def huggins(
    captures: Captures,
    *,
    covariate: Sequence[str] | None = None,
    detection: str = "constant",
    effort: Sequence[float] | None = None,
    occasion_table: Data | None = None,
    unknown_sex: str = "mixture",
    c_hat: str | float | None = None,
    average: bool = False,
) -> Result:
    """`n` sums, over the animals seen, 1 over each one's chance of being seen at all.

    The term `response` lets detection change for good once an animal has been seen.
    """
    histories = options.prepared(captures, None, effort, occasion_table)
    if reason := shortfall(histories.counts()):
        return Result(_NO_ESTIMATE, warnings=(reason,))
    (added,) = formulas(
        _COVARIATE, "+".join(covariate or ["constant"]).replace(",", "+"), histories
    )
    tried = [
        Formula(tuple(dict.fromkeys(each.products + added.products)))
        for each in formulas(_DETECTION, detection, histories, own=["response"])
    ]
    names = names_in(tried)
    animals = Animals(histories, names, unknown_sex)
    found = compared([_Huggins(animals, each, names) for each in tried], c_hat, average, None)
    result, values = found.result, _NO_ESTIMATE | found.result.values
    if not found.best:
        return replace(result, values=values)
    doubt = (
        "Animals may differ in ways that the model does not know, which makes it too low. "
        "The recommended estimate allows for that."
        if np.isfinite(values["n"])
        else "The model has no finite estimate: it gives some animals almost no chance of being "
        "seen. Use fewer terms."
    )
    parts = {"all together": values, **values.get("by_group", {})}
    columns = {
        "Animals": parts.keys(),
        "Abundance": [part["n"] for part in parts.values()],
        "Standard error": [part["se"] for part in parts.values()],
        "Lower 95%": [part["interval_95"][0] for part in parts.values()],
        "Upper 95%": [part["interval_95"][1] for part in parts.values()],
    }
    return replace(
        result,
        headlines=(
            result.headlines[0],
            Headline("Abundance", figure(values["n"])),
            Headline("95% interval", span(values["interval_95"])),
        ),
        tables=(ResultTable.of("Abundance", columns), *result.tables),
        warnings=(*result.warnings, doubt),
    )


TOOL = Tool(
    name="huggins",
    title="Huggins",
    summary="The size of a closed population when detection depends on sex, length or effort.",
    method="Abundance was estimated for a closed population by Huggins' conditional likelihood, "
    "with detection linear in its covariates on the logit scale, and by the Horvitz-Thompson "
    "estimator. Intervals are lognormal in the number of animals not seen.",
    citation="Huggins 1989",
    options=_OPTIONS,
    run=huggins,
    example=replace(SEXED_EXAMPLE, settings={"covariate": ("sex",)}),
)
