//! Scenes with enough lights for a tree to choose among them.

use std::f64::consts::PI;

use glam::DVec3;

use super::fixtures::{Maps, sheet};
use super::{WHITE, assert_near, mean, patch, render};

/// Places on a spiral about the origin, from near to far and from below the floor to high above it.
fn places(count: u32) -> impl Iterator<Item = DVec3> {
    (0..count).map(move |i| {
        let (share, (sin, cos)) = (f64::from(i) / f64::from(count), (2.4 * f64::from(i)).sin_cos());
        DVec3::new(cos, 3.0 * share - 0.55, sin) * (1.0 + f64::from(i % 5))
    })
}

fn lamps(count: u32, kind: &str, keys: impl Fn([f64; 3]) -> String) -> String {
    places(count).map(|at| format!("[[lights]]\ntype = '{kind}'\n{}\n", keys(at.into()))).collect()
}

/// The radiance of a white floor under the bulbs.
fn under_bulbs(count: u32) -> f64 {
    places(count).map(|at| at.y.max(0.0) / at.length().powi(3) / PI).sum()
}

#[test]
fn many_bulbs_and_suns_add_up() {
    let bulbs = lamps(100, "point", |at| format!("position = {at:?}"));
    let suns = lamps(30, "directional", |at| format!("toward = {at:?}\nirradiance = 0.1"));
    let under_suns: f64 = places(30).map(|at| 0.1 * at.normalize().y.max(0.0) / PI).sum();
    assert_near(
        mean(&render(&patch(0.0, WHITE, &(bulbs + &suns)))),
        under_bulbs(100) + under_suns,
        0.002,
    );
}

#[test]
fn a_scene_with_nothing_random_leaves_no_lamp_to_chance() {
    let bulbs = lamps(100, "point", |at| format!("position = {at:?}"));
    let exact = render(&patch(0.0, WHITE, &bulbs).replace("samples = 4096", "pixel = 'center'"));
    exact
        .picture
        .pixels
        .iter()
        .for_each(|pixel| assert_near(pixel[0].into(), under_bulbs(100), 2e-4));
}

#[test]
fn chosen_lamps_keep_their_cones_and_shadows_and_light_a_mapped_normal() {
    let maps = Maps::new();
    let spots = lamps(60, "spot", |at| {
        let (aim, shadows) = ([at[2] / 8.0, 0.0, 0.0], at[0] > 0.0);
        format!("position = {at:?}\nlook_at = {aim:?}\nouter_angle = 9\nshadows = {shadows}")
    });
    let rest = sheet(3.0, "material = 'floor'") + &spots;
    for material in [WHITE.to_owned(), format!("{WHITE}, normal_map = {}", maps.tilt(50.0, 0.0))] {
        let scene = patch(0.0, &material, &rest);
        let all_of_them = mean(&render(&scene.replace("samples = 4096", "pixel = 'center'")));
        assert_near(mean(&render(&scene)), all_of_them, 0.004);
    }
}

#[test]
fn a_square_of_many_tiles_gives_the_form_factor_of_the_whole() {
    let tile = |i: i32| {
        let [x, z] = [i % 20, i / 20].map(|step| f64::from(step) / 10.0 - 0.95);
        format!(
            "[[shapes]]\ntype = 'quad'\ncenter = [{x}, 0.2, {z}]\nu = [0.05, 0, 0]\nv = [0, 0, 0.05]\nemission = 2\n"
        )
    };
    // A square of half-side a at height h, with x = a/√(a² + h²), fills 4 x atan(x)/π. The camera is under it.
    let x = 1.04_f64.sqrt().recip();
    let scene = patch(85.0, WHITE, &(0..400).map(tile).collect::<String>());
    assert_near(mean(&render(&scene)), 2.0 * 4.0 * x * x.atan() / PI, 0.003);
}

/// The pixels of a strip that emits 100 and covers 0.3 of the third row, with any number of samples.
#[test]
fn the_pixels_on_an_emitters_edge_are_unbiased_and_state_their_error() {
    for samples in [1, 3, 6, 16] {
        let rendering = render(&format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 1], look_at = [0, 0, 0], half_height = 16 }}
            render = {{ size = [2000, 32], samples = {samples} }}
            shapes = [{{ type = 'quad', center = [0, 13.6, 0], u = [2000, 0, 0], v = [0, 0.15, 0], emission = 100 }}]"
        ));
        let row = || rendering.picture.pixels[4000..6000].iter().map(|pixel| f64::from(pixel[0]));
        assert_near(row().sum::<f64>() / 2000.0, 30.0, 0.06);
        let variance = row().map(|value| (value - 30.0).powi(2)).sum::<f64>() / 2000.0;
        // Independent samples would have a variance of 100² · 0.3 · 0.7 each.
        assert!(variance < 2100.0 / f64::from(samples) / 1.9, "{variance} with {samples}");
        if let Some(error) = rendering.error.as_ref().filter(|_| samples == 16) {
            let stated: f32 = error.variance[4000..6000].iter().map(|pixel| pixel[0]).sum();
            assert_near(f64::from(stated) / 2000.0, variance, 0.15);
        }
    }
}
