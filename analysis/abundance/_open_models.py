"""What the open models share: survival and detection after first capture."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from analysis.abundance._fitting import Batch, Fit
from analysis.abundance._ranking import logit_interval
from analysis.abundance.captures import Histories
from analysis.result import ResultTable
from analysis.tool import Option

STRUCTURES = ("constant", "time")
SURVIVAL, DETECTION, ENTRY = (
    Option(
        name,
        name.capitalize(),
        f"Whether {meaning} is constant or varies with time. By default, both are tried.",
        "choice",
        choices=STRUCTURES,
    )
    for name, meaning in (
        ("survival", "apparent survival"),
        ("detection", "the chance of being seen"),
        ("entry", "the arrival of new animals"),
    )
)
_ON_BOUNDARY = 1e-5


class Resightings:
    """The counts that hold all that histories say of survival and detection."""

    def __init__(self, histories: Histories) -> None:
        new, last = histories.tally(histories.first), histories.tally(histories.last)
        self.intervals = histories.intervals
        self.known_alive = np.cumsum(new - last)[:-1]  # through each interval
        self.seen_again = (histories.matrix.sum(axis=0) - new)[1:]
        self.vanished = histories.tally(histories.last[~histories.was_lost])[:-1]
        self.releases = sum(histories.counts().released[:-1])

    def log_likelihood(self, survival: Batch, detection: Batch) -> Batch:
        """For (batch, intervals) survival over each interval, and detection at its end."""
        never_again, chance = np.empty_like(survival), np.ones(len(survival), complex)
        dying, hiding = 1 - survival, survival * (1 - detection)
        for interval in reversed(range(survival.shape[1])):
            chance = never_again[:, interval] = dying[:, interval] + hiding[:, interval] * chance
        return (
            np.log(survival) @ self.known_alive
            + np.log(detection) @ self.seen_again
            + np.log(1 - detection) @ (self.known_alive - self.seen_again)
            + np.log(never_again) @ self.vanished
        )


def model_name(**structures: str) -> str:
    return "".join(
        f"{symbol}({'t' if structure == 'time' else '.'})"
        for symbol, structure in structures.items()
    )


def probabilities(
    fit: Fit, name: str, quantities: Callable[[Batch], Batch], labels: Sequence[str]
) -> dict[str, Any]:
    """The values that describe one kind of parameter. `labels` name them if they vary with time."""
    values, errors = fit.estimate(quantities)
    on_boundary = np.minimum(values, 1 - values) < _ON_BOUNDARY
    errors[on_boundary] = np.nan
    return {
        name: np.where(on_boundary, values.round(), values),
        f"{name}_se": errors,
        f"{name}_95": logit_interval(values, errors),
        f"{name}_labels": list(labels) if len(values) > 1 else ["throughout"],
    }


def parameter_report(model: dict[str, Any], names: Sequence[str]) -> tuple[ResultTable, list[str]]:
    """A table and warnings. It also lists the model's `confounded` parameters in `model`."""
    labels = [
        f"{name.capitalize()}, {label}" for name in names for label in model[f"{name}_labels"]
    ]
    values, errors, limits = (
        np.concatenate([model[name + suffix] for name in names]) for suffix in ("", "_se", "_95")
    )
    notes = np.where(
        np.isnan(values), "confounded", np.where(np.isnan(errors), "on a boundary", "")
    )
    columns: dict[str, Any] = {
        "Parameter": labels,
        "Estimate": values,
        "Standard error": errors,
        "Lower 95%": limits[:, 0],
        "Upper 95%": limits[:, 1],
        "Note": notes,
    }
    model["confounded"] = [
        label for label, note in zip(labels, notes, strict=True) if note == "confounded"
    ]
    warnings = []
    for note, meaning in (
        ("confounded", "cannot be told apart from other parameters, and get no estimate"),
        ("on a boundary", "are estimated at 0 or 1, and get no interval"),
    ):
        if named := [
            label.lower() for label, each in zip(labels, notes, strict=True) if each == note
        ]:
            warnings.append(
                f"In {model['model']}, these {meaning}: "
                f"{'; '.join(named[:6])}{'…' if len(named) > 6 else ''}."
            )
    return ResultTable.of(f"Parameters of {model['model']}", columns), warnings


def typical_survival(model: dict[str, Any]) -> dict[str, float]:
    """The mean of the estimated survivals. Its standard error takes them to be independent."""
    known = np.isfinite(model["survival"])
    if not known.any():
        return {}
    error = np.sqrt(np.nansum(model["survival_se"][known] ** 2)) / known.sum()
    return {"survival": float(model["survival"][known].mean()), "survival_se": float(error)}


def interval_labels(histories: Histories) -> list[str]:
    return [
        f"{start} to {end}"
        for start, end in zip(histories.occasions, histories.occasions[1:], strict=False)
    ]


def unconverged(models: Sequence[dict[str, Any]]) -> list[str]:
    names = ", ".join(model["model"] for model in models if not model["converged"])
    if not names:
        return []
    return [f"The fit of {names} did not converge, so it gives no estimate. Try a simpler model."]
