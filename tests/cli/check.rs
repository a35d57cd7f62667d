use std::fs;
use std::path::Path;

use assert_cmd::assert::Assert;
use predicates::prelude::*;
use predicates::str::contains;
use serde_json::Value;

use crate::workspace::{Workspace, project_file};

const CHECK: &str = "check set.toml --references refs";
const SET: &str = "\
[[renders]]
name = 'ball/{f0}'
scene = 'ball.toml'
set = { render.samples = 64, materials.subject = { specular = 'ggx', alpha_g = 0.3 } }
vary = { 'materials.subject.f0' = [0.2, 0.5, 0.9] }
";

/// The names of the images with this status.
fn with_status(run: &Assert, status: &str) -> Vec<String> {
    let json: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let pairs = json["pairs"].as_array().unwrap().iter().filter(|pair| pair["status"] == status);
    pairs.map(|pair| pair["name"].as_str().unwrap().to_owned()).collect()
}

fn blessed() -> Workspace {
    let space = Workspace::new();
    space.write("set.toml", SET).write("ball.toml", project_file("references/scenes/ball.toml"));
    space.run(&format!("{CHECK} --bless")).success().stdout(contains("3 blessed"));
    space
}

/// The project's own set, with its scenes and references.
fn committed() -> (Workspace, u64) {
    let (space, root, mut bytes) = (Workspace::new(), Path::new(env!("CARGO_MANIFEST_DIR")), 0);
    for folder in ["scenes", "references"] {
        let entries = walkdir::WalkDir::new(root.join(folder)).into_iter().map(Result::unwrap);
        for entry in entries.filter(|entry| entry.file_type().is_file()) {
            let content = fs::read(entry.path()).unwrap();
            bytes += if folder == "references" { content.len() as u64 } else { 0 };
            space.write(entry.path().strip_prefix(root).unwrap().to_str().unwrap(), content);
        }
    }
    (space, bytes)
}

#[test]
fn the_committed_references_pass_and_are_small() {
    let (space, bytes) = committed();
    let run = space.run("check references/set.toml --references references").success();
    // Some of the lobes are not normalised, which is all there is to warn of.
    let warnings = String::from_utf8_lossy(&run.get_output().stderr);
    assert!(warnings.lines().all(|line| line.contains("times the light that it")), "{warnings}");
    assert!(bytes < 5_000_000);
}

#[test]
fn the_committed_references_pass_with_the_oldest_instructions() {
    let (space, _) = committed();
    let line =
        "check references/set.toml --references references exact */ggx */ct-phong lights/*map";
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_glossmeter"));
    command.current_dir(space.path("")).env("GLOSSMETER_SIMD", "sse2").args(line.split(' '));
    command.assert().success().stdout(contains("4 passed"));
}

#[test]
fn a_changed_material_fails_the_committed_references() {
    let (space, _) = committed();
    let line = "check references/set.toml --references references --json */ggx lights/point";
    for (file, before, after, failing) in [
        ("references/scenes/stage.toml", "kd = 0.5", "kd = 0.51", "lights/point"),
        ("references/set.toml", "alpha_g = 0.25", "alpha_g = 0.26", "specular/ggx"),
    ] {
        space.write(file, project_file(file).replace(before, after));
        assert_eq!(with_status(&space.run(line).code(1), "fail"), [failing]);
        space.write(file, project_file(file));
    }
}

#[test]
fn other_noise_passes() {
    let space = blessed();
    space.run(&format!("{CHECK} --seed 7")).success();
    assert!(space.read("out/check/ball/0.5.exr") != space.read("refs/ball/0.5.exr"));
    space.run(&format!("{CHECK} --bless --samples 1024 --seed 8 ball/0.5")).success();
    space.run(CHECK).success();
}

#[test]
fn a_check_says_what_it_could_have_caught_and_holds_a_rate_for_the_set() {
    let space = blessed();
    let line = format!("{CHECK} --seed 7");
    let run = space.run(&format!("{line} --suite-false-alarm 0.003 --sensitivity 20")).success();
    run.stdout(contains("3 passed"));
    let run = space.run(&format!("{line} --suite-false-alarm 0.006 --sensitivity 0.02")).code(1);
    run.stdout(contains("3 inconclusive").and(contains("64 times the set's")));

    // Each image has a third of the rate, and its first look half of that.
    let run = space.run(&format!("{CHECK} --seed 7 --suite-false-alarm 0.006 --json")).success();
    let json: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    assert!(json["pairs"][0]["noise"]["false_alarm"].as_f64().unwrap() <= 0.001);
}

#[test]
fn blessing_replaces_only_what_is_asked() {
    let space = blessed();
    space.run(&format!("{CHECK} --bless")).success().stdout("refs: 0 blessed, 3 unchanged\n");
    space.write("set.toml", SET.replace("0.3", "0.4"));
    space.run(CHECK).code(1).stdout(contains("3 failed")).stderr(contains("--bless"));

    (space.run(&format!("{CHECK} --bless ball/0.2")).success())
        .stdout("blessed ball/0.2\nrefs: 1 blessed, 0 unchanged\n");
    let run = space.run(&format!("{CHECK} --json")).code(1);
    assert_eq!(with_status(&run, "fail"), ["ball/0.5", "ball/0.9"]);

    let passing = space.read("refs/ball/0.2.exr");
    let run = space.run(&format!("{CHECK} --bless --only-failed --seed 3"));
    run.success().stdout(contains("2 blessed, 1 unchanged"));
    assert!(space.read("refs/ball/0.2.exr") == passing);
    space.run(CHECK).success();
}

#[test]
fn an_absent_reference_and_an_unused_one_fail() {
    let space = blessed();
    space.write("set.toml", SET.replace("0.9", "1"));
    let run = space.run(&format!("{CHECK} --json --junit j.xml --report report")).code(1);
    assert_eq!(with_status(&run, "missing"), ["ball/1", "ball/0.9"]);
    assert!(String::from_utf8(space.read("j.xml")).unwrap().contains("failures=\"2\""));
    assert!(space.path("report/report.html").exists() && !space.path("refs/ball/1.exr").exists());
}

#[test]
fn an_old_render_neither_passes_nor_is_blessed_for_a_broken_entry() {
    let space = blessed();
    space.write("set.toml", SET.replace("0.3", "3") + "[[renders]]\nscnee = 'ball.toml'");
    let run = space.run(&format!("{CHECK} --json")).code(2);
    assert_eq!(with_status(&run, "error"), ["ball/0.2", "ball/0.5", "ball/0.9", "set.toml"]);
    space.run("check set.toml --references new --bless").code(2).stderr(contains("alpha_g"));
    assert!(!space.path("new").exists());
}

#[test]
fn a_check_that_could_not_fail_is_refused() {
    let space = blessed();
    space.run(&format!("{CHECK} -o ./refs")).code(2).stderr(contains("would replace"));
    space.run(&format!("{CHECK} ball/0.22")).code(2).stderr(contains("did you mean `ball/0.2`?"));
    (space.run(&format!("{CHECK} --bless --samples 1")).code(2))
        .stderr(contains("no estimate of its noise").and(contains("and 2 more")));
    space.write("refs/ball/0.2.exr", &space.read("refs/ball/0.2.exr")[..2000]);
    let run = space.run(&format!("{CHECK} --json")).code(2);
    assert_eq!((with_status(&run, "error").len(), with_status(&run, "pass").len()), (1, 2));
}

const MODELS: &str =
    "[[renders]]\nscene = 'models'\nset = { render = { size = [16, 16], samples = 16 } }";

fn triangle(scale: f64, shift: f64) -> String {
    let corner = |[x, y]: [f64; 2]| format!("v {} {} 0\n", scale * x + shift, scale * y);
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]].map(corner).concat() + "vt 0 0\nf 1/1 2/1 3/1\n"
}

#[test]
fn a_model_that_is_scaled_moved_or_deleted_fails() {
    let space = Workspace::new();
    space.write("set.toml", MODELS);
    space.write("models/a.obj", triangle(1.0, 0.0)).write("models/b.obj", triangle(2.0, 0.0));
    space.run(&format!("{CHECK} --bless")).success();
    space.write("models/a.obj", triangle(100.0, 5.0));
    let bounds = "bounds were (0, 0, 0) to (1, 1, 0), and are now (5, 0, 0) to (105, 100, 0)";
    space.run(CHECK).code(1).stdout(contains(bounds));
    space.run(&format!("{CHECK} --bless --only-failed")).success().stdout(contains("1 blessed"));

    fs::remove_file(space.path("models/b.obj")).unwrap();
    space.run(&format!("{CHECK} --bless")).success().stderr(contains("name it after --bless"));
    assert_eq!(with_status(&space.run(&format!("{CHECK} --json")).code(1), "missing"), ["b"]);
    space.run(&format!("{CHECK} --bless b")).success().stdout(contains("removed b"));
    space.run(CHECK).success();
}

#[test]
fn an_incomplete_render_is_written_but_neither_passes_nor_is_blessed() {
    let space = Workspace::new();
    space.write("set.toml", MODELS).write("models/bark.ppm", "P3 1 1 255 90 40 10\n");
    space.write("models/a.obj", format!("mtllib a.mtl\nusemtl m\n{}", triangle(1.0, 0.0)));
    space.write("models/a.mtl", "newmtl m\nKd 1 1 1\nKs 0.1 0.1 0.1\nmap_Kd bark.ppm\n");
    space.run(&format!("{CHECK} --bless")).success();
    let reference = space.read("refs/a.exr");
    fs::remove_file(space.path("models/bark.ppm")).unwrap();

    for (line, image) in [
        ("render models/a.obj -o a.png --size 8x8 --samples 2", "a.png"),
        ("batch set.toml -o out", "out/a.exr"),
        ("batch set.toml -o out --merge", "out/a.exr"),
    ] {
        space.run(line).code(2).stderr(contains("incomplete").and(contains("bark.ppm")));
        assert!(space.path(image).exists());
        space.run(&format!("{line} --allow-missing")).success();
    }
    space.run(CHECK).code(2);
    space.run(&format!("{CHECK} --allow-missing")).code(1);
    for line in [
        &format!("{CHECK} --bless --allow-missing"),
        "diff refs out --bless",
        "diff new.png a.png --bless",
    ] {
        space.run(line).code(2).stderr(contains("never blessed"));
    }
    assert!(space.read("refs/a.exr") == reference && !space.path("new.png").exists());
    space.run("sweep --asset models/a.obj --quick").code(2).stderr(contains("cannot advise"));
}

#[test]
fn a_noisy_image_gets_more_samples_until_the_test_can_tell() {
    let space = Workspace::new();
    let set =
        "[[renders]]\nscene = 'ball.toml'\nset = { render = { size = [24, 24], samples = 4 } }";
    space.write("set.toml", set).write("ball.toml", project_file("references/scenes/ball.toml"));
    let line = format!("{CHECK} --sensitivity 5");
    space.run("batch set.toml -o few").success();
    space.run(&format!("{line} --bless")).success().stderr("");
    assert!(space.read("refs/ball.exr") != space.read("few/ball.exr"));
    space.run(&format!("{line} --seed 5")).success().stdout(contains("times the set's"));
}

#[test]
fn two_checks_at_once_each_get_their_own_images() {
    let space = Workspace::new();
    for (set, kd) in [("a", "0.2"), ("b", "0.8")] {
        let changes = format!("render.size = [16, 16], materials.subject.kd = {kd}");
        let entry =
            format!("[[renders]]\nscene = 'ball.toml'\nname = '{{seed}}'\nset = {{ {changes} }}");
        space.write(&format!("{set}.toml"), entry + "\nvary = { render.seed = [2, 4, 6] }");
    }
    space.write("ball.toml", project_file("references/scenes/ball.toml"));
    for flags in ["--bless", ""] {
        std::thread::scope(|scope| {
            for set in ["a", "b"] {
                let (space, line) =
                    (&space, format!("check {set}.toml --references {set} {flags}"));
                scope.spawn(move || drop(space.run(&line).success()));
            }
        });
    }
    space.run("check a.toml --references a -o alone").success();
    space.run("check a.toml --references b -o alone").code(1);
}
