"""Renders one of the benchmark's scene files with Cycles.

    python peer_cycles.py SCENE.toml SAMPLES SEEDS OUT.npz

It is a program of its own, so that `bpy` can live in another environment than Mitsuba.
OUT gets the `images` and their `seconds`, which leave out loading.
"""

import math
import sys
import tempfile
import time
import tomllib
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from cycles_parity import quiet, read
from mathutils import Matrix, Vector

Table = dict[str, Any]

# Our y is Blender's z.
TO_BLENDER = Matrix.Rotation(math.pi / 2, 4, "X")


def rgb(value: float | list[float]) -> list[float]:
    return value if isinstance(value, list) else [value] * 3


def add(data: Any, matrix: Any) -> Any:
    thing = bpy.data.objects.new("thing", data)
    thing.matrix_world = TO_BLENDER @ matrix
    bpy.context.scene.collection.objects.link(thing)
    return thing


def node(tree: Any, kind: str, inputs: dict[Any, Any], **properties: object) -> Any:
    """An input is a value, or another node's output."""
    made = tree.nodes.new(f"ShaderNode{kind}")
    for name, value in properties.items():
        setattr(made, name, value)
    for key, given in inputs.items():
        if isinstance(given, bpy.types.NodeSocket):
            tree.links.new(given, made.inputs[key])
        else:
            made.inputs[key].default_value = given
    return made


def surface(tree: Any, table: Table) -> Any:
    def image(key: str) -> Any:
        loaded = bpy.data.images.load(table[key], check_existing=True)
        if key == "normal_map":
            loaded.colorspace_settings.name = "Non-Color"
        return node(tree, "TexImage", {}, image=loaded).outputs[0]

    def colour(key: str) -> Any:
        factor = rgb(table.get(key, 1.0))
        if f"{key}_map" not in table:
            return [*factor, 1]
        inputs = {0: image(f"{key}_map"), 1: factor}
        return node(tree, "VectorMath", inputs, operation="MULTIPLY").outputs[0]

    if "emission" in table:
        back = node(tree, "NewGeometry", {}).outputs["Backfacing"]
        front = node(tree, "Math", {0: 1, 1: back}, operation="SUBTRACT").outputs[0]
        return node(tree, "Emission", {"Color": colour("emission"), "Strength": front})
    if table.get("specular") == "dielectric":
        return node(tree, "BsdfGlass", {"Color": [1] * 4, "IOR": table["ior"], "Roughness": 0})
    if "specular" in table:
        inputs = {"Color": colour("ks"), "Roughness": table["alpha_g"] ** 0.5}
        return node(tree, "BsdfAnisotropic", inputs, distribution="GGX")
    inputs = {"Color": colour("kd")}
    if "normal_map" in table:
        inputs["Normal"] = node(tree, "NormalMap", {"Color": image("normal_map")}).outputs[0]
    return node(tree, "BsdfDiffuse", inputs)


def material(table: Table) -> Any:
    made = bpy.data.materials.new("material")
    tree = made.node_tree
    tree.links.new(surface(tree, table).outputs[0], tree.nodes["Material Output"].inputs[0])
    made.cycles.emission_sampling = "FRONT"
    return made


def shape(table: Table) -> Any:
    matrix = Matrix.Translation(table.get("center", table.get("translate", [0, 0, 0])))
    if table["type"] == "sphere":
        bpy.ops.mesh.primitive_uv_sphere_add(
            segments=128, ring_count=64, radius=table.get("radius", 1)
        )
    elif table["type"] == "quad":
        bpy.ops.mesh.primitive_plane_add()
        u, v = Vector(table["u"]), Vector(table["v"])
        matrix @= Matrix([u, v, u.cross(v).normalized()]).transposed().to_4x4()
    else:
        load = bpy.ops.wm.obj_import if table["file"].endswith(".obj") else bpy.ops.wm.ply_import
        load(filepath=table["file"], forward_axis="Y", up_axis="Z")
    thing = bpy.context.selected_objects[0]
    if table.get("fit"):
        low, high = Vector(thing.bound_box[0]), Vector(thing.bound_box[6])
        matrix @= Matrix.Scale(2 / max(high - low), 4) @ Matrix.Translation(-(low + high) / 2)
    if table["type"] != "quad" and not thing.data.has_custom_normals:
        thing.data.shade_smooth()
    thing.matrix_world = TO_BLENDER @ matrix
    return thing


def light(table: Table) -> None:
    if table["type"] == "point":
        lamp = bpy.data.lights.new("lamp", "POINT")
        lamp.color, lamp.energy, lamp.shadow_soft_size = rgb(table["intensity"]), 4 * math.pi, 0
        add(lamp, Matrix.Translation(table["position"]))
        return
    bpy.context.scene.world = bpy.data.worlds.new("sky")
    tree = bpy.context.scene.world.node_tree
    sky = node(tree, "TexEnvironment", {}, image=bpy.data.images.load(table["file"]))
    sky.texture_mapping.rotation = (0, 0, math.pi / 2)
    tree.links.new(sky.outputs[0], tree.nodes["Background"].inputs["Color"])


def build(file: Table) -> None:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    materials = {name: material(table) for name, table in file["materials"].items()}
    for table in file["shapes"]:
        own = material(table) if "emission" in table else materials[table["material"]]
        slots = shape(table).data.materials
        slots.clear()
        slots.append(own)
    for table in file.get("lights", []):
        light(table)

    lens, camera, scene = bpy.data.cameras.new("lens"), file["camera"], bpy.context.scene
    lens.sensor_fit = "VERTICAL"
    lens.angle_y, lens.clip_start = math.radians(camera["fov"]), 1e-3
    back = (Vector(camera["position"]) - Vector(camera["look_at"])).normalized()
    right = Vector([0, 1, 0]).cross(back).normalized()
    pose = Matrix([right, back.cross(right), back]).transposed().to_4x4()
    scene.camera = add(lens, Matrix.Translation(camera["position"]) @ pose)

    render, settings = scene.render, scene.cycles
    render.engine, render.use_persistent_data = "CYCLES", True
    render.resolution_x, render.resolution_y = file["render"]["size"]
    render.image_settings.file_format = "OPEN_EXR"
    settings.pixel_filter_type = "BOX"
    settings.use_denoising = settings.use_adaptive_sampling = False
    settings.sample_clamp_indirect = settings.blur_glossy = 0
    for kind in ["max", "diffuse", "glossy", "transmission"]:
        setattr(settings, f"{kind}_bounces", file["render"]["max_bounces"] - 1)


def main() -> None:
    path, samples, seeds, out = sys.argv[1:]
    images, seconds = [], []
    with quiet(), tempfile.TemporaryDirectory() as folder:
        build(tomllib.loads(Path(path).read_text()))
        scene = bpy.context.scene
        # The first render loads the scene.
        for seed, count in enumerate([1] + [int(samples)] * int(seeds)):
            scene.cycles.seed, scene.cycles.samples = seed, count
            scene.render.filepath = f"{folder}/{seed}.exr"
            start = time.perf_counter()
            bpy.ops.render.render(write_still=True)
            seconds.append(time.perf_counter() - start)
            images.append(read(Path(scene.render.filepath))[..., :3])
    np.savez(out, images=images[1:], seconds=seconds[1:])


if __name__ == "__main__":
    main()
