"""Train the network that describes each place on a trailing edge. See docs/training.md."""

import argparse
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor

from imaging import Floats
from imaging.curves import arc_lengths, interpolate, normals, resample, smooth
from imaging.matching._relief import CHANNELS, SAMPLES, network_input, progress, relief
from imaging.simulation.shapes import notch_profile, random_fin
from training import networks, weights

_ALONG = np.linspace(0, 1, SAMPLES)
_STRIP, _LEAD_IN = 576, 32
_ANCHORS, _STRETCHES = 40, 4
_BATCH = 32


def _wobble(rng: Generator, knots: int) -> Floats:
    """Smooth noise of about unit size along the edge."""
    coarse = np.interp(_ALONG, np.linspace(0, 1, knots), rng.normal(size=knots))
    return smooth(coarse, SAMPLES / knots / 3)


def _view(
    rng: Generator, unworn: Floats, traced: Floats, roughness: float
) -> tuple[Floats, Floats, Floats]:
    """Points of one photo's edge, their reliability, and their true places from 0 to 1."""
    u = rng.uniform
    depth, reliability = traced
    if rng.random() < 0.3:
        depth = smooth(depth, u(0.5, 2.5))
    # A living edge flaps, so that its notches look deeper here and shallower there.
    depth = depth * np.exp(0.2 * _wobble(rng, 8)) + u(0, 0.6) * _wobble(rng, 70)
    depth += u(0, 1.5) * _wobble(rng, 22) + u(0, 12) * _wobble(rng, 6)
    if rng.random() < 0.3:
        depth += notch_profile(rng, SAMPLES, int(rng.integers(1, 5))) * SAMPLES
    if rng.random() < 0.12:
        # Without these, two very blurred photos would seem to share an unusually smooth edge.
        blur = u(2.5, 8)
        depth = smooth(depth + u(0, 4) * _wobble(rng, 40), blur)
        reliability = np.clip(1 - u(0.02, 0.09) * blur + 0.09 * _wobble(rng, 25), 0.05, reliability)
    depth *= roughness
    # A trace starts somewhere on the curl of the tip, and may run on along the plain back.
    depth += u(0, 55) * np.exp(-_ALONG / u(0.008, 0.035))
    if rng.random() < 0.25:
        beyond = np.clip(_ALONG - u(0.75, 0.97), 0, 1)
        depth = depth * np.exp(-beyond / 0.01) + rng.normal(0, 250) * beyond
    course = interpolate(unworn, _ALONG, np.sort(_ALONG + 0.012 * _wobble(rng, 7)).clip(0, 1))
    x, y = (course - normals(unworn) * depth[:, None] / SAMPLES).T
    seen = np.column_stack([x * np.cos(u(0, 1.05)), y + x * rng.normal(0, 0.25)])
    seen[:, 0] += y * rng.normal(0, 0.12)
    top = u(0, 0.015) if rng.random() < 0.9 else u(0, 0.15)
    bottom = u(0.9, 1.03) if rng.random() < 0.65 else u(0.4, 1)
    shown = (top <= _ALONG) & (bottom >= _ALONG)
    return seen[shown], reliability[shown], _ALONG[shown]


def _pair(rng: Generator, animal: Floats) -> tuple[Floats, Floats]:
    """Inputs (2, 7, 576) of two photos of one fin, and the true place (2, 576) of each sample."""
    roughness = rng.uniform(0.08, 0.5) if rng.random() < 0.15 else 1  # a young fin has only nicks
    unworn = resample(random_fin(rng, falcate=rng.random() < 0.5 * (roughness < 1)).unworn, SAMPLES)
    unworn /= arc_lengths(unworn)[-1]
    inputs, places = np.zeros((2, CHANNELS, _STRIP), np.float16), np.full((2, _STRIP), np.nan)
    density, depth_scale = 0.0, [[rng.lognormal(0.5, 0.25)], [1]]  # as deep as real notches look
    for side, traced in enumerate(animal[rng.permutation(3)[:2]].astype(float)):
        points, reliability, truth = _view(rng, unworn, traced * depth_scale, roughness)
        density = density * rng.lognormal(0, 0.1) or SAMPLES / float(np.ptp(truth))
        wanted = np.linspace(0, 1, round(density * float(np.ptp(truth))))
        even = interpolate(np.column_stack([points, reliability, truth]), progress(points), wanted)
        planes = network_input(relief(even[:, :2], 1), even[:, 2])[:, : _STRIP - _LEAD_IN]
        inputs[side, :, _LEAD_IN : _LEAD_IN + planes.shape[1]] = planes
        places[side, _LEAD_IN : _LEAD_IN + planes.shape[1]] = even[: planes.shape[1], 3]
    return inputs, places


def _anchors(rng: Generator, places: Floats) -> tuple[Floats, Floats]:
    """Places that both photos show, and the nearest descriptor to each in either photo."""
    wanted = np.sort(rng.uniform(np.nanmin(places, 1).max(), np.nanmax(places, 1).min(), _ANCHORS))
    gaps = np.abs(np.nan_to_num(places[:, None, ::2], nan=9) - wanted[:, None])
    return wanted, gaps.argmin(axis=2)


def _loss(first: Tensor, second: Tensor, places: Tensor) -> Tensor:
    """InfoNCE (van den Oord 2018), whose best logits are log likelihood ratios up to a constant.

    The second term sets that constant to 0. Rivals come from the same part of other fins, so that
    merely being near the tip is no evidence.
    """
    first, second, places = (
        part.unflatten(1, (_STRETCHES, -1)).transpose(0, 1).flatten(1, 2)
        for part in (first, second, places)
    )
    tolls = 4 * (first[:, :, None, -1] + second[:, None, :, -1])
    logits = first[..., :-1] @ second[..., :-1].transpose(1, 2) - tolls
    animal = torch.arange(logits.shape[1]) // (_ANCHORS // _STRETCHES)
    rival = (animal[:, None] != animal) & ((places[:, None] - places[..., None]).abs() < 0.2)
    odds = logits.clamp(-30, 70).exp() * rival
    total = torch.zeros(())
    for axis in (1, 2):
        mass = (odds.sum(axis) + 1e-3).log()
        total += torch.nn.functional.softplus(mass - logits.diagonal(0, 1, 2)).mean() / 2
        total += 0.04 * ((mass - rival.sum(axis).clamp(min=1).log()) ** 2).mean()
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("wear", type=Path, help="the output of training.traced_wear")
    parser.add_argument("--steps", type=int, default=5000)
    parser.add_argument("--dilations", type=int, nargs="+", default=[1, 2, 4, 2, 1])
    parser.add_argument("--out", type=Path, default=Path("imaging/weights"))
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    rng = np.random.default_rng(0)
    animals = np.load(options.wear)
    network = networks.descriptor_network(CHANNELS, options.dilations)
    network.to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, 0.005, total_steps=options.steps, pct_start=0.06, anneal_strategy="linear"
    )
    made = [_pair(rng, animal) for animal in animals[:600]]
    started, losses = time.monotonic(), []
    for step in range(1, options.steps + 1):
        made += [
            _pair(rng, animal) for animal in animals[rng.integers(len(animals), size=_BATCH // 8)]
        ]
        batch = [made[index] for index in rng.choice(len(made), _BATCH, replace=False)]
        places, columns = zip(*(_anchors(rng, truth) for _, truth in batch), strict=True)
        inputs = torch.from_numpy(np.concatenate([planes for planes, _ in batch])).float()
        outputs = network(inputs[:, :, None].contiguous(memory_format=torch.channels_last))
        rows = torch.arange(2 * _BATCH)[:, None]
        picked = outputs[:, :, 0].transpose(1, 2)[rows, np.concatenate(columns)].float()
        first, second = picked[::2], picked[1::2]
        loss = _loss(first, second, torch.from_numpy(np.array(places)).float())
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 100 == 0:
            elapsed = time.monotonic() - started
            print(f"step {step}: loss {np.mean(losses[-100:]):.3f}, {elapsed:.0f} s", flush=True)
    example = inputs[:1, :, None]
    weights.export(network, example, options.out / "descriptor.onnx", {0: "batch", 3: "length"})


if __name__ == "__main__":
    main()
