"""Holding an image to a stored reference, in one test."""

import contextlib
import glob
import hashlib
import json
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Unpack

from . import _native
from ._inputs import Inputs
from ._options import AssertOptions, FilePath, Picture
from ._progress import Listener, warn
from ._review import Record


def _short(path: Path) -> str:
    """From the current folder, if it lies within."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class AssertImage:
    """The type of the fixture `assert_image`."""

    def __init__(
        self, test: str, folder: Path, output: Path, bless: bool, keep: Callable[[Record], None]
    ) -> None:
        self._test, self._folder, self._output = test, folder, output
        self._bless, self._keep = bless, keep

    def _outputs(self, reference: Path) -> Path:
        """A folder for each test and reference, so that tests in parallel share no file."""
        name = re.sub(r"[^A-Za-z0-9_]+", "-", self._test.split("::", 1)[-1])[:60].strip("-")
        identity = hashlib.sha256(os.fsencode(f"{self._test}\0{reference}")).hexdigest()
        return self._output / f"{name}-{identity[:8]}" / reference.name

    def __call__(
        self, image: Picture, reference: FilePath, **options: Unpack[AssertOptions]
    ) -> None:
        """Fails unless `image` passes against the file `reference`, as `compare` judges it.

        A relative `reference` starts at the test's own folder. With `pytest --bless`, an image that
        does not pass, or has no reference, becomes the reference.
        """
        __tracebackhide__ = True
        if not isinstance(reference, str | os.PathLike):
            raise TypeError("assert_image() takes the image first, and then its reference's path")
        path = self._folder / reference
        outputs = self._outputs(path)
        inputs = Inputs("assert_image", path, image, options)
        with Listener(options.get("progress")) as listener:
            found = json.loads(
                _native.assert_image(inputs.words(), inputs.buffers, outputs, self._bless, listener)
            )
        record = Record(test=self._test, reference=str(path), status=found["status"])
        if found["status"] in ("pass", "blessed"):
            self._keep(record | {"held_to": _hash(path)} if self._bless else record)
            for stale in outputs.parent.glob(f"{glob.escape(outputs.name)}.input-*"):
                stale.unlink()
            with contextlib.suppress(OSError):
                outputs.parent.rmdir()
            for warning in [] if options.get("quiet") else found["warnings"]:
                warn(_native.printable(f"{_short(path)}: {warning}"))
            return
        words = inputs.words_with_files(found["files"])
        self._keep(record | {"reasons": found["reasons"], "words": words})
        lines = [f"{_short(path)}: {found['text']}"]
        lines += [
            f"{key}: {_short(Path(found[key]))}" for key in ("actual", "difference") if found[key]
        ]
        # The command that stores it is no remedy for noise.
        if found["status"] != "inconclusive":
            lines.append("To accept it, run again with --bless.")
        raise AssertionError(_native.printable("\n".join(lines)))
