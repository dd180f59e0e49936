"""The posterior of abundance, by Bayesian model averaging."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from analysis.abundance._importance_sampling import ImportanceSample, weighted_quantiles
from analysis.abundance._model_posterior import ModelPosterior, softmax
from analysis.abundance._model_tables import model_table
from analysis.data import Array
from analysis.result import Band, Layer, Line, Marker, Plot, ResultTable
from analysis.watching import track_progress

_MIN_EFFECTIVE_DRAWS = 400
_MAX_INTERVAL_RATIO = 12  # the upper limit over the lower, beyond which an interval says nothing


@dataclass(frozen=True, eq=False)
class AveragedPosterior:
    """Weighted draws of abundance from several models."""

    models: Sequence[ModelPosterior]
    samples: list[ImportanceSample]
    shares: Array  # (models,) posterior model probabilities
    weights: Array  # (models, draws), as are the next two; all the weights together sum to 1
    ever: Array  # the superpopulation: all animals that were present on any occasion
    present: Array  # the residents present, averaged over occasions

    @classmethod
    def of(
        cls, models: Sequence[ModelPosterior], draws: int, seed: int, *, uniform: bool = False
    ) -> Self:
        """Take `draws` importance samples from each model, and weight the models by their evidence.

        With `uniform`, N has a uniform prior in place of 1/N.
        """
        rng = np.random.default_rng(seed)
        samples = [model.sample(rng, draws) for model in track_progress(models)]
        pairs = list(zip(models, samples, strict=True))
        shares = softmax(
            [sample.log_evidence + math.log(model.spec.prior) for model, sample in pairs]
        )
        weights = shares[:, None] * [
            sample.weights / (model.inclusion_probability(sample.params) + 1e-9) ** uniform
            for model, sample in pairs
        ]
        ever, present = np.stack(
            [model.draw_abundance(sample.params, rng, uniform=uniform) for model, sample in pairs],
            axis=1,
        )
        return cls(
            models,
            samples,
            weights.sum(axis=1) / weights.sum(),
            weights / weights.sum(),
            ever,
            present,
        )

    def summary(self, draws: Array | None = None) -> tuple[int, list[int]]:
        """Return the median and central 95% interval of (models, draws) values, or of `present`."""
        low, median, high = weighted_quantiles(
            (self.present if draws is None else draws).ravel(), self.weights.ravel()
        )
        return round(median), [math.floor(low), math.ceil(high)]

    @property
    def effective_size(self) -> float:
        """Kish's effective sample size."""
        return float(1 / (self.weights**2).sum())

    @property
    def convergence(self) -> dict[str, float | bool]:
        """Sampling diagnostics. The median's Monte Carlo error is from ten batches of the draws."""
        medians = [
            weighted_quantiles(
                self.present[:, batch::10].ravel(), self.weights[:, batch::10].ravel()
            )[1]
            for batch in range(10)
        ]
        return {
            "draws": self.weights.size,
            "effective_draws": round(self.effective_size),
            "monte_carlo_error": float(np.std(medians, ddof=1) / math.sqrt(10)),
            "converged": self.effective_size >= _MIN_EFFECTIVE_DRAWS,
        }

    def why_no_number(self) -> str | None:
        """Return why no estimate should be reported, or None if one can be."""
        low, high = self.summary()[1]
        if high > _MAX_INTERVAL_RATIO * max(low, 1):
            return (
                f"The data cannot support a number: anything from {low:,} to {high:,} fits them. "
                "Report the animals seen as a minimum, and add occasions or review more matches."
            )
        if self.effective_size < _MIN_EFFECTIVE_DRAWS / 8:
            return "The sampling did not converge, so there is no estimate. Raise Draws (--draws)."
        return None

    def sampling_warnings(self) -> list[str]:
        """Return a warning if the effective sample size is low."""
        if self.convergence["converged"]:
            return []
        return [
            f"The sampling is rough, with {self.effective_size:.0f} effective draws where "
            f"{_MIN_EFFECTIVE_DRAWS} are wanted. Raise Draws (--draws)."
        ]

    def by_model(self) -> list[dict[str, Any]]:
        """Return the JSON's `models`: each one's weight, median and interval, likeliest first."""
        rows = []
        for index in np.argsort(-self.shares):
            low, median, high = (
                weighted_quantiles(self.present[index], self.samples[index].weights)
                .round()
                .astype(int)
            )
            rows.append(
                {
                    "model": str(self.models[index].spec),
                    "weight": self.shares[index],
                    "n": median,
                    "interval_95": [low, high],
                }
            )
        return rows

    def table(self) -> ResultTable:
        """Tabulate `by_model` with standard names, which stay out of the stored values."""
        labels = {str(model.spec): model.spec.label for model in self.models}
        return model_table([row | {"label": labels[row["model"]]} for row in self.by_model()])

    def plot(self, label: str, *other_layers: Layer) -> Plot:
        """Plot the posterior density of `present`, by a Gaussian kernel on the log scale."""
        median, (low, high) = self.summary()
        logs, weights = np.log(self.present.ravel().clip(0.5)), self.weights.ravel()
        x = np.linspace(max(0.75 * low, self.present.min(), 1), max(1.15 * high, high + 2), 200)
        # Under half an animal, each whole number would be a spike whose height is no probability.
        bandwidth = max(math.log(high / max(low, 1)) / 25, 0.004, 0.5 / max(median, 1))
        counts, edges = np.histogram(
            logs,
            600,
            (math.log(x[0]) - 4 * bandwidth, math.log(x[-1]) + 4 * bandwidth),
            weights=weights,
        )
        gaps = (np.log(x)[:, None] - (edges[1:] + edges[:-1]) / 2) / bandwidth
        density = np.exp(-(gaps**2) / 2) @ counts / (bandwidth * math.sqrt(2 * math.pi) * x)
        inside = np.linspace(low, high, 200)
        layers = (
            Line(label, x, density, emphasised=True),
            Band("95% interval", inside, 0 * inside, np.interp(inside, x, density)),
            *other_layers,
            Marker(f"Median, {median:,}", median),
        )
        return Plot("Posterior of abundance", "Abundance (animals)", "Probability", layers)
