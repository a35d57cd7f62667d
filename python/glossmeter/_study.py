"""Running a study."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Unpack

from . import _flags, _native
from ._options import FilePath, SweepOptions
from ._progress import Listener

Outcome = Literal["holds", "inconclusive", "fails"]
_BANDS = ("none", "minor", "noticeable")


@dataclass(frozen=True, repr=False)
class SweepResult:
    """What `sweep` gives. It is true only if the claim holds, and prints as the command does."""

    outcome: Outcome | None
    """The worst of the verdicts. A shard and a shading study judge no claim."""
    verdicts: dict[str, Outcome]
    """By scene."""
    thresholds: dict[str, dict[str, dict[str, float | None]]]
    """The largest safe alpha, by scene, model and band. A trial has none."""
    summary: str
    report: Path | None
    """The page, beside which lie the tables and results.json."""
    details: dict[str, Any] | None
    """All of results.json."""

    def __bool__(self) -> bool:
        return self.outcome == "holds"

    def __repr__(self) -> str:
        return self.summary


def sweep(study: FilePath | None = None, **options: Unpack[SweepOptions]) -> SweepResult:
    """Runs a study file, or the built-in study. The keywords are the flags of `glossmeter sweep`.

    It writes its results in `output`, by default out/sweep. With `require_claim=True`, a claim that
    does not hold raises `AssertionError`. A merge that lacks a shard raises `Error`.
    """
    words = _flags.words("sweep", options, *([] if study is None else [study]))
    with Listener(options.get("progress")) as listener:
        found = json.loads(_native.sweep(words, listener))
    if found["has_failed"]:
        raise (_native.Error if found["missing"] else AssertionError)(found["summary"])
    thresholds: dict[str, dict[str, dict[str, float | None]]] = {}
    for own in found["thresholds"]:
        bands = dict(zip(_BANDS, own["alpha"], strict=True))
        thresholds.setdefault(own["scene"], {})[own["model"]] = bands
    report = Path(found["report"]) if found["report"] else None
    return SweepResult(
        outcome=found["outcome"],
        verdicts={own["scene"]: own["outcome"] for own in found["verdicts"]},
        thresholds=thresholds,
        summary=found["summary"],
        report=report,
        details=json.loads(report.with_name("results.json").read_bytes()) if report else None,
    )
