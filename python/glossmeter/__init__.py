"""Render scenes, compare images and run studies, as the `glossmeter` command does.

image = glossmeter.render("scene.xml", size=(640, 480), samples=256)
result = glossmeter.compare("reference.exr", image, noise_aware=True)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._native import Error, GlossmeterWarning, __version__

__all__ = [
    "AssertImage",
    "Comparison",
    "Error",
    "GlossmeterWarning",
    "Image",
    "SweepResult",
    "__version__",
    "compare",
    "render",
    "sweep",
]

if TYPE_CHECKING:
    from ._assertion import AssertImage
    from ._comparison import Comparison, compare
    from ._image import Image, render
    from ._study import SweepResult, sweep
else:
    # The command and every run of pytest import this package, and neither should wait for numpy.
    _HOMES = {
        "AssertImage": "_assertion",
        "Comparison": "_comparison",
        "Image": "_image",
        "SweepResult": "_study",
        "compare": "_comparison",
        "render": "_image",
        "sweep": "_study",
    }

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return __all__
