"""Times `diff` beside idiff and flip-evaluator, and at ten times the files in a folder.

python3 scripts/benchmark_diff.py target/release/glossmeter
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import flip_evaluator
from diff_images import scenery, write_exr, write_png


def best(work: Callable[[], object], runs: int) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def rows(binary: Path, folder: Path) -> list[tuple[str, float, float]]:
    """The work, our seconds and the peer's seconds. Both start from files."""
    folder.mkdir(parents=True, exist_ok=True)
    exrs, pngs = [], []
    for seed in range(2):
        image = scenery(3840, 2160, 0.02, seed)
        exrs.append(write_exr(folder / f"4k-{seed}.exr", image, half=True))
        pngs.append(str(write_png(folder / f"4k-{seed}.png", image)))
    return [
        (
            "NMSE of a 3840×2160 ZIP half EXR pair, against `idiff`",
            best(lambda: run(binary, "diff", *exrs, "--metrics=nmse", "--max=nmse=1"), 5),
            best(lambda: run("idiff", "-fail", "1e9", "-warn", "1e9", *exrs), 5),
        ),
        (
            "LDR FLIP of a 3840×2160 PNG pair, against `flip-evaluator`",
            best(lambda: run(binary, "diff", *pngs, "--metrics=flip", "--max=flip=1"), 3),
            best(lambda: flip_evaluator.evaluate(*pngs, "LDR", applyMagma=False), 2),
        ),
    ]


def folder_costs(binary: Path, folder: Path) -> list[tuple[int, float, float]]:
    """The number of 512×512 EXR pairs, the seconds and the peak memory in MB, by GNU time."""
    images = [write_exr(folder / f"{i}.exr", scenery(512, 512, 0.02, i), True) for i in range(2)]
    costs = []
    for count in (100, 1000):
        trees = [Path(tempfile.mkdtemp(dir=folder)) for _ in images]
        for tree, image in zip(trees, images, strict=True):
            for index in range(count):
                os.link(image, tree / f"{index}.exr")
        usage = folder / "usage"
        run("time", "-f", "%e %M", "-o", usage, binary, "diff", *trees, "--max=nmse=1")
        seconds, kilobytes = map(float, usage.read_text().split())
        costs.append((count, seconds, kilobytes / 1000))
    return costs


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for work, ours, theirs in rows(Path(sys.argv[1]), Path(scratch)):
            print(f"{work}: {ours:.2f} s to {theirs:.2f} s, {theirs / ours:.1f}×")
        for count, seconds, megabytes in folder_costs(Path(sys.argv[1]), Path(scratch)):
            print(f"{count} pairs: {seconds:.2f} s, {megabytes:.0f} MB")
