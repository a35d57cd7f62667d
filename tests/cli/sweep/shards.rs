use predicates::prelude::*;
use predicates::str::contains;
use serde_json::Value;

use super::{TETRAHEDRON, text, with_sphere};
use crate::workspace::{Workspace, project_file};

#[test]
fn shards_merge_to_the_unsharded_result_or_name_what_is_missing() {
    let grid = "size = [24, 24]\nsamples = 4\nalpha_g = [0.1, 1e-4]\nn = [10, 1000]\nsearch_n = true\n\
                models = ['cos2', 'cos2-norm', 'ggx-fast', 'mirror']";
    let space = with_sphere(grid);
    let lit =
        project_file("scenes/sphere.toml") + "[[lights]]\ntype = 'environment'\nradiance = 0.2";
    space.write("sphere.toml", &lit);
    space.run("sweep study.toml -o whole --threads 1").success();

    space.run("sweep study.toml -o parts --shard 0/3").success();
    space.run("sweep study.toml -o parts --shard 2/3 --threads 5").success();
    let missing = contains("sphere: ggx-fast (shard 1/3)").and(contains("mirror").not());
    space.run("sweep study.toml -o parts --merge").code(1).stdout(missing);
    space.run("sweep study.toml -o parts --shard 1/3").success();
    space.run("sweep study.toml -o parts --merge").success();
    for file in ["cells.csv", "results.json"] {
        assert!(
            space.read(&format!("whole/{file}")) == space.read(&format!("parts/{file}")),
            "{file}"
        );
    }

    space.write("sphere.toml", lit.replace("0.2", "0.3"));
    space.run("sweep study.toml -o parts --merge").code(1).stdout(contains("sphere: mirror"));
}

#[test]
fn a_shard_of_another_build_is_refused_until_it_is_run_again() {
    let space = with_sphere("size = [8, 8]\nalpha_g = 0.1\nn = 10\nmodels = ['cos2', 'ggx-fast']");
    space.run("sweep study.toml --shard 0/2").success();
    space.run("sweep study.toml --shard 1/2").success();
    let name = "out/sweep/shards/1-of-2.json";
    let mut file: Value = text(&space, name).parse().unwrap();
    file["build"] = "another".into();
    space.write(name, file.to_string());

    let merge = || space.run("sweep study.toml --merge");
    merge().code(2).stderr(contains("1-of-2.json: another build of glossmeter made this shard"));
    assert!(!space.path("out/sweep/cells.csv").exists());
    space.write(name, "{");
    merge().code(1).stderr(contains("1-of-2.json: ignored")).stdout(contains("(shard 1/2)"));
    space.run("sweep study.toml --shard 1/2").success();
    merge().success();
}

#[test]
fn a_shard_goes_on_from_where_it_was_stopped() {
    let space = with_sphere(
        "size = [48, 48]\nsamples = 64\nalpha_g = [0.1, 0.01]\nn = 10\nmodels = ['cos2']",
    );
    let lit =
        project_file("scenes/sphere.toml") + "[[lights]]\ntype = 'environment'\nradiance = 0.2";
    space.write("sphere.toml", lit).run("sweep study.toml -o whole --shard 0/1").success();

    let line = "sweep study.toml -o parts --shard 0/1 --require-claim --checkpoint 0 --threads 1";
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_glossmeter"));
    let mut child = command.current_dir(space.path("")).args(line.split(' ')).spawn().unwrap();
    let journal = space.path("parts/shards/0-of-1.checkpoint");
    while std::fs::read_to_string(&journal).map_or(0, |text| text.lines().count()) < 6 {
        assert!(child.try_wait().unwrap().is_none(), "it ended with no checkpoint");
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();

    space.run(line).success().stderr(contains("resuming"));
    assert!(!journal.exists());
    space.run(line).success().stderr(contains("`sphere` is measured already"));
    assert!(space.read("parts/shards/0-of-1.json") == space.read("whole/shards/0-of-1.json"));
}

const STUDY: &str = "scenes = ['scene.toml']
    size = [12, 12]
    alpha = 0.3
    n = 10
    models = ['typed', 'own']
    max_samples = 4
    vary = { 'shapes.0.file' = ['a.obj', 'b.obj'], 'lights.0.irradiance' = [1, 2] }
    formulas = [{ name = 'typed', specular = 'k * pow(NdotH, n)', constants = { k = 0.5 } }]
    shaders = [{ name = 'own', file = 'own.glsl', arguments = { gain = 0.25 }, precision = 'f32' }]";

const SCENE: &str =
    "camera = { type = 'perspective', fov = 40, position = [3, 3, 3], look_at = [0, 0, 0] }
    render = { samples = 4, max_bounces = 2 }
    materials.subject = { specular = 'ggx', alpha = 0.1, diffuse = 'lambert', kd = 0.5, kd_map = 'map.ppm' }
    materials.other = { specular = 'auto', alpha = 0.1, from = 'results.json' }
    shapes = [
        { type = 'mesh', file = 'a.obj', fit = true, material = 'subject' },
        { type = 'sphere', radius = 0.2, center = [0, 1.5, 0], material = 'other' },
    ]
    lights = [{ type = 'directional', toward = [1, 1, 1], irradiance = 1 }]";

#[test]
fn a_shard_is_missing_once_any_input_of_its_cells_changes() {
    let space = Workspace::new();
    let shader = "float own(vec3 N, vec3 L, float alpha_g, float gain) { return gain * alpha_g * dot(N, L); }";
    space.write("study.toml", STUDY).write("scene.toml", SCENE).write("own.glsl", shader);
    space
        .write("a.obj", TETRAHEDRON)
        .write("b.obj", TETRAHEDRON)
        .write("map.ppm", "P3 1 1 255 90 90 90\n");
    space.write("results.json", project_file("tests/released/4161ce1/sweep/results.json"));
    space.run("sweep study.toml --shard 0/1").success();

    let assert_missing = |flags: &str, change: &str| {
        let merge = space.run(&format!("sweep study.toml --merge {flags}"));
        merge.append_context("change", change.to_owned()).code(1).stdout(contains("scene: typed"));
    };
    for flags in
        ["--seed 1", "--quick", "--judge flip", "--limit 0.01", "--alpha 0.3", "--model typed"]
    {
        assert_missing(flags, flags);
    }
    for (name, old, new) in [
        ("study.toml", "[12, 12]", "[12, 13]"),
        ("study.toml", "n = 10", "n = 11"),
        ("study.toml", "max_samples = 4", "max_samples = 8"),
        ("study.toml", "n = 10", "n = 10\nsamples = 8"),
        ("study.toml", "n = 10", "n = 10\nreference = 'ggx-fast'"),
        ("study.toml", "n = 10", "n = 10\ncompare = 'linear'"),
        ("study.toml", "n = 10", "n = 10\ncondition_cells = 'decisive'"),
        ("study.toml", "[1, 2]", "[1, 3]"),
        ("study.toml", "NdotH", "NdotL"),
        ("study.toml", "k = 0.5", "k = 0.50000001"),
        ("study.toml", "gain = 0.25", "gain = 0.26"),
        ("study.toml", "f32", "f16"),
        ("own.glsl", "gain * alpha_g", "gain + alpha_g"),
        ("scene.toml", "kd = 0.5", "kd = 0.6"),
        ("a.obj", "v 9", "v 8"),
        ("b.obj", "v 9", "v 8"),
        ("map.ppm", "90\n", "91\n"),
        ("results.json", "ggx-fast", "ggx-lean"),
    ] {
        let before = text(&space, name);
        space.write(name, before.replace(old, new));
        assert_missing("", new);
        space.write(name, before);
    }
    space.run("sweep study.toml --merge").success();
}
