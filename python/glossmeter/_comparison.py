"""Comparing two images."""

import html
import json
import math
import sys
from typing import Any, Literal, Unpack

from . import _flags, _native
from ._inputs import Inputs
from ._options import CompareOptions, Picture
from ._progress import Listener

_CAPTIONS = ("reference", "test", "difference")


def _number(text: str) -> float:
    """JSON has no infinity, so the largest double stands for it."""
    return math.inf if float(text) == sys.float_info.max else float(text)


def _record(document: str) -> dict[str, Any]:
    pair: dict[str, Any] = json.loads(document, parse_float=_number)["pairs"][0]
    return pair


class Comparison:
    """What `compare` gives. It is true only if it passed, and prints as `glossmeter diff` does."""

    status: Literal["pass", "fail", "inconclusive"]
    """`inconclusive` means that no change was found, but the noise could have hidden one."""
    metrics: dict[str, float]
    """The picture's, by name. There are none if the sizes differ."""
    reasons: list[str]
    """Why it did not pass."""
    warnings: list[str]
    """What may be wrong, though it fails nothing."""
    notes: list[str]
    """What was converted, assumed or left out."""
    sample_factor: float | None
    """If it is inconclusive, how many times as many samples would tell."""
    details: dict[str, Any]
    """The pair as `diff --json` gives it, with its `band`, `noise` and `layers`."""

    def __init__(self, document: str, text: str, inputs: Inputs) -> None:
        self.details = details = _record(document)
        self.status, self.metrics = details["status"], details["metrics"]
        self.reasons, self.warnings = details["reasons"], details["warnings"]
        self.notes, self.sample_factor = details["notes"], details["sample_factor"]
        self._text, self._inputs = text, inputs

    @property
    def passed(self) -> bool:
        return self.status == "pass"

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return self._text

    def _pictures(self) -> list[str]:
        """They take longer than the verdict, so they are made when they are shown."""
        words = self._inputs.words(without=_flags.FILES_OF_COMPARE)
        try:
            with Listener() as listener:
                document, _, pictures = _native.compare(words, self._inputs.buffers, True, listener)
        except _native.Error:
            return []
        # A file or an array may have changed since, and its picture would belie the verdict.
        return pictures if _record(document)["layers"] == self.details["layers"] else []

    def _repr_html_(self) -> str:
        figures = "".join(
            f'<figure style="margin:0"><img src="{source}" alt="{caption}" '
            f'style="width:320px;max-height:320px;object-fit:contain;image-rendering:pixelated">'
            f"<figcaption>{caption}</figcaption></figure>"
            for caption, source in zip(_CAPTIONS, self._pictures(), strict=False)
        )
        return (
            f'<div style="display:flex;flex-wrap:wrap;gap:8px">{figures}</div>'
            f'<pre style="white-space:pre-wrap">{html.escape(self._text)}</pre>'
        )


def compare(reference: Picture, test: Picture, **options: Unpack[CompareOptions]) -> Comparison:
    """Compares two images. The keywords are the flags of `glossmeter diff`.

    An image is a path, what `render` gave, or anything that numpy can view, of the shape
    (height, width) or (height, width, channels). Floats are linear light, and uint8 and uint16 are
    display codes. Images that cannot be compared, such as a file that is not there, raise `Error`.
    """
    inputs = Inputs("compare", reference, test, options)
    with Listener(options.get("progress")) as listener:
        document, text, _ = _native.compare(inputs.words(), inputs.buffers, False, listener)
    return Comparison(document, text, inputs)
