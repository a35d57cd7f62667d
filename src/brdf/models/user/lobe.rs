//! A user's model as a [`Lobe`]: its values, its faults and its tabulated sampler.

use std::any::Any;

use super::rings::RingDistribution;
use super::{Formula, UserModel};
use crate::base::text;
use crate::brdf::models::ggx::Ggx;
use crate::brdf::{Angles, BsdfEval, BsdfSample, Lobe, LobeParameters, ModelInfo, SampleInput};
use crate::expr::interpreter::HalfRounding;
use crate::math::lanes::{Simd, Wide, kernel};
use crate::math::{Lanes, Mask, Number, Real, Rgb, Vec3};

impl Formula {
    /// Keeps the inputs of one lane that was not finite. Idle lanes may hold any vectors at all.
    #[cold]
    fn note_fault<S: Simd>(
        &self,
        lanes: impl Iterator<Item = usize>,
        value: &Rgb<Wide<S>>,
        angles: &Angles<Wide<S>>,
        surface: &LobeParameters<Wide<S>>,
    ) {
        let is_unit = |w: Vec3<Wide<S>>, lane| (w.lane(lane).length() - 1.0).abs() < 1e-3;
        let mut real = lanes.filter(|&lane| is_unit(angles.wo, lane) && is_unit(angles.wi, lane));
        let mistake = |lane| {
            let Some(shader) = self.shader() else { return Some((lane, None)) };
            let [wo, wi] = [angles.wo, angles.wi].map(|w| Vec3::splat(w.lane(lane)));
            let [alpha_g, n] = [surface.alpha_g, surface.n].map(|x| f64::from(x.lanes()[lane]));
            let surface = LobeParameters::new(Rgb::splat(surface.f0.lane(lane)), alpha_g, n);
            shader.mistake(wo, wi, &surface).map(|place| (lane, Some(place)))
        };
        let Some((lane, place)) = real.find_map(mistake) else { return };
        self.0.fault.get_or_init(|| {
            let (value, f0) = (value.lane(lane), surface.f0.lane(lane));
            let channel = (0..3).find(|&channel| !value[channel].is_finite()).unwrap_or(0);
            let at = |x: Lanes<S>| x.lanes()[lane];
            let mut inputs = vec![
                ("NdotL", at(angles.wi.z)),
                ("NdotV", at(angles.wo.z)),
                ("NdotH", at(angles.half.z)),
                ("VdotH", at(angles.cos_d)),
                ("RdotV", 1.0 - at(angles.versine_r())),
                ("f0", f0[channel]),
            ];
            inputs.extend(self.0.takes_exponent.then_some(("n", at(surface.n))));
            inputs.extend(self.0.takes_roughness.then_some(("alpha_g", at(surface.alpha_g))));
            let shown = inputs.iter().map(|&(name, value)| {
                format!("{name} = {}", text::number(text::rounded(value.into(), 6)))
            });
            let (name, inputs) = (&self.0.name, shown.collect::<Vec<_>>().join(", "));
            match place {
                Some(place) => {
                    format!("the shader `{name}` gave {} at {inputs}\n  {place}", value[channel])
                }
                None => format!("the formula `{name}` gave {} at {inputs}", value[channel]),
            }
        });
    }

    #[inline(always)]
    fn rings_at(&self, n: f32, alpha_g: f32) -> &RingDistribution {
        self.0.ring_cache.rings(
            &|angles, surface| self.0.body.brightness(angles, surface),
            n,
            alpha_g,
        )
    }

    /// The rings of each lane.
    #[inline(always)]
    fn rings<S: Simd>(&self, surface: &LobeParameters<Wide<S>>) -> S::PerLane<&RingDistribution> {
        let (n, alpha_g) = (surface.n.lanes(), surface.alpha_g.lanes());
        let spread = (surface.n - Real::splat(n[0])).abs()
            + (surface.alpha_g - Real::splat(alpha_g[0])).abs();
        let first = self.rings_at(n[0], alpha_g[0]);
        let mut rings = S::per_lane(|_| first);
        for lane in (!spread.le(0.0)).indices() {
            rings[lane] = self.rings_at(n[lane], alpha_g[lane]);
        }
        rings
    }

    /// `None` unless `T` is f64: a [`Number`] cannot index a table.
    fn look_up<T: Number>(
        &self,
        surface: &LobeParameters<T>,
        x: Real<T>,
        read: fn(&RingDistribution, f32) -> f32,
    ) -> Option<Real<T>> {
        let numbers = [surface.n.0, surface.alpha_g.0, x.0];
        let [n, alpha_g, x] = (&numbers as &dyn Any).downcast_ref::<[f64; 3]>()?.map(|x| x as f32);
        Some(Real::splat(read(self.rings_at(n, alpha_g), x)))
    }

    /// False unless `T` is f64, likewise.
    fn follows_ggx<T: Number>(&self, surface: &LobeParameters<T>) -> bool {
        let surface = (surface as &dyn Any).downcast_ref::<LobeParameters<f64>>();
        surface.is_some_and(|own| self.rings_at(own.n.0 as f32, own.alpha_g.0 as f32).follows_ggx)
    }
}

/// The lanes that are sampled as GGX is.
#[inline(always)]
fn ggx_lanes<S: Simd>(rings: &S::PerLane<&RingDistribution>) -> Mask<Wide<S>> {
    Mask::from_bits((0..S::LANES).map(|lane| u32::from(rings[lane].follows_ggx) << lane).sum())
}

/// Reads each lane's rings at `x`.
#[inline(always)]
fn read_each<S: Simd>(
    rings: &S::PerLane<&RingDistribution>,
    x: Lanes<S>,
    read: impl Fn(&RingDistribution, f32) -> f32,
) -> Lanes<S> {
    let mut found = *x.lanes();
    for (x, rings) in found.as_mut().iter_mut().zip(rings.as_ref()) {
        *x = read(rings, *x);
    }
    Lanes::load(&found)
}

#[inline(always)]
fn is_finite<T: Number>(Rgb { r, g, b }: Rgb<T>) -> Mask<T> {
    (r + g + b).abs().lt(f64::INFINITY)
}

#[inline(always)]
fn never_negative<T: Number>(Rgb { r, g, b }: Rgb<T>) -> Rgb<T> {
    Rgb::new(r.max(0.0), g.max(0.0), b.max(0.0))
}

/// The table serves f64 and the lanes. For another number the versine is drawn evenly.
impl Lobe for Formula {
    fn info(&self) -> ModelInfo<'_> {
        let UserModel { name, role, description, takes_roughness, takes_exponent, .. } = &*self.0;
        let source = match self.shader() {
            Some(_) => "your own shader; its CPU time is our interpreter's",
            None => "your own formula; its time is our interpreter's, not a shader's",
        };
        ModelInfo {
            takes_roughness: *takes_roughness,
            takes_exponent: *takes_exponent,
            ..ModelInfo::new(name, *role, description).with_source(source)
        }
    }

    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let colour = self.0.body.eval(angles, surface);
        // A shader's overflow is a finding, which must not spoil a table.
        let is_plain = (&colour as &dyn Any).is::<Rgb<f64>>() && self.shader().is_some();
        never_negative(if is_plain { colour.only(is_finite(colour)) } else { colour })
    }

    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        if self.follows_ggx(surface) {
            return Ggx.pdf(angles, surface);
        }
        let axis = self.0.ring_cache.axis;
        let density = self.look_up(surface, axis.versine(angles), RingDistribution::density);
        axis.over_solid_angle(angles, density.unwrap_or((1.0 / axis.span()).into()))
    }

    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        if self.follows_ggx(surface) {
            return Ggx.sample_direction(wo, u, surface);
        }
        let axis = self.0.ring_cache.axis;
        let versine = self.look_up(surface, u[0], RingDistribution::sample_versine);
        axis.direction(wo, versine.unwrap_or(u[0] * axis.span()), u[1])
    }

    #[inline(never)]
    fn eval_pdf_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        kernel!(S, {
            self.0.body.run(
                surface,
                HalfRounding::NEAREST,
                batch.len(),
                #[inline(always)]
                |block| batch[block],
                #[inline(always)]
                |block, colour| out[block].value = colour,
            );
            let (rings, axis) = (self.rings(surface), self.0.ring_cache.axis);
            let as_ggx = ggx_lanes::<S>(&rings);
            for (angles, out) in batch.iter().zip(out) {
                let finite = is_finite(out.value);
                let broken = !finite & angles.above();
                if broken.any() && self.0.can_fault && self.0.fault.get().is_none() {
                    self.note_fault(broken.indices(), &out.value, angles, surface);
                }
                let mut pdf = if as_ggx.any() { Ggx.pdf(angles, surface) } else { 0.0.into() };
                if (!as_ggx).any() {
                    let density =
                        read_each(&rings, axis.versine(angles), RingDistribution::density);
                    pdf = as_ggx.select(pdf, axis.over_solid_angle(angles, density));
                }
                *out = BsdfEval::new(angles, never_negative(out.value).only(finite), pdf);
            }
        });
    }

    #[inline(always)]
    fn sample_batch<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        let (rings, mut drawn) = (self.rings(surface), Vec::with_capacity(batch.len()));
        let (as_ggx, axis) = (ggx_lanes::<S>(&rings), self.0.ring_cache.axis);
        for &SampleInput { wo, u } in batch {
            let mut wi = if as_ggx.any() { Ggx.sample_direction(wo, u, surface) } else { wo };
            if (!as_ggx).any() {
                let versine = read_each(&rings, u[0], RingDistribution::sample_versine);
                wi = Vec3::select(as_ggx, wi, axis.direction(wo, versine, u[1]));
            }
            drawn.push(Angles::new(wo, wi));
        }
        let mut evals = vec![BsdfEval::nothing(); batch.len()];
        self.eval_pdf_batch(&drawn, surface, &mut evals);
        for ((angles, eval), out) in drawn.iter().zip(&evals).zip(out) {
            *out = BsdfSample::new(angles.wi, *eval);
        }
    }

    #[inline(always)]
    fn eval_each<T: Number>(
        &self,
        pairs: &[[Vec3<T>; 2]],
        surface: &LobeParameters<f64>,
        out: &mut [Rgb<T>],
    ) {
        self.0.body.run(
            &surface.cast(),
            HalfRounding::NONE,
            pairs.len(),
            #[inline(always)]
            |pair| Angles::new(pairs[pair][0], pairs[pair][1]),
            #[inline(always)]
            |pair, colour| out[pair] = never_negative(colour),
        );
    }
}
