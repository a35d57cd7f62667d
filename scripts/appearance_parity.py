"""Checks that we read JPEGs as libjpeg-turbo does, and ICC profiles as Little CMS does.

Pillow is built on both. `cjpeg` writes the JPEGs, and the profiles are those of Debian's
colord-data and libgs-common.

    python3 scripts/appearance_parity.py target/debug/glossmeter
"""

import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from diff_images import diff
from PIL import Image, ImageCms, ImageOps

PROFILES = Path("/usr/share/color/icc")
RGB_PROFILES = ["sRGB", "AdobeRGB1998", "ProPhotoRGB", "ECI-RGBv2", "Rec709", "SwappedRedAndGreen"]
SAMPLINGS = ["1x1", "2x1", "1x2", "2x2", "4x1", "4x2", "1x1,2x2,2x2", "2x2,2x1,1x2", "2x2,2x2,1x1"]
SCANS = {
    "baseline": "",
    "progressive": "-progressive",
    "separate": "-scans separate.txt",
    "restarts": "-restart 2B",
    "progressive-restarts": "-progressive -restart 1",
    "rgb": "-rgb",
}
# The most that each kind of file may differ, in 8-bit codes. Decoders round a JPEG differently,
# the expected colours are rounded, and each library interpolates a printer's table in its own way.
TOLERANCES = {"jpeg": 4, "profile": 2, "inks": 6}


def picture() -> Image.Image:
    """Muted colours with edges and grain, which lie within sRGB under each profile."""
    y, x = np.mgrid[:37, :53]
    smooth = np.stack([x // 2, y // 2, (x // 7 + y // 5) % 2 * 20], axis=-1) + 110
    return Image.fromarray(
        (smooth + np.random.default_rng(1).integers(0, 12, smooth.shape)).astype(np.uint8)
    )


def write_jpegs(folder: Path) -> None:
    picture().point(lambda code: 5 * (code - 110)).save(folder / "source.ppm")
    (folder / "separate.txt").write_text("0; 1; 2;")
    for sampling in SAMPLINGS:
        for name, flags in SCANS.items():
            file = folder / "test" / f"jpeg {sampling} {name}.jpg"
            command = f"cjpeg -quality 90 -sample {sampling} {flags} source.ppm".split()
            whole = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout
            file.write_bytes(whole)
            last_scan = whole.rindex(b"\xff\xda")
            for place, end in enumerate([last_scan + 20, (last_scan + len(whole)) // 2]):
                cut = folder / "cut" / f"{sampling} {name} {place}.jpg"
                cut.write_bytes(whole[:end].rstrip(b"\xff") + b"\xff\xd9")
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[0x0112] = orientation
        for suffix in ("jpg", "webp"):
            file = folder / "test" / f"jpeg orientation {orientation}.{suffix}"
            picture().save(file, exif=exif, lossless=True)
    picture().convert("CMYK").save(folder / "test" / "jpeg inks.jpg")


def write_profiled(folder: Path) -> None:
    def save(image: Image.Image, name: str, profile: str) -> None:
        data = (PROFILES / f"{profile}.icc").read_bytes()
        image.save(folder / name, icc_profile=data, lossless=True, quality=100, subsampling=0)

    for name in RGB_PROFILES:
        for suffix in ("png", "webp"):
            save(picture(), f"profile {name}.{suffix}", f"colord/{name}")
    save(picture(), "jpeg with a profile.jpg", "colord/AdobeRGB1998")
    for name in ("sgray", "default_gray"):
        save(picture().convert("L"), f"profile {name}.png", f"ghostscript/{name}")
    save(picture().convert("CMYK"), "inks .jpg", "ghostscript/default_cmyk")
    for mode, name, profile in [
        ("CMYK", "inks .tif", "ghostscript/default_cmyk"),
        ("RGB", "profile ProPhotoRGB.tif", "colord/ProPhotoRGB"),
    ]:
        picture().convert(mode).save(
            folder / name, icc_profile=(PROFILES / f"{profile}.icc").read_bytes()
        )


def shown(file: Path) -> Image.Image:
    image = ImageOps.exif_transpose(Image.open(file))
    if "icc_profile" not in image.info:
        return image.convert("RGB")
    own = ImageCms.ImageCmsProfile(io.BytesIO(image.info.pop("icc_profile")))
    converted = ImageCms.profileToProfile(
        image, own, ImageCms.createProfile("sRGB"), outputMode="RGB"
    )
    assert converted is not None
    return converted


def main(binary: Path) -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        expected, test, cut = (folder / name for name in ("expected", "test", "cut"))
        for tree in (expected, test, cut):
            tree.mkdir()
        write_jpegs(folder)
        write_profiled(test)
        for file in test.iterdir():
            shown(file).save(expected / file.name, "PPM")
        wrong, worst = [], dict.fromkeys(TOLERANCES, 0.0)
        for pair in diff(binary, expected, test):
            kind, codes = pair["name"].split()[0], 255 * pair["metrics"].get("max", 1)
            worst[kind] = max(worst[kind], round(codes, 2))
            if codes > TOLERANCES[kind] + 0.01:
                wrong.append(f"{pair['name']}: {codes:.1f} codes {pair['reasons']}")
        for file in cut.iterdir():
            shutil.copy(folder / "source.ppm", folder / "expected" / file.name)
        cuts = [pair for pair in diff(binary, expected, cut) if pair["status"] != "missing"]
        wrong += [f"{pair['name']}: cut, and read" for pair in cuts if pair["status"] != "error"]
        files = len(list(test.iterdir()))
        print(f"{files} files differ by at most {worst} codes, and {len(cuts)} are cut short")
    print("\n".join(wrong) or "none is misread")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
