"""Count the animals never seen: in a full likelihood, or by each seen animal's chance."""

from collections.abc import Callable

import numpy as np

from analysis.abundance._engine.design import Free
from analysis.abundance._engine.fitting import Batch
from analysis.abundance._engine.model import Model, Values
from analysis.data import Array


def unseen_animals(seen: Array, share: float) -> Free:
    """Of the shape of `seen`. It starts at that `share` of them, and can reach 0."""
    return Free(
        np.full(seen.size, np.sqrt(share)), lambda at: seen * at.reshape(-1, *seen.shape) ** 2
    )


def log_orderings(seen: Array, unseen: Batch) -> Batch:
    """ln N! - ln (N - n)!"""
    from scipy.special import loggamma  # slow to import

    return loggamma(seen + unseen + 1) - loggamma(unseen + 1)


def horvitz_thompson(
    model: Model, counted: Callable[[Values], Batch | Array], chance: Callable[[Values], Batch]
) -> tuple[Array, Array]:
    """Totals over all animals, seen or not, with their standard errors (Huggins 1989).

    `counted` is what one animal of each unit adds to each total, and `chance` its chance of being
    seen at all. Both broadcast to (batch, units, totals).
    """

    def totals(values: Values) -> Batch:
        return (model.numbers_seen(values)[..., None] * counted(values) / chance(values)).sum(
            axis=1
        )

    def sampling(values: Values) -> Batch:
        each = counted(values) ** 2 * (1 - chance(values)) / chance(values) ** 2
        return (model.numbers_seen(values)[..., None] * each).sum(axis=1)

    estimates, errors = model.estimate(totals)
    variances = model.of_values(sampling)(model.fit.at[None].astype(complex))[0].real
    return estimates, np.sqrt(errors**2 + model.c_hat * variances)
