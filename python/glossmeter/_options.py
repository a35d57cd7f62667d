"""The keyword arguments, for type checkers and editors. A test holds them to the flags."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import TypedDict

from numpy.typing import ArrayLike

FilePath = str | os.PathLike[str]
# One value, or several for a flag that may be repeated.
Names = str | Sequence[str]
Assignments = Names | Mapping[str, object]
Numbers = str | Sequence[float]
# A file, a rendered image, or anything that numpy can view.
Picture = FilePath | ArrayLike


class RunOptions(TypedDict, total=False):
    threads: int | None
    quiet: bool
    progress: Callable[[str, float], object] | None


class ToneOptions(RunOptions, total=False):
    tone: str | None
    exposure: float | None


class RenderOptions(ToneOptions, total=False):
    output: FilePath | None
    samples: int | None
    seed: int | None
    checkpoint: float | None
    allow_missing: bool
    shading: str | None
    sphere_segments: int | None
    subdivisions: int | None
    error: float | None
    time: float | None
    size: tuple[int, int] | str | None
    define: Assignments | None
    show_models: bool
    transparent: bool
    aov: Names | None
    pixel: str | None
    filter: str | None
    aperture_radius: float | None
    focus_distance: float | None
    camera: str | int | None
    view: Numbers | None
    fov: float | None
    position: Numbers | None
    target: Numbers | None
    lights: str | None
    env: FilePath | None
    env_rotate: float | None
    like: str | None
    background: str | None
    up: str | None
    variant: str | None


class AssertOptions(ToneOptions, total=False):
    metrics: Names | None
    crop: str | None
    mask: Picture | None
    layer: Names | None
    ignore_layer: Names | None
    transfer: str | None
    ppd: float | None
    max: Names | Mapping[str, float] | None
    min: Names | Mapping[str, float] | None
    exact: bool
    fail: float | None
    failpercent: float | None
    hardfail: float | None
    rules: FilePath | None
    noise_aware: bool
    false_alarm: float | None
    sensitivity: float | None
    reference_variance: Picture | None
    test_variance: Picture | None
    reference_seeds: Sequence[Picture] | None
    test_seeds: Sequence[Picture] | None


class CompareOptions(AssertOptions, total=False):
    output: FilePath | None
    junit: FilePath | None
    markdown: FilePath | None
    report: FilePath | None
    suite: str | None


class SweepOptions(RunOptions, total=False):
    require_claim: bool
    mesh: FilePath | None
    asset: FilePath | None
    env: FilePath | None
    model: Names | None
    alpha: float | None
    limit: float | None
    judge: str | None
    cost: str | None
    light_count: int | None
    output: FilePath | None
    quick: bool
    verbose: bool
    seed: int | None
    shard: tuple[int, int] | str | None
    merge: bool
    checkpoint: float | None
    shader: FilePath | Sequence[FilePath] | None
    function: str | None
    argument: Assignments | None
    define: Assignments | None
    shader_output: str | None
    includes_cosine: bool
    precision: str | None
    flush_subnormals: bool
    space: str | None
    as_reference: bool
