import json
from pathlib import Path

import glossmeter
import pytest

# One ray for each pixel and a lamp, so there is no noise.
SCENE = """
version = 1
camera = { type = "orthographic", position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1.1 }
render = { size = [32, 32], samples = 1, pixel = "center", max_bounces = 1, background = 0.1 }
materials.subject = { specular = "ggx", alpha_g = 0.01 }
shapes = [{ type = "sphere", radius = 1, material = "subject" }]
lights = [{ type = "directional", toward = [0.5, 0.5, 0.7], shadows = false }]
"""
STUDY = """
version = 1
scenes = ["sphere.toml"]
alpha_g = [0.1, 0.01]
models = ["cos2-energy"]
n = [10, 1000]
search_n = false
"""
# No other lobe is GGX to twelve digits, and none is wrong by as much as the whole image.
STRICT = {"model": "cos2-energy", "alpha": 0.1, "limit": 1e-12}
LOOSE = STRICT | {"limit": 1.0}


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sphere.toml").write_text(SCENE)
    Path("study.toml").write_text(STUDY)
    return "study.toml"


def test_only_a_claim_that_holds_is_true(study):
    holds, fails = glossmeter.sweep(study, **LOOSE), glossmeter.sweep(study, **STRICT)
    trial = glossmeter.sweep(study, quick=True, **LOOSE)
    assert [own.outcome for own in (holds, fails, trial)] == ["holds", "fails", "inconclusive"]
    assert [bool(own) for own in (holds, fails, trial)] == [True, False, False]
    assert fails.verdicts == {"sphere": "fails"} and trial.thresholds == {}
    assert glossmeter.sweep(study, require_claim=True, **LOOSE)
    with pytest.raises(AssertionError, match="cos2-energy"):
        glossmeter.sweep(study, require_claim=True, **STRICT)


def test_the_results_are_the_commands(study, command):
    printed = command("sweep study.toml --model ggx-correlated,cos2-energy").stdout
    stored = json.loads(Path("out/sweep/results.json").read_text())
    result = glossmeter.sweep(study, model=["ggx-correlated", "cos2-energy"])
    assert result.details == stored and f"{result}\n" == printed and result.report.is_file()
    first = stored["scenes"][0]["models"][0]
    safe = {own["band"]: own["alpha"] for own in first["safe"]}
    assert result.thresholds["sphere"][first["name"]] == safe and any(safe.values())


def test_shards_decide_nothing_until_all_are_merged(study):
    shard = glossmeter.sweep(study, shard=(0, 2), **LOOSE)
    assert shard.outcome is None and not shard
    with pytest.raises(glossmeter.Error, match="Missing"):
        glossmeter.sweep(study, merge=True, **LOOSE)
    glossmeter.sweep(study, shard=(1, 2), **LOOSE)
    assert glossmeter.sweep(study, merge=True, **LOOSE)


def test_what_the_progress_function_raises_stops_the_study(study):
    def impatient(label, share):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        glossmeter.sweep(progress=impatient)
    assert not Path("out/sweep/results.json").exists()
