//! The rasteriser against geometry and arithmetic. `tests/cli/shading.rs` holds it against the
//! path tracer.

use glam::{DVec2, Vec3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::fill::{Fill, Triangle};
use super::*;
use crate::scene::Tessellation;

fn draw(
    scene: &Scene,
    method: Shading,
    segments: u32,
    subdivisions: u32,
) -> (Picture, TriangleCounts) {
    let tessellation = Tessellation { sphere_segments: Some(segments), subdivisions };
    let raster = Raster::new(scene, Settings { tessellation, ..scene.settings }).unwrap();
    raster.shade(method, &scene.materials).unwrap()
}

fn nmse(reference: &Picture, test: &Picture) -> f32 {
    let pairs = reference.pixels.as_flattened().iter().zip(test.pixels.as_flattened());
    pairs.clone().map(|(a, b)| (a - b).powi(2)).sum::<f32>()
        / pairs.map(|(a, _)| a * a).sum::<f32>()
}

fn ball(specular: &str) -> Scene {
    Scene::from_text(&format!(
        "camera = {{ type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], half_height = 1.1 }}
        render.size = [96, 96]
        materials.m = {{ diffuse = 'lambert', kd = 0.5, specular = '{specular}', f0 = 1, n = 150 }}
        shapes = [{{ type = 'sphere', material = 'm' }}]
        lights = [{{ type = 'directional', toward = [0.45, 0.1, 1] }}]"
    ))
    .unwrap()
}

#[test]
fn no_pixel_is_missed_from_inside_a_sphere() {
    // The views put vertices and edges on pixels' centres, and large faces behind the eye.
    for (position, look_at) in
        [("0, 0, 0", "0, 0, 1"), ("0, 0, 0", "0, 1, 0"), ("0.1, 0.2, 0.3", "1, 1, 0")]
    {
        let scene = Scene::from_text(&format!(
            "camera = {{ type = 'perspective', position = [{position}], look_at = [{look_at}], up = [1, 0, 0], fov = 150 }}
            render = {{ size = [67, 45], background = 1000 }}
            materials.m = {{ diffuse = 'lambert', kd = 1, specular = 'blinn', f0 = 1, n = 5 }}
            shapes = [{{ type = 'sphere', material = 'm' }}]
            lights = [{{ type = 'point', position = [0.1, 0, 0], intensity = 0.1 }}]"
        ))
        .unwrap();
        for (method, segments) in Shading::ALL.into_iter().flat_map(|m| [5, 8, 64].map(|s| (m, s)))
        {
            let (picture, _) = draw(&scene, method, segments, 0);
            let sound = |value: &f32| (1e-4..10.0).contains(value);
            assert!(picture.pixels.as_flattened().iter().all(sound), "{method:?}, {segments}");
        }
    }
}

#[test]
fn gouraud_converges_on_phong_as_the_fourth_power_of_the_edge() {
    let scene = Scene::from_text(
        "camera = { type = 'perspective', position = [0, 2, 3], look_at = [0, 0, 0], fov = 40 }
        render.size = [80, 60]
        materials.m = { diffuse = 'lambert', kd = 1 }
        shapes = [{ type = 'quad', center = [0, 0, 0], u = [1, 0, 0], v = [0, 0, -1], material = 'm' }]
        lights = [{ type = 'point', position = [0, 1, 0] }]",
    )
    .unwrap();
    let phong = draw(&scene, Shading::Phong, 8, 0).0;
    assert!(nmse(&phong, &draw(&scene, Shading::Phong, 8, 3).0) < 1e-10);
    let [coarse, fine] =
        [3, 4].map(|level| nmse(&phong, &draw(&scene, Shading::Gouraud, 8, level).0));
    assert!((12.0..20.0).contains(&(coarse / fine)), "{coarse} and {fine}");
}

#[test]
fn the_refinements_find_a_highlight_that_falls_between_vertices() {
    let scene = ball("blinn");
    let [phong, gouraud, split, adaptive] = Shading::ALL.map(|method| draw(&scene, method, 12, 0));
    let peak = |(picture, _): &(Picture, TriangleCounts)| {
        picture.pixels.iter().map(|p| p[0]).fold(0.0, f32::max)
    };
    assert!(peak(&phong) > 1.0 && peak(&gouraud) < 0.3);
    assert!(peak(&split) > 0.8 && peak(&adaptive) == peak(&phong));
    assert_eq!((phong.1.per_pixel, gouraud.1.per_pixel, gouraud.1.split), (phong.1.visible, 0, 0));
    assert!((1..phong.1.visible / 4).contains(&split.1.split));
}

#[test]
fn adaptive_shades_per_pixel_only_around_the_highlight() {
    let [phong, gouraud, _, adaptive] =
        Shading::ALL.map(|method| draw(&ball("blinn"), method, 64, 0));
    assert!((1..phong.1.visible / 5).contains(&adaptive.1.per_pixel));
    assert!(nmse(&phong.0, &adaptive.0) < nmse(&phong.0, &gouraud.0) / 10.0);
    let matte = |method| draw(&ball("none"), method, 64, 0).0;
    assert!(matte(Shading::GouraudSplit) == matte(Shading::Gouraud));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), ..Default::default() })]

    /// On the even grid the quarters share their rows, and pixels' centres fall on edges.
    #[test]
    fn every_fill_gives_the_plain_image(
        corners in prop::array::uniform3((0.0..48.0, 0.0..48.0)),
        colours in prop::array::uniform3(prop::array::uniform3(0.0..1.0_f32)),
        on_even_grid: bool,
    ) {
        let snap = |point: DVec2| if on_even_grid { (point / 2.0).round() * 2.0 } else { point };
        let corners @ [a, b, c] = corners.map(|corner| snap(corner.into()));
        let (colours, area) = (colours.map(Vec3::from), (b - a).perp_dot(c - a));
        prop_assume!(area.abs() > 20.0);
        let [per_line, plain, others @ ..] = Fill::ALL.map(|fill| {
            let mut canvas = Picture { width: 48, height: 48, pixels: vec![[-1.0; 3]; 48 * 48] };
            fill.draw(&[Triangle { corners, colours }], &mut canvas);
            canvas.pixels
        });
        for (index, &pixel) in plain.iter().enumerate() {
            let centre = DVec2::new((index % 48) as f64 + 0.5 + 1e-7, (index / 48) as f64 + 0.5);
            let weights = [(b, c), (c, a), (a, b)].map(|(p, q)| (q - p).perp_dot(centre - p) / area);
            let expected = match weights.iter().all(|&weight| weight > 0.0) {
                true => (0..3).map(|i| colours[i] * weights[i] as f32).sum(),
                false => Vec3::NEG_ONE,
            };
            prop_assert!(expected.abs_diff_eq(pixel.into(), 1e-4), "{centre}");
            for other in others.iter().chain([&per_line]) {
                prop_assert!(Vec3::from(other[index]).abs_diff_eq(pixel.into(), 1e-4), "{centre}");
            }
        }
    }
}
