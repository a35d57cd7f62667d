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
    space.run("check references/set.toml --references references").success().stderr("");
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
    run.stdout(contains("too weak to show a change of 0.02 %").and(contains("rate of 0.002 ")))
        .stderr(contains("--bless").not());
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
fn an_absent_reference_fails_and_an_unused_one_is_named() {
    let space = blessed();
    space.write("set.toml", SET.replace("0.9", "1"));
    let run = space.run(&format!("{CHECK} --json --junit j.xml --report report")).code(1);
    assert_eq!(with_status(&run, "missing"), ["ball/1"]);
    run.stderr(contains("0.9.exr: the set has no such image"));
    assert!(String::from_utf8(space.read("j.xml")).unwrap().contains("failures=\"1\""));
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
