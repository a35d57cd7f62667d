"""The meshes and built-in scenes that the benchmarks use, and how they run the program."""

import subprocess
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

PROJECT = Path(__file__).resolve().parent.parent
SCENES = PROJECT / "scenes"


def run(binary: Path, *arguments: object) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process.

    GNU time measures the memory, since a child of this script would inherit the script's own peak.
    """
    command = ["/usr/bin/time", "-f", "%M", str(binary), *map(str, arguments)]
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024


def ripple_points(i: NDArray[np.int64], j: NDArray[np.int64], side: int, depth: float) -> Points:
    """Points of a grid on a torus about the z axis, with ripples of this depth."""
    u, v = 2 * np.pi * i / side, 2 * np.pi * j / side
    tube = 0.45 + depth * np.sin(23 * u) * np.sin(17 * v)
    reach = 1 + tube * np.cos(v)
    return np.stack([reach * np.cos(u), reach * np.sin(u), tube * np.sin(v)], -1)


def mapped_torus(folder: Path, triangles: int) -> Path:
    """A smooth torus of about so many triangles, as an OBJ file with normals and coordinates."""
    side = round((triangles / 2) ** 0.5)
    i, j = (index.ravel() for index in np.indices((side + 1, side + 1)))
    points = ripple_points(i % side, j % side, side, 0)
    core = points * [1, 1, 0]
    normals = (points - core / np.linalg.norm(core, axis=1, keepdims=True)) / 0.45
    path = folder / f"ring-{triangles}.obj"
    with path.open("w") as file:
        np.savetxt(file, points, "v %.6f %.6f %.6f")
        np.savetxt(file, normals, "vn %.6f %.6f %.6f")
        np.savetxt(file, np.stack([i, j], 1) / side, "vt %.6f %.6f")
        first = 1 + np.flatnonzero((i < side) & (j < side))
        faces = first[:, None] + [0, side + 1, side + 2, 0, side + 2, 1]
        np.savetxt(file, faces.reshape(-1, 3).repeat(3, axis=1), "f" + " %d/%d/%d" * 3)
    return path


def torus(folder: Path, triangles: int) -> Path:
    """A rippled torus of about so many triangles, as a binary PLY file."""
    side = round((triangles / 2) ** 0.5)
    i, j = np.meshgrid(np.arange(side), np.arange(side), indexing="ij")
    points = ripple_points(i, j, side, 0.04).astype("<f4")

    a, b, c, d = (
        ((i + di) % side * side + (j + dj) % side).ravel()
        for di, dj in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    faces = np.zeros(2 * side * side, dtype=[("count", "u1"), ("corners", "<i4", 3)])
    faces["count"] = 3
    faces["corners"] = np.stack([a, b, c, a, c, d], 1).reshape(-1, 3)
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {side * side}\n"
        "property float x\nproperty float y\nproperty float z\n"
        f"element face {len(faces)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    path = folder / f"torus-{triangles}.ply"
    path.write_bytes(header.encode() + points.tobytes() + faces.tobytes())
    return path


def staged(template: str, mesh: Path, path: Path, **replacements: str) -> Path:
    """One of the built-in scenes with this mesh in it, and with some keys' values replaced."""
    lines = []
    for line in (SCENES / template).read_text().splitlines():
        key = line.partition(" = ")[0]
        if key == "file":
            file = mesh.resolve() if "meshes/" in line else SCENES / "sky.hdr"
            line = f"file = '{file}'"
        lines.append(f"{key} = {replacements[key]}" if key in replacements else line)
    path.write_text("\n".join(lines) + "\n")
    return path


def metal(mesh: Path, path: Path) -> Path:
    """The built-in metal scene, with a material that Mitsuba defines as we do."""
    return staged("metal.toml", mesh, path, f0="1\nks = 0.9", alpha_g="0.1", size="[160, 120]")
