mod asset;
mod bisection;
mod conditions;
mod floors;
mod shards;

use predicates::str::contains;
use serde_json::Value;

use crate::workspace::{Workspace, project_file};

const TETRAHEDRON: &str =
    "v 9 0 0\nv 0 9 0\nv 0 0 9\nv 0 0 0\nf 1 2 3\nf 4 2 1\nf 4 3 2\nf 4 1 3\n";

fn text(space: &Workspace, name: &str) -> String {
    String::from_utf8(space.read(name)).unwrap()
}

fn results(space: &Workspace) -> Value {
    serde_json::from_slice(&space.read("out/sweep/results.json")).unwrap()
}

fn with_sphere(study: &str) -> Workspace {
    let space = Workspace::new();
    space.write("sphere.toml", project_file("scenes/sphere.toml"));
    space.write("study.toml", format!("version = 1\nscenes = ['sphere.toml']\n{study}"));
    space
}

#[test]
fn the_sphere_gives_the_cells_of_an_independent_f64_program() {
    let space = with_sphere("");
    space.run("sweep study.toml --verbose").success().stdout(contains("sphere (published): fails"));
    let cells = text(&space, "out/sweep/cells.csv");
    assert!(cells.starts_with("scene,alpha_g,model,n,nmse,"));
    assert_eq!(cells.lines().count(), 1 + 18 * (8 * 18 + 1));
    for (cell, expected) in [
        ("sphere,1,phong-energy,1,", 3.2243e-01),
        ("sphere,1,ct-cos16,5,", 2.7091e-01),
        ("sphere,0.1,gotanda,100,", 8.0345e-02),
        ("sphere,0.1,ct-phong,100,", 2.5289e-01),
        ("sphere,0.1,cos16-energy,5,", 1.2370e-01),
        ("sphere,0.001,cos2-energy,1000,", 4.2116e-03),
        ("sphere,0.001,ct-cos2,1000,", 4.0212e-03),
        ("sphere,0.001,none,,", 8.8685e-03),
        ("sphere,1e-5,cos2-energy,1000,", 1.3467e-02),
        ("sphere,1e-5,blinn-energy,1000,", 1.2762e-01),
        ("sphere,1e-5,none,,", 4.5609e-05),
    ] {
        let rest = cells.lines().find_map(|line| line.strip_prefix(cell)).unwrap();
        let found: f64 = rest.split(',').next().unwrap().parse().unwrap();
        assert!((found - expected).abs() <= 0.01 * expected + 1e-7, "{cell} {found}");
    }

    let found = results(&space);
    let worst = &found["scenes"][0]["models"][2]["grid"]["best"][17];
    assert_eq!((&worst["alpha_g"], &worst["n"]), (&1e-5.into(), &1000.0.into()));
    assert_eq!((&worst["on_edge"], &worst["beaten_by_control"]), (&true.into(), &true.into()));
    assert!(worst["nmse_subject"].as_f64() > worst["nmse"].as_f64());

    // The paper's Table 6 has 3e-4 here, and passes from this level down.
    let rows = found["published"].as_array().unwrap();
    let row =
        rows.iter().find(|row| row["model"] == "cos2-energy" && row["alpha_g"] == 0.001).unwrap();
    assert_eq!((rows.len(), &row["paper"]), (8 * 18, &3e-4.into()));
    assert!((row["ours"].as_f64().unwrap() / 4.2116e-3 - 1.0).abs() < 0.01);
    let end = &found["published_thresholds"][8];
    assert_eq!(
        [&end["model"], &end["band"], &end["ours"]],
        [&"cos2-energy".into(), &"noticeable".into(), &Value::Null]
    );
    assert!((end["paper"].as_f64().unwrap() - 0.0316).abs() < 1e-4);
    assert!(text(&space, "out/sweep/report.html").contains("<h3>Table 7</h3>"));
}

/// With n on the grid the scene as given fails, and in the worst case with n free it holds.
#[test]
fn the_words_the_results_and_the_exit_code_are_of_one_verdict() {
    let study = "size = [256, 256]\nalpha = [0.004, 0.005]\nmodels = 'cos2-energy'\nsearch_n = true\n\
                 vary.'lights.0.irradiance' = [1, 1.1]";
    for (alpha, code, outcome) in [(0.005, 0, "holds"), (0.05, 1, "fails")] {
        let space = with_sphere(&format!("{study}\nclaim.alpha = {alpha}"));
        let run = space.run("sweep study.toml --require-claim").code(code);
        let summary = String::from_utf8(run.get_output().stdout.clone()).unwrap();
        assert!(summary.contains(&format!("The claim {outcome}.")), "{summary}");
        assert!(summary.lines().count() <= 20 && summary.contains("slider of glTF"), "{summary}");
        let found = results(&space);
        assert_eq!([&found["outcome"], &found["scenes"][0]["verdict"]["outcome"]], [outcome; 2]);
        assert!(found["version"] == 2 && found.get("safe_outcome").is_none());
        let chosen = if code == 0 { "cos2-energy" } else { "ggx" };
        space
            .run(&format!("select --from out/sweep --alpha {alpha}"))
            .stdout(contains(format!("specular = \"{chosen}\"")));
    }
}

#[test]
fn a_trial_passes_no_claim_and_nothing_goes_by_it() {
    let space = with_sphere("alpha = [0.1, 0.01]\nmodels = 'ggx'\nclaim.model = 'ggx'");
    space.run("sweep study.toml --require-claim").success();
    space
        .run("sweep study.toml --require-claim --quick")
        .code(1)
        .stdout(contains("trial, which cannot tell"));
    assert_eq!(results(&space)["outcome"], "inconclusive");
    space.run("select --from out/sweep --alpha 0.01").code(2).stderr(contains("a trial"));
    space.run("export ggx --from out/sweep").code(2).stderr(contains("a trial"));

    let run = with_sphere("").run("sweep study.toml --quick --verbose").success();
    let summary = String::from_utf8(run.get_output().stdout.clone()).unwrap();
    assert!(["fails", "Don't", "No safe"].iter().all(|word| !summary.contains(word)), "{summary}");
}

#[test]
fn the_exit_code_follows_the_claim_only_on_request() {
    let space = with_sphere("size = [64, 64]\nalpha = [0.03, 0.01]\nn = 1000");
    space.run("sweep study.toml").success();
    space.run("sweep study.toml --require-claim").code(1);

    let space = with_sphere("size = [64, 64]\nalpha = [0.03, 0.01]\nn = 1000\nclaim.limit = 0.5");
    space
        .run("sweep study.toml --require-claim")
        .success()
        .stdout(contains("no highlight passes too"));
    assert_eq!(results(&space)["scenes"][0]["verdict"]["shared_by_control"], true);
}

#[test]
fn the_built_in_study_runs_in_an_empty_folder() {
    let space = Workspace::new();
    space
        .run("sweep --quick")
        .success()
        .stdout(contains("Report: out/sweep/report.html"))
        .stderr("");
    let results = results(&space);
    let protocols: Vec<_> =
        results["scenes"].as_array().unwrap().iter().map(|s| &s["protocol"]).collect();
    assert_eq!(protocols, [&["published"; 5][..], &["physical"; 2]].concat());
    let page = text(&space, "out/sweep/report.html");
    assert!(
        page.contains("<svg")
            && page.contains("src=\"data:image/png")
            && !page.contains("src=\"http")
    );
}

#[test]
fn a_mesh_goes_through_both_protocols_and_its_name_stays_text() {
    let space = Workspace::new();
    space.write("=<b>&.obj", TETRAHEDRON);
    space
        .run("sweep --quick --verbose --mesh =<b>&.obj")
        .success()
        .stdout(contains("=<b>&-plastic (physical)"));
    assert!(
        text(&space, "out/sweep/cells.csv").lines().skip(1).all(|row| row.starts_with("'=<b>&"))
    );
    let page = text(&space, "out/sweep/report.html");
    assert!(page.contains("=&lt;b&gt;&amp;-metal") && !page.contains("=<b>&"));
}

/// Windows allows neither quotes nor backslashes in a name.
#[cfg(unix)]
#[test]
fn a_mesh_path_may_hold_quotes_backslashes_and_the_names_of_built_in_files() {
    let space = Workspace::new();
    let path = r#"a\n\"b'/"meshes/knot.obj"/meshes/robot.obj/'''"{file}$1.obj"#;
    space.write(path, TETRAHEDRON).write("plain.obj", TETRAHEDRON);
    space.run(&format!("sweep --quick --mesh {path} -o odd")).success();
    space.run("sweep --quick --mesh plain.obj -o plain").success();
    let cells = |folder: &str| -> Vec<String> {
        let table = text(&space, &format!("{folder}/cells.csv"));
        table.lines().map(|row| row.split_once(',').unwrap().1.to_owned()).collect()
    };
    assert!(cells("odd") == cells("plain"));
}

#[test]
fn a_bad_study_gets_the_file_the_line_and_the_cause() {
    let huge = format!(
        "n = {0:?}\nalpha_g = {0:?}",
        (1..=1000).map(|i| 0.5 + f64::from(i) / 4e3).collect::<Vec<_>>()
    );
    for (study, message) in [
        ("modles = []", "study.toml:3:1: unknown key `modles`; did you mean `models`?"),
        (
            "models = ['gotanda',\n 'cos2energy']",
            "study.toml:4:2: unknown model `cos2energy`; did you mean",
        ),
        ("n = []", "study.toml:3:1: `n` cannot be empty"),
        ("alpha_g = [0.1, 2]", "study.toml:3:17: `alpha_g` must be a number from 1e-7 to 1, not 2"),
        ("compare = 'linaer'", "study.toml:3:1: unknown compare `linaer`; did you mean `linear`?"),
        (
            "material = 'subjet'",
            "the study swaps `subjet`, but no material has that name; did you mean",
        ),
        (
            "claim.model = 'mirror'",
            "study.toml:3:7: the claim is about `mirror`, which is not among",
        ),
        (&huge, "the grid has 9000000 cells; the limit is 1000000"),
    ] {
        let space = with_sphere(study);
        space.run("sweep study.toml").code(2).stderr(contains(message));
        assert!(!space.path("out/sweep/cells.csv").exists());
    }
    with_sphere("").run("sweep sphere.toml").code(2).stderr(contains("this is a scene"));
}

#[test]
fn any_parameter_of_any_reference_can_be_swept() {
    let grid = "size = [32, 32]\nreference = 'principled'\nmodels = ['principled', 'cloth']\nparameter = 'metallic'";
    let space = with_sphere(&format!("{grid}\nvalues = [0, 1]"));
    space
        .run("sweep study.toml")
        .success()
        .stdout(contains("`principled` can replace `principled` up to metallic = 1."));
    let models = &results(&space)["scenes"][0]["models"];
    let nmse =
        |model: usize, level: usize| models[model]["grid"]["best"][level]["nmse"].as_f64().unwrap();
    // The candidate that has the parameter follows it, and the other meets a changing reference.
    assert_eq!((nmse(0, 0), nmse(0, 1)), (0.0, 0.0));
    assert!(nmse(1, 0) != nmse(1, 1));

    let space = with_sphere(&format!("{grid}\nvalues = [0, 2]"));
    space
        .run("sweep study.toml")
        .code(2)
        .stderr(contains("study.toml:6:1: `metallic` must be a number from 0 to 1"));
}

#[test]
fn the_shipped_studies_run() {
    let space = Workspace::new();
    for (name, outcome) in
        [("cloth", "cloth (physical)"), ("hair", "eumelanin"), ("layers", "plate (physical)")]
    {
        let study = format!("{}/scenes/{name}/study.toml", env!("CARGO_MANIFEST_DIR"));
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_glossmeter"));
        command
            .args(["sweep", "--quick", "--verbose", &study, "-o"])
            .arg(space.path(name))
            .assert()
            .success()
            .stdout(contains(outcome));
    }
}
