"""Writes the textures and the painted card that references/set.toml uses.

python scripts/reference_maps.py references/scenes
"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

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


def card() -> dict[str, Any]:
    """A square with vertex colours, and a second set of coordinates that is turned and repeats."""
    attributes: dict[str, list[list[float]]] = {
        "POSITION": [[-1, -1, 0], [1, -1, 0], [-1, 1, 0], [1, 1, 0]],
        "COLOR_0": [[1, 0.1, 0.1, 1], [0.1, 1, 0.1, 1], [0.1, 0.1, 1, 1], [1, 1, 1, 0]],
        "TEXCOORD_0": [[0, 1], [1, 1], [0, 0], [1, 0]],
        "TEXCOORD_1": [[0, 0], [2, 1], [-1, 2], [1, 3]],
    }
    data = b""
    views: list[dict[str, int]] = []
    accessors: list[dict[str, Any]] = []
    for values in attributes.values():
        block = np.array(values, dtype="<f4").tobytes()
        kind = {"componentType": 5126, "count": 4, "type": f"VEC{len(values[0])}"}
        accessors.append({"bufferView": len(views), **kind})
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": len(block)})
        data += block
    accessors[0] |= {"min": [-1, -1, 0], "max": [1, 1, 0]}
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    indices = {name: index for index, name in enumerate(attributes)}
    unlit = {"KHR_materials_unlit": {}}
    return {
        "asset": {"version": "2.0"},
        "extensionsUsed": list(unlit),
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": indices, "mode": 5, "material": 0}]}],
        "materials": [{"name": "unlit", "alphaMode": "BLEND", "extensions": unlit}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(data), "uri": uri}],
    }


if __name__ == "__main__":
    target = Path(sys.argv[1])
    write_maps(target)
    (target / "card.gltf").write_text(json.dumps(card()) + "\n")
