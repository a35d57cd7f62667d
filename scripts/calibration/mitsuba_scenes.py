"""Small scenes for Mitsuba 3, each with a wall, materials, a lamp and a filter that can change.

Renders the jobs that it reads as JSON from standard input. `pools.py` writes them.
"""

import json
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import drjit as dr
import mitsuba

# Its own helpers have no annotations, which mypy would refuse wherever it is installed.
mi: Any = mitsuba

# The scalar variant needs no LLVM, so every machine draws the same samples.
mi.set_variant("scalar_rgb")
# With one thread, writing an EXR never returns.
dr.set_thread_count(max(dr.thread_count(), 2))

Scene = dict[str, Any]


def diffuse(colour: list[float], gain: float = 1.0) -> Scene:
    return {"type": "diffuse", "reflectance": {"type": "rgb", "value": [gain * c for c in colour]}}


def ball(centre: list[float], radius: float, bsdf: Scene) -> Scene:
    return {"type": "sphere", "center": centre, "radius": radius, "bsdf": bsdf}


def box(wall: str, gain: float) -> Scene:
    """Mitsuba's own Cornell box."""
    scene: Scene = mi.cornell_box()
    colour = scene[scene[wall]["bsdf"]["id"]]["reflectance"]["value"]
    scene[wall]["bsdf"] = diffuse(colour, gain)
    return scene


def glass(wall: str, gain: float) -> Scene:
    """The box with a glass ball, a rough metal ball and a light of a ninth of the area."""
    scene = box(wall, gain)
    scene["small-box"] = ball([0.45, -0.65, 0.3], 0.35, {"type": "dielectric"})
    metal = {"type": "roughconductor", "material": "Al", "distribution": "ggx", "alpha": 0.15}
    scene["large-box"] = ball([-0.4, -0.6, -0.3], 0.4, metal)
    light = scene["light"]
    light["to_world"] = light["to_world"].scale([1 / 3, 1 / 3, 1])
    radiance = light["emitter"]["radiance"]
    radiance["value"] = [9 * c for c in radiance["value"]]
    return scene


def yard(_: str, gain: float) -> Scene:
    """A chequered floor under a sky and a small sun, with a wall, frosted glass and gold."""
    place = mi.ScalarTransform4f
    squares = {"type": "checkerboard", "to_uv": place().scale([7, 7, 1])}
    sun = {"type": "area", "radiance": {"type": "rgb", "value": [500, 450, 380]}}
    sensor = mi.cornell_box()["sensor"]
    sensor["to_world"] = place().look_at([0.8, 1.6, 4.6], [0, 0.6, 0], [0, 1, 0])
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": 8},
        "sensor": sensor,
        "sky": {"type": "constant", "radiance": {"type": "rgb", "value": [0.2, 0.3, 0.45]}},
        "sun": {"type": "sphere", "center": [-4, 6, 4], "radius": 0.3, "emitter": sun},
        "floor": {
            "type": "rectangle",
            "to_world": place().rotate([1, 0, 0], -90).scale(2.5),
            "bsdf": {"type": "diffuse", "reflectance": squares},
        },
        "wall": {
            "type": "rectangle",
            "to_world": place().translate([-0.3, 0.8, -1.2]).scale([1.3, 0.8, 1]),
            "bsdf": diffuse([0.6, 0.45, 0.3], gain),
        },
        "frosted": ball([0.8, 0.45, 0.4], 0.45, {"type": "roughdielectric", "alpha": 0.08}),
        "gold": ball([-0.8, 0.4, 0.5], 0.4, {"type": "conductor", "material": "Au"}),
    }


def lamp(_: str, gain: float) -> Scene:
    """The yard under a point light with no bounce, so that only its edges are noisy."""
    scene = yard("", gain)
    del scene["sky"]
    scene["sun"] = {"type": "point", "position": [-2, 4, 4], "intensity": 100.0}
    scene["integrator"]["max_depth"] = 2
    return scene


def cards(_: str, gain: float) -> Scene:
    """Flat shapes under a distant light with a box filter, so that all but their edges is exact."""
    scene = lamp("", gain)
    scene["sun"] = {"type": "directional", "direction": [0.5, -0.6, -0.7], "irradiance": 3.0}
    scene["sensor"]["film"]["rfilter"] = {"type": "box"}
    del scene["frosted"], scene["gold"]
    scene["floor"]["bsdf"] = diffuse([0.3, 0.35, 0.3])
    for index, colour in enumerate(([0.7, 0.1, 0.1], [0.1, 0.2, 0.7], [0.8, 0.8, 0.7])):
        place = mi.ScalarTransform4f().translate([index - 1, 0.4, 0.6])
        to_world = place.rotate([0, 0, 1], 20 * index + 10).scale(0.25)
        scene[f"card{index}"] = {"type": "rectangle", "to_world": to_world, "bsdf": diffuse(colour)}
    return scene


def hall(_: str, gain: float) -> Scene:
    """A room lit through a window, with a lens, another sampler and Mitchell's filter."""
    place = mi.ScalarTransform4f

    def panel(centre: list[float], axis: list[float], degrees: float, size: list[float]) -> Scene:
        to_world = place().translate(centre).rotate(axis, degrees).scale([*size, 1])
        plaster = {"type": "twosided", "bsdf": diffuse([0.7, 0.7, 0.66])}
        return {"type": "rectangle", "to_world": to_world, "bsdf": plaster}

    x, y = [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]
    tiles = {"type": "checkerboard", "to_uv": place().scale([5, 9, 1])}
    polished = {"type": "roughplastic", "alpha": 0.06, "diffuse_reflectance": tiles}
    daylight = {"type": "area", "radiance": {"type": "rgb", "value": [14, 15, 17]}}
    copper = {"type": "roughconductor", "material": "Cu", "alpha": 0.05}
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": 6},
        "sensor": {
            "type": "thinlens",
            "fov": 62,
            "aperture_radius": 0.04,
            "focus_distance": 3.2,
            "to_world": place().look_at([-0.9, 1.3, 3], [0.4, 0.9, -1], [0, 1, 0]),
            "sampler": {"type": "multijitter"},
            "film": {"type": "hdrfilm", "rfilter": {"type": "mitchell"}},
        },
        "floor": {**panel([0, 0, 1], x, -90, [2, 3]), "bsdf": polished},
        "ceiling": panel([0, 2.4, 1], x, 90, [2, 3]),
        "left": panel([-2, 1.2, 1], y, 90, [3, 1.2]),
        "back": panel([0, 1.2, -2], y, 0, [2, 1.2]),
        "wall": {**panel([2, 1.2, 1], y, -90, [3, 1.2]), "bsdf": diffuse([0.3, 0.45, 0.6], gain)},
        "window": {**panel([-1.99, 1.5, 0.6], y, 90, [0.6, 0.5]), "emitter": daylight},
        "copper": ball([0.7, 0.45, -0.6], 0.45, copper),
        "glass": ball([-0.4, 0.3, 0.3], 0.3, {"type": "dielectric"}),
    }


def glowing(centre: list[float], radius: float, radiance: list[float]) -> Scene:
    emitter = {"type": "area", "radiance": {"type": "rgb", "value": radiance}}
    return {"type": "sphere", "center": centre, "radius": radius, "emitter": emitter}


def stage(eye: list[float], sampler: str, pixel_filter: str) -> Scene:
    return {
        "type": "scene",
        "integrator": {"type": "path", "max_depth": 7},
        "sensor": {
            "type": "perspective",
            "fov": 45,
            "to_world": mi.ScalarTransform4f().look_at(eye, [0, 0.5, 0], [0, 1, 0]),
            "sampler": {"type": sampler},
            "film": {"type": "hdrfilm", "rfilter": {"type": pixel_filter}},
        },
    }


def shelf(_: str, gain: float) -> Scene:
    """A product shot: brass, glass and a striped block on a plinth, before a flat backdrop."""
    place = mi.ScalarTransform4f
    stripes = {"type": "checkerboard", "to_uv": place().scale([4, 1, 1])}
    return stage([0.5, 1.5, 4.2], "stratified", "tent") | {
        "sky": {"type": "constant", "radiance": {"type": "rgb", "value": [0.35, 0.35, 0.38]}},
        "light": glowing([3, 4, 3], 0.8, [30, 28, 24]),
        "wall": {
            "type": "cube",
            "to_world": place().translate([0, -0.1, 0]).scale([1.3, 0.1, 0.8]),
            "bsdf": diffuse([0.25, 0.4, 0.5], gain),
        },
        "block": {
            "type": "cube",
            "to_world": place().translate([0.6, 0.45, -0.5]).scale([0.5, 0.45, 0.1]),
            "bsdf": {"type": "diffuse", "reflectance": stripes},
        },
        "brass": ball(
            [-0.65, 0.5, 0], 0.5, {"type": "roughconductor", "material": "Au", "alpha": 0.2}
        ),
        "glass": ball([0.5, 0.42, 0.3], 0.42, {"type": "dielectric"}),
    }


def cellar(_: str, gain: float) -> Scene:
    """A closed room with a warm and a cold lamp, a steel pipe, frosted glass and tiles."""
    place = mi.ScalarTransform4f
    tiles = {"type": "checkerboard", "to_uv": place().rotate([0, 0, 1], 30).scale([6, 6, 1])}
    steel = {"type": "roughconductor", "material": "Cr", "distribution": "ggx", "alpha": 0.12}
    return stage([-0.6, 1.2, 3.6], "independent", "box") | {
        "light": glowing([1.6, 2.2, 1.8], 0.25, [60, 42, 22]),
        "second": glowing([-2.0, 1.0, 2.4], 0.15, [20, 32, 60]),
        "wall": {
            "type": "cube",
            "to_world": place().translate([0, 1.3, 1.2]).scale([2.5, 1.4, 2.8]),
            "flip_normals": True,
            "bsdf": diffuse([0.55, 0.5, 0.45], gain),
        },
        "floor": {
            "type": "rectangle",
            "to_world": place().rotate([1, 0, 0], -90).scale(4),
            "bsdf": {"type": "diffuse", "reflectance": tiles},
        },
        "pipe": {
            "type": "cylinder",
            "p0": [-0.7, 0, -0.2],
            "p1": [-0.7, 2.7, -0.2],
            "radius": 0.4,
            "bsdf": steel,
        },
        "frosted": ball([0.6, 0.55, 0.4], 0.55, {"type": "roughdielectric", "alpha": 0.05}),
    }


SCENES = {scene.__name__: scene for scene in (box, glass, yard, lamp, cards, hall, shelf, cellar)}


def plugins(node: Scene) -> Iterator[Scene]:
    yield node
    for child in node.values():
        if isinstance(child, dict):
            yield from plugins(child)


def alter(scene: Scene, change: str) -> None:
    """Makes a change such as "roughness 2", "refraction 1.2", "lamp 0.7" or "filter tent"."""
    what, amount = change.split()
    if what == "filter":
        wide = {"type": "gaussian", "stddev": 1.0}
        scene["sensor"]["film"]["rfilter"] = wide if amount == "wide" else {"type": amount}
    if what == "lamp":
        source = next(scene[name] for name in ("light", "sun", "window") if name in scene)
        radiance = source["emitter"]["radiance"]
        radiance["value"] = [float(amount) * c for c in radiance["value"]]
    for plugin in plugins(scene):
        if what == "roughness" and "alpha" in plugin:
            plugin["alpha"] *= float(amount)
        if what == "refraction" and plugin["type"].endswith("dielectric"):
            plugin["int_ior"] = float(amount)


@cache
def load(name: str, wall: str, gain: float, kind: str, change: str, width: int, height: int) -> Any:
    scene = SCENES[name](wall, gain)
    if change:
        alter(scene, change)
    scene["sensor"]["film"].update(width=width, height=height)
    if kind == "moment":
        scene["sensor"]["film"]["pixel_format"] = "rgba"
        scene["integrator"] = {"type": "moment", "nested": scene["integrator"]}
    if kind == "roulette":
        scene["integrator"]["rr_depth"] = 2
    # Left to itself, the size of a block follows the number of threads, and the samples follow it.
    scene["integrator"]["block_size"] = 32
    return mi.load_dict(scene)


def main() -> None:
    for job in json.load(sys.stdin):
        settings = (job[key] for key in ("scene", "wall", "gain", "kind", "change"))
        scene = load(*settings, *job["size"])
        mi.render(scene, spp=job["samples"], seed=job["seed"])
        # The film is written as the `mitsuba` command writes it, and the PNG as its manual does.
        film, file = scene.sensors()[0].film().bitmap(), Path(job["file"])
        if job["kind"] != "moment":
            mi.util.write_bitmap(str(file.with_suffix(".png")), film, write_async=False)
        film.write(str(file))


if __name__ == "__main__":
    main()
