"""Taking a user's array as an image, and refusing one whose meaning would be a guess."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Error

CHANNELS = (1, 3, 4)
# Pillow's other modes give numpy indices into a palette, inks or colours that are not RGB.
PILLOW_MODES = ("1", "L", "I;16", "I;16B", "F", "RGB", "RGBA")


def _viewed(value: object, name: str) -> NDArray[Any]:
    mode = getattr(value, "mode", None)
    if hasattr(value, "getbands") and mode not in PILLOW_MODES:
        raise Error(f"{name}: its mode is {mode}; give it as `.convert('RGBA')`")
    if np.ma.is_masked(value):
        raise Error(f"{name}: a masked array's mask is not read; give its `.data`, and `mask=`")
    array = np.asarray(value)
    if array.dtype == object and hasattr(value, "__dlpack__"):
        array = np.from_dlpack(value)
    if array.dtype.kind not in "biuf":
        given = f"one of {array.dtype}" if array.ndim else type(value).__name__
        raise TypeError(f"{name}: expected a path or an array of real numbers, not {given}")
    return array


def _shaped(array: NDArray[Any], name: str) -> NDArray[Any]:
    if array.ndim == 2:
        return array[..., np.newaxis]
    if array.ndim == 3 and array.shape[2] in CHANNELS:
        return array
    is_planar = array.ndim == 3 and array.shape[0] in CHANNELS
    hint = "; if its channels come first, give `numpy.moveaxis(array, 0, -1)`" if is_planar else ""
    raise Error(
        f"{name}: the shape {array.shape} is neither (height, width) nor (height, width, channels) "
        f"with 1, 3 or 4 channels{hint}"
    )


def _narrowed(array: NDArray[Any], name: str, is_exact: bool) -> NDArray[Any]:
    try:
        with np.errstate(over="raise"):
            narrow = array.astype(np.float32, order="C")
    except FloatingPointError:
        raise Error(
            f"{name}: a value is too large for float32, in which images are compared"
        ) from None
    if is_exact and not np.array_equal(narrow, array, equal_nan=True):
        raise Error(
            f"{name}: images are compared in float32, so `exact` cannot hold for {array.dtype}; "
            "round it with `.astype('float32')`"
        )
    return narrow


def samples(value: object, name: str, *, is_mask: bool, is_exact: bool) -> NDArray[Any]:
    """A C-ordered (height, width, channels) of uint8, uint16, float16 or float32.

    It is the value's own memory if that is of this form, and otherwise one copy.
    """
    array = _shaped(_viewed(value, name), name)
    kind, size = array.dtype.kind, array.dtype.itemsize
    if kind == "b" and is_mask:
        return np.ascontiguousarray(np.where(array, np.uint8(255), np.uint8(0)))
    if kind == "f" and size > 4:
        return _narrowed(array, name, is_exact)
    if kind == "f" or (kind == "u" and size <= 2):
        return np.require(array, array.dtype.newbyteorder("="), ["C", "A"])
    raise Error(
        f"{name}: {array.dtype} does not say which value is white; give display codes as uint8 or "
        "uint16, or linear light as floats"
    )
