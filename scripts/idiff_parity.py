"""Runs `glossmeter idiff` beside OpenImageIO's `idiff`: the exit codes, the text and `-o`.

python3 scripts/idiff_parity.py target/release/glossmeter
"""

import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import OpenEXR
from diff_images import scenery, write_exr

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")

# How oiiotool makes each kind of file from the first image, and from the second.
KINDS = {
    "half.exr": ("-d half",) * 2,
    "layers.exr": ("--ch R,G,B,Z=G,normal.X=B,normal.Y=R",) * 2,
    "parts.exr": ("--attrib name one 0.exr --attrib name two --swap --siappend",) * 2,
    "windows.exr": ("--crop 40x30+9+5", "--crop 40x31+8+5"),
    "channels.exr": ("--ch R,G,B,A=G", ""),
    "alpha.png": ("--ch R,G,B,A=G -d uint8",) * 2,
    "deep.png": ("-d uint16",) * 2,
    "pages.tif": ("0.exr --swap --siappend -d uint8",) * 2,
    "fewer.tif": ("--dup --siappend -d uint8", "-d uint8"),
    "mipmap.exr": ("-otex",) * 2,
    "levels.exr": ("-otex", ""),
}
RULES = [
    "",
    "-v -fail 9",
    "-q -fail 0.01",
    "-fail 0.01 -failpercent 50",
    "-fail 0.01 -failpercent 50 -warn 0.01 -warnpercent 50",
    "-fail 0.01 -failpercent 50 -warn 0.01 -warnpercent 1",
    "-fail 0.01 -failpercent 50 -warn 9 -hardwarn 0.02",
    "-fail 0.01 -failpercent 100 -hardfail 0.02",
    "-fail 9 -hardfail 0.02",
    "--failrelative 0.03 --warnrelative 0.02 --failpercent 30",
    "-failrelative 0.5",
    "-fail 0.03 -allowfailures 1",
    "-fail 0.03 -allowfailures 500 -hardfail 0.04",
]


def same_text(ours: str, theirs: str) -> bool:
    """The words must be equal. Sums may differ in their last digit, by the order of adding."""
    if NUMBER.sub("#", ours) != NUMBER.sub("#", theirs):
        return False
    pairs = zip(NUMBER.findall(ours), NUMBER.findall(theirs), strict=True)
    return all(math.isclose(float(a), float(b), rel_tol=2e-5) for a, b in pairs)


def differs(binary: Path, folder: Path, line: str, codes: set[int]) -> bool:
    results, images = [], []
    for command in ([str(binary), "idiff"], ["idiff"]):
        done = subprocess.run([*command, *line.split()], capture_output=True, text=True, cwd=folder)
        results.append(done)
        written = folder / "d.exr"
        images.append(
            OpenEXR.File(str(written)).channels()["RGB"].pixels if written.exists() else np.zeros(0)
        )
        written.unlink(missing_ok=True)
    ours, theirs = results
    codes.add(theirs.returncode)
    agree = (
        ours.returncode == theirs.returncode
        and (ours.returncode > 3 or same_text(ours.stdout, theirs.stdout))
        and np.array_equal(images[0], images[1])
    )
    if not agree:
        print(f"idiff {line}\nours, {ours.returncode}:\n{ours.stdout}{ours.stderr}")
        print(f"theirs, {theirs.returncode}:\n{theirs.stdout}{theirs.stderr}")
    return not agree


def main(binary: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for side in range(2):
            write_exr(folder / f"{side}.exr", scenery(64, 48, 0.02, side).clip(0, 1))
        for kind, recipes in KINDS.items():
            for side, recipe in enumerate(recipes):
                steps = [*recipe.split(), *([] if recipe == "-otex" else ["-o"])]
                subprocess.run(
                    ["oiiotool", f"{side}.exr", *steps, f"{side}-{kind}"], check=True, cwd=folder
                )
        lines = [f"{rule} 0.exr 1.exr" for rule in RULES]
        lines += [f"{flags} 0-{kind} 1-{kind}" for kind in KINDS for flags in ("", "-a -fail 0.01")]
        lines += [f"{flags} -o d.exr 0.exr 1.exr" for flags in ("", "-abs", "-od -abs -scale 10")]
        lines += ["-od -o d.exr 0.exr 0.exr", "0.exr nosuch.exr"]
        codes: set[int] = set()
        wrong = sum(differs(binary, folder, line, codes) for line in lines)
    print(
        f"{len(lines) - wrong} of {len(lines)} command lines agree, with the codes {sorted(codes)}"
    )
    return 1 if wrong or codes != set(range(5)) else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve()))
