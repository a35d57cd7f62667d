use std::path::Path;

use glam::{DVec3, vec3};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::base::Asset;
use crate::geometry::{RayQuery, Rays, Traversal};
use crate::math::lanes::{Simd, levels};

fn strand(knots: &[(Vec3, f32)]) -> Strands {
    let knots: Vec<_> = knots.iter().map(|&(position, radius)| Knot { position, radius }).collect();
    Strands { ends: vec![knots.len()], knots }
}

/// The first hit in each instruction set, with which the test for any hit must agree.
fn shoot(curves: &Curves, origin: Vec3, direction: Vec3) -> Vec<Option<(f32, CurveContact)>> {
    fn one<S: Simd>(_: S, curves: &Curves, ray: [Vec3; 2]) -> Option<(f32, CurveContact)> {
        let [origin, direction] = ray.map(crate::math::Vec3::splat);
        let (rays, mut traversal) =
            (Rays::<S> { origin, direction, active: 1 << 5 }, Traversal::new());
        let mut nearest = [RayQuery::new(rays, f64::INFINITY.into())];
        traversal.walk::<S, _, false>((&curves.0, &()), 0, &mut nearest);
        let RayQuery { found, distance, .. } = nearest[0];
        let mut any = [1.001, 0.999].map(|share| RayQuery::new(rays, distance * share));
        traversal.walk::<S, _, true>((&curves.0, &()), 0, &mut any);
        assert_eq!((any[0].found, any[1].found), (found, 0));
        let distance = distance.lanes()[5];
        (found == 1 << 5).then(|| (distance, curves.contact(&nearest[0], 5)))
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
fn gap(strands: &Strands, point: DVec3) -> f64 {
    let pairs = strands.iter().flat_map(|strand| strand.windows(2));
    let gaps = pairs.map(|pair| {
        let [a, b] = [pair[0], pair[1]].map(|knot| knot.position.extend(knot.radius).as_dvec4());
        let at = |share| point.distance(a.lerp(b, share).truncate()) - a.lerp(b, share).w;
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..32 {
            let third = (high - low) / 3.0;
            if at(low + third) < at(high - third) { high -= third } else { low += third }
        }
        at(low)
    });
    gaps.fold(f64::INFINITY, f64::min)
}

#[test]
fn hits_and_normals_match_marching_a_distance_field() {
    let lock = Lock { strands: 3, segments: 6, radius: 0.08, frizz: 1.0, ..Lock::default() };
    let (strands, curves) = (lock.grow(), Curves::new(&[(lock.grow(), 7)]).unwrap());
    let (mut rng, mut met) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), 0);
    for _ in 0..300 {
        let origin = in_cube(&mut rng).normalize() * 3.0;
        let direction = (in_cube(&mut rng) * vec3(0.3, 1.0, 0.3) - origin).normalize();
        let at = |distance: f64| origin.as_dvec3() + direction.as_dvec3() * distance;
        let (mut marched, mut step) = (0.0, 1.0);
        while step > 1e-6 && marched < 6.0 {
            step = gap(&strands, at(marched));
            marched += step;
        }
        for hit in shoot(&curves, origin, direction) {
            assert_eq!(hit.is_some(), marched < 6.0);
            let Some((distance, surface)) = hit else { continue };
            assert!((f64::from(distance) - marched).abs() < 1e-3, "{distance}, {marched}");
            let lifted = (surface.position + surface.geometric_normal * 1e-4).as_dvec3();
            assert!((gap(&strands, lifted) - 1e-4).abs() < 1e-5);
            assert!(
                surface.tangent.y < 0.0
                    && surface.tangent.dot(surface.shading_normal).abs() < 1e-5
                    && surface.part == 7
            );
            met += 1;
        }
    }
    assert!(met > 60 * levels().len());
}

#[test]
fn a_thin_far_fibre_keeps_its_width() {
    let curves = Curves::new(&[(strand(&[(-Vec3::X, 1e-4), (Vec3::X, 1e-4)]), 0)]).unwrap();
    for (height, normal) in [(0.0, Some(0.0)), (0.8e-4, Some(0.8)), (1.02e-4, None)] {
        for hit in shoot(&curves, vec3(-29.7, height, 40.0), vec3(3.0, 0.0, -4.0)) {
            assert_eq!(hit.is_some(), normal.is_some());
            let Some(((_, contact), normal)) = hit.zip(normal) else { continue };
            assert!((contact.geometric_normal.y - normal).abs() < 0.03);
            assert_eq!(contact.tangent, Vec3::X);
        }
    }
}

#[test]
fn a_ray_along_the_axis_meets_the_end_and_a_repeated_knot_does_no_harm() {
    let knots = [(Vec3::ZERO, 0.2), (Vec3::X, 0.15), (Vec3::X, 0.15), (Vec3::X * 2.0, 0.1)];
    let curves = Curves::new(&[(strand(&knots), 0)]).unwrap();
    for (origin, direction, expected) in [(-Vec3::X, Vec3::X, 0.8), (Vec3::X * 3.0, -Vec3::X, 0.9)]
    {
        for (distance, contact) in shoot(&curves, origin, direction).into_iter().map(Option::unwrap)
        {
            assert!((distance - expected).abs() < 1e-5 && contact.shading_normal.is_normalized());
        }
    }
    assert!(shoot(&curves, Vec3::X * 0.1, Vec3::X).iter().all(Option::is_none));
    assert!(Curves::new(&[(strand(&knots[1..3]), 0)]).is_none());
}

/// Whatever a ray that starts on or in a bent fibre meets, it must have been outside just before.
#[test]
fn a_fibre_is_never_met_from_within_or_where_a_ray_leaves_it() {
    let knots =
        [0, 1, 2, 3, 4, 5].map(|i| (vec3(0.2 * i as f32, 0.07 * (i % 2) as f32, 5.0), 0.05));
    let (strands, curves) = (strand(&knots), Curves::new(&[(strand(&knots), 0)]).unwrap());
    let (mut rng, mut started) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), 0);
    for _ in 0..3000 {
        let (target, from) =
            (knots[2].0 + in_cube(&mut rng) * vec3(0.4, 0.05, 0.05), in_cube(&mut rng));
        let Some((_, first)) = shoot(&curves, target + from * 9.0, -from).remove(0) else {
            continue;
        };
        let CurveContact { position, geometric_normal, ray_epsilon, .. } = first;
        let direction = (in_cube(&mut rng) * vec3(4.0, 1.0, 1.0)).normalize();
        let origin =
            position + geometric_normal * ray_epsilon * geometric_normal.dot(direction).signum();
        for (distance, _) in shoot(&curves, origin, direction).into_iter().flatten() {
            let before = (origin + direction * (distance - 1e-4)).as_dvec3();
            assert!(distance > 1e-4 && gap(&strands, before) > -1e-6, "{distance}");
        }
        started += 1;
    }
    assert!(started > 1500);
}

#[test]
fn a_lock_depends_on_its_seed_alone_and_stays_in_its_box() {
    let lock = Lock { strands: 200, ..Lock::default() };
    let strands = lock.grow();
    assert_eq!(strands.segment_count(), 200 * 40);
    assert!(strands == lock.grow() && strands != Lock { seed: 1, ..lock }.grow());
    assert!(
        strands
            .knots
            .iter()
            .all(|knot| knot.position.abs().max_element() <= 1.0 && knot.radius > 0.0)
    );
}

/// The header's words are the strands, the points, the flags and the default segment count.
fn hair_file(header: [u32; 4], counts: &[u16], floats: &[f32]) -> Vec<u8> {
    let mut bytes =
        [b"HAIR", header.map(u32::to_le_bytes).as_flattened(), &0.5_f32.to_le_bytes()].concat();
    bytes.resize(128, 0);
    bytes.extend(counts.iter().flat_map(|count| count.to_le_bytes()));
    bytes.extend(floats.iter().flat_map(|float| float.to_le_bytes()));
    bytes
}

fn counting(count: u8) -> Vec<f32> {
    (0..count).map(f32::from).collect()
}

#[test]
fn a_hair_file_is_read_with_its_arrays_or_its_defaults() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.hair");
    std::fs::write(&path, hair_file([2, 5, 31, 9], &[1, 2], &counting(40))).unwrap();
    let full = Strands::load(&Asset::on_disk(&path)).unwrap();
    assert_eq!(full.ends, [2, 5]);
    assert_eq!(full.knots[4], Knot { position: vec3(12.0, 13.0, 14.0), radius: 9.5 });

    let plain = file::parse(&hair_file([2, 4, 2, 1], &[], &counting(12)), &path).unwrap();
    assert_eq!((plain.ends, plain.knots[3].radius), (vec![2, 4], 0.25));
}

#[test]
fn a_bad_hair_file_is_refused_with_its_cause() {
    let cases = [
        (b"solid".to_vec(), "does not start with `HAIR`"),
        (b"HAIR".to_vec(), "ends within its header"),
        (hair_file([0, 0, 2, 1], &[], &[]), "make no segment"),
        (hair_file([1, u32::MAX, 2, 1], &[], &[]), "more than the limit"),
        (hair_file([u32::MAX - 1, u32::MAX, 2, 1], &[], &[]), "cut short"),
        (hair_file([1, 2, 6, 1], &[], &counting(7)), "thicknesses need 8 bytes from byte 152"),
        (hair_file([1, 2, 0, 1], &[], &[]), "no array of points"),
        (hair_file([1, 2, 3, 1], &[4], &counting(6)), "5 points in all, but the header says 2"),
        (hair_file([1, 2, 2, 1], &[], &[0.0, 0.0, 0.0, f32::NAN, 0.0, 0.0]), "point 2 is at"),
        (hair_file([1, 2, 6, 1], &[], &[-1.0; 8]), "point 1 has thickness -1"),
        (hair_file([1, 2, 6, 1], &[], &[0.0; 8]), "every thickness is zero"),
    ];
    for (bytes, cause) in cases {
        let error = file::parse(&bytes, Path::new("a.hair")).unwrap_err().to_string();
        assert!(error.starts_with("a.hair: ") && error.contains(cause), "{error}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(7), ..Default::default() })]

    #[test]
    fn a_damaged_hair_file_is_refused_or_gives_sound_strands(at in 0..292_usize, byte: u8) {
        let mut bytes = hair_file([2, 5, 31, 9], &[1, 2], &counting(40));
        bytes[at] = byte;
        if let Ok(strands) = file::parse(&bytes, Path::new("a.hair")) {
            prop_assert_eq!(strands.ends.last(), Some(&strands.knots.len()));
            prop_assert!(Curves::new(&[(strands, 0)]).is_some());
        }
    }
}
