//! `render --shading`, and the shading study.

use predicates::str::contains;
use serde_json::Value;

use crate::workspace::{Workspace, project_file};

/// A floor that reaches behind the camera, a knot through it, a ball, a lit panel and a picture.
fn stage(camera: &str, subject: &str) -> String {
    format!(
        "camera = {{ {camera}, position = [0.3, 0.6, 3], look_at = [0, 0, 0] }}
        render = {{ size = [160, 120], pixel = 'center', max_bounces = 1, background = 0.1 }}
        materials.subject = {{ {subject} }}
        materials.floor = {{ diffuse = 'lambert', kd_map = 'sky.hdr', kd = 0.3 }}
        shapes = [
            {{ type = 'quad', center = [0, -0.5, 0], u = [9, 0, 0], v = [0, 0, 9], material = 'floor' }},
            {{ type = 'quad', center = [0, 1, -1], u = [1, 0, 0], v = [0, 0.4, 0], material = 'subject' }},
            {{ type = 'mesh', file = 'knot.obj', fit = true, material = 'subject' }},
            {{ type = 'sphere', center = [1, 0, 0.3], radius = 0.5, material = 'subject' }},
        ]
        lights = [
            {{ type = 'point', position = [1, 2, 3], intensity = 9, shadows = false }},
            {{ type = 'directional', toward = [-1, 1, 1], shadows = false }},
        ]"
    )
}

const PERSPECTIVE: &str = "type = 'perspective', fov = 60";
const PLASTIC: &str = "diffuse = 'lambert', kd = 0.5, specular = 'blinn', f0 = 1, n = 40";

fn workspace() -> Workspace {
    let space = Workspace::new();
    let sky = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/scenes/sky.hdr")).unwrap();
    space.write("knot.obj", project_file("scenes/meshes/knot.obj")).write("sky.hdr", sky);
    space.write("stage.toml", stage(PERSPECTIVE, PLASTIC));
    space
}

/// The linear NMSE between two of the workspace's images.
fn nmse(space: &Workspace, names: [&str; 2]) -> f64 {
    let [a, b] = names.map(|name| {
        let create = |size: exr::math::Vec2<usize>, _: &_| (size.0, vec![[0.0; 3]; size.area()]);
        let set = |(width, pixels): &mut (usize, Vec<[f32; 3]>),
                   at: exr::math::Vec2<usize>,
                   (r, g, b, _): (f32, f32, f32, f32)| {
            pixels[at.1 * *width + at.0] = [r, g, b];
        };
        let image = exr::prelude::read_first_rgba_layer_from_file(space.path(name), create, set);
        image.unwrap().layer_data.channel_data.pixels.1.into_flattened()
    });
    let error: f64 = a.iter().zip(&b).map(|(a, b)| f64::from(a - b).powi(2)).sum();
    error / a.iter().map(|&a| f64::from(a).powi(2)).sum::<f64>()
}

fn phong_against_rays(space: &Workspace, scene: &str) -> f64 {
    space.write("scene.toml", scene).run("render scene.toml -o rays.exr").success();
    space.run("render scene.toml -o phong.exr --shading phong").success();
    nmse(space, ["rays.exr", "phong.exr"])
}

#[test]
fn phong_matches_the_ray_tracer_at_pixel_centres() {
    let space = workspace();
    for (camera, subject) in [
        (PERSPECTIVE, PLASTIC),
        ("type = 'orthographic', half_height = 1.5", "specular = 'ggx', alpha_g = 0.3"),
        (PERSPECTIVE, "specular = 'ggx-anisotropic', alpha_g = 0.4"),
        (PERSPECTIVE, "specular = 'quadratic-fixed', bits = 12, n = 20"),
    ] {
        let found = phong_against_rays(&space, &stage(camera, subject));
        println!("{subject}: {found:.1e}");
        assert!(found < 1e-4, "{subject}: {found}");
    }
}

#[test]
fn the_sky_and_emitters_are_seen_but_light_nothing() {
    let scene =
        "camera = { type = 'perspective', position = [0, 0, 3], look_at = [0, 0, 0], fov = 100 }
        render = { size = [60, 40], pixel = 'center', samples = 4 }
        shapes = [
            { type = 'quad', center = [-1, 0, 0], u = [0.7, 0, 0], v = [0, 1, 0], emission = 2 },
            { type = 'quad', center = [1, 0, 0], u = [0.7, 0, 0], v = [0, -1, 0], emission = 2 },
            { type = 'sphere', center = [0, 2, 0], radius = 0.4, emission = 1 },
        ]
        lights = [{ type = 'environment', file = 'sky.hdr', rotate = 30 }]";
    let space = workspace();
    assert!(phong_against_rays(&space, scene) < 1e-4);
    space
        .run("render scene.toml -o a.png --shading gouraud")
        .success()
        .stderr(contains("lights nothing"));
}

#[test]
fn a_scene_can_choose_the_method_and_the_flag_overrides_it() {
    let space = workspace();
    let chosen = stage(PERSPECTIVE, PLASTIC).replace(
        "render = {",
        "render = { shading = 'gouraud', sphere_segments = 9, subdivisions = 1,",
    );
    space
        .write("chosen.toml", chosen)
        .run("render chosen.toml -o a.exr")
        .success()
        .stdout(contains("gouraud"));
    space
        .run("render stage.toml -o b.exr --shading gouraud --sphere-segments 9 --subdivisions 1")
        .success();
    assert!(space.read("a.exr") == space.read("b.exr"));
    space.run("render chosen.toml -o c.exr --shading path").success();
    space.run("render stage.toml -o d.exr").success();
    assert!(space.read("c.exr") == space.read("d.exr") && nmse(&space, ["c.exr", "a.exr"]) > 1e-4);
}

#[test]
fn a_study_reports_each_method_at_each_n_and_density() {
    let space = workspace();
    let study = "scenes = ['=ball.toml']\nshading = ['adaptive', 'gouraud']\nn = [1, 30, 1000]
        subdivisions = [0, 3]\nsize = [96, 96]";
    space.write("=ball.toml", project_file("scenes/shading/ball.toml")).write("study.toml", study);
    space.run("sweep study.toml -o out").success().stdout(contains("quadratic-fixed needs"));
    let results: Value = serde_json::from_slice(&space.read("out/results.json")).unwrap();
    assert!(results["kind"] == "shading" && results["version"] == 1);
    let [coarse, fine] = [0, 1].map(|i| &results["scenes"][0]["densities"][i]);
    assert!(coarse["triangles"] == 16 * 14 && fine["triangles"] == 128 * 126);
    let up_to = |density: &Value| density["methods"][1]["thresholds"][0]["up_to"]["value"].as_f64();
    assert!(up_to(coarse).is_none() && up_to(fine) >= Some(30.0));

    // The study's figure is that of the two images which `render` makes.
    space.write("study.toml", study.replace("1, 30, 1000", "100") + "\ncompare = 'linear'");
    space.run("sweep study.toml -o out").success();
    for method in ["phong", "gouraud"] {
        let flags = format!("--shading {method} --size 96x96 --sphere-segments 16");
        space.run(&format!("render =ball.toml -o {method}.exr {flags}")).success();
    }
    let table = String::from_utf8(space.read("out/cells.csv")).unwrap();
    let row = table.lines().find(|line| line.starts_with("'=ball,gouraud,0,")).unwrap();
    let reported: f64 = row.split(',').nth(6).unwrap().parse().unwrap();
    assert!((reported / nmse(&space, ["phong.exr", "gouraud.exr"]) - 1.0).abs() < 1e-5);
    assert_eq!(table.lines().count(), 1 + 3 * 2);
    assert!(String::from_utf8(space.read("out/report.html")).unwrap().contains("<svg"));
}

#[test]
fn what_cannot_be_done_is_refused() {
    let space = workspace();
    space.write(
        "hair.toml",
        stage(PERSPECTIVE, PLASTIC)
            .replace("'sphere', center = [1, 0, 0.3], radius = 0.5", "'lock', strands = 3"),
    );
    space.write("study.toml", "scenes = ['stage.toml']\nshading = ['gouraud']");
    space.write("typo.toml", "scenes = ['stage.toml']\nshading = ['goraud']");
    space
        .write("dense.toml", "scenes = ['stage.toml']\nshading = ['gouraud']\nsubdivisions = [12]");
    for (line, message) in [
        ("render hair.toml -o a.png --shading phong", "hair.toml: fibres have no triangles"),
        ("render stage.toml -o a.png --shading flat", "gouraud-split"),
        ("render stage.toml -o a.png --subdivisions 1", "`--shading`"),
        ("render stage.toml -o a.png --shading phong --subdivisions 12", "lower `subdivisions`"),
        ("sweep study.toml --shard 0/2", "`--shard` does not apply to a shading study"),
        ("sweep study.toml --require-claim", "`--require-claim` does not apply"),
        ("sweep typo.toml", "did you mean `gouraud`"),
        ("sweep dense.toml", "lower `subdivisions`"),
    ] {
        space.run(line).code(2).stderr(contains(message));
    }
}
