use glam::Vec3 as Point;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::geometry::Bounds;
use crate::math::lanes::{dispatch, first_lanes};

const DRAWS: usize = 4096;

/// For each light, the share of evenly spaced numbers that choose it, and its stated probability.
fn shares<S: Simd>(_: S, lights: &[LightBounds], [at, normal]: [Point; 2]) -> Vec<[f32; 2]> {
    let tree = LightTree::new(lights);
    let context =
        LightSampleContext::<S> { position: Vec3::splat(at), normal: Vec3::splat(normal) };
    let stated = |light: u32| tree.probability(&context, &S::per_lane(|_| light), 1).lanes()[0];
    let mut shares: Vec<_> = (0..lights.len() as u32).map(|light| [0.0, stated(light)]).collect();
    for first in (0..DRAWS).step_by(S::LANES) {
        let u = S::per_lane(|lane| ((first + lane) as f32 + 0.5) / DRAWS as f32);
        let found = tree.sample(&context, &Lanes::load(&u), first_lanes::<S>(S::LANES));
        for lane in found.probability.gt(0.0).indices() {
            let [share, stated] = &mut shares[found.index[lane] as usize];
            assert!((found.probability.lanes()[lane] / *stated - 1.0).abs() < 1e-4);
            *share += 1.0 / DRAWS as f32;
        }
    }
    shares
}

fn point() -> impl Strategy<Value = Point> {
    prop::array::uniform3(-1.0_f32..1.0).prop_map(Point::from)
}

/// Bulbs, flat lights and narrow spots.
fn light() -> impl Strategy<Value = LightBounds> {
    (point(), point(), 0..3_usize, 0.01..100.0).prop_map(|(at, axis, kind, intensity)| {
        let (length, base) = [(0.0, 1.0), (1.0, 0.0), (20.0, -19.0)][kind];
        LightBounds {
            bounds: Bounds::around([at]),
            intensity,
            axis: axis.normalize() * length,
            base,
        }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn every_light_that_reaches_a_point_is_chosen_as_often_as_stated(
        lights in prop::collection::vec(light(), 1..300),
        [at, normal] in [point(), point()],
        length in prop::sample::select(vec![0.0, 0.6, 1.0]),
    ) {
        let normal = normal.normalize() * length;
        for (light, [share, stated]) in lights.iter().zip(dispatch!(s => shares(s, &lights, [at, normal]))) {
            prop_assert!((share - stated).abs() < 1.1 / DRAWS as f32);
            let outward = (at - Point::from(light.bounds.low)).normalize();
            let reaches = light.axis.dot(outward) + light.base > 0.0 && (length < 1.0 || normal.dot(outward) < 0.0);
            prop_assert!(stated > 0.0 || !reaches);
        }
    }
}

#[test]
fn a_few_bulbs_are_chosen_by_their_irradiance() {
    let bulb = |at, intensity| LightBounds {
        bounds: Bounds::around([at]),
        intensity,
        axis: Point::ZERO,
        base: 1.0,
    };
    // These bring 1, 12 / 4, 250 / 25 · 0.6 and nothing.
    let lights = [
        bulb(Point::Z, 1.0),
        bulb(2.0 * Point::Z, 12.0),
        bulb(Point::new(4.0, 0.0, 3.0), 250.0),
        bulb(-Point::Z, 9.0),
    ];
    let found = dispatch!(s => shares(s, &lights, [Point::ZERO, Point::Z]));
    for ([_, stated], expected) in found.into_iter().zip([0.1, 0.3, 0.6, 0.0]) {
        assert!((stated - expected).abs() < 1e-4, "{stated}");
    }
}

#[test]
fn lights_in_one_place_or_of_any_strength_make_a_shallow_tree() {
    let light = |i: i32| LightBounds {
        bounds: Bounds::around([Point::X * 0.9_f32.powi(i.min(500))]),
        intensity: 0.95_f64.powi(i),
        axis: Point::ZERO,
        base: 1.0,
    };
    let tree = LightTree::new(&(0..5000).map(light).collect::<Vec<_>>());
    let above = |&place: &u32| (place >= 8).then(|| tree.node_places[place as usize / WIDTH]);
    let depth = |&place: &u32| std::iter::successors(Some(place), above).count();
    assert!(tree.light_places.iter().map(depth).max() < Some(20));
}
