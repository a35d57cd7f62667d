"""Our scene files as Mitsuba 3 scenes, for the benchmark."""

import functools
import glob
import math
import os
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

for library in glob.glob("/usr/lib/*/libLLVM.so.19*"):
    os.environ.setdefault("DRJIT_LIBLLVM_PATH", library)

import drjit as dr  # noqa: E402
import mitsuba as mi  # noqa: E402

mi.set_variant("llvm_ad_rgb")
mi.set_log_level(mi.LogLevel.Error)

Table = dict[str, Any]
Image = NDArray[np.float64]


def rgb(value: float | list[float]) -> Table:
    return {"type": "rgb", "value": value if isinstance(value, list) else [value] * 3}


def colour(material: Table, key: str, flipped: bool) -> Table:
    """A colour with its map. Mitsuba has no product of textures, so the image is multiplied."""
    factor, file = rgb(material.get(key, 1.0)), material.get(f"{key}_map")
    if file is None:
        return factor
    linear = mi.Bitmap(file).convert(mi.Bitmap.PixelFormat.RGB, mi.Struct.Type.Float32, False)
    texels = (np.array(linear) * factor["value"]).astype(np.float16)
    return {"type": "bitmap", "bitmap": mi.Bitmap(texels[::-1].copy() if flipped else texels)}


def bsdf(material: Table, flipped: bool) -> Table:
    """Lambert, smooth glass, or GGX with f0 = 1: the materials that both renderers define alike.

    Mitsuba's rectangles have their images `flipped`.
    """
    if material.get("specular") == "dielectric":
        return {"type": "dielectric", "int_ior": material["ior"], "ext_ior": 1.0}
    if "specular" not in material:
        inner = {"type": "diffuse", "reflectance": colour(material, "kd", flipped)}
    elif "diffuse" not in material and material.get("f0", 1) == 1:
        inner = {
            "type": "roughconductor",
            "distribution": "ggx",
            "alpha": material["alpha_g"],
            "specular_reflectance": colour(material, "ks", flipped),
        }
    else:
        raise ValueError(f"Mitsuba has no twin of {material}")
    if "normal_map" in material:
        normals = {"type": "bitmap", "filename": material["normal_map"], "raw": True}
        inner = {"type": "normalmap", "normalmap": normals, "bsdf": inner}
    return {"type": "twosided", "bsdf": inner}


def shape(table: Table, material: Callable[[str, bool], Any], folder: Path) -> Table:
    center = table.get("center", [0, 0, 0])
    if table["type"] == "sphere":
        made = {"type": "sphere", "center": center, "radius": table.get("radius", 1)}
    elif table["type"] == "quad":
        normal = np.cross(table["u"], table["v"])
        matrix = np.identity(4)
        matrix[:3] = np.array([table["u"], table["v"], normal / np.linalg.norm(normal), center]).T
        made = {"type": "rectangle", "to_world": mi.ScalarTransform4f(matrix.tolist())}
    else:
        file = folder / table["file"]
        made = {
            "type": file.suffix[1:],
            "filename": str(file),
            "face_normals": not table.get("smooth", True),
        }
        if "translate" in table:
            made["to_world"] = mi.ScalarTransform4f().translate(table["translate"])
        if table.get("fit"):
            box = mi.load_dict(made).bbox()
            scale = mi.ScalarTransform4f().scale(2 / max(box.extents()))
            made["to_world"] = scale.translate(-box.center())
    made["bsdf"] = material(table.get("material", ""), table["type"] == "quad")
    if "emission" in table:
        made["emitter"] = {"type": "area", "radiance": rgb(table["emission"])}
    return made


def light(table: Table, folder: Path) -> Table:
    if table["type"] == "directional":
        away = [-x for x in table["toward"]]
        irradiance = rgb(table.get("irradiance", 1.0))
        return {"type": "directional", "direction": away, "irradiance": irradiance}
    if table["type"] == "point":
        return {
            "type": "point",
            "position": table["position"],
            "intensity": rgb(table["intensity"]),
        }
    if "file" in table:
        return {"type": "envmap", "filename": str(folder / table["file"])}
    return {"type": "constant", "radiance": rgb(table["radiance"])}


def sensor(camera: Table, size: list[int], sampler: str) -> Table:
    pose = mi.ScalarTransform4f().look_at(
        camera["position"], camera["look_at"], camera.get("up", [0, 1, 0])
    )
    film = {"type": "hdrfilm", "width": size[0], "height": size[1], "rfilter": {"type": "box"}}
    shared = {"film": film, "sampler": {"type": sampler}}
    if camera["type"] == "perspective":
        lens = {"type": "perspective", "fov": camera["fov"], "fov_axis": "y"}
        return {**lens, "to_world": pose, **shared}
    half = camera["half_height"] * size[0] / size[1]
    return {"type": "orthographic", "to_world": pose.scale([half, half, 1]), **shared}


class Peer:
    """A scene that is loaded, and whose kernel is compiled, before anything is timed.

    An XML file must take its sampler from `$sampler`.
    """

    def __init__(self, path: Path, sampler: str, size: list[int] | None = None) -> None:
        if path.suffix == ".xml":
            self.scene = mi.load_file(str(path), sampler=sampler)
            return
        file = tomllib.loads(path.read_text())

        @functools.cache
        def material(name: str, flipped: bool) -> Any:
            return mi.load_dict(bsdf(file["materials"].get(name, {"kd": 0.0}), flipped))

        parts = [shape(table, material, path.parent) for table in file["shapes"]]
        parts += [light(table, path.parent) for table in file.get("lights", [])]
        description = {
            "type": "scene",
            "integrator": {"type": "path", "max_depth": file["render"]["max_bounces"] + 1},
            "sensor": sensor(file["camera"], size or file["render"]["size"], sampler),
            **{f"part{index}": part for index, part in enumerate(parts)},
        }
        self.scene = mi.load_dict(description)

    def render(self, samples: int, seed: int) -> tuple[Image, float]:
        """The image and its seconds. `multijitter` needs a square number of samples."""
        assert math.isqrt(samples) ** 2 == samples
        start = time.perf_counter()
        image = mi.render(self.scene, spp=samples, seed=mi.UInt32(seed))
        dr.eval(image)
        dr.sync_thread()
        seconds = time.perf_counter() - start
        return np.array(image, dtype=np.float64)[..., :3], seconds


def read(path: Path) -> Image:
    """The colour of one of our EXR files."""
    return np.array(dict(mi.Bitmap(str(path)).split())["<root>"], dtype=np.float64)
