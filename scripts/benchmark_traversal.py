"""Times our traversal alone beside Embree's, in Mitsuba, with the same rays on one thread."""

import importlib
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
import peer

# `peer` has told these where LLVM is.
dr: Any = importlib.import_module("drjit")
mi: Any = importlib.import_module("mitsuba")

SCENES = {"staircase", "living-room"}
PATHS = 1 << 19
BOUNCES = 3

# The share of the rays whose hits may differ, as they do at an edge.
DISAGREEMENT = 1e-3


def bounce_rays(scene: Any) -> peer.Image:
    """Diffuse bounces in the order of their pixels, with an origin and a direction in each row."""
    random, index = mi.PCG32(PATHS), dr.arange(mi.Float, PATHS)
    pixel = dr.floor(index / 32)
    place = mi.Point2f(pixel - 128 * dr.floor(pixel / 128), dr.floor(pixel / 128))
    place += mi.Point2f(random.next_float32(), random.next_float32())
    rays, _ = scene.sensors()[0].sample_ray(0, 0.5, place / 128, mi.Point2f(0.5))
    rows, alive = [], np.full(PATHS, True)
    for _ in range(BOUNCES):
        hit = scene.ray_intersect(rays)
        numbers = mi.Point2f(random.next_float32(), random.next_float32())
        local = mi.warp.square_to_cosine_hemisphere(numbers) * dr.sign(hit.wi.z)
        rays = hit.spawn_ray(dr.normalize(hit.to_world(local)))
        dr.eval(rays, hit.t, random)
        alive &= np.isfinite(np.array(hit.t))
        rows.append(np.concatenate([np.array(rays.o), np.array(rays.d)]).T[alive])
    return np.concatenate(rows).astype(np.float64)


def seconds(binary: Path, path: Path, folder: Path) -> tuple[float, float]:
    """The least of five turns, for us and for Embree."""
    scene = peer.Peer(path, "independent").scene
    rows = bounce_rays(scene)
    rays = mi.Ray3f(*(mi.Vector3f(rows[:, i : i + 3].T.astype(np.float32)) for i in (0, 3)))
    dr.eval(rays)
    rows[:, :3] -= np.array(scene.sensors()[0].world_transform().translation()).ravel()
    rows.astype("<f4").tofile(folder / "rays")
    command: list[str | Path] = [
        binary,
        "time-rays",
        path,
        folder / "rays",
        folder / "distances",
        "--quiet",
    ]
    ours, theirs, threads = [], [], dr.thread_count()
    dr.set_thread_count(1)
    for _ in range(5):
        (folder / "distances").unlink(missing_ok=True)
        ours.append(float(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))
        start = time.perf_counter()
        distances = scene.ray_intersect_preliminary(rays, coherent=False).t
        dr.eval(distances)
        dr.sync_thread()
        theirs.append(time.perf_counter() - start)
    dr.set_thread_count(threads)
    agree = np.isclose(np.fromfile(folder / "distances", "<f4"), distances, rtol=1e-3, atol=1e-4)
    if 1 - agree.mean() > DISAGREEMENT:
        raise SystemExit(f"{path}: {1 - agree.mean():.2%} of our hits are not Embree's")
    return min(ours), min(theirs)
