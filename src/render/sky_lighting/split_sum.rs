//! The sky as an engine takes it: a prefiltered map times a weight.

use glam::Vec3;

use super::{SkyMethod, SkyReceiver};
use crate::brdf::Angles;
use crate::brdf::microfacet::GgxDistribution;
use crate::brdf::models::real_time::{Irradiance, Prefilter};
use crate::material::{EngineLobe, LookedUpLobe, WeightedLobe};
use crate::math::lanes::{SetBits, Simd, Wide, kernel};
use crate::math::{self, Frame, Lanes, Rgb};
use crate::render::lights::power_heuristic;
use crate::scene::Environment;

pub struct Lookup;

impl SkyMethod for Lookup {
    #[inline(never)]
    fn light<S: Simd>(lobe: &WeightedLobe<S>, at: &SkyReceiver<S>) -> Option<Rgb<Wide<S>>> {
        let LookedUpLobe { split_sum, kind, parameters, weight } =
            kernel!(S, lobe.looked_up(at.material, &at.point))?;
        let is_diffuse = matches!(kind, EngineLobe::Diffuse(_));
        if is_diffuse && split_sum.irradiance == Irradiance::Exact {
            return None;
        }
        let is_exact = split_sum.prefilter == Prefilter::Exact && !is_diffuse;
        let exact = is_exact.then(|| prefilter_estimate(lobe.frame, &parameters.alpha_g, at));
        let map = match split_sum.prefilter {
            Prefilter::Map(layout) if !is_diffuse => at.sky.prefiltered(layout),
            _ => None,
        };
        let irradiance = irradiance(at.sky, split_sum.irradiance);
        let mut light = weight;
        for lane in SetBits(at.point.active) {
            let (normal, view) = (lobe.frame.normal.lane(lane), at.point.view.lane(lane));
            let roughness = split_sum.roughness(parameters.alpha_g.lanes()[lane]);
            let weights =
                || split_sum.weights(parameters.f0.lane(lane), normal.dot(view), roughness);
            let look_up = || {
                let direction = split_sum.direction(normal, view, roughness);
                match (&exact, &map) {
                    (Some(exact), _) => exact.lane(lane),
                    (_, Some(map)) => map.look_up(direction, roughness),
                    _ => at.sky.radiance_toward(direction),
                }
            };
            let own = match kind {
                EngineLobe::Specular => match weights() {
                    own if own.irradiance == Vec3::ZERO => own.lookup * look_up(),
                    own => own.lookup * look_up() + own.irradiance * irradiance(normal),
                },
                EngineLobe::Clearcoat => look_up(),
                EngineLobe::Diffuse(None) => irradiance(normal),
                EngineLobe::Diffuse(Some(ks)) => {
                    (1.0 - ks.lane(lane) * weights().taken).max(Vec3::ZERO) * irradiance(normal)
                }
            };
            light.set_lane(lane, weight.lane(lane) * own);
        }
        Some(light)
    }
}

/// Gives the irradiance over π at a normal.
fn irradiance(sky: &Environment, source: Irradiance) -> impl Fn(Vec3) -> Vec3 {
    let (map, harmonics) = match source {
        Irradiance::Map(layout) => (sky.prefiltered(layout), None),
        Irradiance::Harmonics => (None, sky.harmonics()),
        Irradiance::Exact => (None, None),
    };
    move |normal| match (&map, harmonics) {
        (Some(map), _) => map.look_up(normal, 1.0),
        (_, Some(harmonics)) => harmonics.at(normal),
        _ => sky.radiance,
    }
}

/// The exact prefilter about the mirror direction, from one sample of its lobe and one of the sky.
#[inline(never)]
fn prefilter_estimate<S: Simd>(
    surface: Frame<Wide<S>>,
    &alpha_g: &Lanes<S>,
    at: &SkyReceiver<S>,
) -> Rgb<Wide<S>> {
    kernel!(S, {
        let Some(sky) = &at.sky_sample else { return Rgb::splat(at.sky.radiance) };
        // The least turn of the surface's frame keeps the samples near those of the lobe itself.
        let normal = at.point.view.reflect(surface.normal);
        let shift = (surface.normal + normal) / (1.0 + surface.normal.dot(normal));
        let frame = Frame {
            tangent: surface.tangent - shift * surface.tangent.dot(normal),
            bitangent: surface.bitangent - shift * surface.bitangent.dot(normal),
            normal,
        };
        let (ggx, axis) = (GgxDistribution::isotropic(alpha_g), math::Vec3::new(0.0, 0.0, 1.0));

        // Along its axis the lobe is sampled with the density D/4, which leaves the cosine as the weight.
        let own = axis.reflect(ggx.sample_visible_normal(axis, at.numbers.0));
        let (radiance, sky_pdf) = at.light.eval_pdf(&frame.to_world(own).normalize());
        let weight = own.z * power_heuristic(ggx.pdf(&Angles::new(axis, own)), sky_pdf);
        let sum = (radiance * weight).only(own.z.gt(0.0));

        let toward = frame.to_local(sky.direction);
        let pdf = ggx.pdf(&Angles::new(axis, toward));
        let weight = toward.z * pdf / sky.pdf * power_heuristic(sky.pdf, pdf);
        let sum = sum + (sky.radiance * weight).only(toward.z.gt(0.0) & sky.pdf.gt(0.0));

        let mut total = alpha_g;
        for lane in SetBits(at.point.active) {
            total.lanes_mut()[lane] = mean_cosine(alpha_g.lanes()[lane].into()) as f32;
        }
        sum / total
    })
}

/// The mean of max(ω·L, 0) over the lobe's samples, in closed form.
fn mean_cosine(alpha_g: f64) -> f64 {
    let alpha2 = alpha_g * alpha_g;
    let rest = 1.0 - alpha2;
    match rest < 1e-4 {
        true => 0.25,
        false => (rest - 2.0 * alpha2 * libm::log1p(rest / (2.0 * alpha2))) / (rest * rest),
    }
}
