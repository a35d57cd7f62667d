"""The fixture `assert_image` and the flag `--bless`. pytest loads this wherever it is installed."""

from collections.abc import Generator
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from ._review import RECORDS, Record, Review

if TYPE_CHECKING:
    from ._assertion import AssertImage

# Those of a test that no report has taken yet.
_PENDING = pytest.StashKey[list[Record]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("glossmeter", "image tests")
    group.addoption(
        "--bless",
        action="store_true",
        help="make each image that fails `assert_image`, or has no reference, the reference",
    )
    group.addoption(
        "--image-output",
        metavar="DIR",
        help="the folder for failed images and their review page (default: ROOTDIR/out/pytest)",
    )


def _output(config: pytest.Config) -> Path:
    given: str | None = config.getoption("image_output")
    return config.invocation_params.dir / given if given else config.rootpath / "out" / "pytest"


def pytest_configure(config: pytest.Config) -> None:
    if not hasattr(config, "workerinput"):
        config.pluginmanager.register(Review(config, _output(config)))


@pytest.fixture
def assert_image(request: pytest.FixtureRequest) -> "AssertImage":
    """`assert_image(image, "refs/ball.exr", **flags)` fails as `glossmeter diff` does."""
    from ._assertion import AssertImage

    config, pending = request.config, request.node.stash.setdefault(_PENDING, [])
    bless = config.getoption("bless")
    return AssertImage(
        request.node.nodeid, request.path.parent, _output(config), bless, pending.append
    )


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(
    item: pytest.Item,
) -> Generator[None, pytest.TestReport, pytest.TestReport]:
    report = yield
    if _PENDING in item.stash:
        setattr(report, RECORDS, item.stash[_PENDING].copy())
        item.stash[_PENDING].clear()
    return report
