"""How often a plainly visible change of a material, a lamp or the pixel filter passes."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .others import draw, judge
from .pools import Pool, Store, read
from .situations import Row

# The least NMSE of a plainly visible change, as displayed. The band "substantial" starts here.
PLAINLY_VISIBLE = 1e-3
MATERIALS = ("roughness 0.25", "roughness 2", "refraction 1.2", "refraction 1.33")
CHANGES = (*MATERIALS, "lamp 0.5", "lamp 0.85")
# For each scene, filters that it does not have.
FILTERS = {
    "glass": ("box", "tent"),
    "yard": ("box", "tent"),
    "hall": ("box", "gaussian"),
    "shelf": ("box", "gaussian", "wide"),
    "cellar": ("tent", "gaussian", "wide"),
}
DEVELOPMENT = ("glass", "yard", "hall")
HELD_OUT = ("shelf", "cellar")
OUTCOMES = ("pass", "inconclusive", "fail")


def visibility(store: Store, unchanged: Pool, changed: Pool) -> float:
    """The NMSE of a change as displayed, without the noise: each pool is split in two, and the
    product of two independent differences has the square of the true one as its mean."""

    def halves(pool: Pool) -> list[NDArray[np.float32]]:
        images = [read(file, list("RGB")) for file in store.files(pool)[: changed.count]]
        return [np.clip(np.mean(images[i::2], axis=0), 0, 1) ** (1 / 2.2) for i in (0, 1)]

    before, after = halves(unchanged), halves(changed)
    return float(np.mean((after[0] - before[0]) * (after[1] - before[1])) / np.mean(before[0] ** 2))


def rows(pool: Pool, changed: tuple[Pool, ...]) -> list[Row]:
    shared = tuple(replace(other, count=2, shares_seeds=True) for other in (pool, *changed))
    clean = Pool(pool.scene, 2, 256)
    return [
        Row("Equal samples", pool, pool, changed),
        Row("Equal samples, PNG", pool, pool, changed, form="png"),
        Row("The same seed", pool, shared[0], shared[1:]),
        Row("256 samples against 16", clean, pool, changed),
        Row("256 samples against 16, PNG", clean, pool, changed, form="png"),
    ]


def measure(binary: Path, scenes: tuple[str, ...], store: Store, count: int) -> bool:
    """Prints a table. True if at most 1 % of the unchanged pairs fail, a tenth of those with equal
    samples are inconclusive, and 1 in 20 of the plainly visible changes pass."""
    print("| Scene | Situation | Unchanged | Roughness | Refraction | Lamp | Filter |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    totals: dict[str, Counter[str]] = {name: Counter() for name in ("all", "equal", "changed")}
    for scene in scenes:
        pool = Pool(scene, 24)
        names = (*CHANGES, *(f"filter {name}" for name in FILTERS[scene]))
        pools = (replace(pool, count=8, change=name) for name in names)
        visible = tuple(p for p in pools if visibility(store, pool, p) >= PLAINLY_VISIBLE)
        for row in rows(pool, visible):
            kinds = ("roughness", "refraction", "lamp", "filter")
            groups = [tuple(p for p in row.changed if p.change.startswith(kind)) for kind in kinds]
            trials = [draw(row, (row.test,), store, count)]
            trials += [draw(row, some, store, 8 * len(some)) for some in groups]
            judged = (judge(binary, row, some) if some else [] for some in trials)
            found = [Counter(pair["status"] for pair in pairs) for pairs in judged]
            totals["all"].update(found[0])
            totals["equal"].update(found[0] if row.reference == pool else None)
            for counts in found[1:]:
                totals["changed"].update(counts)
            cells = [" / ".join(str(c[o]) for o in OUTCOMES) if c else "" for c in found]
            print(f"| {' | '.join([scene, row.situation, *cells])} |", flush=True)
    print()
    met = True
    for label, name, outcome, limit in (
        ("Unchanged pairs that fail", "all", "fail", 0.01),
        ("Unchanged pairs of equal samples that are inconclusive", "equal", "inconclusive", 0.1),
        ("Plainly visible changes that pass", "changed", "pass", 0.05),
    ):
        print(f"{label}: {totals[name][outcome]} of {totals[name].total()}")
        met &= totals[name][outcome] <= limit * totals[name].total()
    return met
