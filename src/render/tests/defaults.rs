//! Light and surfaces that a render must not lose, with no setting changed.

use super::fixtures::*;
use super::{WHITE, assert_near, mean, patch, render};

const VIEW: &str =
    "camera = { type = 'perspective', fov = 40, position = [0, 0, 0.5], look_at = [0, 0, 0] }";

#[test]
fn a_closed_room_keeps_the_light_of_every_bounce() {
    let room = |albedo: f64, emission: f64| {
        mean(&render(&format!(
            "{VIEW}\nrender.size = [24, 24]\nmaterials.wall = {{ diffuse = 'lambert', kd = {albedo} }}
            shapes = [{{ type = 'sphere', material = 'wall', emission = {emission}, sides = 'both' }}]
            lights = [{{ type = 'environment' }}]"
        )))
    };
    assert_near(room(0.85, 1.0), 1.0 / 0.15, 0.01);
    assert_near(room(0.98, 1.0), 1.0 / 0.02, 0.03);
    // Paths end even where nothing absorbs them.
    assert!(room(1.0, 0.0) < 0.01);
}

#[test]
fn solids_within_solids_refract_by_the_ratio_of_their_indices() {
    let reflectance = |a: f64, b: f64| ((a - b) / (a + b)).powi(2);
    let clear = "diffuse = 'lambert', kd = 1, specular = 'ggx', alpha_g = 1e-7, transmission = 1";
    for (kind, inner) in
        [("specular = 'dielectric'", 2.0), ("specular = 'dielectric'", 1.33), (clear, 2.0)]
    {
        let rest = sheet(-0.5, "material = 'inner'") + &sheet(-1.0, "emission = 1");
        let text = patch(0.0, &format!("{kind}, ior = 1.33"), &rest)
            .replace("max_bounces = 1", "seed = 0");
        let text = text.replace(
            "materials.floor",
            &format!("materials.inner = {{ {kind}, ior = {inner} }}\nmaterials.floor"),
        );
        let (first, second) = (reflectance(1.0, 1.33), reflectance(1.33, inner));
        let expected = (1.0 - first) * (1.0 - second) / (1.0 - first * second) / (inner * inner);
        assert_near(mean(&render(&text)), expected, 0.004);
    }
}

#[test]
fn a_camera_within_a_solid_does_not_see_a_ball_of_the_same_index() {
    // From the centre of the outer ball, all the sky's light comes in, with n² times its radiance.
    let rendering = render(
        "camera = { type = 'perspective', fov = 40, position = [0, 0, 0], look_at = [0, 0, -1] }
        render = { size = [8, 8], max_bounces = 3 }
        materials.glass = { specular = 'dielectric' }
        shapes = [{ type = 'sphere', material = 'glass' }, { type = 'sphere', center = [0, 0, -0.5], radius = 0.15, material = 'glass' }]
        lights = [{ type = 'environment' }]",
    );
    for pixel in &rendering.picture.pixels {
        assert_near(pixel[0].into(), 0.98 * 2.25, 0.08);
    }
}

#[test]
fn a_leaning_normal_map_does_not_let_a_flat_surface_light_itself() {
    let maps = Maps::new();
    let material = format!("{WHITE}, normal_map = {}", maps.tilt(30.0, 0.0));
    assert_near(seen(0.0, 50, &material, &sun("[1, 1, 0]")), 15_f64.to_radians().cos(), 0.003);
}

#[test]
fn an_emissive_texture_is_sampled_as_a_light() {
    let maps = Maps::new();
    let glow = maps.image("glow", 64, |u, _| if u < 0.5 { [1.0; 4] } else { [0.0, 0.0, 0.0, 1.0] });
    maps.file(
        "lamp.mtl",
        &format!("newmtl lamp\nKd 0 0 0\nKe 1 1 1\nmap_Ke {}\n", glow.trim_matches('"')),
    );
    let corners = "v -.01 2 -.01\nv .01 2 -.01\nv .01 2 .01\nv -.01 2 .01\nvt .25 0\nvt .75 0\nvt .75 1\nvt .25 1";
    let file = maps
        .file("lamp.obj", &format!("mtllib lamp.mtl\n{corners}\nusemtl lamp\nf 1/1 2/2 3/3 4/4\n"));
    let text = patch(0.0, WHITE, &format!("[[shapes]]\ntype = 'mesh'\nfile = {file}"));
    // Half of its area shines, at a distance of 2. One reflected ray in 60,000 would find that.
    for pixel in &render(&text.replace("4096", "256")).picture.pixels {
        assert_near(pixel[0].into(), 0.02 * 0.02 / 2.0 / 4.0 / std::f64::consts::PI, 0.1);
    }
}

#[test]
fn a_ray_that_passes_a_cut_out_meets_what_lies_in_its_plane() {
    let maps = Maps::new();
    let stripe = maps.image("stripe", 2, |u, _| [1.0, 1.0, 1.0, f64::from(u < 0.5)]);
    let square = maps.file("square.obj", "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n");
    let kinds = [
        format!("type = 'mesh', file = {square}"),
        "type = 'quad', u = [1, 0, 0], v = [0, 1, 0]".to_owned(),
    ];
    for (wall, decal) in [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(a, b)| (&kinds[a], &kinds[b])) {
        let far = VIEW.replace("fov = 40", "fov = 2").replace("0.5]", "20]");
        for (view, width, gap, is_decal_first) in [
            (VIEW, 1.0, 0.0, true),
            (&far, 1.0, 0.0, true),
            (&far, 1.0, 0.0, false),
            (VIEW, 500.0, 5e-4, true),
        ] {
            let wall = format!("{{ {wall}, scale = {width}, rotate = [20, 10, 0], emission = 1 }}");
            let decal = format!(
                "{{ {decal}, scale = {width}, rotate = [20, 10, 0], translate = [0, 0, {gap}], emission = 2, material = 'decal' }}"
            );
            let shapes = if is_decal_first { [&decal, &wall] } else { [&wall, &decal] };
            let rendering = render(&format!(
                "{view}\nrender = {{ size = [16, 16], samples = 4 }}\nshapes = [{}, {}]
                materials.decal = {{ opacity_map = {stripe}, opacity_cutoff = 0.5 }}",
                shapes[0], shapes[1]
            ));
            for row in rendering.picture.pixels.chunks(16) {
                assert!(
                    row[..6] == [[2.0; 3]; 6] && row[10..] == [[1.0; 3]; 6],
                    "{wall}\n{decal}\n{row:?}"
                );
            }
        }
    }
}

#[test]
fn veils_in_one_plane_each_take_their_share() {
    let veils = sheet(2.0, "material = 'veil'").repeat(2);
    let text = patch(0.0, WHITE, &(veils.clone() + &sun("[0, 1, 0]")));
    let text = text.replace("materials.floor", "materials.veil.opacity = 0.3\nmaterials.floor");
    assert_near(mean(&render(&text)), 0.49, 1e-5);
    assert_near(mean(&render(&text.replace(&sun("[0, 1, 0]"), super::FURNACE))), 0.49, 0.01);
}

#[test]
fn a_camera_sees_between_its_near_and_far_planes() {
    let seen = |keys: &str| {
        mean(&render(&format!(
            "camera = {{ type = 'perspective', fov = 90, position = [0, 0, 0], look_at = [0, -1, 0], up = [0, 0, 1], {keys} }}
            render = {{ size = [4, 4], samples = 4, background = 8 }}\nmaterials.clear.opacity = 0\n{}{}{}",
            sheet(-1.0, "emission = 1"),
            sheet(-1.5, "material = 'clear'"),
            sheet(-2.0, "emission = 2"),
        )))
    };
    let found =
        ["near = 0.99", "near = 1.01", "near = 1.01, far = 2.01", "near = 1.01, far = 1.99"]
            .map(seen);
    assert_eq!(found, [1.0, 2.0, 2.0, 8.0]);
}

/// A ball of 12 by 6 faces, with the normals of a true one.
fn coarse_ball() -> String {
    let mut text = String::new();
    for (ring, step) in (0..7).flat_map(|ring| (0..12).map(move |step| (ring, step))) {
        let [(r, y), (x, z)] =
            [ring, step].map(|turn| (f64::from(turn) * 30.0).to_radians().sin_cos());
        text += &format!("v {0} {y} {1}\nvn {0} {y} {1}\n", r * x, r * z);
    }
    for (ring, step) in (0..6).flat_map(|ring| (0..12).map(move |step| (ring, step))) {
        let corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(down, on)| 1 + 12 * (ring + down) + (step + on) % 12);
        text += &format!("f {}\n", corners.map(|corner| format!("{corner}//{corner}")).join(" "));
    }
    text
}

#[test]
fn a_coarse_convex_mesh_casts_no_shadow_on_its_lit_side() {
    let maps = Maps::new();
    let file = maps.file("ball.obj", &coarse_ball());
    let ball = |keys: &str| {
        render(&format!(
            "camera = {{ type = 'orthographic', half_height = 0.65, position = [0, 0, 5], look_at = [0, 0, 0] }}
            render = {{ size = [48, 48], pixel = 'center', max_bounces = 1 }}\nmaterials.clay = {{ {WHITE} }}
            shapes = [{{ type = 'mesh', file = {file}, material = 'clay' }}]\n{}{keys}",
            sun("[1, 0.6, 0.2]")
        ))
    };
    let [shadowed, unshadowed] = ["", "shadows = false"].map(|keys| ball(keys).picture.pixels);
    let worst =
        shadowed.iter().zip(&unshadowed).map(|(a, b)| (a[0] - b[0]).abs()).fold(0.0, f32::max);
    assert!(worst < 0.02, "{worst}");
}

#[test]
fn a_closed_room_on_the_stage_is_lit_from_the_camera() {
    let maps = Maps::new();
    let file = maps.file("room.obj", &coarse_ball());
    let staged = |camera: &str| {
        let text =
            format!("asset.file = {file}\nrender = {{ size = [8, 8], samples = 4 }}\n{camera}");
        (crate::scene::Scene::from_text(&text).unwrap().delta_lights.len(), mean(&render(&text)))
    };
    let ((outside, _), (inside, brightness)) = (staged(""), staged(VIEW));
    assert!(inside == outside + 1 && brightness > 0.3, "{brightness}");
}

#[test]
fn a_spheres_texture_turns_with_it() {
    let maps = Maps::new();
    let ramps = maps.image("ramps", 64, |u, v| [u, v, 0.0, 1.0]);
    // What lay at the image's (u, v) now faces the camera.
    for (rotate, u, v) in [("0, 0, 0", 0.5, 0.5), ("0, -90, 0", 0.75, 0.5), ("45, 0, 0", 0.5, 0.25)]
    {
        for (channel, expected) in [("r", 1.0 - u), ("g", 1.0 - v)] {
            // The ball hides a lamp within it by the texture's value.
            let found = mean(&render(&format!(
                "camera = {{ type = 'orthographic', half_height = 1e-3, position = [0, 0, 3], look_at = [0, 0, 0] }}
                render = {{ size = [4, 4], samples = 1024 }}
                materials.ball.opacity_map = {{ file = {ramps}, channel = '{channel}' }}
                shapes = [{{ type = 'sphere', material = 'ball', rotate = [{rotate}] }}, {{ type = 'sphere', radius = 0.5, emission = 1 }}]"
            )));
            assert_near(found, expected, 0.01);
        }
    }
}
