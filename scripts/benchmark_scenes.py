"""The scenes that the renderers are timed on. Each has only what all three define alike."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import workloads
from diff_images import write_exr
from numpy.typing import NDArray
from PIL import Image
from workloads import SCENES

Table = dict[str, Any]

# The centre and the half-edges of each side of a room, which face inward.
SIDES = {
    "floor": ([0, 0, 0], [3, 0, 0], [0, 0, -4]),
    "ceiling": ([0, 4, 0], [3, 0, 0], [0, 0, 4]),
    "back": ([0, 2, -4], [3, 0, 0], [0, 2, 0]),
    "front": ([0, 2, 4], [-3, 0, 0], [0, 2, 0]),
    "left": ([-3, 2, 0], [0, 0, -4], [0, 2, 0]),
    "right": ([3, 2, 0], [0, 0, 4], [0, 2, 0]),
}


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple | np.ndarray):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value.item() if isinstance(value, np.generic) else value)


def save(scene: Table, path: Path) -> Path:
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in scene.items()))
    return path


def lambert(kd: object) -> Table:
    return {"diffuse": "lambert", "kd": kd}


def metal(alpha_g: float, ks: object) -> Table:
    return {"specular": "ggx", "alpha_g": alpha_g, "ks": ks}


def quad(center: object, u: object, v: object, **keys: object) -> Table:
    return {"type": "quad", "center": center, "u": u, "v": v, **keys}


def view(position: list[float], look_at: list[float], fov: float) -> Table:
    camera = {"type": "perspective", "position": position, "look_at": look_at, "fov": fov}
    return {"camera": camera, "render": {"size": [160, 120], "max_bounces": 8}}


def ripples(side: int, seed: int) -> NDArray[np.float64]:
    """Three channels from 0 to 1 that tile, with detail down to a few texels."""
    random, (y, x) = np.random.default_rng(seed), np.indices((side, side)) * 2 * np.pi / side
    waves = np.zeros((side, side, 3))
    for channel in range(3):
        for count in (3, 17, 61, 251):
            across, down = random.integers(-count, count + 1, 2)
            waves[..., channel] += np.sin(across * x + down * y + random.uniform(0, 7))
    return 0.5 + waves / 8


def spheres(_: Path) -> Table:
    balls = [
        {"type": "sphere", "center": [x, 1, 0], "material": m} for x, m in ((-1.1, "a"), (1.1, "b"))
    ]
    return {
        **view([0, 2.5, 7], [0, 0.9, 0], 32),
        "materials": {
            "a": metal(0.05, 0.9),
            "b": metal(0.3, [0.9, 0.6, 0.3]),
            "floor": lambert(0.5),
        },
        "shapes": [
            *balls,
            quad([0, 0, 0], [12, 0, 0], [0, 0, -12], material="floor"),
            quad([0, 6, 1], [1.5, 0, 0], [0, 0, 1.5], emission=8),
        ],
    }


def room(folder: Path) -> Table:
    """Closed, with a mesh of 6,000 triangles in it and one light in the ceiling."""
    colours = {"left": "red", "right": "green"}
    ring = workloads.mapped_torus(folder, 6000)
    return {
        **view([0, 2, 3.8], [0, 1.6, 0], 55),
        "materials": {
            "white": lambert(0.7),
            "red": lambert([0.6, 0.15, 0.1]),
            "green": lambert([0.15, 0.5, 0.15]),
            "subject": metal(0.2, 0.85),
        },
        "shapes": [
            *(quad(*side, material=colours.get(name, "white")) for name, side in SIDES.items()),
            {"type": "mesh", "file": str(ring), "translate": [0, 1.5, -1], "material": "subject"},
            quad([0, 3.99, -0.5], [0.7, 0, 0], [0, 0, 0.7], emission=15),
        ],
    }


def textured(folder: Path, side: int = 2048, materials: int = 0) -> Table:
    """The room with one image on every surface, and so many more balls that have it too."""
    scene, image = room(folder), folder / f"texture-{side}.exr"
    if not image.exists():
        write_exr(image, (0.4 + 0.6 * ripples(side, 1)).astype(np.float32), half=True)
    random = np.random.default_rng(2)
    for index in range(materials):
        scene["materials"][f"m{index}"] = lambert(random.uniform(0.2, 0.8, 3))
        center, radius = random.uniform([-2.6, 0.4, -3.6], [2.6, 3.4, 0]), 1.2 / materials**0.5
        scene["shapes"].append(
            {"type": "sphere", "center": center, "radius": radius, "material": f"m{index}"}
        )
    for material in scene["materials"].values():
        material["kd_map" if "kd" in material else "ks_map"] = str(image)
    return scene


def panels(folder: Path, count: int = 256) -> Table:
    """The room, lit by small quads of the same total area on its walls and ceiling."""
    scene, random, half = room(folder), np.random.default_rng(3), 0.8 / count**0.5
    scene["shapes"].pop()
    for index in range(count):
        center, u, v = map(np.array, list(SIDES.values())[1 + index % 5])
        along, across = u / np.linalg.norm(u), v / np.linalg.norm(v)
        s, t = random.uniform(-0.95, 0.95, 2)
        place = center + s * u + t * v + 0.01 * np.cross(along, across)
        scene["shapes"].append(
            quad(place, half * along, half * across, emission=random.uniform(5, 15, 3))
        )
    return scene


def lamps(folder: Path, count: int = 64) -> Table:
    """The room, lit by point lights all through its upper part."""
    scene, random = room(folder), np.random.default_rng(4)
    scene["shapes"].pop()
    places = random.uniform([-2.7, 1, -3.7], [2.7, 3.7, 3.7], (count, 3))
    scene["lights"] = [
        {"type": "point", "position": place, "intensity": random.uniform(4, 12, 3) / count}
        for place in places
    ]
    return scene


def asset(folder: Path) -> Table:
    """A mesh of 50,000 triangles with a colour map and a normal map, under a light probe."""
    normals = np.dstack([(ripples(1024, 5)[..., :2] - 0.5) * 0.8, np.ones((1024, 1024))])
    normals /= np.linalg.norm(normals, axis=2, keepdims=True)
    maps = {"kd_map": ripples(1024, 6), "normal_map": 0.5 + 0.5 * normals}
    for key, values in maps.items():
        Image.fromarray(np.round(255 * values).astype(np.uint8)).save(folder / f"{key}.png")
    ring = workloads.mapped_torus(folder, 50_000)
    return {
        **view([1.5, 1.5, 5], [0, 0, 0], 36),
        "materials": {
            "subject": {**lambert(1), **{key: str(folder / f"{key}.png") for key in maps}},
            "floor": lambert(0.4),
        },
        "shapes": [
            {"type": "mesh", "file": str(ring), "material": "subject"},
            quad([0, -1.5, 0], [30, 0, 0], [0, 0, -30], material="floor"),
        ],
        "lights": [{"type": "environment", "file": str(SCENES / "sky.hdr")}],
    }


def glass(folder: Path) -> Table:
    scene = room(folder)
    scene["materials"]["subject"] = {"specular": "dielectric", "ior": 1.5}
    return scene


def made(scene: Callable[[Path], Table]) -> Callable[[Path], Path]:
    return lambda folder: save(scene(folder), folder / f"{scene.__name__}.toml")


# Each scene's samples a pixel for Mitsuba, and what writes its file in a folder.
BENCHMARKS: dict[str, tuple[int, Callable[[Path], Path]]] = {
    "spheres": (1024, made(spheres)),
    "room": (256, made(room)),
    "figure": (1024, lambda at: workloads.metal(SCENES / "meshes/robot.obj", at / "figure.toml")),
    "million": (1024, lambda at: workloads.metal(workloads.torus(at, 10**6), at / "million.toml")),
    "textured": (256, made(textured)),
    "panels": (256, made(panels)),
    "lamps": (256, made(lamps)),
    "asset": (256, made(asset)),
    "glass": (256, made(glass)),
}
