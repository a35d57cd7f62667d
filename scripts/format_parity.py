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
# Otherwise a PNG made from an EXR is tagged as linear, and its copy in a TIFF is not.
SRGB = "--attrib oiio:ColorSpace sRGB"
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
    "8.png": f"{SRGB} -d uint8",
    "16.png": f"{SRGB} -d uint16",
    "alpha.png": f"{SRGB} {RGBA} -d uint8",
    "grey.png": f"{SRGB} --ch Y=G -d uint16",
    "grey-alpha.png": f"{SRGB} --ch Y=G,A=R -d uint8",
    "full.jpg": "--compression jpeg:98 --attrib jpeg:subsampling 4:4:4",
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


# These settings would otherwise last from one output to the next.
DEFAULTS = "-d float --compression zip --scanline --planarconfig contig"

Command = list[str | Path]


def oiiotool(commands: list[Command], *flags: str) -> list[str | None]:
    """What each command prints, or None if it fails. Starting the tool costs more than most
    commands do, so they share one run, which is halved until a failing one is alone."""
    mark = "end of a command"
    words = [word for command in commands for word in [*command, "--echo", mark]]
    done = subprocess.run(["oiiotool", *flags, *words], capture_output=True)
    if done.returncode == 0:
        # The files' metadata repeats the command line that made them.
        lines = done.stdout.decode(errors="replace").split("\n")
        text = "\n".join(line for line in lines if "oiiotool" not in line)
        return list(text.split(mark)[:-1])
    if len(commands) == 1:
        return [None]
    half = len(commands) // 2
    return oiiotool(commands[:half], *flags) + oiiotool(commands[half:], *flags)


def tolerance(file: Path, description: str) -> float:
    """Decoders may round the lossy formats differently, and widen odd depths differently."""
    if "jpeg" in description:
        return 4.01 / 255
    # OpenImageIO 2.4 is a code off on some 16-bit PPMs, and truncates a BMP's five or six bits.
    if re.search(r"uint(10|12|14)\b|uint16 pnm", description):
        return 1.01 / 65535
    if re.search(r"uint6\b|palette|CMYK|bmp:bitsperpixel: 16", description):
        return 1.01 / 255
    return 2e-3 if "dwa" in file.name else 1.2e-7 if re.search(r"uint(24)? ", description) else 0


def plain_copy(file: Path, description: str, stem: Path) -> Command:
    """Copies the first part or page of a file. The last word is the copy."""
    form = re.search(r"(\d+) channel, (\S+)", description)
    channels, stored = form.groups() if form else ("", "")
    is_float = re.search("half|float|double", stored) is not None
    depth = "float" if is_float else "uint32" if stored in ("uint", "uint24") else "uint16"
    # Straight alpha must stay so in the copy, where only the tag tells.
    may_be_associated = file.suffix.lower() in (".tif", ".tiff", ".tx", ".exr")
    is_straight = "UnassociatedAlpha" in description or not may_be_associated
    steps = f"--subimage 0 --selectmip 0 --croptofull -d {depth}"
    if channels == "2" and not is_float:
        steps += " --ch R=Y,G=Y,B=Y,A"
    elif file.suffix.lower() == ".bmp" and file.read_bytes()[14] == 40:
        # With this header the fourth byte of a pixel is unused, but OpenImageIO 2.4 reads it.
        steps += " --ch 0,1,2" if channels == "4" else ""
    elif file.suffix.lower() == ".gif":
        # OpenImageIO 2.4 does not mark a GIF's fourth channel as alpha.
        steps += " --ch R,G,B,A --chnames R,G,B,A"
    steps += f" --attrib oiio:UnassociatedAlpha {int(is_straight)} --compression none --scanline"
    return [file, *steps.split(), "-o", stem.with_suffix(".exr" if is_float else ".tif")]


def check(binary: Path, files: list[Path], folder: Path) -> list[str]:
    """For each file: `same`, `refused` with a message, `misread`, or `unknown` to OpenImageIO."""
    printed = oiiotool([[file] for file in files], "--info", "-v")
    described = [
        (file, text.replace(str(file), ""))
        for file, text in zip(files, printed, strict=True)
        if text is not None
    ]
    copies = [plain_copy(*both, folder / f"plain{i}") for i, both in enumerate(described)]
    made = oiiotool(copies, "--no-autopremult", "--native")
    outcomes = dict.fromkeys(files, "unknown")
    for (file, description), copy, result in zip(described, copies, made, strict=True):
        if result is not None:
            flags = [f"--max=max={tolerance(file, description)}"]
            flags += [f"--ignore-layer={name}" for name in further_images()]
            pair = diff(binary, copy[-1], file, *flags)[0]
            print(f"{file.name}: {'; '.join(pair['reasons']) or pair['metrics']['max']}")
            outcomes[file] = {"pass": "same", "error": "refused"}.get(pair["status"], "misread")
    return [outcomes[file] for file in files]


def further_images() -> list[str]:
    numbered = [f"{unit}{n}" for unit in ("page", "frame") for n in [*range(2, 10), "??"]]
    return ["level*", "two", *numbered]


def main(binary: Path, more: list[Path]) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        source = write_exr(folder / "source.exr", scenery(75, 53, 0.05).clip(0, 1))
        commands: list[Command] = []
        for name, options in FORMS.items():
            output = "-otex" if name == "mipmap.exr" else "-o"
            commands.append([source, *f"{DEFAULTS} {options}".split(), output, folder / name])
        if None in oiiotool(commands):
            sys.exit("oiiotool cannot write every form")
        outcomes = check(binary, [folder / name for name in FORMS], folder)
        wrong = [name for name, outcome in zip(FORMS, outcomes, strict=True) if outcome != "same"]
        if more:
            further = dict(zip(more, check(binary, more, folder), strict=True))
            wrong += [file.name for file in more if further[file] == "misread"]
            unknown = [file.name for file in more if further[file] == "unknown"]
            print(f"OpenImageIO cannot read: {unknown or 'none'}")
            print(f"of the further files: {dict(Counter(further.values()))}")
    print(f"read otherwise than by OpenImageIO: {wrong or 'none'}")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
