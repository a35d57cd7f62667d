import subprocess
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]


@pytest.fixture
def ball(tmp_path, monkeypatch):
    """A scene in an empty current folder."""
    monkeypatch.chdir(tmp_path)
    Path("ball.xml").write_bytes(Path(__file__).with_name("ball.xml").read_bytes())
    return Path("ball.xml")


@pytest.fixture
def command():
    """Runs the installed command, whose arguments are separated by spaces."""

    def run(line):
        return subprocess.run(["glossmeter", *line.split()], capture_output=True, text=True)

    return run


@pytest.fixture
def mi():
    import mitsuba

    mitsuba.set_variant("scalar_rgb")
    return mitsuba
