//! Alpha, and the layers that show what the camera sees. They take camera rays alone, which are
//! those of the image's own first samples.

use std::ops::Range;

use glam::Vec3;

use super::wavefront::integrator::PathIntegrator;
use super::{PixelSums, RenderJob, WAVE};
use crate::base::{limits, work_queue};
use crate::geometry::RayQuery;
use crate::material::{LayeredBsdf, SurfacePoint};
use crate::math::lanes::{SetBits, Simd, Wide, dispatch, groups, kernel};
use crate::math::{self, Mask, Rgb};
use crate::picture::Channel;
use crate::scene::{Aov, PixelFilter};

/// What one pixel sees. Its depth and its material are those at its centre.
#[derive(Clone, Default)]
struct Sighting {
    hits: u32,
    /// Of the albedo and of the normal: the mean, and the variance of that.
    estimates: [([f32; 3], [f32; 3]); 2],
    depth: f32,
    material: u32,
}

impl RenderJob<'_> {
    /// The samples that [`Self::further_channels`] takes for a pixel, in an image of so many.
    pub fn layer_samples(&self, samples: u32) -> u32 {
        if self.settings.has_layers() { samples.min(limits::LAYER_SAMPLES) } else { 0 }
    }

    pub fn further_channels(&self) -> Vec<Channel> {
        let (settings, samples) = (&self.settings, self.layer_samples(self.samples()));
        if samples == 0 {
            return Vec::new();
        }
        let mut all = vec![Sighting::default(); settings.pixels()];
        let length = WAVE / samples as usize;
        work_queue::for_each(
            all.chunks_mut(length).enumerate(),
            |look: &mut Option<_>, (run, pixels)| {
                let look =
                    look.get_or_insert_with(|| dispatch!(simd => self.observer(simd, samples)));
                look(run * length, pixels);
            },
        );
        let mut channels = Vec::new();
        let mut add = |name: String, value: &dyn Fn(&Sighting) -> f64| {
            channels
                .push(Channel { name, values: all.iter().map(|own| value(own) as f32).collect() });
        };
        let count = f64::from(samples);
        if settings.transparent {
            add("A".to_owned(), &|own| f64::from(own.hits) / count);
        }
        let layers = [(Aov::Albedo, "albedo", "RGB"), (Aov::Normal, "normal", "XYZ")];
        for (index, (_, name, letters)) in
            layers.iter().enumerate().filter(|(_, own)| settings.has(own.0))
        {
            for (axis, letter) in letters.char_indices() {
                add(format!("{name}.{letter}"), &|own| own.estimates[index].0[axis].into());
                if samples > 1 || self.is_exact() {
                    add(format!("{name}.variance.{letter}"), &|own| {
                        own.estimates[index].1[axis].into()
                    });
                }
            }
        }
        if settings.has(Aov::Depth) {
            add("depth.T".to_owned(), &|own| f64::from(own.depth) / self.renderer.scene.unit);
        }
        if settings.has(Aov::Material) {
            add("material.I".to_owned(), &|own| own.material.into());
        }
        channels
    }

    /// For each pixel, whether one of so many rays meets a material that is `wanted`.
    pub(super) fn pixels_showing(&self, wanted: &[bool], samples: u32) -> Vec<bool> {
        let mut shown = vec![false; self.settings.pixels()];
        if wanted.contains(&true) {
            dispatch!(simd => self.mark_pixels(simd, wanted, samples, &mut shown));
        }
        shown
    }

    fn mark_pixels<S: Simd>(&self, _: S, wanted: &[bool], samples: u32, shown: &mut [bool]) {
        let (scene, length) = (self.renderer.scene, WAVE / samples as usize);
        work_queue::for_each(
            shown.chunks_mut(length).enumerate(),
            |own: &mut Option<_>, (run, shown)| {
                let integrator =
                    own.get_or_insert_with(|| Box::new(PathIntegrator::<S, 1>::new(*self)));
                trace(
                    integrator,
                    &(run * length..run * length + shown.len()),
                    samples,
                    &mut |query, owners| {
                        for lane in SetBits(query.found) {
                            let material =
                                scene.parts[scene.world.part(query, lane) as usize].material;
                            shown[owners(lane).0] |= material.is_some_and(|index| wanted[index]);
                        }
                    },
                );
            },
        );
    }

    /// The setting that says what the numbers of the layer `material` stand for, from 1 on.
    pub(super) fn material_names(&self) -> Option<(String, String)> {
        let names = || serde_json::Value::from_iter(self.materials.iter().map(|own| &*own.name));
        self.settings.has(Aov::Material).then(|| ("materials".to_owned(), names().to_string()))
    }

    fn observer<'a, S: Simd>(&'a self, _: S, samples: u32) -> Box<Observer<'a>> {
        let (mut integrator, mut bsdf) = (PathIntegrator::<S, 1>::new(*self), LayeredBsdf::new());
        let (scene, settings) = (self.renderer.scene, self.settings);
        let shades = settings.has(Aov::Albedo) || settings.has(Aov::Normal);
        Box::new(move |first, pixels| {
            let run = first..first + pixels.len();
            (integrator.job.settings, integrator.camera) = (settings, scene.camera);
            let mut sums = vec![<[PixelSums; 2]>::default(); pixels.len()];
            trace(&mut integrator, &run, samples, &mut |query, owners| {
                let seen = shades.then(|| self.surfaces(query, &mut bsdf));
                for lane in SetBits(query.found) {
                    let (pixel, replicate) = owners(lane);
                    pixels[pixel].hits += 1;
                    if let Some((albedo, normal)) = &seen {
                        sums[pixel][0].0[replicate] +=
                            albedo.lane(lane).clamp(Vec3::ZERO, Vec3::ONE).as_dvec3();
                        sums[pixel][1].0[replicate] += normal.lane(lane).as_dvec3();
                    }
                }
            });
            for (pixel, sums) in pixels.iter_mut().zip(sums) {
                pixel.estimates = sums.map(|own| own.estimate(samples));
            }
            if !settings.has(Aov::Depth) && !settings.has(Aov::Material) {
                return;
            }
            // A mean of depths or of ids would be that of no surface, and would change with the seed.
            (integrator.job.settings.pixel, integrator.job.settings.seed) =
                (PixelFilter::Center, 0);
            integrator.camera.lens = None;
            trace(&mut integrator, &run, 1, &mut |query, owners| {
                for lane in SetBits(query.found) {
                    let (pixel, camera) = (&mut pixels[owners(lane).0], &scene.camera);
                    let clipped = camera.near / query.rays.direction.lane(lane).dot(camera.forward);
                    pixel.depth = clipped + query.distance.lanes()[lane];
                    let part = &scene.parts[scene.world.part(query, lane) as usize];
                    pixel.material = part.material.map_or(0, |index| index as u32 + 1);
                }
            });
        })
    }

    /// The albedo at each hit, and the normal on the camera's side.
    #[inline(never)]
    fn surfaces<S: Simd>(
        &self,
        query: &RayQuery<S>,
        bsdf: &mut LayeredBsdf<S>,
    ) -> (Rgb<Wide<S>>, math::Vec3<Wide<S>>) {
        let scene = self.renderer.scene;
        kernel!(S, {
            let (mut albedo, mut normals) = (Rgb::all(0.0), query.rays.direction);
            let (hits, parts) = scene.world.hits(query, query.found);
            for (part, lanes) in groups(parts, query.found) {
                let material =
                    scene.parts[part as usize].material.map(|index| &self.materials[index]);
                let is_second = material.is_some_and(|own| own.textures.tangent_set() != 0);
                let attributes =
                    scene.world.attributes(query, lanes, if is_second { lanes } else { 0 });
                let point = SurfacePoint::new(&hits, -query.rays.direction, attributes, lanes);
                let mut normal = point.smooth_normal();
                if let Some(material) = material {
                    bsdf.build(material, &point, 0.0.into());
                    for lobe in &bsdf.lobes {
                        albedo = albedo
                            + (lobe.weight * lobe.share(&point)).only(Mask::from_bits(lanes));
                    }
                    normal = material.base_normal(&point).unwrap_or(normal);
                }
                normals = math::Vec3::select(Mask::from_bits(lanes), normal, normals);
            }
            (albedo, normals)
        })
    }
}

/// Fills in the pixels from one of this index on.
type Observer<'a> = dyn FnMut(usize, &mut [Sighting]) + 'a;

/// Takes a block of rays that has a hit, and what gives each lane's place in the run and its replicate.
type HitVisitor<'a, S> = dyn FnMut(&RayQuery<S>, &dyn Fn(usize) -> (usize, usize)) + 'a;

/// Finds what stops the camera rays of a run of pixels.
fn trace<S: Simd>(
    integrator: &mut PathIntegrator<S, 1>,
    run: &Range<usize>,
    samples: u32,
    visit: &mut HitVisitor<S>,
) {
    integrator.queues.films[0].clear(run.len(), samples);
    integrator.generate_camera_rays((run.start, run.clone()), 0..samples);
    let (queues, tracer) = (&mut integrator.queues, &mut integrator.tracer);
    tracer.transparency.intersect(&mut queues.rays, &queues.paths, true, &mut tracer.traversal);
    for (query, paths) in queues.rays.drain(..).zip(queues.paths.drain(..)) {
        if query.found != 0 {
            visit(&query, &|lane| queues.films[0].pixel_and_replicate(paths.state.slot[lane]));
        }
    }
}
