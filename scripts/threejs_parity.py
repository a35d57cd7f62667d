"""Holds our `threejs`, `--like threejs` and the tone curves to screenshots of real three.js.

The screenshots are of `threejs_viewer.html` in headless Chromium, which is served from loopback.
Last come the two commands of docs/engines.md, as they are printed there.

npm install --prefix target/node three@0.188.0
python3 scripts/threejs_parity.py target/release/glossmeter target/node/node_modules/three
"""

import argparse
import base64
import functools
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import numpy as np
from playwright.sync_api import Page, sync_playwright

ROOT = Path(__file__).parent.parent
LIMIT = 3e-4
ROUGHNESSES = [0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.7, 0.85, 1.0]
MATERIALS = {"gold": ([1.0, 0.78, 0.34], 1.0), "plastic": ([0.5, 0.06, 0.05], 0.0)}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@dataclass(frozen=True)
class Shot:
    model: str = "ball.gltf"
    size: tuple[int, int] = (512, 512)
    fov: float = 30
    position: tuple[float, float, float] = (1.5, 1.0, 3.8)
    target: tuple[float, float, float] = (0, 0, 0)
    env_rotate: float = 0
    background: str = "000000"
    tone: str = "srgb"
    exposure: float = 0
    # Whether three.js is left to widen the roughness where the normal turns, as ours does not.
    widens: bool = True


# What the manual's viewer shows.
MANUAL = Shot("helmet.glb", (640, 480), 45, (-1.8, 0.6, 2.7), background="sky", tone="agx")


def write_ball(path: Path, material: str, roughness: float) -> None:
    """A unit sphere of 256 by 128 facets, which both renderers read."""
    polar, turn = np.meshgrid(np.linspace(0, np.pi, 129), np.linspace(0, 2 * np.pi, 257))
    axes = [np.sin(polar) * np.sin(turn), np.cos(polar), np.sin(polar) * np.cos(turn)]
    points = np.stack(axes, axis=-1).astype("<f4")
    corners = np.arange(257 * 129, dtype="<u4").reshape(257, 129)[:-1, :-1, None]
    indices = corners + np.array([0, 1, 130, 0, 130, 129], dtype="<u4")
    buffers = [points.tobytes(), indices.tobytes()]
    colour, metallic = MATERIALS[material]
    pbr = {"baseColorFactor": [*colour, 1], "metallicFactor": metallic}
    bounds = {"min": [-1, -1, -1], "max": [1, 1, 1]}
    primitive = {"attributes": {"POSITION": 0, "NORMAL": 0}, "indices": 1, "material": 0}
    start = "data:application/octet-stream;base64,"
    model = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "materials": [
            {"name": "ball", "pbrMetallicRoughness": pbr | {"roughnessFactor": roughness}}
        ],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 257 * 129, "type": "VEC3"} | bounds,
            {"bufferView": 1, "componentType": 5125, "count": indices.size, "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": i, "byteLength": len(own)} for i, own in enumerate(buffers)],
        "buffers": [
            {"byteLength": len(own), "uri": start + base64.b64encode(own).decode()}
            for own in buffers
        ],
    }
    path.write_text(json.dumps(model))


class Files(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-store")
        super().end_headers()

    def log_message(self, format: str, *arguments: Any) -> None:
        pass


@contextmanager
def browser_on(folder: Path) -> Iterator[tuple[Page, str]]:
    """A page, and the address at which the folder is served."""
    handler = functools.partial(Files, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server, sync_playwright() as playwright:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", *QUIET]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.on("pageerror", lambda error: print(f"the viewer: {error}", file=sys.stderr))
        try:
            yield page, f"http://127.0.0.1:{server.server_port}"
        finally:
            browser.close()
            server.shutdown()


@dataclass
class Bench:
    binary: Path
    folder: Path
    sky: str
    page: Page
    address: str

    def open(self, antialias: bool) -> None:
        more = "&antialias" if antialias else ""
        self.page.goto(f"{self.address}/viewer.html?sky={self.sky}{more}")
        self.page.wait_for_function("window.draw !== undefined")

    def screenshot(self, shot: Shot) -> None:
        revision = self.page.evaluate("shot => draw(shot)", asdict(shot))
        assert revision == "188", f"our `threejs` follows r188, and this is r{revision}"
        self.page.locator("canvas").screenshot(path=self.folder / "screenshot.png")

    def run(self, *arguments: str) -> str:
        done = subprocess.run(
            [self.binary, *arguments], cwd=self.folder, stdout=subprocess.PIPE, text=True
        )
        # A screenshot need not pass `diff`'s own limit.
        assert done.returncode in ((0, 1) if arguments[0] == "diff" else (0,)), arguments
        return done.stdout

    def nmse(self, shot: Shot, model: str = "threejs") -> dict[str, float]:
        """Of the screenshot against our render, for the ball and for the background."""
        keys = ["fov", "position", "target", "env_rotate", "background"]
        asset = {key: getattr(shot, key) for key in keys}
        asset |= {"file": shot.model, "env": self.sky, "like": "threejs"}
        samples = 1 if model == "threejs" else 256
        (self.folder / "scene.toml").write_text(
            f"render = {{ size = {list(shot.size)}, pixel = 'center', samples = {samples} }}\n"
            f"substitutes = [{{ material = 'ball', specular = '{model}' }}]\n[asset]\n"
            + "".join(f"{key} = {json.dumps(value)}\n" for key, value in asset.items())
        )
        self.run("render", "scene.toml", "-o", "ours.exr", "--aov", "material")
        tone = ["--tone", shot.tone, "--exposure", str(shot.exposure)]
        found = json.loads(self.run("diff", "ours.exr", "screenshot.png", *tone, "--json"))
        return {own["name"]: own["nmse"] for own in found["pairs"][0]["materials"]}


def check_balls(bench: Bench, roughnesses: list[float], explains: bool) -> list[float]:
    errors = []
    for material in MATERIALS:
        for roughness in roughnesses:
            write_ball(bench.folder / "ball.gltf", material, roughness)
            bench.screenshot(Shot())
            errors.append(bench.nmse(Shot())["ball"])
            line = f"{material:8} {roughness:<5} from `threejs` {errors[-1]:.1e}"
            if explains:
                truth = bench.nmse(Shot(), "ggx-multiscatter")["ball"]
                bench.screenshot(Shot(widens=False))
                line += f", with no widening {bench.nmse(Shot())['ball']:.1e}"
                line += f", from `ggx-multiscatter` {truth:.1e}"
            print(line, flush=True)
    return errors


def check_conventions(bench: Bench) -> list[float]:
    """The camera, the sky's turn, the background and the curves, on a small ball."""
    write_ball(bench.folder / "ball.gltf", "gold", 0.5)
    aside = Shot(
        size=(320, 200), fov=50, position=(-2, 0.5, -3), target=(0.5, 0.2, 0), widens=False
    )
    errors: list[float] = []
    for shot in [
        replace(aside, tone="agx", exposure=1, background="sky", env_rotate=40),
        replace(aside, tone="aces", exposure=-0.5, background="3a404a"),
        replace(aside, tone="neutral", background="sky", env_rotate=-110),
    ]:
        bench.screenshot(shot)
        found = bench.nmse(shot)
        errors += [found["ball"], found["(background)"]]
        print(f"{shot.tone:8} ball {errors[-2]:.1e}, background {errors[-1]:.1e}", flush=True)
    return errors


def check_manual(bench: Bench) -> float:
    """Runs its first two commands, and gives the NMSE of the background."""
    manual = (ROOT / "docs/engines.md").read_text().replace("\\\n", "")
    bench.open(antialias=True)
    bench.screenshot(MANUAL)
    for command in re.findall(r"^\$ glossmeter (.*)", manual, re.MULTILINE)[:2]:
        words = [bench.sky if word == "studio.hdr" else word for word in shlex.split(command)]
        printed = bench.run(*words)
        print(f"$ glossmeter {shlex.join(words)}\n{printed}", end="", flush=True)
    table = printed[printed.index("share of the error") :].splitlines()[1:]
    assert len(table) > 1 and table[-1].split()[0] == "(background)", table
    return float(table[-1].split()[1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("three", type=Path, help="the folder of the npm package")
    parser.add_argument("--sky", type=Path, default=ROOT / "scenes/sunny.hdr")
    parser.add_argument("--model", type=Path, help="a GLB for the manual's commands, not the ball")
    parser.add_argument("--short", action="store_true", help="two roughnesses, and no path tracing")
    parser.add_argument("--keep", type=Path, help="a new folder to leave the files in")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, sky = options.keep or Path(temporary) / "site", "studio" + options.sky.suffix
        folder.mkdir()
        (folder / "three").symlink_to(options.three.resolve())
        shutil.copy(ROOT / "scripts/threejs_viewer.html", folder / "viewer.html")
        shutil.copy(options.sky, folder / sky)
        if options.model:
            shutil.copy(options.model, folder / MANUAL.model)
        else:
            write_ball(folder / MANUAL.model, "plastic", 0.3)
        with browser_on(folder) as (page, address):
            bench = Bench(options.binary.resolve(), folder, sky, page, address)
            bench.open(antialias=False)
            roughnesses = [0.1, 1.0] if options.short else ROUGHNESSES
            errors = check_balls(bench, roughnesses, not options.short)
            errors += [*check_conventions(bench), check_manual(bench)]
    if max(errors) > LIMIT:
        sys.exit(f"the largest NMSE is {max(errors):.1e}, above {LIMIT:.0e}")


if __name__ == "__main__":
    main()
