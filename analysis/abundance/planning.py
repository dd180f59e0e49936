"""How more seasons, or more effort, would narrow the Bayes estimate."""

from collections.abc import Sequence

import numpy as np

from analysis.abundance._posterior import Model, Posterior, sizes_between
from analysis.abundance.captures import Captures, as_counts, shortfall
from analysis.abundance.study import STUDY_EXAMPLE
from analysis.data import Array
from analysis.result import Headline, Line, Plot, Result, ResultTable
from analysis.tool import SEED, Option, Tool, checked_by

_OPTIONS = (
    Option(
        "seasons",
        "Further seasons",
        "How many more occasions to simulate.",
        "integer",
        5,
        minimum=1,
        maximum=20,
    ),
    Option(
        "effort",
        "Effort",
        "Each level to try, as a multiple of the average so far.",
        default=(0.5, 1.0, 2.0),
        minimum=0.05,
        maximum=20,
        count=0,
    ),
    Option(
        "draws", "Draws", "How many futures to simulate.", "integer", 300, minimum=20, maximum=2000
    ),
    SEED,
)
_COARSE = 400  # sizes above this are tried in steps of one part in it
_MOST_LEVELS = 6


@checked_by(_OPTIONS)
def planning(
    captures: Captures,
    *,
    seasons: int = 5,
    effort: Sequence[float] = (0.5, 1.0, 2.0),
    draws: int = 300,
    seed: int = 1,
) -> Result:
    """Each future draws a population from today's posterior, and surveys it further.

    At k times the effort, an animal seen with probability p is seen with 1 - (1 - p)^k. Widths are
    of the central 95% interval, in percent of the posterior's median.
    """
    counts = as_counts(captures)
    if reason := shortfall(counts, recaptures=2):
        return Result({"width_now": None, "plans": []}, warnings=(reason,))
    rng, model = np.random.default_rng(seed), Model()
    top = model.without_ceiling(counts, counts.individuals, _COARSE).quantile(0.9999)
    today = model.final(counts, sizes_between(counts.individuals, top + 1, _COARSE))
    truths = rng.choice(today.sizes, draws, p=today.mass / today.mass.sum()).astype(int)
    usual = np.minimum(np.mean([caught for caught in counts.caught if caught]) / truths, 1)
    removed = sum(counts.caught) - sum(counts.released)
    now, plans, lines = float(_widths(today, np.log(today.mass)[None])[0]), [], []
    for level in effort[:_MOST_LEVELS]:
        chance, marked = 1 - (1 - usual) ** level, np.full(draws, counts.individuals - removed)
        log_mass, widths = np.tile(np.log(today.mass), (draws, 1)), [now]
        for season in range(1, seasons + 1):
            again = rng.binomial(marked, chance)
            new = rng.binomial(truths - removed - marked, chance)
            share = np.minimum(marked[:, None] / today.sizes, 1 - 1e-12)
            log_mass += again[:, None] * np.log(share + 1e-300) + new[:, None] * np.log1p(-share)
            marked = marked + new
            log_mass[today.sizes < (marked + removed)[:, None]] = -np.inf
            low, middle, high = np.percentile(_widths(today, log_mass), [10, 50, 90])
            plans.append(
                {"effort": level, "seasons": season, "width": middle, "width_80": [low, high]}
            )
            widths.append(middle)
        lines.append(
            Line(f"{level:g} × the effort", list(range(seasons + 1)), widths, emphasised=level == 1)
        )
    columns = {"Further seasons": range(seasons + 1)} | {
        line.label: np.asarray(line.y).round() for line in lines
    }
    return Result(
        {"width_now": now, "plans": plans},
        (Headline("The interval's width now", f"{now:.0f}% of the estimate"),),
        (ResultTable.of("Median width of the 95% interval (% of the estimate)", columns),),
        (
            Plot(
                "How the interval would narrow",
                "Further seasons",
                "Width of the 95% interval (%)",
                tuple(lines),
            ),
        ),
        (
            "These futures are simulated, for a population that stays closed. "
            "Over many seasons it will not, and the gain will be less.",
        ),
    )


def _widths(today: Posterior, log_mass: Array) -> Array:
    below = np.exp(log_mass - log_mass.max(axis=1, keepdims=True)).cumsum(axis=1)
    low, middle, high = (
        today.sizes[(below < share * below[:, -1:]).sum(axis=1)] for share in (0.025, 0.5, 0.975)
    )
    return 100 * (high - low) / middle


TOOL = Tool(
    name="planning",
    title="Planning",
    summary="How the interval would narrow with more seasons, or more or less effort.",
    method="The precision to be expected from further surveys was simulated from the posterior "
    "predictive distribution of the closed model.",
    citation="Gazey and Staley 1986",
    options=_OPTIONS,
    run=planning,
    example=STUDY_EXAMPLE,
)
