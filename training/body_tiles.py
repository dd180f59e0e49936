"""Training tiles for the outline network, cut from whole animals that are drawn in the round."""

import cv2
import numpy as np
from numpy.random import Generator

from imaging import Pixels
from imaging.simulation import textures
from imaging.simulation.scene import Outline
from imaging.stance import Stance, turning
from training.make_scenes import Material, rendered
from training.outline_samples import TILE, recoloured
from training.rendering.animals import BREACHING, SUBMERGED
from training.rendering.bodies import Part
from training.scenes import UNSURE, Scene

_LEAST_FIN = 18  # pixels in the scene


def body_tiles(rng: Generator, material: Material) -> list[tuple[Pixels, list[Outline]]]:
    """Views of one scene's dorsal fins, and perhaps of something that is like one."""
    scene = rendered(rng, SUBMERGED if rng.random() < 0.85 else BREACHING, material)
    stances = [fin for fin in scene.fins if fin.size >= _LEAST_FIN] * 4
    decoys = [d for d in scene.decoys if d.size >= _LEAST_FIN and scene.is_no_fin(d)]
    if decoys and rng.random() < 0.8:
        decoy = decoys[rng.integers(len(decoys))]
        # Seen so close, a pectoral fin may be the very image of a dorsal one.
        stances += [decoy] if scene.part_at(decoy) != Part.PECTORAL or rng.random() < 0.4 else []
    tiles = [_about(rng, scene, stance) for stance in stances]
    return [
        (
            textures.through_camera(rng, recoloured(rng, tile.picture / np.float32(255)), 0.1, 0),
            tile.outlines,
        )
        for tile in tiles
        if (tile.parts == UNSURE).mean() < 0.02 and _shows_its_fin(tile)
    ]


def _shows_its_fin(tile: Scene) -> bool:
    """A fin that is lost in the haze would teach the network to invent one."""
    fin = np.uint8(tile.parts == Part.DORSAL)
    if not fin.any():
        return True
    about = cv2.dilate(fin, np.ones((15, 15), np.uint8)) & (tile.parts == Part.WATER)
    inside, outside = (np.array(cv2.mean(tile.picture, mask)) for mask in (fin, about))
    return bool(np.abs(inside - outside).max() > 6)


def _about(rng: Generator, scene: Scene, stance: Stance) -> Scene:
    height = rng.uniform(90, 140) if rng.random() < 0.7 else rng.uniform(55, 90)
    linear = height / stance.size * turning(rng.normal(0, 14) - stance.roll)
    place = TILE / 2 + rng.uniform(-1, 1, 2) * ((TILE - height) / 3 + 4)
    return scene.warped(np.column_stack([linear, place - linear @ stance.centre]), (TILE, TILE))
