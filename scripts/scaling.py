"""Time and peak memory at the usual size of each kind of work, and at ten times that."""

import shutil
from collections.abc import Callable
from pathlib import Path

import benchmark_scenes as scenes
import numpy as np
import workloads
from workloads import SCENES, run


def report(binary: Path, folder: Path) -> None:
    def render(scene: Path, *rest: object) -> list[object]:
        return ["render", scene, "-o", folder / "scaled.exr", "--samples", 16, *rest]

    def triangles(times: int) -> list[object]:
        mesh = workloads.torus(folder, 500_000 * times)
        return render(workloads.metal(mesh, folder / "scaled.toml"))

    def pixels(times: int) -> list[object]:
        return render(SCENES / "plastic.toml", "--size", "{0}x{0}".format(round(512 * times**0.5)))

    def room(scene: scenes.Table) -> list[object]:
        path = scenes.save(scene, folder / "scaled.toml")
        return ["render", path, "-o", folder / "scaled.exr", "--samples", 128]

    def forest(times: int) -> list[object]:
        scene, count = scenes.asset(folder), 100 * times
        ring, side = scene["shapes"].pop(0), count**0.5
        places = np.random.default_rng(0).uniform([-2, -1, -2], [2, 1, 2], (count, 3))
        scene["shapes"] += [{**ring, "scale": 1.5 / side, "translate": place} for place in places]
        return room(scene)

    def sweep(side: int, exponents: int) -> list[object]:
        study = folder / "scaled-study.toml"
        study.write_text(
            f"scenes = ['{SCENES / 'knot.toml'}']\nsize = [{side}, {side}]\n"
            f"n = {np.geomspace(1, 1000, exponents).tolist()}\n"
        )
        return ["sweep", study, "-o", folder / "scaled"]

    def files(times: int) -> list[object]:
        first = folder / "first.png"
        run(binary, "render", SCENES / "plastic.toml", "-o", first, "--size", "256x256")
        for side in ("a", "b"):
            (folder / side).mkdir(exist_ok=True)
            for index in range(200 * times):
                shutil.copy(first, folder / side / f"{index}.png")
        return ["diff", folder / "a", folder / "b"]

    kinds: dict[str, Callable[[int], list[object]]] = {
        "Render of 500,000 triangles": triangles,
        "Render of 512² pixels": pixels,
        "Render of 256 emitting quads": lambda times: room(scenes.panels(folder, 256 * times)),
        "Render of 64 point lights": lambda times: room(scenes.lamps(folder, 64 * times)),
        "Render of 2048² texels": lambda times: room(
            scenes.textured(folder, round(2048 * times**0.5))
        ),
        "Render of 30 textured materials": lambda times: room(
            scenes.textured(folder, 512, 30 * times)
        ),
        "Render of 100 instances of 50,000 triangles": forest,
        "Sweep of 1024² pixels": lambda times: sweep(round(1024 * times**0.5), 18),
        "Sweep of 2,610 cells": lambda times: sweep(1024, 18 * times),
        "Diff of 200 files": files,
    }
    print("\n| Work | s | MB | s at 10× | MB at 10× |\n| --- | --- | --- | --- | --- |")
    for work, command in kinds.items():
        figures = [run(binary, *command(times)) for times in (1, 10)]
        cells = " | ".join(f"{seconds:.2f} | {megabytes:.0f}" for seconds, megabytes in figures)
        print(f"| {work} | {cells} |", flush=True)
