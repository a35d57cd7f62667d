import gc
import io
import os
import signal
import sys
import threading
from pathlib import Path

import glossmeter
import numpy as np
import PIL.Image
import pytest

# It would take days.
ENDLESS = {"size": (512, 512), "samples": 1 << 14}


def test_the_arrays_are_the_channels_that_mitsuba_reads_from_the_commands_file(ball, command, mi):
    flags = "--size 12x8 --samples 8 --seed 3 -D lamp=5 --transparent --aov normal,depth"
    assert command(f"render ball.xml -o command.exr {flags}").returncode == 0
    image = glossmeter.render(
        ball,
        size=(12, 8),
        samples=8,
        seed=3,
        define={"lamp": 5},
        transparent=True,
        aov=["normal", "depth"],
        output="call.exr",
    )
    image.save("saved.exr")
    for name in ("call.exr", "saved.exr"):
        assert Path(name).read_bytes() == Path("command.exr").read_bytes()

    stored = {name: np.array(own) for name, own in mi.Bitmap("command.exr").split()}
    assert image.rgb.shape == (8, 12, 3) and image.rgb.dtype == np.float32
    assert np.array_equal(np.dstack([image.rgb, image.alpha]), stored["<root>"])
    assert np.array_equal(image.variance, stored["variance"])
    assert np.array_equal(image.layers["normal"], stored["normal"])
    assert np.array_equal(image.layers["depth"], stored["depth"])
    # The floor faces up, and is nearest in the last row.
    assert np.allclose(image.layers["normal"][-1, 0], [0, 1, 0], atol=1e-5)
    assert 0 < image.layers["depth"][-1, 0] < image.layers["depth"][-3, 0]


def test_a_layer_that_was_not_asked_for_is_traced_but_not_kept(ball):
    asked = glossmeter.render(ball, size=(12, 8), samples=8, aov="albedo,normal,depth,material")
    plain, unused = (glossmeter.render(ball, size=(12, 8), samples=8) for _ in range(2))
    for name in ("albedo", "normal", "depth", "material"):
        assert np.array_equal(plain.layers[name], asked.layers[name])
    assert list(plain.layers) == [] and "normal" in asked.layers
    with pytest.raises(KeyError, match="normal"):
        plain.layers["normals"]
    ball.write_text(ball.read_text().replace('y="-1"', 'y="-2"'))
    with pytest.raises(glossmeter.Error, match="has changed"):
        unused.layers["depth"]


def test_an_array_outlives_its_image_and_cannot_be_written(ball):
    rgb = glossmeter.render(ball, size=(12, 8), samples=1).rgb
    gc.collect()
    others = [glossmeter.render(ball, size=(12, 8), samples=1, seed=seed) for seed in (1, 2, 0)]
    assert np.array_equal(rgb, others[-1].rgb) and not np.array_equal(rgb, others[0].rgb)
    assert others[0].variance is None and others[0].alpha is None
    assert np.shares_memory(others[0].rgb, np.asarray(others[0]))
    with pytest.raises(ValueError, match="read-only"):
        rgb[0] = 0


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"samples": 0}, "--samples 0"),
        ({"size": (0, 4)}, "--size 0x4"),
        ({"samples": 4, "error": 0.1}, "--samples 4 --error 0.1"),
        ({"aov": ["norma"]}, "--aov norma"),
        ({"view": (-30, 10)}, "--view -30,10"),
        ({"define": {"lamp": "bright"}}, "-D lamp=bright"),
        ({"tone": "aces", "output": "a.exr"}, "--tone aces"),
    ],
)
def test_bad_input_raises_the_commands_message(ball, command, options, flags):
    with pytest.raises(glossmeter.Error) as raised:
        glossmeter.render(ball, **options)
    printed = command(f"render ball.xml -o a.exr {flags}")
    assert printed.returncode == 2
    assert " ".join(f"error: {raised.value}".split()) in " ".join(printed.stderr.split())


def test_a_keyword_of_the_wrong_name_or_kind_is_never_ignored(ball):
    with pytest.raises(TypeError, match="did you mean 'samples'"):
        glossmeter.render(ball, sample=None)
    for options in ({"transparent": "no"}, {"output": True}, {"progress": False}):
        with pytest.raises(TypeError):
            glossmeter.render(ball, **options)


def test_an_incomplete_scene_raises_unless_it_is_allowed(ball):
    Path("a.obj").write_text("mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    small = {"size": (4, 4), "samples": 1}
    with pytest.raises(glossmeter.Error, match="incomplete"):
        glossmeter.render("a.obj", quiet=True, **small)
    with pytest.warns(glossmeter.GlossmeterWarning, match="a.mtl") as warned:
        image = glossmeter.render("a.obj", allow_missing=True, **small)
    assert warned[0].filename == __file__ and "a.mtl" in image.settings["incomplete"]


def test_python_runs_during_a_render_and_ctrl_c_stops_it(ball):
    begun, shares = threading.Event(), []

    def interrupt():
        begun.wait()
        os.kill(os.getpid(), signal.SIGINT)

    def progress(label, share):
        shares.append((label, share))
        if share > 0:
            begun.set()

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        glossmeter.render(ball, output="a.exr", progress=progress, **ENDLESS)
    assert shares[-1][0] == "rendering" and 0 < shares[-1][1] < 1
    assert not Path("a.exr").exists()
    assert glossmeter.render(ball, size=(2, 2), samples=1).size == (2, 2)


def test_a_terminal_gets_a_bar_that_is_cleared_at_the_end(ball, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

        def write(self, text):
            super().write(text)
            if "%" in text:
                signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(sys, "stderr", Terminal())
    with pytest.raises(KeyboardInterrupt):
        glossmeter.render(ball, **ENDLESS)
    _, bar, blank, rest = sys.stderr.getvalue().split("\r")
    assert bar.startswith("rendering [") and blank == " " * len(bar) and rest == ""


def test_a_notebook_shows_the_png_that_the_command_writes(ball, command):
    command("render ball.xml -o a.png --size 12x8 --samples 2 --tone aces --exposure -1")
    image = glossmeter.render(ball, size=(12, 8), samples=2, tone="aces", exposure=-1)
    image.save("b.png")
    assert image._repr_png_() == Path("a.png").read_bytes() == Path("b.png").read_bytes()
    assert PIL.Image.open("a.png").size == (12, 8)


def test_a_model_is_staged_and_meets_a_screenshot_as_in_the_commands(ball, command):
    Path("a.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    stage = "--fov 50 --position -1,0.5,2 --target 0.3,0.3,0 --like threejs --background 3a404a"
    command(f"render a.obj -o shot.png --size 12x8 --samples 4 --tone agx {stage}")
    image = glossmeter.render(
        "a.obj",
        size=(12, 8),
        samples=4,
        fov=50,
        position=np.array([-1, 0.5, 2]),
        target=(0.3, 0.3, 0),
        like="threejs",
        background="3a404a",
    )
    screenshot = np.array(PIL.Image.open("shot.png"))
    assert tuple(screenshot[0, 0][:3]) == (0x3A, 0x40, 0x4A)
    assert glossmeter.compare(image, screenshot, tone="agx")
    assert not glossmeter.compare(image, screenshot, tone="agx", exposure=2)
