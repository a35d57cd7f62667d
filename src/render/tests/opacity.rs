//! Opacity, sides, vertex attributes and spot lights.

use super::fixtures::*;
use super::{FURNACE, WHITE, assert_near, mean, patch, render};
use crate::base::Recorder;
use crate::render::Renderer;
use crate::scene::Scene;

const VEIL: &str = "opacity = 0.3";

/// A [`patch`] that has a second material.
fn veiled(material: &str, veil: &str, rest: &str) -> f64 {
    let text = patch(0.0, material, rest);
    mean(&render(
        &text
            .replace("materials.floor", &format!("materials.veil = {{ {veil} }}\nmaterials.floor")),
    ))
}

#[test]
fn camera_shadow_and_bounce_rays_each_pass_a_veil_by_its_opacity() {
    let veils = sheet(2.0, "material = 'veil'") + &sheet(3.0, "material = 'veil'");
    assert_near(veiled(WHITE, VEIL, &(veils.clone() + &sun("[0, 1, 0]"))), 0.49, 1e-5);
    // An even sky is found by bounce rays alone, and a lamp by both kinds.
    assert_near(veiled(WHITE, VEIL, &(veils.clone() + FURNACE)), 0.49, 0.01);
    let lamp = "[[shapes]]\ntype = 'sphere'\ncenter = [0, 8, 0]\nradius = 4\nemission = 4";
    assert_near(veiled(WHITE, VEIL, &(veils + lamp)), 0.49, 0.005);
    // The camera is at a height of 1, and passing is no bounce.
    assert_near(seen(0.0, 1, "opacity = 0.25", &sheet(-1.0, "emission = 1")), 0.75, 0.005);
    let faint_lamp = lamp
        .replace("type = 'sphere'", "type = 'quad'\nmaterial = 'veil'")
        .replace("radius = 4", "u = [4, 0, 0]\nv = [0, 0, 4]");
    let whole = veiled(WHITE, "opacity = 1", &faint_lamp);
    assert_near(veiled(WHITE, VEIL, &faint_lamp), 0.3 * whole, 0.005);
}

#[test]
fn an_opacity_map_is_its_alpha_and_a_cutoff_makes_it_all_or_nothing() {
    let maps = Maps::new();
    let (map, lamp) =
        (maps.image("leaf", 1, |_, _| [0.9, 0.2, 0.0, 0.4]), sheet(-1.0, "emission = 1"));
    assert_near(seen(0.0, 1, &format!("opacity_map = {map}"), &lamp), 0.6, 0.005);
    let green = format!("opacity = 0.5, opacity_map = {{ file = {map}, channel = 'g' }}");
    assert_near(seen(0.0, 1, &green, &lamp), 0.9, 0.005);
    for (cutoff, expected) in [(0.39, 0.0), (0.41, 1.0)] {
        assert_eq!(
            seen(0.0, 1, &format!("opacity_map = {map}, opacity_cutoff = {cutoff}"), &lamp),
            expected
        );
    }
}

#[test]
fn a_partly_opaque_scene_is_not_exact_and_a_cut_out_one_is() {
    let is_exact = |material: &str| {
        let text =
            patch(0.0, material, &sun("[0, 1, 0]")).replace("samples", "pixel = 'center', samples");
        Renderer::new(&Scene::from_text(&text).unwrap()).job().is_exact()
    };
    assert!(!is_exact("opacity = 0.5") && is_exact("opacity = 0.5, opacity_cutoff = 0.5"));
}

#[test]
fn the_camera_passes_the_back_of_a_one_sided_surface_but_light_does_not() {
    let maps = Maps::new();
    let mesh = |faces: &str| {
        let file =
            maps.file("wall.obj", &format!("v -9 0.5 9\nv 29 0.5 9\nv -9 0.5 -29\n{faces}\n"));
        format!("[[shapes]]\ntype = 'mesh'\nfile = {file}\nemission = 2\nsides = 'front'\n")
    };
    // Both face down, and light the floor that the camera sees through them.
    assert_near(seen(0.0, 1, "diffuse = 'lambert', kd = 0.25", &mesh("f 1 3 2")), 0.5, 0.01);
    let quad = sheet(0.5, "emission = 2\nsides = 'front'").replace("-99]", "99]");
    assert_near(
        seen(0.0, 1, "diffuse = 'lambert', kd = 0.25", &(quad + &sun("[0, 1, 0]"))),
        0.5,
        0.01,
    );
    for back_to_back in ["f 1 3 2\nf 1 2 3", "f 1 2 3\nf 1 3 2"] {
        assert_eq!(seen(0.0, 1, WHITE, &mesh(back_to_back)), 2.0);
    }
}

#[test]
fn a_two_sided_lamp_shines_from_its_back() {
    let lamp = |keys: &str| {
        format!(
            "[[shapes]]\ntype = 'quad'\ncenter = [0, 3, 0]\nu = [2, 0, 0]\nemission = 2\n{keys}"
        )
    };
    let front = seen(0.0, 1, WHITE, &lamp("v = [0, 0, 2]"));
    assert_near(seen(0.0, 1, WHITE, &lamp("v = [0, 0, -2]\nsides = 'both'")), front, 0.005);
    let dome = "[[shapes]]\ntype = 'sphere'\nradius = 5\nemission = 2\nsides = 'both'";
    assert_near(seen(0.0, 1, WHITE, dome), 2.0, 0.002);
}

#[test]
fn vertex_colours_and_the_second_coordinates_are_interpolated() {
    let maps = Maps::new();
    let file =
        maps.file("floor.obj", "v -1 0.1 1\nv 3 0.1 1\nv -1 0.1 -3\nvt 0 0\nf 1/1 2/1 3/1\n");
    let rest = format!(
        "[[shapes]]\ntype = 'mesh'\nfile = {file}\nmaterial = 'floor'\n{}",
        sun("[0, 1, 0]")
    );
    // The origin has half of the first corner, and a quarter of each other one.
    let with_attributes = |keys: &str| {
        let mut scene = Scene::from_text(&patch(0.0, &format!("{WHITE}, {keys}"), &rest)).unwrap();
        let triangles = &mut scene.world.triangles;
        triangles.colours =
            [0.2, 0.4, 1.0].map(|grey| glam::Vec4::new(grey, grey, grey, 0.1)).to_vec();
        triangles.uvs1 = vec![[0.0, 0.0].into(), [3.0, 0.0].into(), [0.0, 1.0].into()];
        mean(&Renderer::new(&scene).job().render(&Recorder::default()))
    };
    assert_near(with_attributes("vertex_colors = true"), 0.45, 1e-4);
    assert_near(with_attributes("vertex_colors = false"), 1.0, 1e-4);
    // Vertex alpha cuts the mesh away, and shows the quad below, which has no colours.
    assert_near(with_attributes("vertex_colors = true, opacity_cutoff = 0.5"), 1.0, 1e-4);
    let ramp = maps.image("ramp", 8, |u, _| [0.0, 0.0, 0.0, u]);
    assert_near(
        with_attributes(&format!("kd_map = {{ file = {ramp}, channel = 'a', uv_set = 1 }}")),
        0.75,
        0.002,
    );
}

#[test]
fn a_spot_light_falls_off_as_the_square_of_a_ramp_in_the_cosine() {
    let at = |degrees: f64| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        let keys = "position = [0, 2, 0]\nintensity = 4\ninner_angle = 20\nouter_angle = 40";
        let spot = format!("[[lights]]\ntype = 'spot'\n{keys}\ndirection = [{sin}, {}, 0]", -cos);
        seen(0.0, 1, WHITE, &spot) * std::f64::consts::PI
    };
    let cos = |degrees: f64| degrees.to_radians().cos();
    assert_near(at(19.0), 1.0, 1e-4);
    assert_near(at(30.0), ((cos(30.0) - cos(40.0)) / (cos(20.0) - cos(40.0))).powi(2), 1e-3);
    assert_eq!(at(41.0), 0.0);
}
