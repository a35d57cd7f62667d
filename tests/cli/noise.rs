mod film;
mod others;
mod outcomes;

use predicates::prelude::*;
use predicates::str::contains;

use crate::diff::pairs;
use crate::images::pfm;
use crate::workspace::Workspace;

const SCENE: &str = r#"
camera = { type = "perspective", position = [0, 1, 4], look_at = [0, 0, 0], fov = 35 }
render = { size = [48, 36], samples = 32, max_bounces = 3 }
materials.ball = { diffuse = "lambert", kd = [0.6, 0.3, 0.1], specular = "ggx", alpha_g = 0.1, f0 = 0.04 }
materials.floor = { diffuse = "lambert", kd = 0.4 }
lights = [{ type = "environment", radiance = 1 }]
shapes = [
  { type = "sphere", radius = 1, material = "ball" },
  { type = "quad", center = [0, -1, 0], u = [9, 0, 0], v = [0, 0, -9], material = "floor" },
]
"#;

#[test]
fn noise_passes_and_a_change_smaller_than_it_fails() {
    let space = Workspace::new();
    space.write("s.toml", SCENE).write("changed.toml", SCENE.replace("[0.6,", "[0.57,"));
    for seed in 0..5 {
        space.run(&format!("render s.toml -o {seed}.exr --seed {seed}")).success();
    }
    space.run("render changed.toml -o changed.exr --seed 9").success();
    space.run("diff 0.exr 4.exr").code(1);
    for flags in ["", "--reference-seeds 0.exr 1.exr 2.exr 3.exr"] {
        space
            .run(&format!("diff 0.exr 4.exr --noise-aware {flags}"))
            .success()
            .stdout(contains("within noise"));
        let pair = &pairs(&space, &format!("diff 0.exr changed.exr --noise-aware {flags}"), 1)[0];
        let region = &pair["noise"]["regions"][0];
        assert!(
            region["channel"] == "red" && region["sigmas"].as_f64().unwrap() < -4.0,
            "{region}"
        );
    }
}

#[test]
fn another_renderers_variance_image_sets_the_scale() {
    let space = Workspace::new();
    space.write("r.pfm", pfm(16, |_, _| 1.0)).write("t.pfm", pfm(16, |_, _| 1.01));
    let line = "diff r.pfm t.pfm --noise-aware --reference-variance v.pfm --test-variance v.pfm";
    for (variance, code) in [(1e-3, 0), (1e-7, 1), (-1.0, 2)] {
        let run = space.write("v.pfm", pfm(16, |_, _| variance)).run(line).code(code);
        run.stderr(predicate::function(|text: &str| {
            text.contains("v.pfm: pixel (0, 0)") == (code == 2)
        }));
    }
}

#[test]
fn a_variance_may_fall_below_zero_here_and_there() {
    let space = Workspace::new();
    space.write("r.pfm", pfm(16, |_, _| 1.0)).write("t.pfm", pfm(16, |_, _| 1.01));
    space.write("v.pfm", pfm(16, |x, y| if x == y { -1e-3 } else { 1e-3 }));
    let line = "diff r.pfm t.pfm --noise-aware --reference-variance v.pfm --test-variance v.pfm";
    space.run(line).success();
    space.write("v.pfm", pfm(16, |x, y| if x == y { f32::NAN } else { 1e-3 })).run(line).code(2);
}

#[test]
fn the_sensitivity_is_that_of_the_model_and_not_of_its_backdrop() {
    let space = Workspace::new();
    let scene = SCENE.replace("size = [48, 36]", "size = [64, 48]").replace("fov = 35", "fov = 70");
    let scene: Vec<_> = scene.lines().filter(|line| !line.contains("\"quad\"")).collect();
    space.write("s.toml", scene.join("\n"));
    for seed in 0..2 {
        space.run(&format!("render s.toml -o {seed}.exr --seed {seed} --samples 8")).success();
    }
    let stated = |flags: &str| {
        let pair = &pairs(&space, &format!("diff 0.exr 1.exr --noise-aware {flags}"), 0)[0];
        pair["noise"]["sensitivity"]["percent"].as_f64().unwrap()
    };
    // The crop lies within the ball, and its squares have a quarter of the side.
    assert!(stated("") > stated("--crop 12x12+26+18 --sensitivity 100") / 8.0);
}

#[test]
fn a_pair_without_noise_is_judged_by_the_limits() {
    let space = Workspace::new();
    let ramp =
        |gain: f32| pfm(32, move |x, y| (1.0 + x as f32 / 32.0) * if y < 16 { gain } else { 1.0 });
    space.write("r.pfm", ramp(1.0)).write("near.pfm", ramp(1.005)).write("far.pfm", ramp(1.05));
    for (test, code) in
        [("r.pfm", 0), ("near.pfm", 0), ("far.pfm", 1), ("near.pfm --sensitivity 0.4", 1)]
    {
        let run = space.run(&format!("diff r.pfm {test} --noise-aware")).code(code);
        run.stdout(contains("taken as deterministic"));
    }
    space.run("diff r.pfm near.pfm --noise-aware --sensitivity 0.6").success();
}

#[test]
fn our_renders_with_one_seed_get_a_paired_test() {
    let space = Workspace::new();
    let scene = SCENE.replace("samples = 32", "samples = 4");
    space.write("s.toml", &scene).write("changed.toml", scene.replace("[0.6,", "[0.594,"));
    space.run("render s.toml -o r.exr").success();
    for (seed, code) in [(0, 1), (1, 0)] {
        space.run(&format!("render changed.toml -o {seed}.exr --seed {seed}")).success();
        let line = format!("diff r.exr {seed}.exr --noise-aware --sensitivity 100");
        let pair = &pairs(&space, &line, code)[0];
        assert_eq!(pair["noise"]["kind"], ["paired", "independent"][seed]);
    }
}
