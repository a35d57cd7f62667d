//! The camera as a light path meets it: the way from a point to the lens, and the pixel that gets its light.

use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{Lanes, Mask, UintLanes, Vec3};
use crate::render::RenderJob;
use crate::render::bounce::interaction::dimension;
use crate::render::filter::FilterSampler;
use crate::sampling::{Sampler, warp};
use crate::scene::Camera;

pub struct Sensor {
    camera: Camera,
    filter: Option<FilterSampler>,
    size: [usize; 2],
    /// The side of a pixel: at unit distance, if the camera is in perspective.
    pitch: f32,
    /// How far outside the image a point can still give light to a pixel.
    margin: f64,
}

/// The way from a block of points to the camera.
pub struct SensorSample<S: Simd> {
    pub lanes: Mask<Wide<S>>,
    pub direction: Vec3<Wide<S>>,
    pub t_max: Lanes<S>,
    /// The column and the row, from the image's corner.
    pub place: [Lanes<S>; 2],
}

impl Sensor {
    pub fn new(job: &RenderJob) -> Self {
        let (camera, settings) = (job.renderer.scene.camera, &job.settings);
        let (filter, shape) = (FilterSampler::new(settings), settings.filter_shape);
        Self {
            camera,
            margin: if filter.is_some() && shape.sample_border { shape.radius } else { 0.0 },
            filter,
            size: [settings.width, settings.height],
            pitch: 2.0 * camera.half_height / settings.height as f32,
        }
    }

    /// The area that a pixel covers across the ray which leaves these points for the camera.
    #[inline(always)]
    pub fn beam_area<S: Simd>(
        &self,
        position: Vec3<Wide<S>>,
        direction: Vec3<Wide<S>>,
    ) -> Lanes<S> {
        let forward = Vec3::splat(self.camera.forward);
        let depth = (position - Vec3::splat(self.camera.position)).dot(forward);
        self.pixel_side(depth).square() * -direction.dot(forward)
    }

    #[inline(always)]
    fn pixel_side<S: Simd>(&self, depth: Lanes<S>) -> Lanes<S> {
        Lanes::splat(self.pitch) * if self.camera.perspective { depth } else { 1.0.into() }
    }

    /// A light path takes no light sample, so those numbers pick a point of the lens, and then a pixel.
    #[inline(always)]
    pub fn sample<S: Simd>(&self, position: Vec3<Wide<S>>, sampler: Sampler<S>) -> SensorSample<S> {
        let camera = &self.camera;
        let (right, up) = (Vec3::splat(camera.right), Vec3::splat(camera.up));
        let (forward, offset) =
            (Vec3::splat(camera.forward), position - Vec3::splat(camera.position));
        let (mut x, mut y, depth) = (offset.dot(right), offset.dot(up), offset.dot(forward));
        let mut way = if camera.perspective { -offset } else { forward * -depth };
        if let Some(lens) = camera.lens {
            let [u, turn] = sampler.pair(dimension::AREA_LIGHT);
            let point = warp::cylindrical(u.sqrt() * Lanes::splat(lens.radius), turn, u);
            let focused = depth / Lanes::splat(lens.focus_distance);
            (x, y) = (x - point.x * (1.0 - focused), y - point.y * (1.0 - focused));
            let shift = if camera.perspective { 1.0.into() } else { focused };
            way = way + (right * point.x + up * point.y) * shift;
        }
        let (side, [width, height]) = (self.pixel_side(depth), self.size.map(|own| own as f64));
        let (x, y, length) = (x / side, y / side, way.length_squared().sqrt());
        let (near, far) = (Lanes::splat(camera.near), Lanes::splat(camera.far));
        let is_framed =
            x.abs().lt(width / 2.0 + self.margin) & y.abs().lt(height / 2.0 + self.margin);
        SensorSample {
            lanes: is_framed & depth.gt(near) & depth.lt(far),
            direction: way / length,
            t_max: length * (1.0 - near / depth),
            place: [width / 2.0 + x, height / 2.0 - y],
        }
    }

    /// One of the pixels whose filters cover each place, and the weight that makes up for the others. Light
    /// that was spread over them all would make neighbours' errors alike.
    #[inline(never)]
    pub fn pixels<S: Simd>(
        &self,
        place: &[Lanes<S>; 2],
        sampler: Sampler<S>,
        lanes: u32,
    ) -> (UintLanes<S>, Lanes<S>) {
        kernel!(S, {
            let (mut pixels, mut weight) = (UintLanes::<S>::splat(0), Lanes::<S>::from(1.0));
            for axis in [1, 0] {
                let count = self.size[axis];
                let mut own =
                    place[axis].only(place[axis].gt(0.0)).min((count - 1) as f64).to_integers();
                if let Some(filter) = &self.filter {
                    let u = sampler.pair(dimension::ENVIRONMENT)[axis];
                    for lane in SetBits(lanes) {
                        let (pixel, total) =
                            filter.pixel_at(place[axis].lanes()[lane], count, u.lanes()[lane]);
                        own[lane] = pixel as u32;
                        weight.lanes_mut()[lane] *= total;
                    }
                }
                pixels = pixels * count as u32 + own;
            }
            (pixels, weight)
        })
    }
}
