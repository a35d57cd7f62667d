"""The noise-aware test on renders of Mitsuba and Cycles, in the situations that users are in."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .pools import Pool, Store, read, split_moments

SIDES = ("reference", "test")
Trial = tuple[list[Path], list[Path]]


@dataclass(frozen=True)
class Row:
    situation: str
    reference: Pool
    test: Pool
    # Pools of the test with a darker wall, which take turns.
    changed: tuple[Pool, ...]
    images: tuple[int, int] = (1, 1)
    # How `diff` is given the renders: "exr", "png", "copies", "variance" or "own variance".
    form: str = "exr"
    # The least share of the changed images that must fail.
    target: float = 0.0
    against_idiff: bool = False


def darker(pool: Pool, gain: float, count: int, walls: tuple[str, ...]) -> tuple[Pool, ...]:
    return tuple(replace(pool, gain=gain, count=count, wall=wall) for wall in walls)


def common_rows(pool: Pool, clean: Pool, walls: tuple[str, ...]) -> Iterator[Row]:
    five, two = darker(pool, 0.95, 16, walls), darker(pool, 0.98, 12, walls)
    target = 0.9 if pool.scene in ("box", "glass") else 0.0
    many = f"{clean.samples:,} samples against 16"
    yield Row("1 against 1", pool, pool, five, target=target)
    yield Row("1 against 1, PNG", pool, pool, five, form="png")
    yield Row("4 against 1", pool, pool, five, (4, 1))
    yield Row("4 against 4", pool, pool, two, (4, 4), against_idiff=True)
    if clean.count:
        yield Row(f"1 against 1, {many}", clean, pool, five)
        yield Row(f"{clean.count} against 1, {many}", clean, pool, five, (clean.count, 1))
        yield Row(
            f"{clean.count} against 4, {many}, PNG", clean, pool, five, (clean.count, 4), "png"
        )


def glass_rows(pool: Pool) -> Iterator[Row]:
    wall = ("red-wall",)
    five, shared = darker(pool, 0.95, 16, wall), replace(pool, shares_seeds=True, count=12)
    yield Row("4 copies of a seed on each side", pool, pool, five, (4, 4), "copies", 0.9)
    for count in (1, 4):
        situation = f"{count} against {count}, the same seeds"
        yield Row(
            situation, pool, shared, darker(shared, 0.98, 12, wall), (count, count), target=0.9
        )
    moment = replace(pool, kind="moment", count=pool.count // 4)
    five = darker(moment, 0.95, 16, wall)
    yield Row("Moment files", moment, moment, five, target=0.9)
    yield Row("Moment files as their own variance", moment, moment, five, form="own variance")
    yield Row("Variance images, transparent film", moment, moment, five, form="variance")


def mitsuba_rows() -> Iterator[Row]:
    walls = ("red-wall", "green-wall", "back")
    yield from common_rows(Pool("box", 80), Pool("box", 0), walls)
    glass, finer = Pool("glass", 200), Pool("glass", 24, 128)
    yield from common_rows(glass, Pool("glass", 4, 1024), walls)
    two = darker(finer, 0.98, 8, walls[:1])
    yield Row("4 against 4, 128 samples", finer, finer, two, (4, 4), against_idiff=True)
    yield from glass_rows(glass)
    yield from common_rows(Pool("yard", 80), Pool("yard", 4, 1024), ("back",))


def short_rows() -> Iterator[Row]:
    glass = Pool("glass", 32)
    five = darker(glass, 0.95, 16, ("red-wall",))
    yield Row("1 against 1", glass, glass, five, target=0.9)
    clean = Pool("glass", 2, 256)
    yield Row("2 against 4, 256 samples against 16, PNG", clean, glass, five, (2, 4), "png")
    yield from (row for row in glass_rows(glass) if row.images == (1, 1))


def cycles_rows() -> Iterator[Row]:
    for scene in ("room", "porch"):
        yield from common_rows(Pool(scene, 40), Pool(scene, 2, 512), ("back",))
        denoised = Pool(scene, 14, kind="denoised")
        yield Row("1 against 1, denoised", denoised, denoised, darker(denoised, 0.95, 6, ("back",)))


def draw(row: Row, pools: tuple[Pool, ...], store: Store, count: int) -> list[Trial]:
    """Up to `count` different trials. No render is on both sides of one."""
    chance, references = random.Random(0), store.files(row.reference)
    candidates = [store.files(pool) for pool in pools]
    trials: dict[Any, Trial] = {}
    for turn in range(20 * count):
        test = chance.sample(candidates[turn % len(pools)], row.images[1])
        if row.test.shares_seeds:
            reference = [references[0].with_name(file.name) for file in reversed(test)]
        else:
            reference = chance.sample([f for f in references if f not in test], row.images[0])
        if row.form == "copies":
            reference, test = reference[:1] * len(reference), test[:1] * len(test)
        trials[frozenset((frozenset(reference), frozenset(test)))] = (reference, test)
        if len(trials) == count:
            break
    return list(trials.values())


def judge(binary: Path, row: Row, trials: list[Trial]) -> list[dict[str, Any]]:
    """Lays the trials out as the folders of a suite, and gives what `diff` says of each."""
    with tempfile.TemporaryDirectory() as scratch:

        def place(folder: str, trial: int, file: Path) -> None:
            path = Path(scratch, folder, f"{trial}{file.suffix}")
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(file.read_bytes())

        flags: list[str] = []
        for side, name in enumerate(SIDES):
            for number, trial in enumerate(trials):
                for seed, file in enumerate(trial[side]):
                    if row.form == "variance":
                        file, variance = split_moments(file, row.test.samples)
                        place(f"{name}-variance", number, variance)
                    place(
                        f"{name}{seed}",
                        number,
                        file.with_suffix(".png") if row.form == "png" else file,
                    )
            if row.form.endswith("variance"):
                own = row.form == "own variance"
                flags += [f"--{name}-variance", f"{name}0" if own else f"{name}-variance"]
            elif row.images[side] > 1:
                flags += [f"--{name}-seeds", *(f"{name}{seed}" for seed in range(row.images[side]))]
        command = [str(binary), "diff", "reference0", "test0", "--noise-aware", "--json", *flags]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
    if done.returncode not in (0, 1):
        sys.exit(f"{row.test.scene}, {row.situation}: {done.stderr}")
    pairs: list[dict[str, Any]] = json.loads(done.stdout)["pairs"]
    return pairs


def best_idiff(unchanged: list[Trial], changed: list[Trial]) -> int:
    """The most changed trials that any `idiff -fail F -failpercent P` fails, of those that fail at
    most 1 % of the unchanged ones. It is given the mean of each side's images."""
    files = {file for trial in unchanged + changed for side in trial for file in side}
    images = {file: read(file, list("RGB")) for file in files}
    limits = np.geomspace(1e-5, 10, 241)

    def failing_pixels(trial: Trial) -> Any:
        reference, test = (np.mean([images[file] for file in side], axis=0) for side in trial)
        errors = np.sort(np.abs(test - reference).max(axis=-1), axis=None)
        return errors.size - np.searchsorted(errors, limits, side="right")

    allowed = np.sort([failing_pixels(t) for t in unchanged], axis=0)[-1 - len(unchanged) // 100]
    return int((np.array([failing_pixels(t) for t in changed]) > allowed).sum(axis=0).max())


def measure(binary: Path, rows: Iterator[Row], store: Store, count: int) -> bool:
    """Prints a table. True if at most 1 % of each row's unchanged trials fail, and it meets its
    target for the changed ones."""
    print("| Scene | Situation | False alarms | Change | Caught | Best `idiff` | Sensitivity |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    met = True
    for row in rows:
        trials = draw(row, (row.test,), store, count), draw(row, row.changed, store, count // 2)
        unchanged, changed = (judge(binary, row, some) for some in trials)
        alarms, caught = (sum(p["status"] != "pass" for p in ps) for ps in (unchanged, changed))
        rival = best_idiff(*trials) if row.against_idiff else 0
        stated = [(pair["noise"] or {}).get("sensitivity") or {} for pair in unchanged]
        sensitivity = statistics.median(s.get("percent") or float("inf") for s in stated)
        good = alarms <= 0.01 * len(unchanged) and caught >= max(row.target * len(changed), rival)
        cells = [
            row.test.scene,
            row.situation + ("" if good else " (MISSED)"),
            f"{alarms} of {len(unchanged)}",
            f"{100 * (1 - row.changed[0].gain):.0f} %",
            f"{caught} of {len(changed)}",
            str(rival) if row.against_idiff else "",
            f"{sensitivity:.2g} %",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        met &= good
    return met
