"""Mitsuba's renders, as its own tensors, against a stored reference and against ours."""

from pathlib import Path

import glossmeter

HERE = Path(__file__).parent


def render(mi, seed, spp=64, **parameters):
    return mi.render(mi.load_file(str(HERE / "ball.xml"), **parameters), seed=seed, spp=spp)


def test_another_seed_passes_against_the_reference(mi, assert_image):
    """The reference is Mitsuba's own render with the seed 1."""
    assert_image(render(mi, seed=2), "refs/ball.exr", noise_aware=True)


def test_a_dimmer_lamp_and_a_smoother_ball_fail_against_it(mi):
    for change in ({"lamp": 10}, {"roughness": 0.1}):
        changed = render(mi, seed=2, **change)
        result = glossmeter.compare(HERE / "refs/ball.exr", changed, noise_aware=True)
        assert result.status == "fail", change


def test_our_render_of_the_same_file_is_within_noise_of_mitsubas(mi):
    ours = glossmeter.render(HERE / "ball.xml", samples=64)
    assert glossmeter.compare(ours, render(mi, seed=3), noise_aware=True)
    assert not glossmeter.compare(ours, render(mi, seed=3, lamp=9), noise_aware=True)


def test_a_tensor_and_a_bitmap_are_the_file_that_mitsuba_writes(mi, tmp_path):
    tensor = render(mi, seed=1, spp=2)
    mi.Bitmap(tensor).write(str(tmp_path / "own.exr"))
    assert glossmeter.compare(tmp_path / "own.exr", tensor, exact=True)
    assert glossmeter.compare(tmp_path / "own.exr", mi.Bitmap(tensor), exact=True)
