import json
import math
import tracemalloc
from pathlib import Path

import glossmeter
import numpy as np
import PIL.Image
import pytest
from glossmeter import compare

GREY = np.full((16, 20, 3), 0.5, np.float32)


def noisy(seed, mean=0.5, spread=0.05, side=48):
    return np.random.default_rng(seed).normal(mean, spread, (side, side, 3)).astype(np.float32)


@pytest.mark.parametrize("seed", range(24))
def test_metrics_are_numpys_for_any_type_and_order_in_memory(seed):
    random = np.random.default_rng(seed)
    dtype = np.dtype(["u1", "u2", "f2", "f4", "f8", ">f4", ">u2", ">f8"][seed % 8])
    shape = (*random.integers(1, 12, 2), *[(), (1,), (3,)][seed % 3])
    white = np.iinfo(dtype).max if dtype.kind == "u" else 1
    reference, test = ((random.random(shape) * white).astype(dtype) for _ in range(2))
    scattered = [np.asfortranarray(test), test[::-1].copy()[::-1], test.repeat(2, 1)[:, ::2]]
    errors = (reference.astype(float) - test.astype(float)) / white
    for view in scattered:
        metrics = compare(reference, view).metrics
        assert metrics["mse"] == pytest.approx(np.mean(errors**2), rel=1e-4)
        assert metrics["max"] == pytest.approx(np.abs(errors).max(), rel=1e-4)


def test_an_array_of_the_right_form_is_not_copied():
    large = np.full((300, 400, 3), 0.5, np.float32)
    compare(GREY, GREY)
    tracemalloc.start()
    assert compare(large, memoryview(large))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < large.nbytes / 10


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.moveaxis(GREY, -1, 0), "moveaxis"),
        (GREY[np.newaxis], "shape"),
        (GREY[..., :2], "shape"),
        (GREY.ravel(), "shape"),
        (GREY[:0], "0 "),
        (GREY.astype(int), "white"),
        (GREY > 0, "white"),
        (GREY.astype(float) * 1e300, "too large"),
        (np.ma.masked_equal(GREY, 0.5), "masked"),
        (PIL.Image.new("P", (4, 4)), "mode is P"),
    ],
)
def test_an_array_whose_meaning_is_a_guess_is_refused(array, words):
    with pytest.raises(glossmeter.Error, match=words):
        compare(array, array)


def test_what_is_no_image_is_refused(tmp_path):
    for other, named in ((None, "None"), ({}, "dict"), (GREY.astype(complex), "complex128")):
        with pytest.raises(TypeError, match=named):
            compare(GREY, other)
    with pytest.raises(glossmeter.Error, match="lost.exr: cannot read"):
        compare(tmp_path / "lost.exr", GREY)
    with pytest.raises(glossmeter.Error, match="folder"):
        compare(tmp_path, tmp_path)
    with pytest.raises(TypeError, match="list of images"):
        compare(GREY, GREY, noise_aware=True, test_seeds=GREY)


def test_doubles_that_differ_are_never_exactly_equal():
    doubles = GREY.astype(float)
    assert compare(doubles, doubles, exact=True)
    with pytest.raises(glossmeter.Error, match="float32"):
        compare(doubles, doubles + 1e-12, exact=True)


def test_only_a_pass_is_true():
    passed = compare(noisy(1), noisy(2), noise_aware=True)
    failed = compare(noisy(1), noisy(2, mean=0.55), noise_aware=True)
    unsure = compare(noisy(1), noisy(2), noise_aware=True, sensitivity=0.1)
    assert [own.status for own in (passed, failed, unsure)] == ["pass", "fail", "inconclusive"]
    assert [(own.passed, bool(own)) for own in (passed, failed, unsure)] == [
        (True, True),
        (False, False),
        (False, False),
    ]
    assert unsure.sample_factor > 1 and unsure.reasons[0] in repr(unsure)
    assert not compare(GREY, GREY[1:]) and not compare(GREY, GREY * np.nan)
    assert compare(GREY, GREY).metrics["psnr"] == math.inf


def test_limits_masks_and_crops_are_those_of_the_flags():
    test = GREY.copy()
    test[:4, :6] = 0.75
    outside = (test == GREY).all(axis=2)
    assert compare(GREY, test, max={"max": 0.26}) and not compare(GREY, test, max={"max": 0.24})
    assert not compare(GREY, test, min={"psnr": 60})
    assert compare(GREY, test, mask=outside) and not compare(GREY, test, mask=~outside)
    assert compare(GREY, test, crop="14x16+6+0") and not compare(GREY, test, crop="15x16+5+0")
    with pytest.raises(glossmeter.Error, match="use --min"):
        compare(GREY, test, max={"ssim": 0.9})
    with pytest.raises(glossmeter.Error, match="--noise-aware"):
        compare(GREY, test, test_variance=GREY)


def test_a_variance_or_seeds_in_memory_show_what_one_image_hides():
    def changed(seed):
        image = noisy(seed)
        image[20, 20] += 2
        return image

    variance = np.full((48, 48), 0.05**2)
    seeds = {
        "reference_seeds": [noisy(s) for s in (3, 4, 5)],
        "test_seeds": map(changed, (6, 7, 8)),
    }
    assert compare(noisy(1), changed(2), noise_aware=True)
    for noise in ({"reference_variance": variance, "test_variance": variance}, seeds):
        assert compare(noisy(1), changed(2), noise_aware=True, **noise).status == "fail"


@pytest.mark.parametrize("layers", [{}, {"aov": "normal", "transparent": True}])
def test_a_render_compares_as_its_file_does(ball, command, layers):
    def compared(pair):
        return [layer for layer in pair["layers"] if layer["status"] != "skipped"]

    images = [glossmeter.render(ball, size=(24, 18), samples=8, seed=s, **layers) for s in (1, 2)]
    images[0].save("a.exr")
    images[1].save("b.exr")
    printed = json.loads(command("diff a.exr b.exr --noise-aware --metrics flip --json").stdout)
    (printed,) = printed["pairs"]
    for pair in (images, ("a.exr", images[1]), (Path("a.exr"), "b.exr")):
        details = compare(*pair, noise_aware=True, metrics="flip").details
        for field in ("status", "metrics", "noise"):
            assert details[field] == printed[field]
        assert compared(details) == compared(printed)


def test_codes_are_those_of_a_png_and_reports_are_written(tmp_path):
    codes = np.random.default_rng(1).integers(0, 256, (9, 7, 4), np.uint8)
    PIL.Image.fromarray(codes).save(tmp_path / "a.png")
    assert compare(tmp_path / "a.png", codes, exact=True)
    assert compare(PIL.Image.open(tmp_path / "a.png"), codes, exact=True)
    files = {"output": tmp_path / "d.png", "junit": tmp_path / "j.xml", "report": tmp_path}
    assert not compare(tmp_path / "a.png", codes[::-1], **files)
    assert PIL.Image.open(tmp_path / "d.png").size == (7, 9)
    assert "<failure" in (tmp_path / "j.xml").read_text()
    assert "1 failed" in (tmp_path / "report.html").read_text()
    with pytest.raises(glossmeter.Error, match="input"):
        compare(tmp_path / "a.png", codes, output=tmp_path / "a.png")


def test_a_notebook_shows_three_pictures_of_what_was_judged(tmp_path):
    codes = np.full((8, 8, 3), 100, np.uint8)
    PIL.Image.fromarray(codes).save(tmp_path / "<b>.png")
    result = compare(codes + 20, tmp_path / "<b>.png")
    page = result._repr_html_()
    assert page.count("data:image/png") == 3 and "&lt;b&gt;.png" in page and "<b>" not in page
    PIL.Image.fromarray(codes + 20).save(tmp_path / "<b>.png")
    assert "data:image/png" not in result._repr_html_()


def test_a_renders_own_rgb_keeps_its_variance_and_no_other_array_gets_it(ball):
    first, second = (glossmeter.render(ball, size=(24, 18), samples=8, seed=s) for s in (1, 2))
    whole, own, copied = (
        compare(first, test, noise_aware=True).details["noise"]
        for test in (second, second.rgb, second.rgb.copy())
    )
    assert own == whole != copied
    assert not compare(first, first.variance) and not compare(first, first.rgb[::-1])
    layered = glossmeter.render(ball, size=(24, 18), samples=8, seed=1, aov="depth")
    assert compare(first, layered.rgb, exact=True) and not compare(first, layered)
