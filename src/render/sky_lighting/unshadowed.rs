//! A lobe's exact integral over a sky that nothing blocks. It differs from the path tracer only by the
//! shadows and the reflections of the scene.

use super::{SkyMethod, SkyReceiver};
use crate::material::WeightedLobe;
use crate::math::Rgb;
use crate::math::lanes::{Simd, Wide, kernel};
use crate::render::lights::power_heuristic;

pub struct Integral;

impl SkyMethod for Integral {
    #[inline(never)]
    fn light<S: Simd>(lobe: &WeightedLobe<S>, at: &SkyReceiver<S>) -> Option<Rgb<Wide<S>>> {
        kernel!(S, {
            let own = lobe.sample(at.material, &at.point, &at.numbers).sample;
            let (radiance, sky_pdf) = at.light.eval_pdf(&own.wi);
            let found = own.weight * radiance * power_heuristic(own.pdf, sky_pdf);
            let mut sum = found.only(own.weight.max_component().gt(0.0));
            if let Some(sky) = &at.sky_sample {
                let direct = lobe.eval_pdf(at.material, &at.point, &sky.direction);
                let folded = lobe.eval_pdf_folded(at.material, &at.point, &sky.direction);
                for eval in [Some(direct), folded].into_iter().flatten() {
                    let weight = power_heuristic(sky.pdf, eval.pdf) / sky.pdf;
                    let is_lit = sky.pdf.gt(0.0) & eval.value.max_component().gt(0.0);
                    sum = sum + (eval.value * sky.radiance * weight).only(is_lit);
                }
            }
            Some(sum)
        })
    }
}
