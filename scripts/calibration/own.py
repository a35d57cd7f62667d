"""The noise-aware test on our own renders.

Each scene is rendered once as a reference, then with many new seeds both as it is and with one
material 2 % darker. Plain NMSE judges the same images, with the limit that suits them best.
"""

import json
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

SCENES = Path(__file__).resolve().parents[2] / "scenes"

# Lit only by a small lamp, so most light has bounced, and the polished ball throws fireflies.
INTERIOR = """
version = 1
camera = { type = "perspective", position = [0.3, 1.3, 4.4], look_at = [0, 0.8, 0], fov = 38 }
render = { max_bounces = 8 }
materials.wall = { diffuse = "lambert", kd = [0.7, 0.65, 0.55] }
materials.clay = { diffuse = "lambert", kd = [0.2, 0.45, 0.6] }
materials.steel = { specular = "ggx", alpha_g = 0.05, f0 = 0.8 }
shapes = [
  { type = "quad", center = [0, 0, 0], u = [2.5, 0, 0], v = [0, 0, -5], material = "wall" },
  { type = "quad", center = [0, 3, 0], u = [2.5, 0, 0], v = [0, 0, 5], material = "wall" },
  { type = "quad", center = [0, 1.5, -2], u = [2.5, 0, 0], v = [0, 1.5, 0], material = "wall" },
  { type = "quad", center = [-2.5, 1.5, 0], u = [0, 0, -5], v = [0, 1.5, 0], material = "wall" },
  { type = "quad", center = [2.5, 1.5, 0], u = [0, 0, 5], v = [0, 1.5, 0], material = "wall" },
  { type = "quad", center = [0.5, 2.95, 1.8], u = [0.4, 0, 0], v = [0, 0, 0.4], emission = 20 },
  { type = "sphere", center = [-0.6, 0.9, 0.3], radius = 0.9, material = "clay" },
  { type = "sphere", center = [1.1, 0.55, 0.6], radius = 0.55, material = "steel" },
]
"""


@dataclass
class Case:
    name: str
    scene: str
    albedo: str
    darker: str
    samples: int = 64


def cases() -> list[Case]:
    plastic, metal = ((SCENES / f"{name}.toml").read_text() for name in ("plastic", "metal"))
    clay = "kd = [0.2, 0.45, 0.6]", "kd = [0.196, 0.441, 0.588]"
    # A one-sided shape keeps light paths out, and so leaves the caustics to a guide.
    one_sided = INTERIOR.replace("emission = 20", 'emission = 20, sides = "front"')
    return [
        Case("plastic", plastic, "kd = [0.5, 0.06, 0.05]", "kd = [0.49, 0.0588, 0.049]"),
        Case("metal", metal, "f0 = [1, 0.78, 0.34]", "f0 = [0.98, 0.7644, 0.3332]"),
        Case("interior", INTERIOR, *clay),
        Case("interior-light-paths", INTERIOR, *clay, samples=256),
        Case("interior-guided", one_sided, *clay, samples=256),
    ]


@dataclass
class Trial:
    binary: Path
    folder: Path
    size: str

    def render(self, scene: str, image: Path, samples: int, seed: int) -> None:
        if not image.exists():
            file = self.folder / "scenes/trial.toml"
            file.write_text(scene)
            options = [f"--size={self.size}", f"--samples={samples}", f"--seed={seed}"]
            command = [str(self.binary), "render", str(file), "-o", str(image), *options]
            subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    def judge(
        self, scene: str, samples: int, seeds: range, reference: Path
    ) -> list[dict[str, Any]]:
        """Renders a scene with each seed, and gives what `diff` says of each image."""
        tests = reference.parent / f"tests-{seeds.start}-{seeds.stop}"
        with tempfile.TemporaryDirectory() as copies:
            for seed in seeds:
                self.render(scene, tests / f"{seed}.exr", samples, seed)
                shutil.copy(reference, Path(copies, f"{seed}.exr"))
            command = [str(self.binary), "diff", copies, str(tests), "--noise-aware", "--json"]
            done = subprocess.run(command, stdout=subprocess.PIPE)
        if done.returncode not in (0, 1):
            sys.exit("diff could not compare the renders")
        pairs: list[dict[str, Any]] = json.loads(done.stdout)["pairs"]
        return pairs


def best_limit(unchanged: list[float]) -> float:
    """The lowest limit that no more than 1 % of the unchanged renders exceed."""
    return sorted(unchanged)[-1 - len(unchanged) // 100]


def measure(binary: Path, folder: Path, size: str, count: int, first: int) -> bool:
    """Prints a table. True if at most 1 % of the unchanged renders fail, and 95 % of the others."""
    results = {}
    trial = Trial(binary, folder, size)
    shutil.copytree(SCENES, trial.folder / "scenes", dirs_exist_ok=True)
    for case in cases():
        if case.scene.count(case.albedo) != 1:
            sys.exit(f"{case.name} no longer has `{case.albedo}` once")
        reference = trial.folder / f"{case.name}-{trial.size}-{first}/reference.exr"
        trial.render(case.scene, reference, 1024, first)
        seeds = range(first + 1, first + 1 + 2 * count)
        darker = case.scene.replace(case.albedo, case.darker)
        results[case.name] = (
            trial.judge(case.scene, case.samples, seeds[:count], reference),
            trial.judge(darker, case.samples, seeds[count:], reference),
        )

    def nmse(pairs: list[dict[str, Any]]) -> list[float]:
        return [pair["metrics"]["nmse"] for pair in pairs]

    print(f"Of {count} seeds each, at {size}:\n")
    print("| Scene | False alarms | Caught | Best NMSE limit | Its false alarms | It caught |")
    print("| --- | --- | --- | --- | --- | --- |")
    met = True
    for name, both in results.items():
        alarms, caught = (sum(pair["status"] != "pass" for pair in pairs) for pairs in both)
        limit = best_limit(nmse(both[0]))
        above = [sum(value > limit for value in nmse(pairs)) for pairs in both]
        print(f"| {name} | {alarms} | {caught} | {limit:.2e} | {above[0]} | {above[1]} |")
        met &= alarms <= 0.01 * count and caught >= 0.95 * count
    return met
