"""Compares `diff`'s metrics with flip-evaluator's and scikit-image's, and its rule with idiff's.

Exits with 1 if a metric is more than 1e-3 from its peer's, or a verdict differs.

    python3 scripts/metric_parity.py target/release/glossmeter
"""

import importlib
import subprocess
import sys
import tempfile
from pathlib import Path

import flip_evaluator
import numpy as np
from diff_images import Pixels, diff, displayed, scenery, write_exr, write_png

# Imported by name because its functions have no types, which a strict mypy would refuse to call.
metrics = importlib.import_module("skimage.metrics")

TOLERANCE = 1e-3


def cases() -> dict[str, tuple[Pixels, Pixels]]:
    clean = scenery(203, 151)
    random = np.random.default_rng(1).random((2, 64, 47, 3), dtype=np.float32)
    mostly_black = np.where(np.arange(203)[:, None] < 60, clean, np.float32(0))
    return {
        "faint noise": (clean, scenery(203, 151, 0.01)),
        "heavy noise": (scenery(203, 151, 0.1, 1), scenery(203, 151, 0.5, 2)),
        "shifted": (clean, np.roll(clean, 2, axis=1)),
        "tinted": (clean, clean * np.array([1.2, 1, 0.6], np.float32)),
        "unrelated": (random[0] ** 4 * 3, random[1]),
        "mostly black": (mostly_black, np.roll(mostly_black, 1, axis=0)),
        "tiny": (clean[50:61, 80:91], clean[52:63, 80:91]),
    }


def peer_metrics(reference: Pixels, test: Pixels, kind: str, ppd: float) -> dict[str, float]:
    r, t = reference.astype(np.float64), test.astype(np.float64)
    window = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    errors, mean, _ = flip_evaluator.evaluate(
        reference, test, kind, applyMagma=False, parameters={"ppd": ppd}
    )
    return {
        "flip": mean,
        "flip.p99": float(np.percentile(errors, 99, method="inverted_cdf")),
        "flip.max": float(errors.max()),
        "error.p90": float(np.percentile(abs(r - t).max(axis=2), 90, method="inverted_cdf")),
        "differing_pixels": float((r != t).any(axis=2).sum()),
        "ssim": metrics.structural_similarity(r, t, data_range=1, channel_axis=2, **window),
        "psnr": metrics.peak_signal_noise_ratio(r, t, data_range=1),
        "mse": metrics.mean_squared_error(r, t),
        "nmse": metrics.normalized_root_mse(r, t) ** 2,
    }


def largest_gaps(binary: Path, folder: Path) -> dict[tuple[str, str], float]:
    gaps: dict[tuple[str, str], float] = {}
    for index, linear in enumerate(cases().values()):
        ppd = 30.0 if index == 2 else 67.0206
        codes = [(displayed(image) / 255).astype(np.float32) for image in linear]
        for kind, write, stored in [("LDR", write_png, codes), ("HDR", write_exr, list(linear))]:
            suffix = "png" if kind == "LDR" else "exr"
            files = [write(folder / f"{i}.{suffix}", image) for i, image in enumerate(linear)]
            asked = "--metrics=all,flip.p99,flip.max,error.p90"
            ours = diff(binary, *files, asked, f"--ppd={ppd}")[0]["metrics"]
            reference, test = (np.ascontiguousarray(image) for image in stored)
            for name, value in peer_metrics(reference, test, kind, ppd).items():
                # These two are often below the tolerance, so they are held to it relatively.
                gap = abs(ours[name] - value) / (value if name in ("mse", "nmse") else 1)
                gaps[name, kind] = float(np.maximum(gaps.get((name, kind), 0), gap))
    return gaps


def differing_verdicts(binary: Path, folder: Path) -> list[str]:
    files = [write_exr(folder / f"{i}.exr", scenery(60, 40, 0.01, i)) for i in range(2)]
    rules = ["-fail 0.01", "-fail 9", "-fail 0.01 -failpercent 100 -hardfail 0.05"]
    rules += [f"-fail 0.01 -failpercent {percent} -hardfail 9" for percent in (5, 15, 25, 50)]
    differing = []
    for rule in rules:
        # idiff exits with 1 for a warning, and with 2 for a failure.
        theirs = subprocess.run(["idiff", *rule.split(), *files], capture_output=True).returncode
        ours = diff(binary, *files, *rule.replace("-", "--").split())[0]["status"]
        if (theirs == 2) != (ours == "fail"):
            differing.append(rule)
    return differing


def main(binary: Path) -> int:
    with tempfile.TemporaryDirectory() as folder:
        gaps = largest_gaps(binary, Path(folder))
        differing = differing_verdicts(binary, Path(folder))
    for (name, kind), gap in sorted(gaps.items()):
        print(f"{name} {kind}: at most {gap:.1e} from the peer")
    print(f"rules that idiff judges otherwise: {differing or 'none'}")
    return 0 if all(gap <= TOLERANCE for gap in gaps.values()) and not differing else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
