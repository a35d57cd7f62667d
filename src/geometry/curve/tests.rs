use glam::{DVec3, vec3};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::geometry::rays::WantedHit;
use crate::geometry::{RayQuery, Rays, Traversal};
use crate::math::isa::levels;
use crate::math::lanes::Simd;

fn strand(vertices: &[(Vec3, f32)]) -> Strands {
    let vertices: Vec<_> =
        vertices.iter().map(|&(position, radius)| CurveVertex { position, radius }).collect();
    Strands { ends: vec![vertices.len()], vertices }
}

/// The first hit in each instruction set, with which the test for any hit must agree.
fn trace(curves: &Curves, origin: Vec3, direction: Vec3) -> Vec<Option<(f32, CurveHit)>> {
    fn one<S: Simd>(_: S, curves: &Curves, ray: [Vec3; 2]) -> Option<(f32, CurveHit)> {
        let [origin, direction] = ray.map(crate::math::Vec3::splat);
        let (rays, mut traversal) =
            (Rays::<S> { origin, direction, active: 1 << 5 }, Traversal::new());
        let mut nearest = [RayQuery::new(rays, f64::INFINITY.into())];
        traversal.traverse((&curves.0, &()), (0, WantedHit::Nearest), &mut nearest);
        let RayQuery { found, distance, .. } = nearest[0];
        let mut any = [1.001, 0.999].map(|share| RayQuery::new(rays, distance * share));
        traversal.traverse((&curves.0, &()), (0, WantedHit::Any), &mut any);
        assert_eq!((any[0].found, any[1].found), (found, 0));
        let distance = distance.lanes()[5];
        (found == 1 << 5).then(|| (distance, curves.hit(&nearest[0], 5)))
    }
    let ray = [origin, direction.normalize()];
    levels()
        .into_iter()
        .map(|(_, level)| crate::math::lanes::dispatch!(level, s => one(s, curves, ray)))
        .collect()
}

fn in_cube(rng: &mut TestRng) -> Vec3 {
    vec3(rng.random(), rng.random(), rng.random()) * 2.0 - 1.0
}

/// The signed distance to the union of all the spheres along the strands, by ternary search.
fn signed_distance(strands: &Strands, point: DVec3) -> f64 {
    let pairs = strands.iter().flat_map(|strand| strand.windows(2));
    let distances = pairs.map(|pair| {
        let [a, b] =
            [pair[0], pair[1]].map(|vertex| vertex.position.extend(vertex.radius).as_dvec4());
        let at = |share| point.distance(a.lerp(b, share).truncate()) - a.lerp(b, share).w;
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..32 {
            let third = (high - low) / 3.0;
            if at(low + third) < at(high - third) { high -= third } else { low += third }
        }
        at(low)
    });
    distances.fold(f64::INFINITY, f64::min)
}

#[test]
fn hits_and_normals_match_marching_a_distance_field() {
    let lock =
        HairLock { strands: 3, segments: 6, radius: 0.08, frizz: 1.0, ..HairLock::default() };
    let (strands, curves) = (lock.generate(), Curves::new(&[(lock.generate(), 7)]).unwrap());
    let (mut rng, mut hit_count) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), 0);
    for _ in 0..300 {
        let origin = in_cube(&mut rng).normalize() * 3.0;
        let direction = (in_cube(&mut rng) * vec3(0.3, 1.0, 0.3) - origin).normalize();
        let at = |distance: f64| origin.as_dvec3() + direction.as_dvec3() * distance;
        let (mut marched, mut step) = (0.0, 1.0);
        while step > 1e-6 && marched < 6.0 {
            step = signed_distance(&strands, at(marched));
            marched += step;
        }
        for hit in trace(&curves, origin, direction) {
            assert_eq!(hit.is_some(), marched < 6.0);
            let Some((distance, surface)) = hit else { continue };
            assert!((f64::from(distance) - marched).abs() < 1e-3, "{distance}, {marched}");
            let lifted = (surface.position + surface.geometric_normal * 1e-4).as_dvec3();
            assert!((signed_distance(&strands, lifted) - 1e-4).abs() < 1e-5);
            assert!(
                surface.tangent.y < 0.0
                    && surface.tangent.dot(surface.shading_normal).abs() < 1e-5
                    && surface.part == 7
            );
            hit_count += 1;
        }
    }
    assert!(hit_count > 60 * levels().len());
}

#[test]
fn a_thin_far_fibre_keeps_its_width() {
    let curves = Curves::new(&[(strand(&[(-Vec3::X, 1e-4), (Vec3::X, 1e-4)]), 0)]).unwrap();
    for (height, normal) in [(0.0, Some(0.0)), (0.8e-4, Some(0.8)), (1.02e-4, None)] {
        for hit in trace(&curves, vec3(-29.7, height, 40.0), vec3(3.0, 0.0, -4.0)) {
            assert_eq!(hit.is_some(), normal.is_some());
            let Some(((_, hit), normal)) = hit.zip(normal) else { continue };
            assert!((hit.geometric_normal.y - normal).abs() < 0.03);
            assert_eq!(hit.tangent, Vec3::X);
        }
    }
}

#[test]
fn a_ray_along_the_axis_hits_the_end_and_a_repeated_vertex_does_no_harm() {
    let vertices = [(Vec3::ZERO, 0.2), (Vec3::X, 0.15), (Vec3::X, 0.15), (Vec3::X * 2.0, 0.1)];
    let curves = Curves::new(&[(strand(&vertices), 0)]).unwrap();
    for (origin, direction, expected) in [(-Vec3::X, Vec3::X, 0.8), (Vec3::X * 3.0, -Vec3::X, 0.9)]
    {
        for (distance, hit) in trace(&curves, origin, direction).into_iter().map(Option::unwrap) {
            assert!((distance - expected).abs() < 1e-5 && hit.shading_normal.is_normalized());
        }
    }
    assert!(trace(&curves, Vec3::X * 0.1, Vec3::X).iter().all(Option::is_none));
    assert!(Curves::new(&[(strand(&vertices[1..3]), 0)]).is_none());
}

/// Whatever a ray that starts on or in a bent fibre hits, it must have been outside just before.
#[test]
fn a_fibre_is_never_hit_from_within_or_where_a_ray_leaves_it() {
    let vertices =
        [0, 1, 2, 3, 4, 5].map(|i| (vec3(0.2 * i as f32, 0.07 * (i % 2) as f32, 5.0), 0.05));
    let (strands, curves) = (strand(&vertices), Curves::new(&[(strand(&vertices), 0)]).unwrap());
    let (mut rng, mut started) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), 0);
    for _ in 0..3000 {
        let (target, from) =
            (vertices[2].0 + in_cube(&mut rng) * vec3(0.4, 0.05, 0.05), in_cube(&mut rng));
        let Some((_, first)) = trace(&curves, target + from * 9.0, -from).remove(0) else {
            continue;
        };
        let CurveHit { position, geometric_normal, ray_epsilon, .. } = first;
        let direction = (in_cube(&mut rng) * vec3(4.0, 1.0, 1.0)).normalize();
        let origin =
            position + geometric_normal * ray_epsilon * geometric_normal.dot(direction).signum();
        for (distance, _) in trace(&curves, origin, direction).into_iter().flatten() {
            let before = (origin + direction * (distance - 1e-4)).as_dvec3();
            assert!(distance > 1e-4 && signed_distance(&strands, before) > -1e-6, "{distance}");
        }
        started += 1;
    }
    assert!(started > 1500);
}

#[test]
fn a_lock_depends_on_its_seed_alone_and_stays_in_its_box() {
    let lock = HairLock { strands: 200, ..HairLock::default() };
    let strands = lock.generate();
    assert_eq!(strands.segment_count(), 200 * 40);
    assert!(strands == lock.generate() && strands != HairLock { seed: 1, ..lock }.generate());
    assert!(
        strands
            .vertices
            .iter()
            .all(|vertex| vertex.position.abs().max_element() <= 1.0 && vertex.radius > 0.0)
    );
}
