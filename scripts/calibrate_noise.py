"""Measures how often `diff --noise-aware` raises a false alarm, and how often it finds a change.

Prints the tables of docs/noise.md, and exits with 1 if a row misses its target.

    python3 scripts/calibrate_noise.py target/release/glossmeter
    python3 scripts/calibrate_noise.py target/release/glossmeter --renderer mitsuba
    python3 scripts/calibrate_noise.py target/release/glossmeter --renderer cycles
    python3 scripts/calibrate_noise.py target/release/glossmeter --renderer mitsuba-changes

Mitsuba needs the packages mitsuba, numpy and OpenEXR. Cycles needs numpy and OpenEXR, and bpy in
this Python or in the one that --bpy-python names. "development" needs both renderers, and has the
scenes to try a change of method on, so that the others stay a fair test.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from calibration import own


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", type=Path)
    renderers = ["glossmeter", "mitsuba", "mitsuba-short", "cycles", "development"]
    renderers += ["mitsuba-changes", "development-changes"]
    parser.add_argument("--renderer", choices=renderers, default="glossmeter")
    parser.add_argument("--only", default="", metavar="TEXT", help="some rows of another renderer")
    parser.add_argument("--size", default="96x72")
    parser.add_argument("--seeds", "--trials", type=int, default=200, help="unchanged, in each row")
    parser.add_argument("--first-seed", type=int, default=0, help="another gives other renders")
    parser.add_argument("--keep", type=Path, help="a folder to keep the renders in, and reuse")
    parser.add_argument("--bpy-python", default=sys.executable, metavar="PYTHON")
    arguments = parser.parse_args()
    binary, count, first = arguments.binary.resolve(), arguments.seeds, arguments.first_seed

    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        if arguments.renderer == "glossmeter":
            return 0 if own.measure(binary, folder, arguments.size, count, first) else 1

        # Imported here, since our own renders need no package.
        from calibration import changes, others, pools, situations

        width, height = map(int, arguments.size.split("x"))
        store = pools.Store(folder, (width, height), first, arguments.bpy_python)
        scenes = {"mitsuba-changes": changes.HELD_OUT, "development-changes": changes.DEVELOPMENT}
        if arguments.renderer in scenes:
            return 0 if changes.measure(binary, scenes[arguments.renderer], store, count) else 1
        rows = {
            "mitsuba": situations.mitsuba_rows,
            "mitsuba-short": situations.short_rows,
            "cycles": situations.cycles_rows,
            "development": situations.development_rows,
        }[arguments.renderer]
        chosen = [row for row in rows() if arguments.only in f"{row.test.scene} {row.situation}"]
        if not chosen:
            parser.error(f"no row's scene and situation hold {arguments.only!r}")
        return 0 if others.measure(binary, chosen, store, count) else 1


if __name__ == "__main__":
    sys.exit(main())
