//! What a release accepted and wrote, from `tests/released/`, against today's program.

use std::path::Path;

use serde_json::Value;

use crate::workspace::{Workspace, project_file};

const INPUTS: [&str; 5] =
    ["scene.toml", "set.toml", "study.toml", "small-set.toml", "small-study.toml"];

fn released(name: &str) -> String {
    project_file(&format!("tests/released/1/{name}"))
}

/// A user's folder as the release left it.
fn stored() -> Workspace {
    let workspace = Workspace::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/1");
    for entry in walkdir::WalkDir::new(&folder).into_iter().map(Result::unwrap) {
        if entry.file_type().is_file() {
            let name = entry.path().strip_prefix(&folder).unwrap().to_str().unwrap();
            workspace.write(name, std::fs::read(entry.path()).unwrap());
        }
    }
    workspace
}

fn text(workspace: &Workspace, name: &str) -> String {
    String::from_utf8(workspace.read(name)).unwrap()
}

fn output(workspace: &Workspace, line: &str) -> String {
    String::from_utf8(workspace.run(line).success().get_output().stdout.clone()).unwrap()
}

/// The first field of `old` that `new` lacks, or holds with another type.
fn lost_field(old: &Value, new: &Value) -> Option<String> {
    match (old, new) {
        (Value::Null, _) => None,
        (Value::Object(old), Value::Object(new)) => old.iter().find_map(|(key, old)| {
            let lost = new.get(key).map_or(Some(String::new()), |new| lost_field(old, new));
            lost.map(|rest| format!(".{key}{rest}"))
        }),
        (Value::Array(old), Value::Array(new)) => old.iter().find_map(|old| {
            let lost: Option<Vec<_>> = new.iter().map(|new| lost_field(old, new)).collect();
            lost.map(|lost| format!("[]{}", lost.first().map_or("", String::as_str)))
        }),
        _ => (std::mem::discriminant(old) != std::mem::discriminant(new)).then(String::new),
    }
}

/// The release's columns come first, with the same words and the same numbers but for rounding.
fn assert_cells_are_the_released_ones(cells: &str) {
    let old = released("sweep/cells.csv");
    assert_eq!(cells.lines().count(), old.lines().count());
    for (old, new) in old.lines().zip(cells.lines()) {
        assert!(new.split(',').count() >= old.split(',').count(), "{new}");
        for (a, b) in old.split(',').zip(new.split(',')) {
            let close = |a: f64, b: f64| (a - b).abs() <= 1e-2 * a.abs() + 1e-9;
            let same = a.parse().ok().zip(b.parse().ok()).map_or(a == b, |(a, b)| close(a, b));
            assert!(same, "{old}\n{new}");
        }
    }
}

#[test]
fn a_lost_or_retyped_field_is_found() {
    let lost = |old: &str, new: &str| lost_field(&old.parse().unwrap(), &new.parse().unwrap());
    assert_eq!(lost(r#"{"a": [{"b": 1}]}"#, r#"{"a": [{"c": 1}, {"b": 2}], "d": 0}"#), None);
    assert_eq!(lost(r#"{"a": [{"b": 1}]}"#, r#"{"a": [{"c": 1}]}"#).unwrap(), ".a[].b");
    assert_eq!(lost(r#"{"a": 1}"#, r#"{"a": "1"}"#).unwrap(), ".a");
}

#[test]
fn every_released_flag_is_still_offered() {
    let workspace = Workspace::new();
    for line in released("flags.txt").lines() {
        let (command, flags) = line.split_once(' ').unwrap();
        let help = output(&workspace, &format!("{command} -h"));
        for flag in flags.split(' ') {
            assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{command} {flag}");
        }
    }
}

#[test]
fn the_released_commands_still_give_their_fields_cells_and_signatures() {
    let workspace = Workspace::new();
    for name in INPUTS {
        workspace.write(name, released(name));
    }
    let mut documents = vec!["sweep/results.json", "batch/index.json"];
    let commands = released("commands.txt");
    for line in commands.lines() {
        let (command, kept) = line.split_once(" > ").unwrap_or((line, ""));
        let printed = output(&workspace, command);
        if !kept.is_empty() {
            workspace.write(kept, printed);
            documents.push(kept);
        }
    }
    for name in documents {
        let (old, new) = (released(name).parse().unwrap(), text(&workspace, name).parse().unwrap());
        assert_eq!(lost_field(&old, &new), None, "{name}");
    }
    assert_cells_are_the_released_ones(&text(&workspace, "sweep/cells.csv"));
    for name in ["cos2-energy.glsl", "ggx.wgsl"] {
        let old = released(name);
        let signature = old.lines().find(|line| !line.starts_with("//")).unwrap();
        assert!(text(&workspace, name).lines().any(|line| line == signature), "{signature}");
    }
}

#[test]
fn stored_images_and_references_still_pass() {
    let workspace = stored();
    workspace.run("diff picture.exr picture.png").success();
    workspace.run("diff picture.exr other-seed.exr --noise-aware").success();
    // The release gives this pair a p-value of 0.00195, with weights that were biased.
    let line = "diff references/ggx-0.1.exr references/ggx-0.01.exr --noise-aware --false-alarm";
    workspace.run(&format!("{line} 0.0015")).success();
    workspace.run(&format!("{line} 0.002")).code(1);
    workspace.run("check small-set.toml --references references").success();
    workspace.run("check small-set.toml --references references --seed 7").success();
    workspace.run("batch small-set.toml -o batch").success();
    workspace.run("diff references batch").success();
}

#[test]
fn stored_starter_files_results_and_shards_still_open() {
    let workspace = stored();
    workspace.run("check set.toml --references own --bless --samples 2").success();
    workspace.run("sweep study.toml --quick").success();

    let selection = output(&workspace, "select --alpha 0.02 --from sweep/results.json --json");
    assert_eq!(selection.parse::<Value>().unwrap()["specular"], "ggx-fast");

    workspace.run("sweep small-study.toml -o sharded --merge").success();
    assert_cells_are_the_released_ones(&text(&workspace, "sharded/cells.csv"));
}
