"""Train a network and write it to imaging/weights. See docs/training.md."""

import argparse
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from imaging import Floats
from training import edge_samples, networks, outline_samples, real_photos, weights

_BATCH = 16


def _outline_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy, plus a soft Dice term that keeps the thin maps from being ignored."""
    found = logits.sigmoid()
    overlap = (found * targets).sum((0, 2, 3))
    dice = 1 - (2 * overlap + 1) / ((found**2 + targets**2).sum((0, 2, 3)) + 1)
    return 6 * functional.binary_cross_entropy_with_logits(logits, targets) + dice.mean()


def _edge_loss(logits: Tensor, targets: Tensor) -> Tensor:
    """Cross-entropy of the edge's column in each row."""
    return -(logits.log_softmax(-1) * targets).sum(-1).mean()


def _train(
    network: networks.UNet,
    batch: Callable[[], list[Tensor]],
    loss_of: Callable[[Tensor, Tensor], Tensor],
    options: argparse.Namespace,
) -> None:
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, options.rate, total_steps=options.steps, pct_start=0.06, anneal_strategy="linear"
    )
    started, losses = time.monotonic(), []
    for step in range(1, options.steps + 1):
        inputs, targets = batch()
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            logits = network(inputs.contiguous(memory_format=torch.channels_last))
        loss = loss_of(logits.float(), targets)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 100 == 0 or step == options.steps:
            elapsed = time.monotonic() - started
            print(f"step {step}: loss {np.mean(losses[-100:]):.3f}, {elapsed:.0f} s", flush=True)
            torch.save(network.state_dict(), options.checkpoint)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=["outline", "edge"])
    parser.add_argument("checkpoint", type=Path, help="training continues from it if it exists")
    parser.add_argument("--start", type=Path, help="an .onnx file to continue from")
    parser.add_argument("--photos", type=Path, help="without it, rendered images alone are used")
    parser.add_argument("--hold-out", help="leave out the photos whose path starts with this")
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--rate", type=float, default=0.004)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--bfloat16", action="store_true", help="quicker only if the CPU has it")
    parser.add_argument("--out", type=Path, default=Path("imaging/weights"))
    options = parser.parse_args()
    torch.set_num_threads(options.threads)
    torch.manual_seed(options.seed)
    cv2.setNumThreads(1)
    rng = np.random.default_rng(options.seed)
    real = real_photos.load(options.photos, options.hold_out) if options.photos else []
    if options.network == "outline":
        finless = real_photos.finless(options.photos) if options.photos else []
        sample = partial(outline_samples.sample, finless=finless)
        network, loss = networks.outline_network(), _outline_loss
    else:
        network, sample, loss = networks.edge_network(), edge_samples.sample, _edge_loss
    mirror_axis = -1 if options.network == "outline" else -2
    if options.checkpoint.exists():
        network.load_state_dict(torch.load(options.checkpoint))
    network.to(memory_format=torch.channels_last)

    recent: deque[tuple[Floats, Floats]] = deque(maxlen=3000)

    def batch() -> list[Tensor]:
        # Rendering costs as much as learning, so each tile is shown again later, reflected.
        pairs = [sample(rng, real) for _ in range(_BATCH // 2)]
        recent.extend(pairs)
        for index in rng.integers(len(recent), size=_BATCH // 2):
            picture, target = recent[index]
            pairs.append((np.flip(picture, mirror_axis), np.flip(target, mirror_axis)))
        return [torch.from_numpy(np.stack(part)).float() for part in zip(*pairs, strict=True)]

    example = torch.cat([batch()[0] for _ in range(8)])
    if options.start:
        weights.restore(network, options.start, example)
    if options.steps:
        _train(network, batch, loss, options)
    free_axes = {0: "batch", 2: "height", 3: "width"}
    weights.export(network, example[:1], options.out / f"{options.network}.onnx", free_axes)


if __name__ == "__main__":
    main()
