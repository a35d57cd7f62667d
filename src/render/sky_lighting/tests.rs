use glam::Vec3;

use crate::base::Recorder;
use crate::render::Renderer;
use crate::scene::Scene;

const SUNNY: &str = concat!("file = '", env!("CARGO_MANIFEST_DIR"), "/scenes/sunny.hdr'");
const GOLD: &str = "f0 = [1, 0.78, 0.34]";
const LAMP: &str = "{ type = 'point', position = [1, 3, 2], intensity = 9 }";
const FLOOR: &str =
    "{ type = 'quad', center = [0, -1, 0], u = [9, 0, 0], v = [0, 0, -9], material = 'floor' }";

/// The pixels of a view that a ball fills.
fn ball(material: &str, shapes: &str, lights: &str, samples: u32) -> Vec<Vec3> {
    let text = format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 0.7 }}
         render = {{ size = [7, 7], pixel = 'center', samples = {samples} }}
         materials.ball = {{ {material} }}
         materials.floor = {{ diffuse = 'lambert', kd = 0.7 }}
         shapes = [{{ type = 'sphere', radius = 1, material = 'ball' }}, {shapes}]
         lights = [{lights}]"
    );
    let rendering =
        Renderer::new(&Scene::from_text(&text).unwrap()).job().render(&Recorder::default());
    rendering.picture.pixels.into_iter().map(Vec3::from).collect()
}

fn sky(keys: &str) -> String {
    format!("{{ type = 'environment', {keys} }}")
}

/// The root of the NMSE.
fn error(known: &[Vec3], found: &[Vec3]) -> f32 {
    let squared: f32 = known.iter().zip(found).map(|(a, b)| a.distance_squared(*b)).sum();
    (squared / known.iter().map(|own| own.length_squared()).sum::<f32>()).sqrt()
}

#[test]
fn nothing_shadows_a_ball_so_its_sky_needs_no_shadows() {
    for material in [
        "specular = 'ggx', alpha = 0.4, f0 = 0.9",
        "specular = 'mirror', f0 = 0.5",
        "specular = 'ward', anisotropic = 0.8, diffuse = 'disney', kd = 0.3, alpha = 0.5",
        "specular = 'ggx', alpha = 0.5, f0 = 0.04, diffuse = 'lambert', kd = 0.4, clearcoat = 1, sheen = 0.3",
        "specular = 'ggx', alpha = 0.5, f0 = 0.04, diffuse = 'lambert', kd = 0.9, transmission = 1, thin = true",
    ] {
        let [traced, open] = ["true", "false"].map(|shadows| {
            ball(material, "", &sky(&format!("{SUNNY}, shadows = {shadows}")), 4096)
        });
        let limit = if material.contains("transmission") { 0.08 } else { 0.02 };
        assert!(error(&traced, &open) < limit, "{material}: {}", error(&traced, &open));
    }
}

#[test]
fn the_split_sum_is_exact_under_an_even_sky_and_along_the_normal_of_a_smooth_lobe() {
    let with = |model: &str, alpha: f64, lights: &str| {
        ball(&format!("specular = '{model}', alpha = {alpha}, {GOLD}"), "", lights, 4096)
    };
    for alpha in [0.1, 0.5, 1.0] {
        let even = sky("radiance = 0.5");
        let known = with("ggx-correlated", alpha, &even);
        for model in ["ggx-split-sum", "ggx-mirror-lookup", "ggx-split-sum-16x2"] {
            assert!(error(&known, &with(model, alpha, &even)) < 5e-3, "{model} at {alpha}");
        }
    }
    let [known, found] = ["ggx-correlated", "ggx-split-sum"].map(|own| with(own, 0.2, &sky(SUNNY)));
    assert!(error(&known[24..25], &found[24..25]) < 0.02);
}

/// The two share no code: one samples the sky, and the other sums it.
#[test]
fn a_fine_map_gives_the_exact_prefilter_at_the_roughness_of_a_level() {
    for (levels, alpha) in [(2, 1.0), (5, 0.5), (5, 0.292_893)] {
        let [exact, mapped, mirrored] = [(0, 0), (256, levels), (256, 1)].map(|(size, levels)| {
            let keys = format!("alpha = {alpha}, map_size = {size}, map_levels = {levels}, {GOLD}");
            let samples = if size == 0 { 4096 } else { 1 };
            ball(&format!("specular = 'ggx-split-sum', {keys}"), "", &sky(SUNNY), samples)
        });
        assert!(error(&exact, &mapped) < 0.03, "{alpha}: {}", error(&exact, &mapped));
        assert!(error(&exact, &mirrored) > 0.1);
    }
}

#[test]
fn an_engines_sky_passes_through_the_scene_and_its_lamps_do_not() {
    let glowing =
        format!("{FLOOR}, {{ type = 'sphere', center = [-2, 1, 2], radius = 0.7, emission = 3 }}");
    for layers in ["", ", clearcoat = 0.5"] {
        let material = |model: &str| {
            format!(
                "specular = '{model}', alpha = 0.4, f0 = 0.3, diffuse = 'lambert', kd = 0.4{layers}"
            )
        };
        let (engine, traced) = (material("ggx-split-sum"), material("ggx-correlated"));
        let alone = ball(&engine, "", &sky(SUNNY), 2048);
        assert!(error(&alone, &ball(&engine, FLOOR, &sky(SUNNY), 2048)) < 1e-3);
        assert!(error(&alone, &ball(&traced, FLOOR, &sky(SUNNY), 2048)) > 0.1);

        let lamps = ball(&traced, &glowing, LAMP, 2048);
        assert_eq!(lamps, ball(&engine, &glowing, LAMP, 2048));
        let both = ball(&engine, &glowing, &format!("{LAMP}, {}", sky(SUNNY)), 2048);
        let less_sky = Vec::from_iter(both.iter().zip(&alone).map(|(both, sky)| both - sky));
        assert!(error(&lamps, &less_sky) < 0.03, "{}", error(&lamps, &less_sky));
    }
}

#[test]
fn a_white_metal_has_each_engines_own_albedo() {
    // Head on at a roughness of 1, Karis's A + B is 0.45 and Unity's weight is a half.
    for (model, albedo) in [
        ("filament", 1.0),
        ("threejs", 1.0),
        ("bevy", 1.0),
        ("babylon", 1.0),
        ("godot", 1.0),
        ("unreal-mobile", 0.45),
        ("unity-urp", 0.5),
    ] {
        let centre =
            ball(&format!("specular = '{model}', alpha = 1, f0 = 1"), "", &sky("radiance = 1"), 1)
                [24];
        assert!((centre.x - albedo).abs() < 1e-3, "{model}: {centre}");
    }
}

#[test]
fn a_map_that_no_engine_could_have_is_refused() {
    for (keys, cause) in [
        ("specular = 'ggx-split-sum', map_size = 100", "a power of two"),
        ("specular = 'ggx-split-sum', map_size = 2048", "1024"),
        ("specular = 'ggx-split-sum', dfg = 'lut'", "`table`"),
        ("specular = 'ggx-split-sum-100x5'", "a power of two"),
        ("specular = 'ggx-split-sum-64x0'", "1 to 16 levels"),
        ("specular = 'ggx-split-sum-64x3', map_size = 32", "map_size"),
    ] {
        let text = format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1 }}
             materials.ball = {{ {keys}, alpha = 0.5, f0 = 1 }}"
        );
        let error = Scene::from_text(&text).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
