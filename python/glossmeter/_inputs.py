"""The images of a comparison, which may be files, renders or arrays."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import NDArray

from . import _arrays, _flags, _native
from ._image import render_behind

_ONE_IMAGE = ("mask", "reference_variance", "test_variance")
_MANY_IMAGES = ("reference_seeds", "test_seeds")


class Inputs:
    """A command line for `diff`, in which a name such as `(test)` stands for an image in memory."""

    def __init__(
        self, call: str, reference: object, test: object, options: Mapping[str, object]
    ) -> None:
        self.buffers: dict[str, _native.Render | NDArray[Any]] = {}
        self._call, self._options = call, dict(options)
        self._is_exact = options.get("exact") is True
        self._pair = [self._named("reference", reference), self._named("test", test)]
        for key, value in options.items():
            if key in _ONE_IMAGE and value is not None:
                self._options[key] = self._named(key, value)
            elif key in _MANY_IMAGES and value is not None:
                # The rows of a lone array would otherwise be taken for so many grey images.
                if not isinstance(value, Iterable) or getattr(value, "ndim", 4) != 4:
                    raise TypeError(f"{call}() takes a list of images for {key!r}")
                images = [value] if _flags.is_path(value) else value
                self._options[key] = [
                    self._named(f"{key} {i}", own) for i, own in enumerate(images)
                ]

    def _named(self, role: str, image: object) -> str:
        if isinstance(image, str | os.PathLike):
            path: str = os.fsdecode(image)
            # A file is never taken for one of the names below.
            return os.path.join(os.curdir, path) if path.startswith("(") else path
        name = f"({role})"
        if (render := render_behind(image)) is not None:
            self.buffers[name] = render
        else:
            is_exact = self._is_exact and role in ("reference", "test")
            self.buffers[name] = _arrays.samples(
                image, name, is_mask=role == "mask", is_exact=is_exact
            )
        return name

    def words(self, without: Iterable[str] = ()) -> list[str]:
        options = self._options | dict.fromkeys(without)
        return _flags.words(self._call, options, *self._pair)

    def words_with_files(self, files: Mapping[str, str]) -> list[str]:
        """The same line, for images in memory that have been saved as these files."""

        def saved(value: object) -> object:
            if isinstance(value, list):
                return [saved(own) for own in value]
            return files.get(value, value) if isinstance(value, str) else value

        options = {key: saved(value) for key, value in self._options.items()}
        return _flags.words(self._call, options, *(files.get(own, own) for own in self._pair))
