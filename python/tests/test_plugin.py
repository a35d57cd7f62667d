"""The fixture, in runs of pytest of their own."""

import html
import re
import shlex
from pathlib import Path

import glossmeter
import numpy as np
import PIL.Image
import pytest

HERE = Path(__file__).parent
SUITE = """
import os
import numpy as np
import pytest

LEVEL = float(os.environ.get("LEVEL", 0.5))

@pytest.mark.parametrize("name", ["a", "<b> & 'c'"])
def test_float(assert_image, name):
    mask = np.ones((8, 8), bool)
    assert_image(np.full((8, 8, 3), LEVEL), f"refs/{name}.exr", mask=mask, max={"max": 0.01})

def test_codes(assert_image):
    assert_image(np.full((8, 8), 60000 * LEVEL, np.uint16), "refs/codes.png", exact=True)

def test_steady(assert_image):
    assert_image(np.full((8, 8, 4), 200, np.uint8), "refs/steady.png")
"""


def run(pytester, *words, **outcomes):
    result = pytester.runpytest_subprocess(*words)
    result.assert_outcomes(**outcomes)
    return result


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("workers", [[], ["-n", "2"]])
def test_from_no_reference_through_a_change_to_its_review(pytester, monkeypatch, workers):
    pytester.mkdir("suite").joinpath("test_images.py").write_text(SUITE)
    references, output = pytester.path / "suite/refs", pytester.path / "out/pytest"
    page = output / "report.html"

    result = run(pytester, *workers, failed=4)
    result.stdout.fnmatch_lines(["*there is no such reference*", f"review page: {page}"])
    assert not references.exists() and "4 new" in page.read_text()

    run(pytester, "--bless", *workers, passed=4).stdout.fnmatch_lines(["blessed *codes.png"])
    assert np.array_equal(PIL.Image.open(references / "codes.png"), np.full((8, 8), 30000))
    assert not list(output.iterdir())
    stored = files(references)

    monkeypatch.setenv("LEVEL", "0.6")
    result = run(pytester, *workers, passed=1, failed=3)
    result.stdout.fnmatch_lines(["*max is 0.1*", "*actual: out*", "*difference: out*"])
    assert files(references) == stored and len(list(output.rglob("*.diff.png"))) == 3
    (actual,) = output.rglob("a.exr.actual.exr")
    assert glossmeter.compare(actual, np.full((8, 8, 3), 0.6, np.float32), exact=True)
    text = page.read_text()
    assert list(pytester.path.rglob("*.html")) == [page] and "3 pairs: 3 failed" in text
    assert text.count('class="thumbnails"') == 3 and "<b> &" not in text

    # The page's command for one tick blesses that image alone.
    ticks = map(html.unescape, re.findall(r'<input type="checkbox" value="([^"]*)"', text))
    (tick,) = (own for own in ticks if "<b>" in own)
    run(pytester, "--bless", *shlex.split(tick), passed=1)
    changed = [path.name for path, data in files(references).items() if data != stored[path]]
    assert changed == ["<b> & 'c'.exr"] and not page.exists()


def test_what_it_cannot_tell_does_not_pass(pytester):
    pytester.makefile(".obj", a="mtllib lost.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    pytester.makepyfile(
        test_doubts="""
        import glossmeter, numpy as np, pytest

        def noisy(seed):
            return np.random.default_rng(seed).normal(0.5, 0.05, (32, 32, 3))

        def test_noise(assert_image, request):
            seed = 1 if request.config.getoption("bless") else 2
            assert_image(noisy(seed), "noise.exr", noise_aware=True, sensitivity=0.1)

        def test_incomplete(assert_image):
            image = glossmeter.render("a.obj", size=(4, 4), samples=1, allow_missing=True)
            assert_image(image, "incomplete.exr")

        def test_itself(assert_image):
            assert_image("noise.exr", "noise.exr")

        def test_lossy(assert_image):
            assert_image(noisy(1), "floats.png")
        """
    )
    result = run(pytester, "--bless", passed=1, failed=3)
    result.stdout.fnmatch_lines(["*render is incomplete*", "*its own reference*", "*ends in .exr*"])
    assert [path.name for path in pytester.path.glob("*.exr")] == ["noise.exr"]
    result = run(pytester, "-k", "noise", "--image-output", "seen", failed=1)
    result.stdout.fnmatch_lines(["*noise.exr: inconclusive*"])
    assert "1 inconclusive" in (pytester.path / "seen/report.html").read_text()


def test_blessing_one_reference_with_two_images_fails_the_run(pytester):
    pytester.makepyfile(
        """
        import numpy as np, pytest

        @pytest.mark.parametrize("level", [0.2, 0.8])
        def test_shared(assert_image, level):
            assert_image(np.full((4, 4), level), "shared.exr")
        """
    )
    result = run(pytester, "--bless", passed=2)
    assert result.ret == 1
    result.stdout.fnmatch_lines(["*shared.exr was blessed*test_shared?0.2?*"])


def test_an_expected_failure_makes_no_page_and_a_users_page_stays(pytester):
    page = pytester.mkdir("own") / "report.html"
    page.write_text("<p>Mine</p>")
    pytester.makepyfile(
        """
        import numpy as np, pytest

        @pytest.mark.xfail
        def test_known(assert_image):
            assert_image(np.ones((4, 4)), "known.exr")

        def test_new(assert_image):
            assert_image(np.ones((4, 4)), "new.exr")
        """
    )
    run(pytester, "-k", "known", xfailed=1)
    assert not (pytester.path / "out/pytest/report.html").exists()
    result = run(pytester, "--image-output", "own", xfailed=1, failed=1)
    result.stdout.fnmatch_lines(["no review page: *"])
    assert page.read_text() == "<p>Mine</p>"


def test_the_manuals_example_works_as_printed(pytester):
    manual = (HERE.parents[1] / "docs/python.md").read_text()
    (example,) = (
        own for own in re.findall(r"```python\n(.*?)```", manual, re.S) if "def test" in own
    )
    pytester.makepyfile(test_ball=example)
    scene = pytester.path / "ball.xml"
    scene.write_text((HERE / "ball.xml").read_text())
    run(pytester, "--bless", passed=1)
    scene.write_text(scene.read_text().replace('"lamp" value="12"', '"lamp" value="9"'))
    run(pytester, failed=1)
