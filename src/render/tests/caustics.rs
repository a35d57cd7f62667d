//! Lamps through solid glass and off mirrors, against Fresnel's equations and the optics of a lens.

use std::f64::consts::PI;

use super::fixtures::*;
use super::{assert_near, mean, render};
use crate::picture::Rendering;

/// A white speck on the plane y = 0, which is too small to light itself by way of the glass. It is seen
/// from just above.
fn speck(rest: &str, samples: u32) -> Rendering {
    render(&speck_scene(rest, samples))
}

fn speck_scene(rest: &str, samples: u32) -> String {
    format!(
        "camera = {{ type = 'orthographic', position = [0, 0.01, 0], look_at = [0, 0, 0], up = [0, 0, 1], half_height = 0.002 }}
        render = {{ size = [8, 8], samples = {samples} }}
        materials.speck = {{ diffuse = 'lambert', kd = 1 }}
        materials.glass = {{ specular = 'dielectric' }}
        materials.green = {{ specular = 'dielectric', absorption = 0.5 }}
        materials.mirror = {{ specular = 'mirror', ks = 0.5 }}
        [[shapes]]
        type = 'quad'
        u = [0.02, 0, 0]
        v = [0, 0, -0.02]
        material = 'speck'
        {rest}"
    )
}

fn slab(material: &str) -> String {
    let keys = format!("material = '{material}'");
    (sheet(1.2, &keys) + &sheet(1.0, &keys).replace("-99]", "99]")).replace("99", "5")
}

fn ball(height: f64, radius: f64) -> String {
    format!(
        "[[shapes]]\ntype = 'sphere'\ncenter = [0, {height}, 0]\nradius = {radius}\nmaterial = 'glass'\n"
    )
}

/// It gives a white surface a radiance of 1 at a distance of 1.
fn lamp(position: &str) -> String {
    format!("[[lights]]\ntype = 'point'\nposition = {position}\nintensity = {PI}\n")
}

#[test]
fn the_sun_shines_through_a_slab() {
    // With all its inner reflections a slab passes (1 − R) / (1 + R). At 60°, R is 0.0892.
    for (toward, cos, reflectance) in
        [("[0, 1, 0]", 1.0, 0.04), ("[1.7320508, 1, 0]", 0.5, 0.089_187)]
    {
        let found = mean(&speck(&(slab("glass") + &sun(toward)), 1024));
        assert_near(found, cos * (1.0 - reflectance) / (1.0 + reflectance), 0.005);
    }
    let left = (-0.5_f64 * 0.2).exp();
    let expected = 0.96 * 0.96 * left / (1.0 - (0.04 * left).powi(2));
    assert_near(mean(&speck(&(slab("green") + &sun("[0, 1, 0]")), 1024)), expected, 0.005);
}

#[test]
fn under_a_slab_each_pixel_is_lit_at_the_default_samples() {
    let rendering = speck(&(slab("glass") + &sun("[0, 1, 0]")), 64);
    for pixel in &rendering.picture.pixels {
        assert_near(pixel[0].into(), 0.96 / 1.04, 0.25);
    }
}

#[test]
fn each_surface_of_the_glass_is_a_bounce() {
    let with_bounces = |most: u32| {
        let text = format!("max_bounces = {most}");
        let scene = super::patch(
            0.0,
            super::WHITE,
            &(slab("glass").replace("[0, 1", "[0, 2") + &sun("[0, 1, 0]")),
        );
        let scene = scene
            .replace("materials.floor", "materials.glass.specular = 'dielectric'\nmaterials.floor");
        mean(&render(&scene.replace("max_bounces = 1", &text)))
    };
    assert_eq!(with_bounces(2), 0.0);
    assert_near(with_bounces(3), 0.96 * 0.96, 0.005);
}

#[test]
fn a_lamp_in_a_ball_loses_no_light() {
    // Every ray meets the ball square on, and what is reflected leaves on the other side.
    assert_near(mean(&speck(&(ball(2.0, 0.3) + &lamp("[0, 2, 0]")), 4096)), 0.25, 0.02);
}

#[test]
fn a_lamp_seems_nearer_through_a_slab() {
    // Each pass through the slab counts as its thickness over its index.
    let image = |passes: i32| {
        0.96_f64.powi(2) * 0.04_f64.powi(passes - 1) / (1.8 + 0.2 * f64::from(passes) / 1.5).powi(2)
    };
    assert_near(
        mean(&speck(&(slab("glass") + &lamp("[0, 2, 0]")), 4096)),
        image(1) + image(3),
        0.015,
    );
}

#[test]
fn beyond_its_focus_a_ball_spreads_the_sun_as_a_lens_does() {
    // Its focal length is n r / (2 (n − 1)), from its centre.
    let (focus, height): (f64, f64) = (1.5 * 0.1, 0.4);
    // Light that is reflected three times within the ball comes to the axis too, and is left out.
    let scene = speck_scene(&(ball(height, 0.1) + &sun("[0, 1, 0]")), 4096);
    let found = mean(&render(&scene.replace("samples", "max_bounces = 3, samples")));
    assert_near(found, 0.96 * 0.96 * (focus / (height - focus)).powi(2), 0.04);
}

#[test]
fn a_mirror_adds_the_image_of_a_lamp() {
    let mirror = sheet(1.5, "material = 'mirror'").replace("99", "0.3");
    // The lamp is 1 above the speck, and its image 2.
    assert_near(mean(&speck(&(mirror + &lamp("[0, 1, 0]")), 4096)), 1.0 + 0.5 / 4.0, 0.005);
}

#[test]
fn the_edge_of_a_slabs_shadow_has_no_seam() {
    for (edge, least, most) in [(0.008, 0.92, 0.99), (-0.008, 0.99, 1.01)] {
        let slab = slab("glass").replace("center = [0,", &format!("center = [{},", edge - 5.0));
        let found = mean(&speck(&(slab + &sun("[0, 1, 0]")), 1024));
        assert!((least..most).contains(&found), "{found} at {edge}");
    }
}
