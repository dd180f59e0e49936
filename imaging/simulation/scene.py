"""Paint simulated animals into the sea, and keep the true outline of what shows."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from imaging import Floats, Pixels
from imaging.simulation import textures
from imaging.simulation.shapes import FinShape, body_parts
from imaging.simulation.textures import Layer, Shape, blend, noise


@dataclass(frozen=True)
class Pose:
    """Where a fin stands in the picture."""

    centre: tuple[float, float]  # pixels
    height: float  # pixels
    mirrored: bool = False  # the head is to the right
    yaw: float = 0.0  # degrees from side-on
    roll: float = 0.0  # degrees in the picture plane
    shear: float = 0.0
    arch: float = 0.0  # how much the back bends down, in fin heights at one height's distance

    def place(self, points: Floats) -> Floats:
        """Pixels for `points` given in fin heights."""
        x, y = (points - [-0.45, -0.5]).T
        y = y + self.arch * x**2
        x = (x * np.cos(np.radians(self.yaw)) + self.shear * y) * (-1 if self.mirrored else 1)
        cos, sin = np.cos(np.radians(self.roll)), np.sin(np.radians(self.roll))
        return np.column_stack([cos * x - sin * y, sin * x + cos * y]) * self.height + self.centre


@dataclass(frozen=True)
class Outline:
    """The visible edges of a fin, in pixels."""

    leading: Floats  # base to tip
    trailing: Floats  # tip to base

    def above(self, waterline: Floats) -> "Outline":
        """What shows above a `waterline`, which gives the row for each column of the picture."""

        def dry(from_tip: Floats) -> Floats:
            sunk = from_tip[:, 1] > np.interp(from_tip[:, 0], np.arange(len(waterline)), waterline)
            return from_tip[: max(int(sunk.argmax()), 2)] if sunk.any() else from_tip

        return Outline(dry(self.leading[::-1])[::-1], dry(self.trailing))


def photograph(rng: Generator, fin: FinShape, size: int = 480) -> tuple[Pixels, Outline]:
    """A usable square crop of `fin`, from a random side and angle, above or under water."""
    u = rng.uniform
    shape = (size, size)
    pose = Pose(
        (size * u(0.47, 0.53), size * u(0.45, 0.5)),
        size * u(0.6, 0.7),
        mirrored=rng.random() < 0.5,
        yaw=u(0, 35),
        roll=u(-7, 7),
    )
    hide = textures.skin(rng, shape, pose.height)
    if rng.random() < 0.45:
        water = textures.open_water(rng, shape)
        hide *= min(1, 0.55 * water.mean() / hide.mean())
        scene, outline = paint_submerged(rng, water, hide, fin, pose, u(0.15, 0.45))
    else:
        water = textures.sea_surface(rng, shape, size * u(0.04, 0.1))
        hide *= min(1, 0.4 * water.mean() / hide.mean())
        scene, outline = paint_surfacing(rng, water, hide, fin, pose, u(-0.08, 0.1))
    return textures.through_camera(rng, scene, u(0.5, 0.9), 0.008), outline


def paint_submerged(
    rng: Generator, water: Layer, hide: Layer, fin: FinShape, pose: Pose, haze: float
) -> tuple[Layer, Outline]:
    """The whole animal in `water`; `haze` from 0 to 1 is how far it fades into it."""
    shape = water.shape[:2]
    cover, animal = _animal(rng, hide, fin, pose)
    if rng.random() < 0.4:
        ripples = textures.light_ripples(rng, shape, pose.height * rng.uniform(0.15, 0.6))
        animal = blend(animal, rng.uniform(0.8, 1.2), ripples * rng.uniform(0.2, 0.9))
    cast = water.mean(axis=(0, 1))
    animal = animal * (cast / cast.mean()) ** rng.uniform(0, 0.7)
    clarity = (1 - haze) * np.exp(0.2 * noise(rng, shape, pose.height))
    outline = Outline(pose.place(fin.leading), pose.place(fin.trailing))
    return blend(water, animal, cover * clarity), outline


def paint_surfacing(
    rng: Generator, water: Layer, hide: Layer, fin: FinShape, pose: Pose, freeboard: float
) -> tuple[Layer, Outline]:
    """The animal with `freeboard` fin heights of its back showing; below 0, the base is hidden."""
    u = rng.uniform
    shape = height, width = water.shape[:2]
    cover, animal = _animal(rng, hide, fin, pose)
    leading, trailing = pose.place(fin.leading), pose.place(fin.trailing)
    columns = np.arange(width)
    level = trailing[-1, 1] + freeboard * pose.height + u(-0.12, 0.12) * (columns - trailing[-1, 0])
    level = level + u(0.005, 0.04) * pose.height * noise(rng, (1, width), pose.height / 3, 1, 3)[0]
    depth = (np.arange(height)[:, None] - level).astype(np.float32)
    cover = cover * np.clip(0.5 - depth, 0, 1)
    scene = blend(water, animal, cover)
    across = np.broadcast_to(columns, shape).astype(np.float32)
    wobble = pose.height * u(0.02, 0.15) * noise(rng, shape, pose.height / 22, 9, 2)
    mirror = (level - depth * u(1, 3) + wobble).astype(np.float32)
    reflection = cv2.remap(cover, across + wobble, mirror, cv2.INTER_LINEAR) * (depth > 0)
    scene = blend(scene, animal, reflection * u(0, 1))
    if rng.random() < 0.6:
        rarity = u(-0.6, 1) + np.abs(depth - 0.05 * pose.height) / (pose.height * u(0.04, 0.16))
        rarity += ((across - pose.centre[0]) / (2.5 * pose.height)) ** 2
        scene = blend(scene, u(0.6, 1), textures.foam(rng, shape, pose.height / 7, rarity))
    return scene, Outline(leading, trailing).above(level)


def _animal(rng: Generator, hide: Layer, fin: FinShape, pose: Pose) -> tuple[Layer, Layer]:
    shape = hide.shape[:2]
    parts, belly = body_parts(rng, fin)
    blade = np.vstack([fin.leading, fin.trailing, [[-0.4, 0.3]]])
    cover = _fill(shape, [pose.place(part) for part in (blade, *parts)])
    trunk = cv2.GaussianBlur(_fill(shape, [pose.place(parts[0])]), (0, 0), 1 + pose.height / 50)
    animal = blend(hide, hide * rng.uniform(0.7, 1.6) + rng.uniform(0, 0.06), trunk)
    if rng.random() < 0.8:
        animal = blend(animal, rng.uniform(0.4, 1), _fill(shape, [pose.place(belly)]) * trunk)
    return cover, animal


def _fill(shape: Shape, polygons: list[Floats]) -> Layer:
    """Anti-aliased cover of the polygons' union."""
    fine = np.zeros((shape[0] * 3, shape[1] * 3), np.uint8)
    for polygon in polygons:
        cv2.fillPoly(fine, [np.round((polygon * 3 + 1) * 16).astype(np.int32)], (255,), shift=4)
    return cv2.resize(fine, shape[::-1], interpolation=cv2.INTER_AREA).astype(np.float32) / 255
