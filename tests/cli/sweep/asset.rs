//! `sweep --asset`, against plain renders of the same scene.

use predicates::str::contains;
use serde_json::Value;

use super::{TETRAHEDRON, results, text};
use crate::workspace::Workspace;

/// A smooth ball, a mapped one, a matte one, and one that is out of view.
fn scene(smooth: &str, mapped: &str) -> String {
    format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1.1 }}
        render = {{ size = [144, 48], pixel = 'center', max_bounces = 1, background = 0.1 }}
        materials.'<b>' = {{ {smooth}, alpha = 0.02 }}
        materials.mapped = {{ {mapped}, alpha = 0.9, roughness_map = 'rough.png', f0 = 0.6 }}
        materials.matte = {{ diffuse = 'lambert', kd = 0.5 }}
        materials.hidden = {{ specular = 'ggx', alpha = 0.1 }}
        shapes = [
            {{ type = 'sphere', center = [-2.1, 0, 0], material = '<b>' }},
            {{ type = 'sphere', material = 'mapped' }},
            {{ type = 'sphere', center = [2.1, 0, 0], material = 'matte' }},
            {{ type = 'sphere', center = [0, 9, 0], material = 'hidden' }},
        ]
        lights = [{{ type = 'directional', toward = [1, 1, 2], shadows = false }}]"
    )
}

const GGX: &str = "specular = 'ggx'";

/// The NMSE between the displayed renders of a scene and of the one with GGX throughout.
fn plain_nmse(space: &Workspace, changed: &str) -> f64 {
    let [reference, test] = [&scene(GGX, GGX), changed].map(|text| {
        space.write("one.toml", text).run("render one.toml -o one.png --tone gamma2.2").success();
        image::open(space.path("one.png")).unwrap().into_rgb8().into_raw()
    });
    let squares = reference.iter().zip(test).map(|(a, b)| f64::from(a.abs_diff(b)).powi(2));
    squares.sum::<f64>() / reference.iter().map(|&a| f64::from(a).powi(2)).sum::<f64>()
}

fn keys(model: &Value, name: &str) -> String {
    let n = model["n"].as_f64().map(|n| format!(", n = {n}"));
    format!("specular = {}{}", model[name], n.unwrap_or_default())
}

#[test]
fn each_material_gets_the_cheapest_model_that_passes_with_its_own_maps() {
    let space = Workspace::new();
    let map = image::GrayImage::from_fn(4, 4, |x, y| image::Luma([90 + 20 * (x + y) as u8]));
    map.save(space.path("rough.png")).unwrap();
    space.write("asset.toml", scene(GGX, GGX));
    let sweep = "sweep --asset asset.toml --model ggx-fast,cos2-energy --model ggx-multiscatter";
    space
        .run(&format!("{sweep} --limit 3e-3"))
        .success()
        .stdout(contains("mapped (roughness 0.9 × its map): keep ggx"));
    let found = results(&space);
    let [smooth, mapped, matte, hidden] = &found["materials"].as_array().unwrap()[..] else {
        panic!("{found}")
    };
    assert_eq!(
        [&found["kind"], &mapped["choice"], &matte["choice"], &hidden["choice"]],
        ["asset", "ggx", "none", "ggx"]
    );
    let models = smooth["models"].as_array().unwrap();
    let passing = models.iter().filter(|model| model["worst_nmse"].as_f64().unwrap() <= 3e-3);
    let cheapest = passing.min_by_key(|model| model["cost"].as_f64().unwrap().to_bits()).unwrap();
    assert_eq!(smooth["choice"], cheapest["name"]);

    let is_close = |found: &Value, expected: f64| {
        (found.as_f64().unwrap() - expected).abs() <= 1e-3 * expected
    };
    for model in mapped["models"].as_array().unwrap() {
        let expected = plain_nmse(&space, &scene(GGX, &keys(model, "name")));
        assert!(expected > 0.0 && is_close(&model["nmse"], expected), "{model} {expected}");
        assert!(model["worst_nmse"].as_f64() >= model["nmse"].as_f64());
    }
    let page = text(&space, "out/sweep/report.html");
    assert!(
        page.contains("Every candidate for &lt;b&gt;")
            && page.matches("data:image/png").count() == 4
    );

    // Under a loose limit both materials change, and their errors add up.
    space.run(&format!("{sweep} --limit 1 --require-claim")).success();
    let found = results(&space);
    let [smooth, mapped] = [0, 1].map(|index| keys(&found["materials"][index], "choice"));
    assert!([&smooth, &mapped].iter().all(|own| !own.contains("\"ggx\"")), "{found}");
    assert!(is_close(&found["combined"]["nmse"], plain_nmse(&space, &scene(&smooth, &mapped))));
    assert!(found["cost_saved"].as_f64() > Some(0.15));

    // The scene with the choices is the one that was measured, and each material has its shader.
    space.run("render one.toml -o typed.png").success();
    space.run("render out/sweep/chosen.toml -o chosen.png").success();
    space.run("diff typed.png chosen.png --max nmse=1e-9").success();
    space.run("export --from out/sweep --lang wgsl --precision f16 -o all.wgsl").success();
    let source = text(&space, "all.wgsl");
    naga::front::wgsl::parse_str(&source).unwrap();
    assert!(
        source.contains("fn brdf_material_b(")
            && source.contains("at this material's roughness, 0.02")
    );
    space.run("export --from out/sweep -o each").success();
    assert!(text(&space, "each/material_mapped.glsl").contains("0.9   its map"));
}

const STILL_LIFE: &str =
    "camera = { type = 'perspective', fov = 32, position = [0, 2, 8], look_at = [0, 0.3, 0] }
    render = { size = [64, 48], samples = 8, max_bounces = 2 }
    materials.floor = { diffuse = 'lambert', kd = 0.5 }
    materials.gold = { specular = 'ggx', alpha = 0.3, f0 = [1, 0.78, 0.34] }
    materials.chrome = { specular = 'ggx', alpha_g = 1e-7 }
    shapes = [
        { type = 'quad', u = [20, 0, 0], v = [0, 0, -20], material = 'floor' },
        { type = 'sphere', center = [-0.6, 0.15, 0], radius = 0.15, material = 'gold' },
        { type = 'sphere', center = [0.6, 0.15, 0], radius = 0.15, material = 'chrome' },
    ]
    lights = [{ type = 'directional', toward = [0.5, 0.8, 0.6], irradiance = 2 }]";

#[test]
fn a_small_material_is_judged_close_up_with_no_lobe_sharper_than_its_roughness() {
    let space = Workspace::new();
    space
        .write("life.toml", STILL_LIFE)
        .write("sky.pfm", [&b"PF\n1 1\n-1\n"[..], &0.5_f32.to_le_bytes().repeat(3)].concat());
    let run = space
        .run("sweep --asset life.toml --env sky.pfm --model cos2-energy,ggx-fast --require-claim");
    run.success().stdout(contains("chrome (roughness 0.00032): ggx-fast for ggx"));
    let gold = &results(&space)["materials"][1];
    let cos2 = &gold["models"][0];
    assert_eq!(gold["choice"], "ggx");
    assert!(
        cos2["nmse"].as_f64() < Some(1e-3) && cos2["worst_nmse"].as_f64() > Some(1e-2),
        "{cos2}"
    );
    assert!(cos2["n"].as_f64() <= Some(2.0 / 0.3_f64.powi(4)));
    // The sky goes with the choices.
    space.write(
        "lit.toml",
        STILL_LIFE.replace("lights = [", "lights = [{ type = 'environment', radiance = 0.5 }, "),
    );
    space.run("render lit.toml -o lit.exr --samples 256").success();
    space.run("render out/sweep/chosen.toml -o chosen.exr --samples 256").success();
    space.run("diff lit.exr chosen.exr --max nmse=1e-3").success();
}

#[test]
fn a_scene_extends_another_and_gives_its_materials_substitutes() {
    let space = Workspace::new();
    space.write("base.toml", scene(GGX, GGX).replace(", roughness_map = 'rough.png'", ""));
    for (more, message) in [
        (
            "substitutes = [{ material = 'maped', specular = 'ggx-fast' }]",
            "own.toml:2:18: unknown material `maped`; did you mean",
        ),
        ("substitutes = [{ material = 'mapped', specular = 'cos2' }]", "needs the key `n`"),
        ("substitutes = [{ material = 'mapped', specular = 'ggx', index = 1 }]", "numbered from 0"),
        ("camera.fov = 3", "unknown key `camera`"),
        ("set.'lights.1.shadows' = true", "it is a list of 1"),
    ] {
        space.write("own.toml", format!("extends = 'base.toml'\n{more}"));
        space.run("render own.toml -o a.png").code(2).stderr(contains(message));
    }
    space.write("own.toml", "extends = 'own.toml'");
    space.run("render own.toml -o a.png").code(2).stderr(contains("in a circle"));
}

/// glTF has its roughness in a map, under a factor of 1.
#[test]
fn a_roughness_in_a_map_gets_the_exponent_that_it_gets_as_a_number() {
    let space = Workspace::new();
    image::GrayImage::from_pixel(2, 2, image::Luma([51])).save(space.path("rough.png")).unwrap();
    let best = |keys: &str| {
        let own = scene(GGX, GGX).replace("alpha = 0.9, roughness_map = 'rough.png'", keys);
        space.write("asset.toml", own);
        space.run("sweep --asset asset.toml --model phong-energy --limit 1e-9").success();
        let model = results(&space)["materials"][1]["models"][0].clone();
        ["n", "nmse"].map(|key| model[key].as_f64().unwrap())
    };
    let [n, nmse] = best("alpha = 0.2");
    let [mapped_n, mapped_nmse] = best("alpha = 1, roughness_map = 'rough.png'");
    assert!(((mapped_n + 2.0) / 0.2_f64.powi(4) / (n + 2.0) - 1.0).abs() < 0.2, "{mapped_n} {n}");
    assert!((mapped_nmse / nmse - 1.0).abs() < 0.1, "{mapped_nmse} {nmse}");
}

#[test]
fn a_bare_model_keeps_its_own_materials() {
    let space = Workspace::new();
    space.write("t.mtl", "newmtl paint\nKd 0.5 0.1 0.1\nKs 0.5 0.5 0.5\nNs 200\n");
    space.write("t.obj", format!("mtllib t.mtl\nusemtl paint\n{TETRAHEDRON}"));
    space
        .run("sweep --quick --asset t.obj --model ggx-fast")
        .success()
        .stdout(contains("paint (roughness"));
    assert_eq!(results(&space)["materials"][0]["models"][0]["name"], "ggx-fast");
    space.run("export --from out/sweep").code(2).stderr(contains("a trial"));
    space.run("sweep --asset t.obj --alpha 0.1").code(2);
    space.run("sweep --asset lost.obj").code(2).stderr(contains("lost.obj"));
}

#[test]
fn a_material_s_name_may_have_its_accents_composed_or_not() {
    let space = Workspace::new();
    let scene = STILL_LIFE
        .replace("materials.gold", "materials.'dor\u{e9}'")
        .replace("'gold'", "'dore\u{301}'");
    space.write(
        "life.toml",
        scene + "\nsubstitutes = [{ material = 'dore\u{301}', specular = 'ggx-fast' }]",
    );
    space
        .run("render life.toml -o a.png --size 8x8 --show-models")
        .success()
        .stdout(contains("ggx-fast"));
}
