"""Keyword arguments as the words of a command line, which the command's own parser then reads."""

import difflib
import functools
import os
from collections.abc import Iterable, Mapping

import numpy as np

from . import _native

# What stands between the parts of one value, where that is not a comma.
SEPARATORS = {"size": "x", "shard": "/"}
# A call compares one pair and returns its result. Blessing is for the fixture, which in turn
# chooses its own files.
_NOT_FOR_COMPARE = {"json", "bless", "only_failed", "suite_false_alarm"}
FILES_OF_COMPARE = {"output", "junit", "markdown", "report", "suite"}
_LEFT_OUT = {"compare": _NOT_FOR_COMPARE, "assert_image": _NOT_FOR_COMPARE | FILES_OF_COMPARE}


@functools.cache
def keywords(call: str) -> dict[str, str]:
    """Each flag that a call takes, and whether it is a `switch`, or has `one` value or `many`."""
    named = {flag.replace("-", "_"): kind for flag, kind in _native.flags(call)}
    return {key: kind for key, kind in named.items() if key not in _LEFT_OUT.get(call, ())}


def is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return os.fsdecode(value) if isinstance(value, bytes | os.PathLike) else str(value)


def _parts(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [key if own is None else f"{key}={_text(own)}" for key, own in value.items()]
    if isinstance(value, np.ndarray):
        return [_text(part) for part in value.flat]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | os.PathLike):
        return [_text(part) for part in value]
    return [_text(value)]


def words(call: str, options: Mapping[str, object], *files: str | os.PathLike[str]) -> list[str]:
    """`None` stands for a flag that is not given."""
    known, line = keywords(call), []
    for key, value in options.items():
        if key == "progress":
            continue
        if key not in known:
            hints = [
                f"; did you mean {near!r}?" for near in difflib.get_close_matches(key, known, 1)
            ]
            raise TypeError(f"{call}() got an unexpected keyword argument {key!r}{''.join(hints)}")
        if value is None:
            continue
        flag, is_switch = "--" + key.replace("_", "-"), known[key] == "switch"
        if is_switch != isinstance(value, bool | np.bool_):
            wanted = "True or False" if is_switch else "a value"
            raise TypeError(f"{call}() takes {wanted} for {key!r}, not {value!r}")
        if is_switch:
            line += [flag] if value else []
        elif known[key] == "many":
            line += [f"{flag}={part}" for part in _parts(value)]
        else:
            line.append(f"{flag}={SEPARATORS.get(key, ',').join(_parts(value))}")
    return [*line, "--", *map(os.fsdecode, files)]
