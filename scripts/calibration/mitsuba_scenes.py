"""Small scenes for Mitsuba 3, each with a wall that can be made darker.

Renders the jobs that it reads as JSON from standard input. `pools.py` writes them.
"""

import glob
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

for library in glob.glob("/usr/lib/*/libLLVM.so.19*"):
    os.environ.setdefault("DRJIT_LIBLLVM_PATH", library)

import drjit as dr  # noqa: E402
import mitsuba as mi  # noqa: E402

# The vectorised variant is twice as fast, but needs LLVM's library.
mi.set_variant("llvm_ad_rgb" if "DRJIT_LIBLLVM_PATH" in os.environ else "scalar_rgb")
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


SCENES = {"box": box, "glass": glass, "yard": yard}


@cache
def load(name: str, wall: str, gain: float, kind: str, width: int, height: int) -> Any:
    scene = SCENES[name](wall, gain)
    scene["sensor"]["film"].update(width=width, height=height)
    if kind == "moment":
        scene["sensor"]["film"]["pixel_format"] = "rgba"
        scene["integrator"] = {"type": "moment", "nested": scene["integrator"]}
    return mi.load_dict(scene)


def main() -> None:
    for job in json.load(sys.stdin):
        scene = load(job["scene"], job["wall"], job["gain"], job["kind"], *job["size"])
        mi.render(scene, spp=job["samples"], seed=job["seed"])
        # The film is written as the `mitsuba` command writes it, and the PNG as its manual does.
        film, file = scene.sensors()[0].film().bitmap(), Path(job["file"])
        if job["kind"] == "plain":
            mi.util.write_bitmap(str(file.with_suffix(".png")), film, write_async=False)
        film.write(str(file))


if __name__ == "__main__":
    main()
