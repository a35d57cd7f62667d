"""Renders of other renderers, made once and then drawn from by many trials."""

import json
import subprocess
import sys
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import OpenEXR
from numpy.typing import NDArray

CYCLES_SCENES = ("room", "porch", "studio")
XYZ_TO_RGB = np.array(
    [[3.2405, -1.5372, -0.4985], [-0.9693, 1.876, 0.0416], [0.0556, -0.204, 1.0573]]
)


@dataclass(frozen=True)
class Pool:
    """Renders that differ only in their seed."""

    scene: str
    count: int
    samples: int = 16
    wall: str = "back"
    gain: float = 1.0
    # "plain", Cycles' "denoised", or Mitsuba's "moment" on a transparent film, or its "roulette",
    # which ends paths early at random and so has the same mean with other noise.
    kind: str = "plain"
    # Has the seeds of the unchanged pool. Otherwise no two pools have a seed in common.
    shares_seeds: bool = False
    # What `mitsuba_scenes.alter` does to the scene.
    change: str = ""

    def name(self) -> str:
        shared = "-shared" if self.shares_seeds else ""
        change = "".join(f"-{word}" for word in self.change.split())
        return f"{self.scene}-{self.kind}-{self.samples}-{self.wall}-{self.gain}{change}{shared}"


@dataclass
class Store:
    folder: Path
    size: tuple[int, int]
    first_seed: int
    bpy_python: str

    def files(self, pool: Pool) -> list[Path]:
        """The pool's EXRs. Those that are not there yet are rendered."""
        folder = self.folder / f"{self.size[0]}x{self.size[1]}-{self.first_seed}" / pool.name()
        folder.mkdir(parents=True, exist_ok=True)
        files = [folder.resolve() / f"{index}.exr" for index in range(pool.count)]
        owner = Pool(pool.scene, 0, pool.samples) if pool.shares_seeds else pool
        first = zlib.crc32(f"{owner.name()} {self.first_seed}".encode()) >> 2
        jobs = [
            {**asdict(pool), "size": self.size, "seed": first + index, "file": str(file)}
            for index, file in enumerate(files)
            if not file.exists()
        ]
        if jobs:
            cycles = pool.scene in CYCLES_SCENES
            script = Path(__file__).with_name("cycles_scenes.py" if cycles else "mitsuba_scenes.py")
            command = [self.bpy_python if cycles else sys.executable, str(script)]
            jobs_text = json.dumps(jobs).encode()
            subprocess.run(command, input=jobs_text, stdout=subprocess.DEVNULL, check=True)
        return files


def read(file: Path, names: list[str]) -> NDArray[np.float32]:
    channels = OpenEXR.File(str(file), separate_channels=True).channels()
    return np.stack([channels[name].pixels for name in names], axis=-1).astype(np.float32)


def split_moments(file: Path, samples: int) -> tuple[Path, Path]:
    """A moment file as a plain RGBA image, and the textbook's variance of a mean of its samples."""
    image, variance = (file.with_name(f"{file.stem}-{part}.exr") for part in ("image", "variance"))
    if not variance.exists():
        first, second = (read(file, [f"{m}nested.{c}" for c in "XYZ"]) for m in ("", "m2_"))
        # The file has no covariances. One path carries all three channels, so they move together.
        deviation = np.sqrt(np.maximum(second - first**2, 0) / (samples - 1)) @ XYZ_TO_RGB.T
        OpenEXR.File({}, {"RGBA": read(file, list("RGBA"))}).write(str(image))
        OpenEXR.File({}, {"RGB": (deviation**2).astype(np.float32)}).write(str(variance))
    return image, variance
