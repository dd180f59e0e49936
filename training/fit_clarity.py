"""Fit the weights of imaging/matching/clarity.py.

Usage: python -m training.fit_clarity PHOTOS CARD ...

Two photos of one shark are modelled as scoring in proportion to the product of their clarities.
One is a labelled crop. The other is a crop of another day, or a frame of a simulated burst.
"""

import sys
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from benchmarks._edges import card_frames, crop_edges, photos_folder
from imaging import Floats
from imaging.matching.alignment import alignment_scores
from imaging.matching.clarity import WEIGHTS, clarity_features
from imaging.matching.descriptors import describe, describe_query
from imaging.quality import estimate_visible_share

_PERFECT_SCORE = 32
_CROP_WEIGHT = 2  # real blur and real angles teach more than simulated ones


def main() -> None:
    crops = crop_edges(photos_folder())
    bursts = [burst for card in sys.argv[2:] for burst in card_frames(Path(card))]
    edges = crops + [frame for burst in bursts for frame in burst]
    features = np.array([describe(crop.trace).features for crop in crops])
    pairs = []
    for index, edge in enumerate(edges):
        own = [n for n, c in enumerate(crops) if c.animal == edge.animal and c.day != edge.day]
        scores = alignment_scores(describe_query(edge.trace), features[own], np.full(len(own), 0.5))
        weight = (_CROP_WEIGHT if index < len(crops) else 1) / np.sqrt(len(own) or 1)
        pairs += [(index, other, score, weight) for other, score in zip(own, scores, strict=True)]
    first, second, scores, weights = map(np.array, zip(*pairs, strict=True))
    design = np.array(
        [clarity_features(edge.trace, estimate_visible_share(edge.trace)) for edge in edges]
    )

    def residuals(values: Floats) -> Floats:
        clarity = expit(design @ values)
        return (_PERFECT_SCORE * clarity[first] * clarity[second] - scores) * weights

    print(least_squares(residuals, WEIGHTS).x.round(2).tolist())


if __name__ == "__main__":
    main()
