//! Renders that trace paths from the lights too.

use proptest::prelude::*;

use super::fixtures::{Maps, sheet};
use super::guiding::{
    GREY, assert_finds_the_image, before_a_mirror, learned, room, room_with_caustics,
};
use super::{WHITE, assert_near, mean, render};
use crate::import::tests::seeded;
use crate::picture::Rendering;
use crate::render::light_paths::LightPaths;
use crate::render::{PixelSums, Renderer};
use crate::scene::Scene;

/// With two light paths for each of the camera's, and twice the samples where they do not reach, whether that
/// pays or not. Also gives their share of the light.
fn forced(text: &str) -> (Rendering, f64) {
    let scene = Scene::from_text(text).unwrap();
    let renderer = Renderer::new(&scene);
    let (job, samples) = (renderer.job(), 0..scene.settings.samples);
    let mut plan = job.sampling_plan();
    plan.learner.insist_on_light_paths(2.0, 2);
    let mut sums = vec![PixelSums::default(); job.settings.pixels()];
    let total = |sums: &[PixelSums]| sums.iter().flat_map(|own| own.0).sum::<glam::DVec3>().x;
    job.add_light_paths(&plan, &samples, 0..plan.light_waves(&samples), &mut sums);
    let splatted = total(&sums);
    job.add_samples(&plan, 0, samples, &mut sums);
    let share = splatted / total(&sums);
    (job.finish_sums(&plan, sums), share)
}

/// In each of 4 × 4 blocks and in the whole, it is as bright as a render from the camera alone. Light paths
/// have at least this share of the light.
#[track_caller]
fn assert_agrees(text: &str, least_share: f64) {
    let ((both, share), plain) = (forced(text), render(text));
    assert!(share >= least_share, "{share} in {text}");
    let (width, height) = (plain.picture.width, plain.picture.height);
    let mut blocks = [[0.0_f64; 2]; 17];
    for (own, sign) in [(&both, 1.0), (&plain, -1.0)] {
        let variances = &own.error.as_ref().unwrap().variance;
        for (at, (pixel, variance)) in own.picture.pixels.iter().zip(variances).enumerate() {
            for block in [at / width * 4 / height * 4 + at % width * 4 / width, 16] {
                blocks[block][0] += sign * f64::from(pixel[0]);
                blocks[block][1] += f64::from(variance[0]);
            }
        }
    }
    let precision = blocks[16][1].sqrt() / (mean(&plain) * (width * height) as f64);
    assert!(precision < 0.012, "{precision} in {text}");
    for (index, [difference, variance]) in blocks.into_iter().enumerate() {
        let sigmas = difference / (variance + 1e-12).sqrt();
        assert!(sigmas.abs() < 4.5, "{sigmas} in block {index} of {text}");
    }
}

/// It faces the ceiling, so that most of the room's light has bounced.
const UPLIGHT: &str = "{ type = 'quad', center = [0.3, 0.5, 0.4], u = [0.35, 0, 0], v = [0, 0, -0.35], emission = 9 },";

/// A closed room with these shapes, some of which are of this material.
fn room_with(shapes: &str, material: &str) -> String {
    room(GREY, 1.0, shapes, &format!("materials.m = {{ {material} }}")).replace("= 128", "= 512")
}

#[test]
fn they_find_a_lights_image_in_a_mirror_and_state_its_error() {
    let scene = before_a_mirror(WHITE);
    let (found, kinds) = learned(&scene, &[4096]);
    assert_eq!(kinds, [false, true, false]);
    for (key, value) in [("light_paths", "true"), ("brightest", "500")] {
        assert!(found.settings.contains(&(key.to_owned(), value.to_owned())));
    }
    assert_finds_the_image(&found, &scene);
}

#[test]
fn a_glowing_room_keeps_its_brightness_to_the_edges_of_any_filter() {
    let ball = "{ type = 'sphere', center = [0, -0.5, 0.3], radius = 0.4, material = 'm' }";
    let glowing = room_with(ball, "specular = 'dielectric', ior = 1.5")
        .replace("material = 'wall'", "material = 'wall', emission = 1")
        .replace("[32, 32], samples = 512", "[5, 3], samples = 4098, FILTER");
    for filter in [
        "pixel = 'box'",
        "pixel = 'box', pixel_radius = 0.3",
        "pixel = 'tent'",
        "pixel = 'gaussian'",
        "pixel = 'gaussian', sample_border = false",
    ] {
        let (rendering, share) = forced(&glowing.replace("FILTER", filter));
        assert!(share > 0.04, "{share}");
        assert_near(mean(&rendering), 1.0 / (1.0 - 0.6), 0.004);
        rendering.picture.pixels.iter().for_each(|own| assert_near(own[0].into(), 2.5, 0.025));
    }
}

#[test]
fn they_reach_the_pixels_that_any_camera_sees_them_in() {
    let shapes = format!(
        "{UPLIGHT} {{ type = 'sphere', center = [-0.4, -0.3, 0], radius = 0.3, material = 'm' }}"
    );
    let scene = room_with(&shapes, WHITE).replace("[32, 32]", "[40, 24]");
    let orthographic = "type = 'orthographic', half_height = 0.5";
    for camera in [
        "type = 'perspective', fov = 80, mirror = true".to_owned(),
        "type = 'perspective', fov = 60, near = 0.9, far = 1.9".to_owned(),
        "type = 'perspective', fov = 60, aperture_radius = 0.2, focus_distance = 0.5".to_owned(),
        orthographic.to_owned(),
        format!("{orthographic}, aperture_radius = 0.2, focus_distance = 1"),
    ] {
        let scene = scene.replace("[0, 0, -0.9]", "[0, 0, -0.7]");
        assert_agrees(&scene.replace("type = 'perspective', fov = 80", &camera), 0.15);
    }
    assert_agrees(&scene.replace("= 512", "= 512, pixel = 'gaussian', max_bounces = 2"), 0.1);
}

#[test]
fn they_scatter_as_paths_from_the_camera_do() {
    let shapes = format!(
        "{UPLIGHT} {{ type = 'sphere', center = [-0.3, -0.4, 0.3], radius = 0.5, material = 'm' }},
        {{ type = 'quad', center = [0.3, 0.8, 0.4], u = [0.6, 0.1, 0], v = [0, 0, 0.5], material = 'm' }}"
    );
    let (glass, tilt) = ("specular = 'dielectric', ior = 1.5", Maps::new());
    for material in [
        "diffuse = 'disney', kd = 0.8, specular = 'ggx', alpha_g = 0.2".to_owned(),
        "diffuse = 'oren-nayar', kd = 0.9, opacity = 0.6".to_owned(),
        "specular = 'ggx', alpha_g = 0.3, aspect = 3".to_owned(),
        "specular = 'beckmann', alpha_g = 0.2, eta = 0.2, k = 3, two_sided = false".to_owned(),
        format!("{WHITE}, specular = 'ggx', alpha_g = 0.2, plastic = true"),
        format!("{WHITE}, specular = 'mirror', plastic = true"),
        format!("{WHITE}, specular = 'ggx', alpha_g = 0.3, metallic = 0.3, fresnel_mix = true"),
        glass.to_owned(),
        format!("{glass}, alpha_g = 0.3"),
        format!("{glass}, alpha_g = 0.2, thin = true"),
        format!("{glass}, relative_ior = true"),
        // They end at these.
        format!("{glass}, absorption = 2"),
        format!("{WHITE}, clearcoat = 1, sheen = 1"),
        format!("{WHITE}, normal_map = {}", tilt.tilt(40.0, 0.0)),
    ] {
        assert_agrees(&room_with(&shapes, &material), 0.02);
    }
}

#[test]
fn they_keep_the_light_of_coarse_meshes_and_nested_solids() {
    let octahedron = "{ type = 'mesh', material = 'm', scale = 0.7, translate = [0, -0.2, 0.3], triangles = {
        positions = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]],
        normals = [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]],
        indices = [[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]] } }";
    let octahedron = format!("{UPLIGHT} {}", octahedron.replace('\n', ""));
    for material in [WHITE, "specular = 'mirror'", "specular = 'dielectric', ior = 1.1"] {
        assert_agrees(&room_with(&octahedron, material), 0.15);
    }

    let solids = "materials.m = { specular = 'dielectric', ior = 1.5 }
        materials.water = { specular = 'dielectric', ior = 1.3 }";
    let ball = |radius: f64, keys: &str| {
        format!("{{ type = 'sphere', center = [-0.3, -0.45, 0.4], radius = {radius}, {keys} }},")
    };
    let (glass, water, lamp) = ("material = 'm'", "material = 'water'", "emission = 20");
    let surface = "{ type = 'quad', center = [0, -0.1, 0], u = [1, 0, 0], v = [0, 0, -1], material = 'water' },";
    for shapes in [
        [&*ball(0.5, water), &ball(0.3, glass), ""],
        [&ball(0.5, water), &ball(0.35, glass), &ball(0.2, lamp)],
        [surface, &ball(0.3, glass), &ball(0.2, lamp)],
    ] {
        let scene = room(GREY, 1.0, &format!("{UPLIGHT} {}", shapes.concat()), solids);
        assert_agrees(
            &scene.replace("[0, 0, -0.9]", "[0, 0.1, -0.9]").replace("= 128", "= 512"),
            0.03,
        );
    }
}

#[test]
fn they_start_on_any_kind_of_emitter() {
    let maps = Maps::new();
    let glow = maps.image("glow", 8, |u, v| [u * v, u * v, u * v, 1.0]);
    maps.file(
        "screen.mtl",
        &format!("newmtl m\nKd 0 0 0\nKe 40 40 40\nmap_Ke {}\n", glow.trim_matches('"')),
    );
    let corners = "v -.5 -.5 -.95\nv .5 -.5 -.95\nv 0 .5 -.95\nvt 0 0\nvt 1 0\nvt .5 1";
    let screen = maps
        .file("screen.obj", &format!("mtllib screen.mtl\n{corners}\nusemtl m\nf 1/1 2/2 3/3\n"));
    let at = "center = [-0.4, 0.2, 0.3]";
    for emitters in [
        format!("{{ type = 'sphere', {at}, radius = 0.15, emission = 30 }}"),
        format!(
            "{{ type = 'quad', {at}, u = [0.2, 0, 0], v = [0, 0.1, 0.2], emission = 20, sides = 'both' }}"
        ),
        format!(
            "{{ type = 'quad', {at}, u = [0.2, 0, 0], v = [0, 0, 0.2], emission = 30, material = 'm' }}"
        ),
        "{ type = 'cube', scale = 0.15, translate = [-0.4, 0.2, 0.3], emission = 20 }".to_owned(),
        format!("{{ type = 'mesh', file = {screen} }}"),
    ] {
        assert_agrees(
            &room_with(&format!("{UPLIGHT} {emitters}"), &format!("{GREY}, opacity = 0.5")),
            0.1,
        );
    }
}

#[test]
fn they_are_left_out_where_the_camera_sees_what_no_ray_to_it_would() {
    let scene = before_a_mirror(WHITE);
    let card = "{ type = 'quad', center = [0, 0.3, 0], u = [0.2, 0, 0], v = [0, 0, 0.2], material = 'floor', sides = 'front' },";
    let with_card = scene.replace("shapes = [", &format!("shapes = [{card}"));
    for text in [with_card, scene.replace("= 128", "= 128, pixel = 'center'")] {
        assert!(!learned(&text, &[512]).1[1]);
    }
    let floor = sheet(0.0, "material = 'm'") + &sheet(2.0, "emission = 1\nflip_normals = true");
    let within = format!(
        "camera = {{ type = 'perspective', fov = 60, position = [0, 1, 0], look_at = [1, 0, 0] }}
        render = {{ size = [8, 8], samples = 256 }}
        materials = {{ m = {{ {GREY} }}, glass = {{ specular = 'dielectric' }} }}
        {floor}[[shapes]]\ntype = 'sphere'\ncenter = [0, 1, 0]\nradius = 0.5\nmaterial = 'glass'"
    );
    let (rendering, share) = forced(&within);
    assert_eq!(share, 0.0);
    assert_near(mean(&rendering), mean(&render(&within)), 0.02);
}

#[test]
fn the_pixels_that_they_do_not_reach_take_more_samples() {
    let scene = room_with_caustics();
    let scene = Scene::from_text(&scene.replace("0.07", "0.02").replace("270", "3300")).unwrap();
    let renderer = Renderer::new(&scene);
    let mut plan = renderer.job().sampling_plan();
    plan.prepare_for(512);
    let pixels = plan.learner.unreached.unwrap();
    // The glass ball is below the middle of the image, and a bare wall above it.
    assert!(pixels.factor >= 4 && pixels.has(20 * 32 + 16) && !pixels.has(6 * 32 + 16));
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn rounds_take_each_path_of_each_replicate_once(count in 1_u64..3000, first in 1_u32..9, rest in 1_u32..30) {
        let (paths, mut taken) = (LightPaths { count }, [0; 4]);
        for samples in [0..4 * first, 4 * first..4 * first + rest] {
            for wave in 0..paths.waves(&samples) {
                let own = paths.paths(&samples, wave);
                prop_assert_eq!(std::mem::replace(&mut taken[wave % 4], own.end), own.start);
            }
        }
        let samples = |replicate| (0..4 * first + rest).filter(|own| own % 4 == replicate).count();
        prop_assert_eq!(taken, [0, 1, 2, 3].map(|replicate| samples(replicate) as u64 * count));
    }
}
