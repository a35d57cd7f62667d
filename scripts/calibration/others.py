"""The noise-aware test on renders of Mitsuba and Cycles, in the situations that users are in."""

import json
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .pools import Pool, Store, read, split_moments
from .situations import Row

SIDES = ("reference", "test")
Trial = tuple[list[Path], list[Path]]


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


def measure(binary: Path, rows: Iterable[Row], store: Store, count: int) -> bool:
    """Prints a table. True if at most 1 % of each row's unchanged trials fail, and it meets its
    target for the changed ones."""
    counts = "False alarms | Inconclusive | Change | Caught"
    print(f"| Scene | Situation | {counts} | Best `idiff` | Sensitivity |\n{'| --- ' * 8}|")
    met = True
    for row in rows:
        same, other = count * row.weight, count * 3 // 5 if row.target else count * 3 // 10
        trials = draw(row, (row.test,), store, same), draw(row, row.changed, store, other)
        unchanged, changed = (judge(binary, row, some) for some in trials)
        alarms, caught = (sum(p["status"] == "fail" for p in ps) for ps in (unchanged, changed))
        rival = best_idiff(*trials) if row.against_idiff else 0
        stated = [(pair["noise"] or {}).get("sensitivity") or {} for pair in unchanged]
        sensitivity = statistics.median(s.get("percent") or float("inf") for s in stated)
        good = alarms <= 0.01 * len(unchanged) and caught >= max(row.target * len(changed), rival)
        cells = [
            row.test.scene,
            row.situation + ("" if good else " (MISSED)"),
            f"{alarms} of {len(unchanged)}",
            str(sum(pair["status"] == "inconclusive" for pair in unchanged)),
            f"{100 * (1 - row.changed[0].gain):.0f} %",
            f"{caught} of {len(changed)}",
            str(rival) if row.against_idiff else "",
            f"{sensitivity:.2g} %",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)
        met &= good
    return met
