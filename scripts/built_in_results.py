"""Holds scenes/results.json, which `select` and `auto` go by, to a fresh run of the built-in study.

python3 scripts/built_in_results.py target/release/glossmeter [--write]

With --write it replaces that file by the fresh results, less what no selection reads.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

SHIPPED = Path(__file__).resolve().parent.parent / "scenes/results.json"

# Another processor rounds differently, so a climb within the ranges may end on another peak.
TOLERANCE = 1.08

Results = dict[str, Any]


def fresh_results(binary: Path) -> Results:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([binary, "sweep", "-o", folder], check=True, stdout=subprocess.DEVNULL)
        results: Results = json.loads((Path(folder) / "results.json").read_text())
    return results


def condensed(results: Results) -> str:
    """JSON with a line for each model of each scene, so that a change can be read."""
    results = results | {"published": [], "published_thresholds": []}
    for scene in results["scenes"]:
        scene["second_opinion"] = {"verdicts": [], "reason": "", "disagreements": []}
        for model in scene["models"]:
            model["grid"] = model["searched"] = None
            for case in model["worst"]:
                case |= {"condition": {}, "cut_out": None, "nmse_subject": None}
                case |= {
                    key: float(f"{case[key]:.3g}") for key in ("nmse", "nmse_low", "nmse_high")
                }
    text = json.dumps(results, separators=(",", ":"), ensure_ascii=False)
    return text.replace('{"name":', '\n{"name":') + "\n"


def thresholds(results: Results) -> dict[tuple[str, str, str], float]:
    """What a selection goes by: the lowest for each kind of surface, model and band, or else 0."""
    lowest: dict[tuple[str, str, str], float] = {}
    for scene in results["scenes"]:
        for model in scene["models"]:
            for safe in model["safe"]:
                key = (scene["surface"], model["name"], safe["band"])
                lowest[key] = min(lowest.get(key, 1.0), safe["alpha"] or 0.0)
    return lowest


def differences(shipped: Results, fresh: Results) -> Iterator[str]:
    for key in ("version", "study", "outcome"):
        if shipped[key] != fresh[key]:
            yield f"`{key}` differs"
    for key in ("name", "size", "conditions", "ranges"):
        if [own[key] for own in shipped["scenes"]] != [own[key] for own in fresh["scenes"]]:
            yield f"the scenes differ in `{key}`"
    before, now = thresholds(shipped), thresholds(fresh)
    for place in sorted(before.keys() & now.keys()):
        if max(before[place], now[place]) > TOLERANCE * min(before[place], now[place]):
            yield f"{' '.join(place)}: {before[place]} is shipped, and {now[place]} is measured"
    if before.keys() != now.keys():
        yield "the models differ"


def main(binary: Path, write: bool) -> int:
    fresh = fresh_results(binary)
    if write:
        SHIPPED.write_text(condensed(fresh), encoding="utf-8")
        return 0
    found = list(differences(json.loads(SHIPPED.read_text(encoding="utf-8")), fresh))
    print("\n".join(found) or f"the {len(thresholds(fresh))} shipped thresholds are a fresh run's")
    return int(bool(found))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), "--write" in sys.argv[2:]))
