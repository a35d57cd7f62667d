//! The engines' lobes, GPU cost and exports.

use predicates::prelude::*;
use predicates::str::contains;
use serde_json::Value;

use super::{json, rows, stdout};
use crate::workspace::{Workspace, project_file};

/// Lists an exported file as the shader `pasted`.
fn pasted(file: &str, function: &str) -> String {
    format!("\n[[shaders]]\nname = 'pasted'\nfile = '{file}'\nfunction = '{function}'\n")
}

#[test]
fn an_export_takes_the_arguments_that_it_reads() {
    let space = Workspace::new();
    for (model, signature) in [
        ("lambert", "brdf_lambert(vec3 N, vec3 V, vec3 L)"),
        ("ggx", "brdf_ggx(vec3 N, vec3 V, vec3 L, vec3 f0, float alpha_g)"),
        ("gotanda --f0 0.04", "brdf_gotanda(vec3 N, vec3 V, vec3 L, float n)"),
        ("principled", "brdf_principled(vec3 N, vec3 V, vec3 L, vec3 f0, float alpha_g)"),
        ("auto --rule paper --material varnished-plastic", "brdf_material(vec3 N, vec3 V, vec3 L)"),
        ("ward", "brdf_ward(vec3 N, vec3 V, vec3 L, vec3 T, vec3 f0, float alpha_g)"),
    ] {
        let signature = signature.replace("vec3", "highp vec3").replace("float", "highp float");
        space.run(&format!("export {model}")).success().stdout(contains(signature));
    }
}

#[test]
fn an_export_in_halves_says_where_it_is_safe() {
    let space = Workspace::new();
    let warning =
        || contains("finite at every roughness").and(contains("not safe below alpha 0.1"));
    let halves = space.run("export ggx --precision f16").success();
    halves.stdout(warning().and(contains("mediump vec3 brdf_ggx("))).stderr(warning());
    let rough = space.run("export ggx --precision f16 --alpha 0.5 --lang wgsl").success();
    rough.stdout(contains("enable f16;").and(contains("this is safe"))).stderr("");
    space.run("export ggx --precision f16 --lang brdf").code(2).stderr(contains("no half floats"));
}

#[test]
fn a_pasted_export_costs_what_its_model_does() {
    let space = Workspace::new();
    for model in ["ggx", "ggx-lean"] {
        space.write("a.glsl", stdout(&space, &format!("export {model}")));
        space.write("s.toml", pasted("a.glsl", &format!("brdf_{}", model.replace('-', "_"))));
        let [built_in, as_text] = [model, "pasted"].map(|name| {
            let answer = json(&space, &format!("models {name} --formulas s.toml"));
            answer["models"][0]["cost"]["gpu_estimate"]["per_light"].as_f64().unwrap()
        });
        assert!((as_text / built_in - 1.0).abs() < 0.1, "{model}: {as_text}, not {built_in}");
    }
}

#[test]
fn without_a_driver_gpu_is_refused_and_the_estimate_remains() {
    let space = Workspace::new();
    let mut command = space.command("models ggx --gpu");
    let no_drivers =
        ["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, space.path("no.json")));
    command.envs(no_drivers).assert().code(2).stderr(contains("mesa-vulkan-drivers"));
    let answer = json(&space, "models ggx");
    assert!(answer["models"][0]["cost"].get("gpu_cycles").is_none());
    assert!(answer["gpu_source"].as_str().unwrap().starts_with("estimated"));
}

#[test]
fn the_furnace_tells_the_lobes_apart() {
    let space = Workspace::new();
    for (model, verdict) in [
        ("ggx-multiscatter", "keeps all the light"),
        // At alpha 1, head on, the albedo is 1 − ln 2.
        ("ggx-correlated", "loses light: a white metal reflects 0.31 to 1.00"),
        ("bevy", "both loses and gains light"),
    ] {
        space.run(&format!("models {model}")).success().stdout(contains(verdict));
    }
}

#[test]
fn the_engine_study_gives_each_lobe_s_errors_and_furnace_verdict() {
    let space = Workspace::new();
    for file in ["sphere", "engines/plastic"] {
        let file = format!("scenes/{file}.toml");
        space.write(&file, project_file(&file));
    }
    let study = project_file("scenes/engines/study.toml");
    let (under_lamps, _) = study.split_once("# An even sky").unwrap();
    space.write("scenes/engines/study.toml", under_lamps);
    let summary = stdout(&space, "sweep scenes/engines/study.toml --quick --verbose");
    let (errors, furnace) = summary.split_once("In a white furnace").unwrap();
    let row = |text: &str, model: &str| {
        text.lines().rfind(|line| line.starts_with(&format!("  {model} "))).unwrap().to_owned()
    };
    // Above its floor Filament's lobe is the reference, for any f0 over 0.02.
    let filament = row(errors, "filament");
    assert!(filament.split_whitespace().skip(3).all(|nmse| nmse.parse::<f64>().unwrap() < 1e-4));
    assert!(row(furnace, "threejs").contains("keeps all") && row(furnace, "ggx").contains("loses"));
}

/// One of the engines' scenes, under the project's sky without a sun.
fn under_the_sky(space: &Workspace, scene: &str, study: &str) -> (String, Value) {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/");
    let text = project_file(&format!("scenes/engines/{scene}.toml"));
    space.write("s.toml", text.replace("sunny.hdr", "sky.hdr").replace("../", folder));
    space
        .write("study.toml", format!("scenes = ['s.toml']\nreference = 'ggx-correlated'\n{study}"));
    let summary = stdout(space, "sweep study.toml -o out");
    let results: Value = serde_json::from_slice(&space.read("out/results.json")).unwrap();
    (summary, results["scenes"][0]["sky"].clone())
}

/// The figures are from a separate quadrature of the same ball, at the same size.
#[test]
fn the_split_sum_and_a_mirror_lookup_have_their_known_errors() {
    let study = "size = [56, 56]\nsamples = 64\nmax_samples = 64\nalpha = [1, 0.3, 0.1]
        models = ['ggx-split-sum', 'ggx-mirror-lookup', 'ggx-split-sum-2x2']";
    let (summary, sky) = under_the_sky(&Workspace::new(), "gold", study);
    for (level, known) in [[1.0e-2, 7.1e-2], [1.3e-3, 5.9e-3]].into_iter().enumerate() {
        assert!(sky[level]["shadows"]["nmse"].as_f64().unwrap() < 2e-5);
        for (model, known) in known.into_iter().enumerate() {
            let found = sky[level]["lookups"][model]["nmse"].as_f64().unwrap();
            assert!((found / known - 1.0).abs() < 0.3, "{found}, not {known}");
        }
    }
    // Those errors pass 1e-3 just below 0.2, and between 0.2 and 0.3.
    let answer =
        summary.lines().find(|line| line.contains("sky, for nothing substantial")).unwrap();
    assert!(answer.contains("lookup is enough up to a roughness of 0.1"), "{answer}");
    assert!(answer.contains("map is enough up to a roughness of 0.2"), "{answer}");
    assert!(answer.ends_with("None of the study's maps goes as far."), "{answer}");
}

#[test]
fn the_lack_of_shadows_is_told_apart_from_the_lookup_and_still_counts() {
    let study = "size = [32, 32]\nsamples = 32\nalpha = [0.03]\nmodels = ['ggx-split-sum', 'ggx']";
    let space = Workspace::new();
    let (summary, sky) = under_the_sky(&space, "courtyard", study);
    assert!(sky[0]["shadows"]["nmse_low"].as_f64().unwrap() > 5e-3);
    assert!(sky[0]["lookups"][0]["nmse_high"].as_f64().unwrap() < 1e-4);
    assert!(summary.contains("No safe range: ggx-split-sum.") && summary.contains("That alone is"));
    assert!(
        String::from_utf8(space.read("out/report.html")).unwrap().contains("<th>no shadows</th>")
    );
}

/// The light is behind the ball and strong, which is the worst of the built-in conditions.
#[test]
fn ggx_lean_as_exported_stands_in_for_smooth_ggx() {
    let space = Workspace::new();
    let sphere = project_file("scenes/sphere.toml");
    let backlit = sphere.replace("[0.5, 0.5, 0.70710678]", "[0.35, 0, -0.94]\nirradiance = 10");
    let study =
        "scenes = ['ball.toml']\nsize = [256, 256]\nalpha = [0.03, 0.01]\nmodels = ['pasted']\n";
    space.write("ball.toml", backlit).write("lean.glsl", stdout(&space, "export ggx-lean"));
    space.write("study.toml", study.to_owned() + &pasted("lean.glsl", "brdf_ggx_lean"));
    space.run("sweep study.toml -o out").success();
    let cells = rows(&space, "out/cells.csv");
    let worst = |model: &str| {
        let own = cells.iter().filter(|cell| cell["model"] == model);
        own.map(|cell| cell["nmse"].parse::<f64>().unwrap()).reduce(f64::max).unwrap()
    };
    assert!(worst("pasted") < 1e-3 && worst("none") > 1e-3, "{}", worst("pasted"));
}
