"""Writes the textures and the two glTF models that references/set.toml uses.

python scripts/reference_maps.py references/scenes
"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PIL import Image

Table = dict[str, Any]

SIZE = 32


def save(path: Path, values: NDArray[np.float64]) -> None:
    Image.fromarray(np.round(values * 255).astype(np.uint8)).save(path, optimize=True)


def write_maps(folder: Path) -> None:
    """One round stud: its normals, its height, and a tile with a soft hole in its place."""
    down, right = (np.mgrid[0:SIZE, 0:SIZE] + 0.5) / SIZE * 2.4 - 1.2
    radius = np.hypot(right, down)
    height = np.sqrt(np.clip(1 - radius**2, 0, 1))
    normals = np.where(radius[..., None] < 1, np.dstack([right, -down, height]), [0, 0, 1])
    save(folder / "stud-normal.png", normals / 2 + 0.5)
    save(folder / "stud-height.png", height)
    alpha = np.clip(2 * radius - 1, 0, 1)
    save(folder / "hole.png", np.dstack([right / 2.4 + 0.5, down / 2.4 + 0.5, height, alpha]))


class Gltf:
    """A document with one embedded buffer."""

    def __init__(self) -> None:
        self.data = b""
        self.views: list[Table] = []
        self.accessors: list[Table] = []

    def accessor(self, values: ArrayLike, whole: bool = False) -> int:
        array = np.array(values, dtype="u1" if whole else "<f4")
        count, width = array.shape
        entry = {"componentType": 5121 if whole else 5126, "count": count, "type": f"VEC{width}"}
        bounds = {"min": array.min(axis=0).tolist(), "max": array.max(axis=0).tolist()}
        self.accessors.append({"bufferView": len(self.views), **entry, **bounds})
        self.views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": array.nbytes})
        self.data += array.tobytes()
        return len(self.accessors) - 1

    def text(self, roots: list[int], **tables: Any) -> str:
        uri = "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
        document = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": roots}], **tables}
        document |= {"accessors": self.accessors, "bufferViews": self.views}
        return json.dumps(document | {"buffers": [{"byteLength": len(self.data), "uri": uri}]})


def card() -> str:
    """A square with vertex colours, and a second set of coordinates that is turned and repeats."""
    gltf = Gltf()
    attributes = {
        "POSITION": gltf.accessor([[-1, -1, 0], [1, -1, 0], [-1, 1, 0], [1, 1, 0]]),
        "COLOR_0": gltf.accessor(
            [[1, 0.1, 0.1, 1], [0.1, 1, 0.1, 1], [0.1, 0.1, 1, 1], [1.0, 1, 1, 0]]
        ),
        "TEXCOORD_0": gltf.accessor([[0, 1], [1, 1], [0, 0], [1, 0]]),
        "TEXCOORD_1": gltf.accessor([[0, 0], [2, 1], [-1, 2], [1, 3]]),
    }
    unlit: Table = {"KHR_materials_unlit": {}}
    return gltf.text(
        [0],
        extensionsUsed=list(unlit),
        nodes=[{"mesh": 0}],
        meshes=[{"primitives": [{"attributes": attributes, "mode": 5, "material": 0}]}],
        materials=[{"name": "unlit", "alphaMode": "BLEND", "extensions": unlit}],
    )


def banner() -> str:
    """A strip that a morph target bulges and a joint bends, with a variant, a camera and lights."""
    gltf = Gltf()
    y, x = (axis.ravel() for axis in np.mgrid[-1:1:9j, -0.5:0.5:2j])
    zero, upper = np.zeros_like(x), (y + 1) / 2
    attributes = {
        "POSITION": gltf.accessor(np.c_[x, y, zero]),
        "TEXCOORD_0": gltf.accessor(np.c_[x + 0.5, 1 - y]),
        "JOINTS_0": gltf.accessor([[0, 1, 0, 0]] * len(x), whole=True),
        "WEIGHTS_0": gltf.accessor(np.c_[1 - upper, upper, zero, zero]),
    }
    primitive = {
        "attributes": attributes,
        "targets": [{"POSITION": gltf.accessor(np.c_[zero, zero, 1 - y**2])}],
        "mode": 5,
        "material": 0,
        "extensions": {"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [0]}]}},
    }
    masked = {
        "alphaMode": "MASK",
        "doubleSided": True,
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "metallicFactor": 0.3},
    }
    gloss = {
        "diffuseFactor": [0.1, 0.2, 0.5, 1],
        "specularFactor": [0.5, 0.3, 0.1],
        "glossinessFactor": 0.5,
    }
    glossy = {
        "normalTexture": {"index": 1},
        "extensions": {"KHR_materials_pbrSpecularGlossiness": gloss},
    }
    lights = [
        {"type": "point", "color": [1, 0.3, 0.1], "intensity": 8},
        {"type": "spot", "intensity": 12, "spot": {"innerConeAngle": 0.2, "outerConeAngle": 0.3}},
        {"type": "directional", "color": [0.2, 0.4, 1]},
    ]
    lamps = [
        {"translation": place, "extensions": {"KHR_lights_punctual": {"light": index}}}
        for index, place in enumerate([[-1, 1.5, 2], [0.2, -0.3, 3], [0, 0, 0]])
    ]
    extensions = {
        "KHR_lights_punctual": {"lights": lights},
        "KHR_materials_variants": {"variants": [{"name": "glossy"}]},
    }
    return gltf.text(
        [0, 1, 3, 4, 5, 6],
        extensionsUsed=[*extensions, "KHR_materials_pbrSpecularGlossiness"],
        extensions=extensions,
        nodes=[
            {"mesh": 0, "skin": 0},
            {"children": [2]},
            {"rotation": [0, 0, -0.28, 0.96]},
            {"camera": 0, "translation": [0.1, 0, 3]},
            *lamps,
        ],
        skins=[{"joints": [1, 2]}],
        meshes=[{"primitives": [primitive], "weights": [0.4]}],
        cameras=[{"type": "perspective", "perspective": {"yfov": 0.8, "znear": 0.1}}],
        materials=[masked, glossy],
        textures=[{"source": 0}, {"source": 1}],
        images=[{"uri": "hole.png"}, {"uri": "stud-normal.png"}],
    )


if __name__ == "__main__":
    target = Path(sys.argv[1])
    write_maps(target)
    (target / "card.gltf").write_text(card() + "\n")
    (target / "banner.gltf").write_text(banner() + "\n")
