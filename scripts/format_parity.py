"""Checks the values that we read from image files against those that OpenImageIO reads.

OpenImageIO writes an image in each form, and copies every file to a plain EXR or TIFF, which `diff`
must find equal to it. Further files to check may follow the binary, and those may also be
refused with a message.

    python3 scripts/format_parity.py target/release/glossmeter [IMAGE...]
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from diff_images import diff, scenery, write_exr

RGBA = "--ch R,G,B,A=G"
FORMS = {
    **{
        f"{method}-{depth}.exr": f"-d {depth} --compression {method}"
        for method in ("none", "rle", "zips", "zip", "piz", "pxr24", "b44", "dwaa", "dwab")
        for depth in ("half", "float")
    },
    "tiles.exr": f"{RGBA} --tile 16 32",
    "luminance.exr": "--ch Y=G",
    "inset.exr": "--crop 40x30+9+5",
    "overscan.exr": "--origin -7-4 --fullsize 50x40+2+3",
    "layers.exr": "--ch R,G,B,normal.X=B,normal.Y=R,Z=G",
    "parts.exr": "--attrib name one --dup --flip --attrib name two --siappend",
    "mipmap.exr": "",
    "8.png": "-d uint8",
    "16.png": "-d uint16",
    "alpha.png": f"{RGBA} -d uint8",
    "grey.png": "--ch Y=G -d uint16",
    "grey-alpha.png": "--ch Y=G,A=R -d uint8",
    "full.jpg": "--attrib jpeg:subsampling 4:4:4",
    "grey.jpg": "--ch Y=G",
    "lzw.tif": "-d uint8 --compression lzw",
    "tiles.tif": f"{RGBA} -d uint16 --tile 16 16",
    "planes.tif": "-d uint8 --planarconfig separate",
    "grey.tif": "--ch Y=G -d uint16",
    "float.tif": "-d float",
    "half.tif": "-d half --attrib tiff:half 1 --tile 16 16",
    "grey-float.tif": "--ch Y=G -d float --tile 32 16",
    "double.tif": "-d double --planarconfig separate --tile 16 16",
    "2.tif": "-d uint2",
    "10.tif": "-d uint10",
    "12.tif": "-d uint12 --planarconfig separate",
    "32.tif": "-d uint32",
    "five.tif": f"{RGBA},Z=B -d uint8",
    "pages.tif": "--dup --flip --siappend -d uint8",
    "packbits.tif": "-d uint8 --compression packbits",
    "jpeg.tif": "-d uint8 --compression jpeg",
    "8.ppm": "-d uint8",
    "16.ppm": "-d uint16",
    "grey.pgm": "--ch Y=G -d uint8",
    "rgb.bmp": "",
    "palette.gif": "",
    "lossy.webp": "",
    "rle.tga": f"{RGBA} --compression rle",
    "grey.tga": "--ch Y=G",
    "rgbe.hdr": "",
}


def oiiotool(*arguments: str | Path) -> bool:
    return subprocess.run(["oiiotool", *arguments], capture_output=True).returncode == 0


def tolerance(file: Path, description: str) -> float:
    """Decoders may round the lossy formats differently, and widen odd depths differently."""
    if "jpeg" in description:
        return 4.01 / 255
    if re.search(r"uint(10|12|14)\b", description):
        return 1.01 / 65535
    if re.search(r"uint6\b", description) or "palette" in description or "CMYK" in description:
        return 1.01 / 255
    return 2e-3 if "dwa" in file.name else 1.2e-7 if re.search(r"uint(24)? ", description) else 0


def check(binary: Path, file: Path, folder: Path) -> str:
    """`same`, `refused` with a message, or `misread`. Only the first part or page is checked."""
    info = subprocess.run(["oiiotool", "--info", "-v", file], capture_output=True)
    description = info.stdout.decode(errors="replace").replace(str(file), "")
    form = re.search(r"(\d+) channel, (\S+)", description)
    is_float = form is not None and re.search("half|float|double", form[2]) is not None
    is_wide = form is not None and form[2] in ("uint", "uint24")
    plain = folder / ("plain.exr" if is_float else "plain.tif")
    depth = "float" if is_float else "uint32" if is_wide else "uint16"
    copy = ["--subimage", "0", "--selectmip", "0", "--croptofull", "-d", depth]
    # Straight alpha must stay so in the copy, where only the tag tells.
    is_straight = "UnassociatedAlpha" in description or file.suffix.lower() not in (
        ".tif",
        ".tiff",
        ".tx",
        ".exr",
    )
    copy += ["--attrib", "oiio:UnassociatedAlpha", str(int(is_straight))]
    if form and form[1] == "2" and not is_float:
        copy += ["--ch", "R=Y,G=Y,B=Y,A"]
    if not oiiotool(
        "--no-autopremult",
        "--native",
        file,
        *copy,
        "--compression",
        "none",
        "--scanline",
        "-o",
        plain,
    ):
        print(f"{file.name}: OpenImageIO cannot read it")
        return "unknown"
    others = [f"--ignore-layer={pattern}" for pattern in ("level*", "two")]
    others += [
        f"--ignore-layer={unit}{n}" for unit in ("page", "frame") for n in [*range(2, 10), "??"]
    ]
    pair = diff(binary, plain, file, f"--max=max={tolerance(file, description)}", *others)[0]
    print(f"{file.name}: {'; '.join(pair['reasons']) or pair['metrics']['max']}")
    return {"pass": "same", "error": "refused"}.get(pair["status"], "misread")


def main(binary: Path, more: list[Path]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        source = write_exr(folder / "source.exr", scenery(75, 53, 0.05).clip(0, 1))
        for name, options in FORMS.items():
            output = "-otex" if name == "mipmap.exr" else "-o"
            if not oiiotool(source, *options.split(), output, folder / name):
                sys.exit(f"oiiotool cannot write {name}")
        wrong = [name for name in FORMS if check(binary, folder / name, folder) != "same"]
        outcomes = [check(binary, file, folder) for file in more]
    wrong += [
        file.name for file, outcome in zip(more, outcomes, strict=True) if outcome == "misread"
    ]
    if more:
        print(f"of the further files: {dict(Counter(outcomes))}")
    print(f"read otherwise than by OpenImageIO: {wrong or 'none'}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
