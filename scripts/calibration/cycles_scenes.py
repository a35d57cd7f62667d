"""Small scenes for Cycles, each with a wall that can be made darker.

Renders the jobs that it reads as JSON from standard input, in a Python that has `bpy`. Cycles keeps
its default sampler, filter and clamp, and the PNG has Blender's default view transform, AgX.
"""

import json
import math
import sys
from itertools import groupby
from pathlib import Path
from typing import Any

import bpy

Triple = tuple[float, float, float]
QUARTER = math.pi / 2


def paint(colour: Triple, gain: float = 1.0, **inputs: float) -> Any:
    """Gives the newest object a material, and returns the material's nodes and links."""
    material = bpy.data.materials.new("paint")
    shader = material.node_tree.nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = (*(gain * c for c in colour), 1)
    for name, value in inputs.items():
        shader.inputs[name.replace("_", " ")].default_value = value
    bpy.context.object.data.materials.append(material)
    return material.node_tree


def wall(place: Triple, turn: Triple, colour: Triple, gain: float = 1.0, size: float = 2) -> Any:
    bpy.ops.mesh.primitive_plane_add(size=size, location=place, rotation=turn)
    return paint(colour, gain, Roughness=1, Specular_IOR_Level=0)


def ball(place: Triple, radius: float, colour: Triple, **inputs: float) -> None:
    bpy.ops.mesh.primitive_uv_sphere_add(radius=radius, location=place)
    bpy.ops.object.shade_smooth()
    paint(colour, **inputs)


def room(gain: float) -> None:
    """A box with coloured sides, a glass ball, a metal one and a small lamp."""
    white = (0.75, 0.72, 0.68)
    wall((0, 0, -1), (0, 0, 0), white)
    wall((0, 0, 1), (0, 0, 0), white)
    wall((0, 1, 0), (QUARTER, 0, 0), white)
    wall((-1, 0, 0), (0, QUARTER, 0), (0.6, 0.07, 0.05), gain)
    wall((1, 0, 0), (0, QUARTER, 0), (0.1, 0.4, 0.1))
    ball((0.45, -0.3, -0.65), 0.35, (1, 1, 1), Transmission_Weight=1, Roughness=0)
    ball((-0.4, 0.3, -0.6), 0.4, (0.9, 0.9, 0.9), Metallic=1, Roughness=0.35)
    bpy.ops.object.light_add(type="AREA", location=(0, 0, 0.98))
    bpy.context.object.data.size, bpy.context.object.data.energy = 0.15, 8
    bpy.ops.object.camera_add(location=(0, -4.6, 0), rotation=(QUARTER, 0, 0))


def porch(gain: float) -> None:
    """A finely mottled floor, a wall and a glossy figure, under a sky and a lamp."""
    floor = wall((0, 0, -1), (0, 0, 0), (0.5, 0.5, 0.5), size=6)
    mottle = floor.nodes.new("ShaderNodeTexVoronoi")
    mottle.inputs["Scale"].default_value = 60
    floor.links.new(mottle.outputs["Color"], floor.nodes["Principled BSDF"].inputs["Base Color"])
    wall((-0.7, 1.2, 0), (QUARTER, 0, 0.4), (0.25, 0.4, 0.65), gain)
    bpy.ops.mesh.primitive_monkey_add(size=1.2, location=(0.7, 0, -0.4))
    paint((0.8, 0.5, 0.2), Roughness=0.25)
    ball((-0.5, -0.6, -0.7), 0.3, (1, 1, 1), Transmission_Weight=1, Roughness=0.15)
    bpy.ops.object.light_add(type="POINT", location=(2, -2, 2.5))
    bpy.context.object.data.shadow_soft_size, bpy.context.object.data.energy = 0.3, 300
    bpy.context.scene.world = bpy.data.worlds.new("sky")
    sky = bpy.context.scene.world.node_tree.nodes["Background"]
    sky.inputs["Color"].default_value = (0.3, 0.35, 0.45, 1)
    bpy.ops.object.camera_add(location=(0, -4.8, 1.1), rotation=(1.3, 0, 0))


def studio(gain: float) -> None:
    """A wax figure and a chrome ring before a screen, out of focus, on a transparent film."""
    wall((0, 0, -1), (0, 0, 0), (0.6, 0.6, 0.6), size=5)
    wall((0.9, 1.3, 0), (QUARTER, 0, -0.3), (0.7, 0.5, 0.25), gain)
    bpy.ops.mesh.primitive_monkey_add(size=1.3, location=(-0.8, 0, -0.35))
    paint((0.8, 0.75, 0.7), Subsurface_Weight=1, Subsurface_Scale=0.1, Roughness=0.3)
    bpy.ops.mesh.primitive_torus_add(
        major_radius=0.4, minor_radius=0.12, location=(0.5, -0.7, -0.88)
    )
    bpy.ops.object.shade_smooth()
    paint((0.95, 0.95, 0.95), Metallic=1, Roughness=0.08)
    for place, turn, watts in (((-2, -2, 2), (0.9, 0, -0.8), 150), ((3, -1, 1), (1.2, 0, 1.2), 40)):
        bpy.ops.object.light_add(type="AREA", location=place, rotation=turn)
        bpy.context.object.data.size, bpy.context.object.data.energy = 1.2, watts
    bpy.context.scene.render.film_transparent = True
    bpy.ops.object.camera_add(location=(0, -5, 0.9), rotation=(1.35, 0, 0))
    lens = bpy.context.object.data.dof
    lens.use_dof, lens.focus_distance, lens.aperture_fstop = True, 4.6, 0.5


SCENES = {"room": room, "porch": porch, "studio": studio}


def main() -> None:
    for (name, gain), jobs in groupby(json.load(sys.stdin), lambda j: (j["scene"], j["gain"])):
        bpy.ops.wm.read_factory_settings(use_empty=True)
        SCENES[name](gain)
        scene = bpy.context.scene
        scene.camera = bpy.context.object
        scene.render.engine, scene.render.use_persistent_data = "CYCLES", True
        for job in jobs:
            scene.render.resolution_x, scene.render.resolution_y = job["size"]
            scene.cycles.samples, scene.cycles.seed = job["samples"], job["seed"]
            scene.cycles.use_denoising = job["kind"] == "denoised"
            bpy.ops.render.render()
            for form, depth, suffix in (("PNG", "8", ".png"), ("OPEN_EXR", "32", ".exr")):
                scene.render.image_settings.file_format = form
                scene.render.image_settings.color_depth = depth
                file = Path(job["file"]).with_suffix(suffix)
                bpy.data.images["Render Result"].save_render(str(file))


if __name__ == "__main__":
    main()
