"""Times `render` beside Mitsuba and Cycles, at equal samples and at equal error."""

import itertools
import math
import statistics
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import peer
from workloads import run

SEEDS = 3

# A peer whose mean differs by more than this and four standard errors is not
# rendering the same scene.
MEAN_TOLERANCE = {"Mitsuba": 0.005, "Cycles": 0.03}

Render = Callable[[int, int], tuple[peer.Image, float]]


@dataclass
class Renders:
    """One scene with several seeds."""

    samples: int
    images: list[peer.Image]
    seconds: float

    @classmethod
    def of(cls, samples: int, renders: list[tuple[peer.Image, float]]) -> "Renders":
        """The median of three leaves out the first of Mitsuba's, in which it compiles."""
        return cls(samples, [r[0] for r in renders], statistics.median(r[1] for r in renders))

    @classmethod
    def by(cls, render: Render, least: float, seeds: range) -> "Renders":
        samples = 4 * math.ceil(least / 4)
        return cls.of(samples, [render(samples, seed) for seed in seeds])

    def samples_for(self, target: float, truth: peer.Image) -> float:
        """Stratified and guided samples converge faster than 1 / n."""
        return self.samples * math.pow(self.error(truth) / target, 0.9)

    def error(self, truth: peer.Image) -> float:
        """Relative MSE. The renderers are unbiased, so the error is the variance over seeds."""
        return float((np.var(self.images, axis=0, ddof=1) / (truth**2 + 0.01)).mean())

    def noise_of_mean(self) -> float:
        """The standard error of the mean of all their pixels, as a share of it."""
        grey = np.mean(self.images, axis=3)
        return float(np.sqrt(np.var(grey, axis=0, ddof=1).mean() / grey.size) / grey.mean())


def cycles(python: str, scene: Path, samples: int, folder: Path) -> Renders:
    script, out = Path(__file__).with_name("peer_cycles.py"), folder / "cycles.npz"
    command = [python, script, scene, samples, 2, out]
    subprocess.run(list(map(str, command)), check=True, stdout=subprocess.DEVNULL)
    with np.load(out) as found:
        return Renders(samples, list(found["images"]), float(found["seconds"].min()))


def match_error(
    ours: Render, known: Renders, target: float, truth: peer.Image, seeds: int
) -> Renders:
    """Our renders with about the fewest samples that reach an error.

    It bisects where need be, since the error drops at once where a render begins to learn. The
    trial that it ends on may have been lucky, so other seeds must reach the error too.
    """
    trials, unused = [known], itertools.count(seeds, seeds)

    def trial(samples: float) -> Renders:
        first = next(unused)
        return Renders.by(ours, samples, range(first, first + seeds))

    for attempt in range(1, 9):
        enough = [own for own in trials if own.error(truth) <= target]
        best = min(enough, key=lambda own: own.samples, default=None)
        samples = (best or trials[-1]).samples_for(target, truth) * (1 + 0.01 * attempt)
        if best:
            short = max((own.samples for own in trials if own.samples < best.samples), default=0)
            if samples <= short:
                samples = math.sqrt(short * best.samples)
            if 4 * math.ceil(samples / 4) > 0.93 * best.samples or attempt == 8:
                check = trial(best.samples)
                is_met = check.error(truth) <= target
                return check if is_met else trial(check.samples_for(target, truth))
        trials.append(trial(samples))
    raise SystemExit("our error does not fall to the peer's")


def row(
    binary: Path, scene: Path, samples: int, folder: Path, python: str | None, seeds: int = SEEDS
) -> str:
    """`python` is an interpreter that has `bpy`."""

    def ours(samples: int, seed: int) -> tuple[peer.Image, float]:
        output = folder / "ours.exr"
        seconds, _ = run(
            binary, "render", scene, "-o", output, "--samples", samples, "--seed", seed
        )
        return peer.read(output), seconds

    renderers: list[Render] = [ours]
    renderers += [peer.Peer(scene, sampler).render for sampler in ("independent", "multijitter")]
    # Taking turns spreads the machine's changes of pace over all three.
    turns = [[render(samples, seed) for render in renderers] for seed in range(SEEDS)]
    own, *mitsubas = (Renders.of(samples, list(renders)) for renders in zip(*turns, strict=True))
    for render, renders in zip(renderers[1:], mitsubas, strict=True):
        renders.images += [render(samples, seed)[0] for seed in range(SEEDS, seeds)]
    # An image that is judged would hide its own bright paths if it were a part of this.
    truth = ours(2 * samples, 1000)[0]
    peers = {"Mitsuba": min(mitsubas, key=lambda renders: renders.error(truth) * renders.seconds)}
    if python:
        peers["Cycles"] = cycles(python, scene, samples // 4, folder)

    cells = [scene.stem, f"{min(renders.seconds for renders in mitsubas) / own.seconds:.1f}×"]
    for name, theirs in peers.items():
        brighter = np.mean(own.images) / np.mean(theirs.images) - 1
        noise = math.hypot(own.noise_of_mean(), theirs.noise_of_mean())
        if abs(brighter) > MEAN_TOLERANCE[name] + 4 * noise:
            raise SystemExit(f"{scene}: our image is {brighter:+.1%} brighter than that of {name}")
        matched = match_error(ours, own, theirs.error(truth), truth, seeds)
        cells.append(f"{matched.seconds:.2f} ({matched.samples})")
        cells.append(f"{theirs.seconds:.2f} ({theirs.samples})")
        cells.append(f"{theirs.seconds / matched.seconds:.1f}×")
    return "| " + " | ".join(cells) + " |"


def heading(with_cycles: bool) -> str:
    columns = ["Scene", "Samples a second"]
    for name in ["Mitsuba", "Cycles"][: 1 + with_cycles]:
        columns += ["Ours, s (samples)", f"{name}, s (samples)", "At equal error"]
    return "| " + " | ".join(columns) + " |\n|" + " --- |" * len(columns)
