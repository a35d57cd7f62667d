"""Rendering, and the image that it gives."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _flags, _native
from ._options import FilePath, RenderOptions, ToneOptions
from ._progress import Listener

Values = NDArray[np.float32]
LAYERS = ("albedo", "normal", "depth", "material")


class _Memory:
    """Lends a render's own values to numpy, whose array then keeps the render alive."""

    def __init__(self, owner: _native.Render, address: int, shape: tuple[int, ...]) -> None:
        self.owner = owner
        self.__array_interface__ = {
            "version": 3,
            "typestr": np.dtype(np.float32).str,
            "shape": shape,
            "data": (address, True),
        }


class Layers(Mapping[str, Values]):
    """The layers that an image holds, by name.

    `albedo`, `normal`, `depth` and `material` can be looked up even if `aov` did not ask for them.
    They are then traced from the scene's files, and are neither listed, saved nor compared.
    """

    def __init__(self, render: _native.Render) -> None:
        self._render = render
        self._held = self._arrays(render.layers())

    def _arrays(self, layers: list[tuple[str, bytes]]) -> dict[str, Values]:
        width, height = self._render.size()
        arrays = {
            name: np.frombuffer(data, np.float32).reshape(height, width, -1)
            for name, data in layers
        }
        return {name: own[..., 0] if own.shape[2] == 1 else own for name, own in arrays.items()}

    @cached_property
    def _traced(self) -> dict[str, Values]:
        with Listener() as listener:
            return self._arrays(self._render.trace_layers(listener))

    def __getitem__(self, name: str) -> Values:
        if name in self._held:
            return self._held[name]
        if name in LAYERS:
            return self._traced[name]
        raise KeyError(f"there is no layer {name!r}; the layers are {', '.join(LAYERS)}")

    def __contains__(self, name: object) -> bool:
        return name in self._held

    def __iter__(self) -> Iterator[str]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __repr__(self) -> str:
        return f"<layers {list(self)}>"


class Image:
    """What `render` gives. Its arrays are read-only float32, with the top row first."""

    def __init__(self, render: _native.Render) -> None:
        self._render = render

    def _view(self, address: int, *channels: int) -> Values:
        width, height = self.size
        return np.asarray(_Memory(self._render, address, (height, width, *channels)))

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height."""
        return self._render.size()

    @property
    def rgb(self) -> Values:
        """Linear light, multiplied by any alpha, of the shape (height, width, 3)."""
        return self._view(self._render.addresses()[0], 3)

    @property
    def variance(self) -> Values | None:
        """The variance of each value of `rgb`. One sample for a pixel leaves it unknown."""
        address = self._render.addresses()[1]
        return None if address is None else self._view(address, 3)

    @property
    def alpha(self) -> Values | None:
        """With `transparent=True`, the share of each pixel that the scene covers."""
        address = self._render.addresses()[2]
        return None if address is None else self._view(address)

    @cached_property
    def layers(self) -> Layers:
        """`albedo` and `normal` have three channels, and `depth` and `material` two dimensions."""
        return Layers(self._render)

    @property
    def samples(self) -> int:
        """The samples for each pixel, which `error` or `time` may have decided."""
        return self._render.samples()

    @property
    def relative_error(self) -> float | None:
        """What `error` is a limit on."""
        return self._render.relative_error()

    @property
    def settings(self) -> dict[str, str]:
        """What its EXR records, such as `seed`, and `incomplete` if it lacks a part."""
        return dict(self._render.settings())

    @property
    def models(self) -> list[str]:
        """With `show_models=True`, a line for each colour that the materials are painted in."""
        return self._render.models()

    def save(self, path: FilePath, **options: Unpack[ToneOptions]) -> None:
        """Writes an EXR with the variance and the layers, or a PNG for display.

        A PNG takes the render's own `tone` and `exposure`, unless either is given here.
        """
        with Listener(options.get("progress")) as listener:
            self._render.save(_flags.words("save", options, path), listener)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.rgb, dtype) if copy else np.asarray(self.rgb, dtype)

    def __repr__(self) -> str:
        return f"<glossmeter.Image {self._render}>"

    def _repr_png_(self) -> bytes:
        return self._render.png()


def render_behind(value: object) -> _native.Render | None:
    """The render that `value` is all of: an `Image`, or the `rgb` of one that has nothing else.

    The render knows its variance and its samples, without which a test against noise is far weaker.
    """
    if isinstance(value, Image):
        return value._render
    if not isinstance(value, np.ndarray) or not isinstance(value.base, _Memory):
        return None
    image = Image(value.base.owner)
    is_rgb = value.__array_interface__ == image.rgb.__array_interface__
    return image._render if is_rgb and not image._render.has_further_channels() else None


def render(scene: FilePath, **options: Unpack[RenderOptions]) -> Image:
    """Renders a scene file or a mesh. The keywords are the flags of `glossmeter render`.

    It writes a file only if `output` is given. A scene that lacks a part, such as a texture, raises
    `Error` unless `allow_missing=True`.
    """
    with Listener(options.get("progress")) as listener:
        return Image(_native.render(_flags.words("render", options, scene), listener))
