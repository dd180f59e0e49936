"""Close in on the best value of one parameter, a grid at a time."""

import numpy as np

from analysis.data import Array


def finer_grid(grid: Array, best: int, points: int) -> Array:
    """Even steps between the neighbours of `grid[best]`."""
    return np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], points)
