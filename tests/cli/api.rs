//! The calls that load, render and sweep, as another crate makes them.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glossmeter::diff::{Criteria, Image};
use glossmeter::{
    Aov, ClaimOutcome, Control, Monitor, RenderOptions, Scene, SceneOptions, Stop, SweepOptions,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::workspace::Workspace;

/// A wall of albedo 0.5 that fills the view from 2 away, under a sky of radiance 1.
const WALL: &str = r#"<scene version="3.0.0">
    <default name="albedo" value="0.5"/>
    <sensor type="perspective">
        <float name="fov" value="1"/>
        <transform name="to_world"><lookat origin="0,0,2" target="0,0,0" up="0,1,0"/></transform>
        <film type="hdrfilm"><integer name="width" value="8"/><integer name="height" value="6"/></film>
    </sensor>
    <emitter type="constant"><rgb name="radiance" value="1"/></emitter>
    <shape type="rectangle"><bsdf type="diffuse"><rgb name="reflectance" value="$albedo"/></bsdf></shape>
</scene>"#;

fn wall(space: &Workspace, options: &SceneOptions) -> Result<Scene, glossmeter::Error> {
    Scene::load(space.write("wall.xml", WALL).path("wall.xml"), options, Control::default())
}

fn with_samples(samples: u32) -> RenderOptions {
    let mut options = RenderOptions::default();
    options.samples = Some(samples);
    options
}

#[test]
fn a_render_has_the_light_the_depth_and_the_normal_of_its_scene() {
    let mut options = SceneOptions::default();
    options.define = vec![("albedo".into(), "0.25".into())];
    options.aov = vec![Aov::Normal, Aov::Depth];
    let mut scene = wall(&Workspace::new(), &options).unwrap();
    let render = scene.render(&with_samples(256), Control::default()).unwrap();
    assert_eq!((render.size(), render.samples()), ((8, 6), 256));
    assert!(render.rgb().as_flattened().iter().all(|value| (value - 0.25).abs() < 0.02));
    let layers = render.layers();
    let layer = |name: &str| &layers.iter().find(|own| own.name == name).unwrap().channels;
    assert!(layer("normal")[2].iter().all(|z| (z - 1.0).abs() < 1e-5));
    assert!(layer("depth")[0].iter().all(|depth| (depth - 2.0).abs() < 1e-3));
    assert!(scene.render(&with_samples(1), Control::default()).unwrap().variance().is_none());
}

#[test]
fn a_value_that_a_flag_refuses_is_refused_as_an_option() {
    let space = Workspace::new();
    let mut scene = wall(&space, &SceneOptions::default()).unwrap();
    let mut both = with_samples(4);
    both.error = Some(0.1);
    for (options, flags) in [(with_samples(0), "--samples 0"), (both, "--samples 4 --error 0.1")] {
        let error = scene.render(&options, Control::default()).unwrap_err().to_string();
        let command = space.run(&format!("render wall.xml -o a.exr {flags}")).code(2);
        command.stderr(predicates::str::contains(error));
    }
    let mut empty = SceneOptions::default();
    empty.size = Some((0, 4));
    assert!(wall(&space, &empty).err().unwrap().to_string().contains("beyond the limits"));
    let mut study = SweepOptions::default();
    study.limit = Some(f64::NAN);
    assert!(glossmeter::sweep(&study, Control::default()).is_err());
}

#[test]
fn an_incomplete_scene_is_rendered_only_on_request_and_its_files_are_kept() {
    let space = Workspace::new();
    space.write(
        "a.obj",
        "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n",
    );
    space.write("a.mtl", "newmtl m\nmap_Kd lost.png\n");
    let mut small = SceneOptions::default();
    small.size = Some((4, 4));
    let mut scene = Scene::load(space.path("a.obj"), &small, Control::default()).unwrap();
    let mut options = with_samples(4);
    let error = scene.render(&options, Control::default()).unwrap_err().to_string();
    assert!(error.contains("incomplete") && error.contains("lost.png"), "{error}");
    options.allow_missing = true;
    let render = scene.render(&options, Control::default()).unwrap();
    assert!(render.save(space.path("lost.png"), &Default::default(), Control::default()).is_err());
}

/// Asks for a stop at the first step of progress.
#[derive(Default)]
struct Impatient {
    stop: Stop,
    steps: AtomicU64,
    stages: Mutex<Vec<String>>,
}

impl Monitor for Impatient {
    fn begin(&self, label: &str, _: u64) {
        self.stages.lock().unwrap().push(label.to_owned());
    }

    fn advance(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
        self.stop.request();
    }

    fn warn(&self, _: &str) {}
}

#[test]
fn a_stopped_call_returns_an_error_and_leaves_no_result() {
    let (space, monitor) = (Workspace::new(), Impatient::default());
    let control = Control::default().threads(1).monitor(&monitor).stop(&monitor.stop);
    let mut scene = wall(&space, &SceneOptions::default()).unwrap();
    let error = scene.render(&with_samples(1 << 14), control).unwrap_err();
    assert!(error.to_string().contains("stopped"));
    assert!((1..8 * 6).contains(&monitor.steps.load(Relaxed)));
    assert_eq!(monitor.stages.lock().unwrap()[0], "rendering");
    assert!(scene.render(&with_samples(4), Control::default()).is_ok());

    let mut study = SweepOptions::default();
    study.output = Some(space.path("out"));
    assert!(glossmeter::sweep(&study, control).is_err());
    assert!(!space.path("out/results.json").exists());
}

#[test]
fn a_trial_decides_nothing() {
    let space = Workspace::new();
    space.run("init").success();
    let mut options = SweepOptions::default();
    options.study = Some(space.path("study.toml"));
    options.output = Some(space.path("out"));
    options.quick = true;
    let result = glossmeter::sweep(&options, Control::default()).unwrap();
    assert_eq!(result.outcome, Some(ClaimOutcome::Inconclusive));
    assert!(!result.holds() && result.thresholds.is_empty() && !result.verdicts.is_empty());
    assert!(result.report.unwrap().is_file());
}

proptest! {
    #![proptest_config(Config { cases: 6, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]
    #[test]
    fn a_scene_that_was_rendered_before_gives_the_file_that_the_command_writes(
        seed: u64, samples in 1..40_u32, width in 1..20_usize, transparent: bool,
    ) {
        let (space, mut loading) = (Workspace::new(), SceneOptions::default());
        (loading.size, loading.transparent) = (Some((width, 5)), transparent);
        let mut scene = wall(&space, &loading).unwrap();
        let mut earlier = RenderOptions::default();
        earlier.error = Some(0.5);
        scene.render(&earlier, Control::default()).unwrap();
        let mut options = with_samples(samples);
        options.seed = Some(seed);
        let render = scene.render(&options, Control::default()).unwrap();
        render.save(space.path("call.exr"), &Default::default(), Control::default()).unwrap();

        let alpha = if transparent { "--transparent" } else { "" };
        let flags = format!("--size {width}x5 --samples {samples} --seed {seed} {alpha}");
        space.run(&format!("render wall.xml -o command.exr {flags}")).success();
        prop_assert!(space.read("call.exr") == space.read("command.exr"));
        let file = Image::open(space.path("command.exr")).unwrap();
        prop_assert!(Criteria::new().exact().compare(&file, &render.image().unwrap()).unwrap().passed());
    }
}
