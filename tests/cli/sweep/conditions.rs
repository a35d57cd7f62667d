//! Conditions, the background, FLIP, and the question in one line.

use std::collections::HashMap;

use predicates::prelude::*;
use predicates::str::contains;
use serde_json::{Value, json};

use super::{TETRAHEDRON, results, text, with_sphere};
use crate::workspace::{Workspace, project_file};

const GRID: &str = "size = [48, 48]\nalpha = [0.2, 0.1, 0.03]\nn = [100, 1000]\nmodels = ['cos2-energy', 'ggx-fast']";

fn rows(space: &Workspace, name: &str) -> Vec<HashMap<String, String>> {
    let table = space.read(&format!("out/sweep/{name}"));
    csv::Reader::from_reader(&table[..]).deserialize().map(Result::unwrap).collect()
}

/// A sweep of the sphere with one piece of its file replaced.
fn swept_with(study: &str, old: &str, new: &str) -> Workspace {
    let space = with_sphere(study);
    space.write("sphere.toml", project_file("scenes/sphere.toml").replace(old, new));
    space.run("sweep study.toml").success();
    space
}

#[test]
fn a_condition_has_the_cells_of_the_changed_scene_and_leaves_the_given_ones_alone() {
    let varied = with_sphere(&format!("{GRID}\nvary.'lights[0].irradiance' = [3, 0.5]"));
    varied
        .run("sweep study.toml --verbose")
        .success()
        .stdout(contains("in the worst of 2 conditions"));
    let plain = swept_with(GRID, "", "");
    assert!(text(&varied, "out/sweep/cells.csv") == text(&plain, "out/sweep/cells.csv"));
    assert_eq!(results(&plain)["scenes"][0]["models"][1]["safe"][0]["condition"], json!({}));

    let conditions = rows(&varied, "conditions.csv");
    for strength in ["3", "0.5"] {
        let changed = swept_with(GRID, "shadows", &format!("irradiance = {strength}\nshadows"));
        for cell in rows(&changed, "cells.csv") {
            let same = |row: &&HashMap<String, String>| {
                row["lights.0.irradiance"] == strength
                    && cell.iter().all(|(key, own)| row[key] == *own)
            };
            assert_eq!(conditions.iter().filter(same).count(), 1, "{cell:?}");
        }
    }
}

#[test]
fn shards_of_conditions_merge_to_the_whole_and_other_conditions_are_missing() {
    let study = |strengths: &str| {
        format!(
            "size = [24, 24]\nsamples = 4\nalpha = [0.3, 0.1, 0.01]\nn = [10, 1000]\nsearch_n = true\n\
             models = ['cos2', 'cos2-norm', 'ggx-fast']\ncondition_cells = 'decisive'\n\
             [[scenes]]\nfile = ['sphere.toml', 'lit.toml']\nvary = {{ 'lights.0.irradiance' = {strengths} }}"
        )
    };
    let space = with_sphere("");
    let lit =
        project_file("scenes/sphere.toml") + "[[lights]]\ntype = 'environment'\nradiance = 0.2";
    space.write("lit.toml", lit).write("study.toml", study("[1, 5]"));
    space.run("sweep study.toml -o whole --threads 1").success();
    for shard in 0..2 {
        space.run(&format!("sweep study.toml -o parts --shard {shard}/2")).success();
    }
    space.run("sweep study.toml -o parts --merge").success();
    for file in ["cells.csv", "conditions.csv", "results.json"] {
        let [whole, parts] =
            ["whole", "parts"].map(|folder| space.read(&format!("{folder}/{file}")));
        assert!(whole == parts, "{file}");
    }
    space.write("study.toml", study("[1, 6]"));
    space.run("sweep study.toml -o parts --merge").code(1).stdout(contains("lit: ggx-fast"));
}

#[test]
fn a_bad_condition_is_found_before_any_work() {
    let many = format!("vary = {{ a.b = {0:?}, a.c = {0:?} }}", Vec::from_iter(0..65));
    for (study, message) in [
        (
            "vary.'light.0.toward' = [[0, 0, 1]]",
            "study.toml:3:26: sphere.toml has no `light`; did you mean `lights`?",
        ),
        ("vary.'lights.0.irradiance' = [1, -2]", "study.toml:3:34: `irradiance` must be"),
        ("vary.'lights.0.irradiance' = []", "`lights.0.irradiance` needs at least one value"),
        ("vary = 3", "`vary` must be a table"),
        ("judge = 'ssim'", "unknown judge `ssim`"),
        (&many, "passes the limit of 4096 conditions"),
        (
            "size = [8, 8]\nvary.'shapes.0.center' = [[9, 0, 0]]",
            "with shapes.0.center = [9, 0, 0]: no ray meets",
        ),
    ] {
        let space = with_sphere(study);
        space.run("sweep study.toml").code(2).stderr(contains(message));
        assert!(!space.path("out/sweep/cells.csv").exists());
    }
}

#[test]
fn the_background_moves_a_verdict_as_it_does_when_the_scene_is_changed_but_not_flip() {
    let study = &format!("{GRID}\nclaim.limit = 4e-3");
    let verdict = |space: &Workspace| results(space)["scenes"][0]["verdict"].clone();
    let given = verdict(&swept_with(study, "", ""));
    let on_grey = |grey: f64| {
        verdict(&swept_with(study, "background = 0.1", &format!("background = {grey}")))
    };
    for predicted in given["background"]["greys"].as_array().unwrap() {
        let worst = &on_grey(predicted["grey"].as_f64().unwrap())["worst"];
        let ratio = predicted["nmse"].as_f64().unwrap() / worst["nmse"].as_f64().unwrap();
        assert!((ratio - 1.0).abs() < 1e-4, "{predicted} {worst}");
    }
    let flip = |grey: &str| {
        let space = swept_with(study, "background = 0.1", &format!("background = {grey}"));
        results(&space)["scenes"][0]["models"][0]["grid"]["best"][2]["flip"].clone()
    };
    assert!(flip("0.1")["mean"].as_f64() > Some(0.0) && flip("0.1") == flip("0.9"));
    let turn = given["background"]["holds_from"].as_f64().unwrap();
    assert_eq!(
        [&on_grey(0.97 * turn)["outcome"], &on_grey(1.03 * turn)["outcome"]],
        ["fails", "holds"]
    );
}

#[test]
fn a_study_judged_by_flip_has_the_same_thresholds_on_any_background() {
    let safe = |judge: &str, grey: &str| -> Value {
        let study = format!(
            "size = [48, 48]\nalpha = [1, 0.3, 0.1, 0.03]\nmodels = 'ggx-fast'\njudge = '{judge}'"
        );
        let space = swept_with(&study, "background = 0.1", &format!("background = {grey}"));
        results(&space)["scenes"][0]["models"][0]["safe"][2]["alpha"].clone()
    };
    let [mean, percentile] = ["flip", "flip.p99"].map(|judge| safe(judge, "0.1"));
    assert_eq!([safe("flip", "0.9"), safe("flip.p99", "0.9")], [mean.clone(), percentile.clone()]);
    assert!(percentile.as_f64().unwrap() < mean.as_f64().unwrap());
    assert!(safe("nmse", "0.1").as_f64().unwrap() < safe("nmse", "0.9").as_f64().unwrap());
}

#[test]
fn a_question_is_answered_at_its_own_alpha_in_the_worst_condition() {
    let space =
        with_sphere("size = [96, 96]\nalpha = [0.3, 0.01]\nvary.'lights.0.irradiance' = [1, 10]");
    let ask = |alpha: f64| {
        space.run(&format!(
            "sweep study.toml --model GGX-fast --alpha {alpha} --limit 5e-4 --require-claim --verbose"
        ))
    };
    ask(0.02).success().stdout(
        contains("`ggx-fast` stays within an error of 5e-4").and(contains("The claim holds.")),
    );
    let found = results(&space);
    assert_eq!(found["scenes"][0]["models"].as_array().unwrap().len(), 2);
    let end = found["scenes"][0]["verdict"]["safe"]["alpha"].as_f64().unwrap();
    ask(0.97 * end).success();
    ask(1.05 * end).code(1).stdout(contains("That is with lights.0.irradiance = 10."));
    // The lamp of the scene as given would have let it pass.
    let (found, passed) = (results(&space), 1.05 * end);
    let given = found["scenes"][0]["models"][0]["grid"]["best"][1].clone();
    assert!(
        (given["alpha"].as_f64().unwrap() - passed).abs() < 1e-9
            && given["nmse"].as_f64() < Some(5e-4)
    );
    assert_eq!(found["outcome"], "fails");
    assert_eq!(
        found["scenes"][0]["verdict"]["worst"]["condition_name"],
        "a strong lamp near the camera"
    );

    space.write("t.obj", TETRAHEDRON);
    space.run("sweep --quick --mesh t.obj --model ggx --alpha 0.4").success();
    space.run("sweep --model ggxfast").code(2).stderr(contains("did you mean `ggx-fast`?"));
    space.run("sweep t.obj").code(2).stderr(contains("--mesh"));
}

#[test]
fn select_and_auto_keep_the_measured_diffuse_model_and_go_by_the_safe_threshold() {
    let study = "size = [64, 64]\nalpha = [0.6, 0.1, 0.01]\nmodels = 'ggx-fast'\nvary.'lights.0.irradiance' = [1, 4]";
    let plastic = "diffuse = 'disney'\nkd = 0.02\nspecular = \"ggx\"";
    let space = swept_with(study, "specular = \"ggx\"", plastic);
    let end = results(&space)["scenes"][0]["models"][0]["safe"][0]["alpha"].as_f64().unwrap();
    for (alpha, specular) in [(end, "ggx-fast"), (1.03 * end, "ggx")] {
        let lines =
            contains("diffuse = \"disney\"").and(contains(format!("specular = \"{specular}\"")));
        space
            .run(&format!("select --from out/sweep --band none --alpha {alpha}"))
            .success()
            .stdout(lines);
        let keys = format!(
            "specular = 'auto'\nkd = 0.2\nfrom = 'out/sweep'\nband = 'none'\nalpha = {alpha}"
        );
        let scene = project_file("scenes/sphere.toml");
        space.write("auto.toml", scene.replace("specular = \"ggx\"\nalpha_g = 0.01", &keys));
        space
            .run("render auto.toml -o a.png --size 8x8 --show-models")
            .success()
            .stdout(contains(format!("disney + {specular} (")))
            .stderr(contains("refutes").not());
    }
    let by_paper = project_file("scenes/sphere.toml")
        .replace("\"ggx\"\nalpha_g = 0.01", "'auto'\nrule = 'paper'\nalpha = 0.02");
    space.write("auto.toml", by_paper);
    space
        .run("render auto.toml -o a.png --size 8x8")
        .success()
        .stderr(contains("auto.toml:18:1: our own study refutes"));
}

#[test]
fn advice_that_offers_a_mirror_says_that_it_shows_no_lamp() {
    let space =
        with_sphere("size = [32, 32]\nalpha = [0.1, 0.003]\nmodels = 'mirror'\nsamples = 16");
    let lit =
        project_file("scenes/sphere.toml") + "[[lights]]\ntype = 'environment'\nradiance = 0.2";
    let study = text(&space, "study.toml").replace("'sphere.toml'", "'sphere.toml', 'lit.toml'");
    space.write("lit.toml", lit).write("study.toml", study);
    space.run("sweep study.toml --verbose").success().stdout(
        contains("use `mirror` up to")
            .and(contains("no highlight from a lamp"))
            .and(contains("in `sphere` only as drawing none")),
    );
}

/// The model in use is GGX with a floor under its roughness, which widens a smooth highlight.
#[test]
fn a_replacement_must_keep_the_picture_of_the_model_that_it_replaces() {
    let floored = "[[formulas]]\nname = 'mine'\nspecular = 'f0 * 1e-4 / pi / pow(NdotH * NdotH * (1e-4 - 1) + 1, 2) / (4 * NdotL * NdotV)'";
    for (key, chosen) in [("", "ggx-fast"), ("replaces = 'mine'", "mine")] {
        let space = with_sphere(&format!(
            "size = [96, 96]\nalpha = 0.03\nmodels = ['mine', 'ggx-fast']\n{key}\n{floored}"
        ));
        space.run("sweep study.toml").success();
        space
            .run("select --from out/sweep --alpha 0.03")
            .stdout(contains(format!("specular = \"{chosen}\"")));
        let against =
            rows(&space, "conditions.csv").iter().filter(|row| row["reference"] == "mine").count();
        assert_eq!(against > 0, chosen == "mine");
    }
}
