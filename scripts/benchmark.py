"""Times glossmeter beside its peers, and prints the tables of docs/speed.md.

    cargo build --release
    python3 scripts/benchmark.py [SCENE ...] [--field FOLDER] [--figure MESH] [--only PART ...]

It needs `mitsuba`, `bpy`, `flip-evaluator`, `OpenEXR`, `pillow` and `numpy` from PyPI, and Debian's
`libllvm19`, `openimageio-tools` and `time`. Our time is a whole process. A renderer's leaves out
its loading and compiling.
"""

import argparse
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import benchmark_diff
import benchmark_render
import benchmark_traversal
import field_scenes
import peer
import scaling
import workloads
from benchmark_scenes import BENCHMARKS
from workloads import PROJECT, SCENES, run

# The work, our seconds and the peer's seconds.
Row = tuple[str, float, float]

# The reference's 18 levels, 8 models at 18 exponents, and the control.
SWEEP_IMAGES = 163


def sweep_row(
    binary: Path, scene: Path, size: int, samples: int, folder: Path
) -> tuple[float, float]:
    """Our seconds for the paper's grid, and Mitsuba's for as many images of the GGX reference."""
    study = folder / "study.toml"
    study.write_text(
        f"scenes = ['{scene}']\nsize = [{size}, {size}]\n"
        f"samples = {samples}\nmax_samples = {samples}\n"
    )
    loaded = peer.Peer(scene, "independent", [size, size])
    loaded.render(samples, SWEEP_IMAGES)
    ours, theirs = [], 0.0
    for image in range(SWEEP_IMAGES):
        theirs += loaded.render(samples, image)[1]
        if image % 55 == 0:
            ours.append(run(binary, "sweep", study, "-o", folder / "sweep")[0])
    return statistics.median(ours), theirs


def sweep_rows(binary: Path, figure: Path, folder: Path) -> Iterator[Row]:
    published = workloads.staged("knot.toml", figure, folder / "published.toml")
    work = f"The published sweep of {figure.stem} at 1024²"
    yield work, *sweep_row(binary, published, 1024, 1, folder)
    physical = workloads.metal(figure, folder / "physical.toml")
    work = f"A physical sweep of {figure.stem} at 192², 16 spp"
    yield work, *sweep_row(binary, physical, 192, 16, folder)


def thread_row(binary: Path, scene: Path, folder: Path) -> Row:
    arguments = ["render", scene, "-o", folder / "ours.exr", "--samples", 512, "--threads"]
    turns = [[run(binary, *arguments, threads)[0] for threads in (2, 1)] for _ in range(5)]
    two, one = (statistics.median(times) for times in zip(*turns, strict=True))
    return f"Two threads against one, {scene.stem}", two, one


def main() -> None:
    parts = ["render", "field", "traversal", "sweep", "diff", "threads", "scaling"]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    named = ", ".join(BENCHMARKS)
    parser.add_argument("scenes", nargs="*", help=f"files that peer.py can read, or any of {named}")
    parser.add_argument("--field", type=Path, metavar="FOLDER", help=field_scenes.__doc__)
    parser.add_argument("--figure", type=Path, default=SCENES / "meshes" / "robot.obj")
    parser.add_argument("--binary", type=Path, default=PROJECT / "target/release/glossmeter")
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--bpy", default=sys.executable, help="a Python that has bpy, or 'none'")
    options = parser.parse_args()
    field = field_scenes.found_in(options.field) if options.field else []
    if not field and set(options.only) <= {"field", "traversal"}:
        parser.error("these parts need --field")

    with tempfile.TemporaryDirectory() as name:
        binary, folder = options.binary, Path(name)
        if "render" in options.only:
            python = None if options.bpy == "none" else options.bpy
            print(benchmark_render.heading(python is not None))
            for scene in options.scenes or BENCHMARKS:
                samples, make = BENCHMARKS.get(scene, (1024, None))
                path = make(folder) if make else Path(scene)
                print(benchmark_render.row(binary, path, samples, folder, python), flush=True)

        paths = [field_scenes.adapted(source, folder) for source in field]
        if "field" in options.only and paths:
            print("\n" + benchmark_render.heading(False))
            for path in paths:
                seeds = field_scenes.MORE_SEEDS.get(path.stem, benchmark_render.SEEDS)
                row = benchmark_render.row(binary, path, field_scenes.SAMPLES, folder, None, seeds)
                print(row, flush=True)

        def rows() -> Iterator[Row]:
            if "traversal" in options.only:
                for path in paths:
                    if path.stem in benchmark_traversal.SCENES:
                        work = f"Traversal alone in {path.stem}, against Embree"
                        yield work, *benchmark_traversal.seconds(binary, path, folder)
            if "sweep" in options.only:
                yield from sweep_rows(binary, options.figure, folder)
            if "diff" in options.only:
                yield from benchmark_diff.rows(binary, folder)
            if "threads" in options.only:
                yield thread_row(
                    binary, workloads.metal(options.figure, folder / "figure.toml"), folder
                )

        if {"traversal", "sweep", "diff", "threads"} & set(options.only):
            print("\n| Work | Ours, s | Peer, s | Ratio |\n| --- | --- | --- | --- |")
        for work, ours, theirs in rows():
            print(f"| {work} | {ours:.2f} | {theirs:.2f} | {theirs / ours:.2f}× |", flush=True)
        if "scaling" in options.only:
            scaling.report(binary, folder)


if __name__ == "__main__":
    main()
