use glam::{DVec3, Vec3 as Point};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::geometry::Rays;
use crate::math::isa::levels;
use crate::math::lanes::{dispatch, first_lanes};
use crate::math::{Lanes, MAX_LANES, Vec3};

/// The distance of the hit on each instruction set, after checking a camera ray and a shadow ray
/// against it.
fn distances(world: &World, origin: Point, direction: Point) -> Vec<f32> {
    fn one<S: Simd>(_: S, world: &World, origin: Point, direction: Point) -> f32 {
        let rays =
            Rays::<S> { origin: Vec3::splat(origin), direction: Vec3::splat(direction), active: 4 };
        let (mut traversal, mut nearest) =
            (Traversal::new(), [RayQuery::new(rays, f64::INFINITY.into())]);
        world.intersect(&mut nearest, false, &mut traversal);
        let distance = nearest[0].distance.lanes()[2];
        let mut packet = [RayQuery::new(rays, f64::INFINITY.into())];
        world.intersect(&mut packet, true, &mut traversal);
        assert!(agree(vec![packet[0].distance.lanes()[2]], distance.into()));
        let mut any =
            [1.001, 0.999].map(|share| RayQuery::new(rays, Lanes::splat(distance * share)));
        world.intersect_any(&mut any, &mut traversal);
        assert_eq!((any[0].found, any[1].found), (nearest[0].found, 0));
        distance
    }
    let run = |(_, level)| dispatch!(level, s => one(s, world, origin, direction));
    levels().into_iter().map(run).collect()
}

fn soup(positions: Vec<Point>) -> World {
    let count = positions.len() as u32 / 3;
    let triangles = Triangles {
        normals: vec![Point::ZERO; positions.len()],
        positions,
        indices: (0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect(),
        parts: vec![0; count as usize],
        ..Triangles::default()
    };
    World::new(vec![], triangles, &[])
}

/// Solves origin + t · direction = a + u (b − a) + v (c − a) in f64.
fn solve(corners: &[Point], origin: DVec3, direction: DVec3) -> f64 {
    let [a, b, c] = [0, 1, 2].map(|i| corners[i].as_dvec3());
    let DVec3 { x: u, y: v, z: t } =
        glam::DMat3::from_cols(b - a, c - a, -direction).inverse() * (origin - a);
    if u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0 { t } else { f64::INFINITY }
}

fn point() -> impl Strategy<Value = Point> {
    prop::array::uniform3(-1.0_f32..1.0).prop_map(Point::from)
}

fn agree(found: Vec<f32>, expected: f64) -> bool {
    found.into_iter().map(f64::from).all(|t| t == expected || (t - expected).abs() < 1e-4)
}

/// Origins and directions, and which of them are active.
type Block = ([[Point; 2]; MAX_LANES], u32);

/// Checks each lane of each instruction set against a search of all the triangles.
fn assert_blocks_hit(positions: &[Point], blocks: &[Block], from_camera: bool) {
    fn check<S: Simd>(_: S, positions: &[Point], blocks: &[Block], from_camera: bool) {
        let query = |&(own, active): &Block| {
            let active = active & first_lanes::<S>(S::LANES);
            let mut rays = Rays::<S> { origin: Vec3::all(0.0), direction: Vec3::all(0.0), active };
            for (lane, &[origin, direction]) in own[..S::LANES].iter().enumerate() {
                rays.origin.set_lane(lane, origin);
                rays.direction.set_lane(lane, direction);
            }
            RayQuery::new(rays, f64::INFINITY.into())
        };
        let mut queries = Vec::from_iter(blocks.iter().map(query));
        soup(positions.to_vec()).intersect(&mut queries, from_camera, &mut Traversal::new());
        for ((rays, active), query) in blocks.iter().zip(queries) {
            for (lane, [origin, direction]) in rays[..S::LANES].iter().enumerate() {
                let met = positions.chunks(3).filter(|_| active >> lane & 1 == 1);
                let each =
                    met.map(|corners| solve(corners, origin.as_dvec3(), direction.as_dvec3()));
                let (found, nearest) =
                    (query.distance.lanes()[lane], each.fold(f64::INFINITY, f64::min));
                assert!(agree(vec![found], nearest), "{found}, not {nearest}");
            }
        }
    }
    for (_, level) in levels() {
        dispatch!(level, simd => check(simd, positions, blocks, from_camera));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn scattered_rays_of_several_batches_each_get_their_own_hit(
        triangles in prop::collection::vec([point(), point(), point()], 1..60),
        blocks in prop::collection::vec((prop::array::uniform16([point(), point()]), 0..1_u32 << 16), 150),
    ) {
        let ray = |[origin, direction]: [Point; 2]| [1.5 * origin, direction.normalize()];
        let blocks = Vec::from_iter(blocks.into_iter().map(|(rays, active)| (rays.map(ray), active)));
        assert_blocks_hit(triangles.as_flattened(), &blocks, false);
    }

    /// The spreads go from one pixel's rays to those that have to part ways.
    #[test]
    fn camera_rays_that_go_together_each_get_their_own_hit(
        triangles in prop::collection::vec([point(), point(), point()], 1..400),
        beams in prop::collection::vec(([point(), point()], -4.0_f32..0.0, 0..1_u32 << 16), 40),
        offsets in prop::array::uniform16([point(), point()]),
        is_pinhole: bool,
    ) {
        let positions = Vec::from_iter(triangles.iter().flat_map(|&[a, b, c]| [a, a + 0.3 * b, a + 0.3 * c]));
        let block = |([origin, target], spread, active): ([Point; 2], f32, u32)| {
            let spread = 10_f32.powf(spread);
            let ray = |[shift, turn]: [Point; 2]| {
                let origin = 2.0 * origin + if is_pinhole { Point::ZERO } else { spread * shift };
                [origin, (target + spread * turn - origin).normalize()]
            };
            (offsets.map(ray), active)
        };
        assert_blocks_hit(&positions, &Vec::from_iter(beams.into_iter().map(block)), true);
    }

    #[test]
    fn the_hierarchy_finds_the_triangle_that_a_search_finds(
        triangles in prop::collection::vec([point(), point(), point()], 1..400),
        rays in prop::collection::vec([point(), point()], 20),
    ) {
        let positions: Vec<_> =
            triangles.iter().flat_map(|&[a, b, c]| [a, a + 0.3 * b, a + 0.3 * c]).collect();
        let world = soup(positions.clone());
        for [origin, direction] in rays {
            let direction = direction.normalize();
            let each = positions.chunks(3).map(|t| solve(t, origin.as_dvec3(), direction.as_dvec3()));
            prop_assert!(agree(distances(&world, origin, direction), each.fold(f64::INFINITY, f64::min)));
        }
    }

    #[test]
    fn many_spheres_are_found_as_the_quadratic_formula_finds_them(
        centers in prop::collection::vec(point(), 1..200),
        [origin, direction] in [point(), point()],
    ) {
        let spheres = centers.iter().map(|&center| (Shape::Sphere { center, radius: 0.2, rotation: glam::Quat::IDENTITY }, 0));
        let world = World::new(spheres.collect(), Triangles::default(), &[]);
        let direction = direction.normalize();
        let roots = centers.iter().flat_map(|&center| {
            let offset = (origin - center).as_dvec3();
            let b = offset.dot(direction.as_dvec3());
            [-1.0, 1.0].map(|sign| -b + sign * (b * b - offset.length_squared() + 0.04).sqrt())
        });
        let expected = roots.filter(|t| *t > 0.0).fold(f64::INFINITY, f64::min);
        prop_assert!(agree(distances(&world, origin, direction), expected));
    }

    #[test]
    fn no_ray_escapes_a_closed_mesh_through_an_edge_or_a_corner(inside in point()) {
        let vertex = |ring: usize, step: usize| {
            let (polar, turn) = (ring as f32 * std::f32::consts::PI / 8.0, (step % 9) as f32 * 0.698);
            let radius = if ring.is_multiple_of(8) { 0.0 } else { polar.sin() };
            Point::new(radius * turn.cos(), polar.cos(), radius * turn.sin()) * 3.0
        };
        let quad = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)];
        let positions: Vec<_> =
            (0..72).flat_map(|i| quad.map(|(r, s)| vertex(i / 9 + r, i % 9 + s))).collect();
        let world = soup(positions.clone());
        for edge in positions.windows(2) {
            for target in [edge[0], edge[0].lerp(edge[1], 0.3)] {
                let found = distances(&world, inside, (target - inside).normalize());
                prop_assert!(found.iter().all(|distance| distance.is_finite()));
            }
        }
    }
}

#[test]
fn a_heap_of_identical_triangles_still_builds() {
    let world = soup([Point::X, Point::Y, Point::NEG_X].repeat(20_000));
    assert!(agree(distances(&world, Point::new(0.0, 0.5, 2.0), Point::NEG_Z), 2.0));
}
