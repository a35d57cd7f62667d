//! What a camera sees, by a coarse grid of rays and with no shading.

use glam::Vec3 as Point;

use super::{Camera, Scene};
use crate::geometry::{RayQuery, Rays, Traversal};
use crate::math::Lanes;
use crate::math::lanes::{SetBits, Simd, dispatch, kernel};

impl Scene {
    /// The nearest hits on a grid of this side, whose square must be a multiple of 16. `aspect` is the
    /// view's width over its height.
    pub(super) fn view_hits<S: Simd>(
        &self,
        camera: &Camera,
        side: usize,
        aspect: f32,
    ) -> Vec<RayQuery<S>> {
        let across = |cell: usize| (2 * cell + 1) as f32 / side as f32 - 1.0;
        let mut views = Vec::new();
        kernel!(S, {
            for first in (0..side * side).step_by(S::LANES) {
                let x =
                    Lanes::<S>::load(&S::per_lane(|lane| across((first + lane) % side) * aspect));
                let y = Lanes::<S>::load(&S::per_lane(|lane| across((first + lane) / side)));
                let (origin, direction) = camera.ray(x, y);
                let [start, length] = camera.visible_span(direction);
                let active = u32::MAX >> (32 - S::LANES);
                views.push(RayQuery::new(
                    Rays { origin: origin + direction * start, direction, active },
                    length,
                ));
            }
        });
        self.world.intersect(&mut views, true, &mut Traversal::new());
        views
    }

    /// Each point that such a grid meets, after the index of its material.
    pub fn seen_points(&self, camera: &Camera, side: usize, aspect: f32) -> Vec<(usize, Point)> {
        fn points<S: Simd>(
            _: S,
            scene: &Scene,
            camera: &Camera,
            side: usize,
            aspect: f32,
        ) -> Vec<(usize, Point)> {
            let mut points = Vec::new();
            for view in scene.view_hits::<S>(camera, side, aspect) {
                let at = kernel!(S, view.rays.origin + view.rays.direction * view.distance);
                let [x, y, z] = [at.x.lanes(), at.y.lanes(), at.z.lanes()];
                for lane in SetBits(view.found) {
                    let material = scene.parts[scene.world.part(&view, lane) as usize].material;
                    points.extend(material.map(|own| (own, Point::new(x[lane], y[lane], z[lane]))));
                }
            }
            points
        }
        dispatch!(simd => points(simd, self, camera, side, aspect))
    }
}
