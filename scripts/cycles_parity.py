"""Renders glTF models with glossmeter and with Cycles, under the same camera and sky.

    python cycles_parity.py target/release/glossmeter OUT MODEL.gltf...

It needs `pip install bpy OpenEXR pillow`. It prints a table, and leaves OUT/sheet.png with a column
for each model: ours, Cycles's, and four times their difference.
"""

import argparse
import contextlib
import json
import math
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
import numpy as np
import OpenEXR
import PIL.Image
from mathutils import Vector
from numpy.typing import NDArray

Image = NDArray[np.float32]

SKY = Path(__file__).resolve().parent.parent / "scenes/sky.hdr"
AZIMUTH, ELEVATION = 25, 20
BLOCK = 4
# These are the stage's, for a model within the unit sphere.
DISTANCE, FOV = math.hypot(1.75, 1.4, 3.5), 30
# Our paths have no limit, and so many bounces leave out nothing that shows.
BOUNCES = 128


@contextlib.contextmanager
def quiet() -> Iterator[None]:
    """Blender writes its progress past Python's streams."""
    saved = os.dup(1)
    with open(os.devnull, "w") as null:
        os.dup2(null.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def read(path: Path) -> Image:
    """RGB, and alpha if the file has it."""
    channels = OpenEXR.File(str(path)).channels()
    return np.array(channels["RGBA" if "RGBA" in channels else "RGB"].pixels, np.float32)


def stripped(model: Path, keys: list[str], out: Path) -> Path:
    """A copy of the model that has none of these keys, at any depth."""

    def strip(table: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in table.items() if key not in keys}

    shutil.copytree(model.parent, out / model.stem, dirs_exist_ok=True)
    copy = out / model.stem / model.name
    copy.write_text(json.dumps(json.loads(model.read_bytes(), object_hook=strip)))
    return copy


def bounding_sphere() -> tuple[Vector, float]:
    """About the centre of the bounding box, as the stage takes it."""
    clouds = []
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.object.type == "MESH":
            points = np.empty(3 * len(instance.object.data.vertices))
            instance.object.data.vertices.foreach_get("co", points)
            matrix = np.array(instance.matrix_world)
            clouds.append(points.reshape(-1, 3) @ matrix[:3, :3].T + matrix[:3, 3])
    cloud = np.concatenate(clouds)
    centre = (cloud.min(axis=0) + cloud.max(axis=0)) / 2
    return Vector(centre), float(np.linalg.norm(cloud - centre, axis=1).max())


def stage(model: Path) -> None:
    """Blender's axes are glTF's x, -z and y."""
    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.ops.import_scene.gltf(filepath=str(model), disable_bone_shape=True, loglevel=40)
    for thing in list(bpy.data.objects):
        if thing.type == "LIGHT":
            bpy.data.objects.remove(thing)
    scene, (centre, radius) = bpy.context.scene, bounding_sphere()

    azimuth, elevation = math.radians(AZIMUTH), math.radians(ELEVATION)
    level = math.cos(elevation)
    outward = Vector((level * math.sin(azimuth), -level * math.cos(azimuth), math.sin(elevation)))
    lens = bpy.data.cameras.new("stage")
    lens.angle, lens.clip_start, lens.clip_end = math.radians(FOV), radius / 10, radius * 100
    scene.camera = bpy.data.objects.new("stage", lens)
    scene.camera.location = centre + outward * DISTANCE * radius
    scene.camera.rotation_euler = outward.to_track_quat("Z", "Y").to_euler()
    scene.collection.objects.link(scene.camera)

    scene.world = bpy.data.worlds.new("sky")
    tree = scene.world.node_tree
    sky = tree.nodes.new("ShaderNodeTexEnvironment")
    sky.image = bpy.data.images.load(str(SKY))
    # Blender has its +x at the centre of a map, where we have its -y.
    sky.texture_mapping.rotation = (0, 0, math.pi / 2)
    tree.links.new(sky.outputs["Color"], tree.nodes["Background"].inputs["Color"])


def cycles(path: Path, size: int, samples: int, threads: int) -> Image:
    """With nothing that trades bias for noise. Alpha is the model's coverage."""
    scene = bpy.context.scene
    render, settings = scene.render, scene.cycles
    render.engine, render.film_transparent, render.filepath = "CYCLES", True, str(path)
    render.resolution_x = render.resolution_y = size
    render.image_settings.file_format = "OPEN_EXR"
    render.threads_mode, render.threads = "FIXED", threads
    settings.samples, settings.pixel_filter_type = samples, "BOX"
    settings.use_denoising = settings.use_adaptive_sampling = False
    settings.sample_clamp_indirect = settings.blur_glossy = 0
    for kind in ["max", "diffuse", "glossy", "transmission"]:
        setattr(settings, f"{kind}_bounces", BOUNCES - 1)
    bpy.ops.render.render(write_still=True)
    return read(path)


def use_single_scattering() -> None:
    """Cycles adds the light that bounces between microfacets, and glTF's BRDF does not."""
    for material in bpy.data.materials:
        for node in material.node_tree.nodes:
            if node.type == "BSDF_PRINCIPLED":
                node.distribution = "GGX"


def ours(options: argparse.Namespace, model: Path, seed: int) -> Image:
    path = options.out / f"{model.stem}-ours-{seed}.exr"
    flags = f"--view {AZIMUTH},{ELEVATION} --size {options.size}x{options.size} --seed {seed}"
    flags += f" --samples {options.samples} --threads {options.threads}"
    command = [options.binary, "render", model, "-o", path, "--env", SKY, *flags.split()]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return read(path)


def gap(image: Image, reference: Image, covered: NDArray[np.bool_]) -> str:
    """The absolute difference of blocks, in which noise cancels, as a share of the reference."""
    a, b = (pixels[..., :3] * covered[..., None] for pixels in (image, reference))
    starts = np.arange(0, len(covered), BLOCK)
    blocks = np.add.reduceat(np.add.reduceat(a - b, starts, axis=0), starts, axis=1)
    return f"{100 * np.abs(blocks).sum() / b.sum():.1f} %"


def save_sheet(columns: list[Image], path: Path) -> None:
    linear = np.concatenate(columns, axis=1)
    codes = 255 * np.clip(linear, 0, 1) ** (1 / 2.2)
    PIL.Image.fromarray(codes.round().astype(np.uint8)).save(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("out", type=lambda text: Path(text).resolve())
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--size", type=int, default=80)
    parser.add_argument("--samples", type=int, default=128)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument(
        "--without",
        action="append",
        default=[],
        metavar="KEY",
        help="take a key such as normalTexture out of the models, to find a difference's cause",
    )
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    quality = (options.size, options.samples, options.threads)

    print("| Model | Mean, ours over Cycles | Difference | Mean, single | Difference | Noise |")
    print("| --- | --- | --- | --- | --- | --- |", flush=True)
    columns = []
    for original in options.models:
        # Blender would pose a model by its first frame.
        model = stripped(original, ["animations", *options.without], options.out)
        with quiet():
            stage(model)
            theirs = cycles(options.out / f"{model.stem}-cycles.exr", *quality)
            use_single_scattering()
            single = cycles(options.out / f"{model.stem}-single.exr", *quality)
        first, second = (ours(options, model, seed) for seed in (0, 1))
        covered = theirs[..., 3] > 0.999
        cells = [model.stem]
        for reference in (theirs, single):
            ratio = first[covered][:, :3].mean() / reference[covered][:, :3].mean()
            cells += [f"{ratio:.3f}", gap(first, reference, covered)]
        print("|", " | ".join([*cells, gap(second, first, covered)]), "|", flush=True)
        rows = [first, theirs[..., :3], 4 * np.abs(first - theirs[..., :3])]
        columns.append(np.concatenate([row * covered[..., None] for row in rows]))
    save_sheet(columns, options.out / "sheet.png")


if __name__ == "__main__":
    main()
