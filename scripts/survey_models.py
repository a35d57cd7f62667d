"""Renders each of Khronos's sample models beside its screenshot, and lists what was dropped.

    python survey_models.py target/release/glossmeter glTF-Sample-Assets/Models OUT

It needs Pillow, and leaves contact sheets in OUT.

The figures in docs/renderer.md are for DRx3D/glTF-Sample-Assets-OLD at commit 02d4868.
"""

import argparse
import subprocess
from collections import defaultdict
from pathlib import Path

from PIL import Image, ImageDraw, ImageOps

COLUMNS, ROWS = 4, 6


def faults(stderr: str) -> list[str]:
    """What a run's messages say is missing from the image, animation aside."""
    found = []
    for line in stderr.splitlines():
        if "not rendered: " in line:
            found += line.split("not rendered: ")[1].split(", ")
        elif "No such file" in line or "Git LFS" in line:
            found.append("a file of the model is absent" + " (refused)" * line.startswith("error"))
        elif "`--lights " not in line:
            found.append(line)
    return sorted(set(found) - {"animation"})


def tile(model: Path, render: Path, size: int) -> Image.Image:
    pair = Image.new("RGB", (2 * size, size + 12))
    screenshots = sorted(model.parent.parent.glob("screenshot/screenshot.*"))
    for place, path in enumerate([render, *screenshots[:1]]):
        if path.exists():
            picture = ImageOps.pad(Image.open(path).convert("RGB"), (size, size))
            pair.paste(picture, (place * size, 12))
    ImageDraw.Draw(pair).text((2, 0), model.parent.parent.name)
    return pair


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    parser.add_argument("models", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--flavour", default="glTF", help="the subfolder, such as glTF-Draco")
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument("--flags", default="--samples 16 --view 15,12", help="for `render`")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)

    by_fault, tiles, size = defaultdict(list), [], options.size
    for folder in sorted(options.models.glob(f"*/{options.flavour}")):
        model = min([*folder.glob("*.gltf"), *folder.glob("*.glb")], default=None)
        if model is None:
            continue
        render = options.out / f"{folder.parent.name}.png"
        render.unlink(missing_ok=True)
        command = [options.binary, "render", model, "-o", render, "--size", f"{size}x{size}"]
        command += ["--allow-missing", *options.flags.split()]
        run = subprocess.run(command, capture_output=True, text=True)
        found = faults(run.stderr) or ["whole" if run.returncode == 0 else "crashed"]
        for fault in found:
            by_fault[fault].append(folder.parent.name)
        if run.returncode == 0:
            tiles.append(tile(model, render, size))

    for start in range(0, len(tiles), COLUMNS * ROWS):
        width, height = tiles[0].size
        sheet = Image.new("RGB", (COLUMNS * width, ROWS * height))
        for place, pair in enumerate(tiles[start : start + COLUMNS * ROWS]):
            sheet.paste(pair, (place % COLUMNS * width, place // COLUMNS * height))
        sheet.save(options.out / f"sheet-{start // (COLUMNS * ROWS)}.png")
    print(f"{len(tiles)} render, {len(by_fault.pop('whole', []))} with nothing dropped")
    for fault, names in by_fault.items():
        print(f"{fault} ({len(names)}): {', '.join(names)}")


if __name__ == "__main__":
    main()
