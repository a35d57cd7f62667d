use std::f64::consts::{PI, TAU};

use glam::DVec3;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::base::Stop;

const SUN: Vec3 = Vec3::new(0.6, 0.64, 0.48);

/// A gradient, and a sun that is 6° across.
fn sunny(direction: Vec3) -> Vec3 {
    let sun = 300.0 * (-direction.distance_squared(SUN) / 0.003).exp();
    Vec3::new(0.6 + 0.5 * direction.y, 0.3, 0.2) + sun
}

/// The prefilter's definition, summed over latitude and longitude.
fn by_quadrature(axis: Vec3, alpha_g: f64) -> Vec3 {
    let (axis, mut sum, mut weights) = (axis.as_dvec3(), DVec3::ZERO, 0.0);
    for index in 0..300 * 600 {
        let (sin, cos) = ((f64::from(index / 600) + 0.5) / 300.0 * PI).sin_cos();
        let (east, north) = (f64::from(index % 600) / 600.0 * TAU).sin_cos();
        let light = DVec3::new(sin * east, cos, sin * north);
        let cos_half = (axis + light).normalize().dot(axis);
        let d = 1.0 / (cos_half * cos_half * (alpha_g * alpha_g - 1.0) + 1.0).powi(2);
        let weight = d * axis.dot(light).max(0.0) * sin;
        (sum, weights) = (sum + sunny(light.as_vec3()).as_dvec3() * weight, weights + weight);
    }
    (sum / weights).as_vec3()
}

fn directions() -> impl Strategy<Value = Vec3> {
    // Whole numbers put many of them on the cube's edges and corners.
    let coordinate = || prop_oneof![(-1..=1).prop_map(|own| own as f32), -1.0..1.0_f32];
    [coordinate(), coordinate(), coordinate()].prop_map(|own| Vec3::from(own).normalize_or(SUN))
}

#[test]
fn the_tree_gives_the_prefilters_integral() {
    let tree = PatchTree::new(&MipChain::new(128, 2, &sunny));
    for alpha_g in [0.02, 0.1, 0.4, 1.0] {
        for turn in [0.0, 0.1, 0.3, 1.0, 2.5] {
            let axis = glam::Quat::from_rotation_z(turn) * SUN;
            let (found, known) =
                (tree.prefilter(axis, alpha_g), by_quadrature(axis, alpha_g.into()));
            assert!(
                (found / known).abs_diff_eq(Vec3::ONE, 0.02),
                "{alpha_g} {turn}: {found} {known}"
            );
        }
    }
}

#[test]
fn three_bands_hold_a_linear_sky_exactly() {
    let sky = |direction: Vec3| Vec3::splat(1.0 + direction.y);
    let cache = MapCache::default();
    let harmonics = cache.harmonics(Panorama { width: 8, radiance: &sky });
    for normal in [Vec3::Y, Vec3::NEG_Y, SUN] {
        assert!(harmonics.at(normal).abs_diff_eq(Vec3::splat(1.0 + normal.y * 2.0 / 3.0), 2e-3));
    }
}

#[test]
fn a_stop_ends_the_making_of_a_map_and_leaves_it_fit_for_use() {
    let (cache, sky) =
        (MapCache::default(), Panorama { width: 8, radiance: &|_| Vec3::splat(0.7) });
    let layout = MapLayout { size: Some(8), levels: Some(2), ..MapLayout::KHRONOS };
    let look_up = |roughness, is_stopped| {
        let stop = Stop::default();
        stop.adopt_thread();
        if is_stopped {
            stop.request();
        }
        stop.catch(|| Ok(cache.map(sky, layout).look_up(SUN, roughness)))
    };
    // The first roughness needs the source cube, and the second a filtered level too.
    for roughness in [0.0, 1.0] {
        assert!(look_up(roughness, true).is_err());
        assert!(look_up(roughness, false).unwrap().abs_diff_eq(Vec3::splat(0.7), 1e-3));
    }
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_cube_gives_a_smooth_sky_back_across_its_seams(direction in directions()) {
        let chain = MipChain::new(32, 2, &|own| own);
        prop_assert!(chain.read(direction, 0.0).abs_diff_eq(direction, 0.015));
    }

    #[test]
    fn any_map_of_an_even_sky_is_even(
        direction in directions(),
        roughness in 0.0..=1.0_f32,
        (halvings, levels, is_sampled) in (0..6, 1..=MapLayout::MOST_LEVELS, any::<bool>()),
        radiance in prop_oneof![Just(0.0), Just(0.7), Just(1e30_f32)],
    ) {
        let filter = if is_sampled { MapFilter::Sampled } else { MapFilter::Exact };
        let layout =
            MapLayout { size: Some(1_usize << halvings), levels: Some(levels), filter, ..MapLayout::KHRONOS };
        let sky = Panorama { width: 8, radiance: &|_| Vec3::splat(radiance) };
        let found = MapCache::default().map(sky, layout).look_up(direction, roughness);
        prop_assert!(found.abs_diff_eq(Vec3::splat(radiance), 1e-3 * radiance), "{found}");
    }
}
