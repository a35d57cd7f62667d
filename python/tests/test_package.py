import importlib.metadata
import shutil
import subprocess
import sys
from pathlib import Path

import glossmeter
import pytest
from glossmeter import _flags, _options


@pytest.mark.parametrize(
    ("call", "typed"),
    [
        ("render", _options.RenderOptions),
        ("save", _options.ToneOptions),
        ("compare", _options.CompareOptions),
        ("assert_image", _options.AssertOptions),
        ("sweep", _options.SweepOptions),
    ],
)
def test_the_types_name_every_flag_and_no_other(call, typed):
    kinds = _flags.keywords(call)
    assert set(typed.__annotations__) == {*kinds, "progress"}
    switches = {key for key, kind in typed.__annotations__.items() if kind is bool}
    assert switches == {key for key, kind in kinds.items() if kind == "switch"}


def test_the_wheel_has_its_types_and_its_command(command):
    folder = Path(glossmeter.__file__).parent
    assert (folder / "py.typed").is_file() and (folder / "_native.pyi").is_file()
    assert all(hasattr(glossmeter, name) for name in glossmeter.__all__)
    version = importlib.metadata.version("glossmeter")
    assert command("--version").stdout == f"glossmeter {version}\n"
    assert command("diff lost.exr lost.exr").returncode == 2


def test_the_command_and_the_plugin_do_without_numpy():
    code = "import sys, glossmeter.__main__, glossmeter.pytest_plugin; print(*sys.modules)"
    assert "numpy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_stored_work_is_tied_to_the_library_and_not_to_the_interpreter(ball, command):
    """Otherwise an upgrade would go on using the images of the version before."""
    Path("set.toml").write_text(
        'version = 1\n[[renders]]\nname = "a"\nscene = "ball.xml"\nset = { "render.size" = [2, 2] }'
    )
    package = Path(glossmeter.__file__).parent
    shutil.copytree(package, "upgraded/glossmeter")
    (library,) = Path("upgraded/glossmeter").glob("_native*.so")
    library.write_bytes(library.read_bytes() + b"\0")
    assert "1 rendered" in command("batch set.toml -o out").stdout
    assert "1 up to date" in command("batch set.toml -o out").stdout
    line = [sys.executable, "-m", "glossmeter", "batch", "../set.toml", "-o", "../out"]
    assert "1 rendered" in subprocess.check_output(line, cwd="upgraded", text=True)
