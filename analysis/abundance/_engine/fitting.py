"""Maximum likelihood, with standard errors and a check for confounding.

Likelihoods take a batch of complex parameter vectors. One batch then gives an exact gradient by the
complex step (Squire and Trapp 1998), with no derivative written by hand.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.data import Array
from analysis.watching import checkpoint

Batch = NDArray[np.complex128]
Function = Callable[[Batch], Batch]

_STEP = 1e-20
_EDGE = 1e-10
_MOST_AT_ONCE = 250_000  # parameter values in a batch, which bounds the memory
_FLAT = 2e-5  # curvature below which a direction is not determined by the data
_SETTLED = 1e-6  # the gain in log likelihood that one more Newton step may promise


def probability(angle: Batch) -> Batch:
    """MARK's sine link.

    It reaches 0 and 1 with curvature, so a parameter there is still counted.
    """
    return _EDGE + (1 - 2 * _EDGE) * (np.sin(angle) + 1) / 2


def angle_of(share: Array | float) -> Array:
    return np.arcsin(2 * np.asarray(share, float) - 1)


@dataclass(frozen=True, eq=False)
class Redundancy:
    """The directions that no data could determine, at a point where no two parameters are alike."""

    at: Array
    directions: Array

    @classmethod
    def of(cls, observable: Function, near: Array) -> "Redundancy":
        """`observable` gives everything that the data's expectation depends on."""
        at = near + np.random.default_rng(0).uniform(-0.1, 0.1, len(near))
        values, slopes = _values_and_slopes(observable, at)
        directions, strengths, _ = np.linalg.svd(slopes / values, len(values) < len(at))
        return cls(at, directions[:, (strengths > 1e-9).sum() :])


@dataclass(frozen=True, eq=False)
class Fit:
    at: Array
    deviance: float  # -2 log likelihood
    converged: bool
    covariance: Array
    undetermined: Array  # (parameters, directions) along which the likelihood is flat
    redundancy: Redundancy | None = None
    on_boundary: int = 0  # how many of the undetermined only put a logit's rate at 0 or 1

    @property
    def parameters(self) -> int:
        """How many can be estimated."""
        redundant = self.redundancy.directions.shape[1] if self.redundancy else 0
        return len(self.at) - max(self.undetermined.shape[1] - self.on_boundary, redundant)

    def estimate(self, quantities: Function) -> tuple[Array, Array]:
        """Values and delta-method standard errors. Both are NaN for what is confounded."""
        values, slopes = _values_and_slopes(quantities, self.at)
        errors = np.sqrt(np.einsum("pq,pr,rq->q", slopes, self.covariance, slopes).clip(0))
        confounded = np.zeros(len(values), bool)
        for shift in (0.02, -0.02) if self.undetermined.size else ():
            # A finite step as well as the slope, as the link is level at 0 and 1.
            moved = quantities((self.at + shift * self.undetermined.T).astype(complex)).real
            stuck = np.abs(values - values.round()) < 1e-6
            confounded |= stuck & (np.abs(moved - values).max(axis=0) > 2e-5)
        confounded |= _drifts(slopes, self.undetermined, 1e-4 if self.on_boundary else 1e-7)
        if self.redundancy:
            _, generic_slopes = _values_and_slopes(quantities, self.redundancy.at)
            confounded |= _drifts(generic_slopes, self.redundancy.directions)
        return np.where(confounded, np.nan, values), np.where(confounded, np.nan, errors)


def _values_and_slopes(quantities: Function, at: Array) -> tuple[Array, Array]:
    batch = quantities(at + 1j * _STEP * np.eye(len(at)))
    return batch[0].real, batch.imag / _STEP


def _drifts(slopes: Array, directions: Array, least: float = 1e-7) -> NDArray[np.bool_]:
    drift = np.linalg.norm(directions.T @ slopes, axis=0)
    return (drift > 2e-3 * np.linalg.norm(slopes, axis=0)) & (drift > least)


def maximise(log_likelihood: Function, start: Array) -> Fit:
    from scipy.optimize import minimize  # slow to import

    nudges = 1j * _STEP * np.eye(len(start))

    def cost_and_slope(at: Array) -> tuple[float, Array]:
        checkpoint()
        batch = -log_likelihood(at + nudges)
        return batch[0].real, batch.imag / _STEP

    def curvature(at: Array) -> Array:
        rows = []
        for shifts in np.array_split(1e-5 * np.eye(len(at)), 1 + len(at) ** 3 // _MOST_AT_ONCE):
            checkpoint()
            points = np.stack([at + shifts, at - shifts])[:, :, None] + nudges
            slopes = -log_likelihood(points.reshape(-1, len(at))).imag.reshape(2, -1, len(at))
            rows.append((slopes[0] - slopes[1]) / _STEP / 2e-5)
        hessian = np.vstack(rows)
        return (hessian + hessian.T) / 2

    at, converged = start, False
    for _ in range(6):
        at = minimize(
            cost_and_slope,
            at,
            jac=True,
            method="L-BFGS-B",
            options={"maxcor": 40, "ftol": 1e-13, "gtol": 1e-7, "maxiter": 600},
        ).x
        (cost, slope), hessian = cost_and_slope(at), curvature(at)
        if not np.isfinite(hessian).all():
            return Fit(at, 2 * cost, False, np.zeros_like(hessian), np.eye(len(at)))
        strengths, directions = np.linalg.eigh(hessian)
        firm = strengths > _FLAT * max(1.0, 1e-3 * strengths.max())
        covariance = directions[:, firm] / strengths[firm] @ directions[:, firm].T
        converged = strengths.min() > -1e-2 and slope @ covariance @ slope < _SETTLED
        if converged:
            break
        # Off a saddle, such as a wrong boundary.
        at = at + 0.2 * directions[:, 0] * (strengths[0] < 0)
    return Fit(at, 2 * cost, bool(converged), covariance, directions[:, ~firm])
