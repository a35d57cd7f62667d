//! A random walk from boundary to boundary of the stack: the reference for the two fast models.
//!
//! To evaluate a given light, a ray from it is refracted into the stack. The walk is joined both to
//! that ray and to the light itself, and the balance heuristic weighs the two.

use std::f64::consts::PI;

use super::Belcour;
use super::walk_step::{BoundaryHit, WalkState};
use crate::brdf::colour::transmittance;
use crate::brdf::rng::Rng;
use crate::brdf::{
    Angles, BsdfEval, BsdfSample, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role,
    SampleInput, Tunable, sources,
};
use crate::math::lanes::{Simd, Wide};
use crate::math::{Mask, Number, Real, Rgb, Vec3};

#[derive(Clone)]
pub struct LayerWalk {
    /// Holds the stack, and lends its density.
    guide: Belcour,
    steps: usize,
}

impl Default for LayerWalk {
    fn default() -> Self {
        Self { guide: Belcour::default(), steps: 64 }
    }
}

impl Tunable for LayerWalk {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let meaning = "The boundaries that a walk may meet. Light still inside is then lost";
        let mut slots = self.guide.slots();
        slots.push(ParameterSlot::count("steps", &mut self.steps, 4096, meaning));
        slots
    }

    fn defaults(&self) -> Option<Defaults> {
        self.guide.defaults()
    }

    fn transmits(&self) -> bool {
        self.guide.transmits()
    }

    fn is_stochastic(&self) -> bool {
        true
    }
}

/// `any` says whether a mask may hold a true lane, so that a walk can stop when all have left.
impl LayerWalk {
    #[inline(always)]
    fn estimate<T: Number>(
        &self,
        angles: &Angles<T>,
        surface: &LobeParameters<T>,
        any: impl Fn(Mask<T>) -> bool,
    ) -> Rgb<T> {
        let (stack, wi, mut rng) = (&self.guide.stack, angles.wi, Rng::for_pair(angles, surface));
        let (above, last) = (wi.z.gt(0.0), stack.count as f64);
        let (exit, next_to_exit) = (above.select(0.0, last), above.select(1.0, last - 1.0));

        let entry = BoundaryHit::new(stack, exit, wi, surface);
        let facet = entry.boundary.facets.sample_visible_normal(entry.from, rng.pair());
        let split = entry.boundary.split(entry.from, facet);
        let (inward, lit) = split.refracted;
        let inward_density = entry.boundary.transfer_by(entry.from, inward, facet);
        let carried = transmittance(entry.far.absorption, -1.0 / inward.z)
            * ((1.0 - split.reflectance) * lit / (-inward.z * entry.far.ior.square()));
        let (carried, to_entry) = (carried.only(lit.gt(0.0)), -(inward * entry.turn));

        let (mut walk, mut sum) = (WalkState::new(angles.wo), Rgb::all(0.0));
        for _ in 0..self.steps {
            let at = BoundaryHit::new(stack, walk.level, -walk.direction, surface);
            let at_exit = (walk.level - exit).abs().lt(0.5);
            let to = Vec3::select(at_exit, wi, to_entry) * at.turn;
            let (colour, density) =
                at.with_base(stack.base(), to, at.boundary.transfer(at.from, to), surface);

            let value = density / wi.z.abs();
            let reverse = value * at.from.z * at.near.ior.square();
            let direct = Rgb::all(value * (walk.density / (walk.density + reverse)));
            let joined = carried * (density * (inward_density / (inward_density + density)));
            let counts = (at_exit | (walk.level - next_to_exit).abs().lt(0.5)) & density.gt(0.0);
            let found = walk.weight * colour * Rgb::select(at_exit, direct, joined);
            sum = sum + found.only(counts & walk.inside);

            walk.step(stack, &at, (rng.pair(), rng.uniform()), surface);
            if !any(walk.inside) {
                break;
            }
        }
        sum.only(if self.transmits() { wi.z.abs().gt(0.0) } else { above })
    }

    #[inline(always)]
    fn follow<T: Number>(
        &self,
        wo: Vec3<T>,
        mut u: [Real<T>; 2],
        surface: &LobeParameters<T>,
        any: impl Fn(Mask<T>) -> bool,
    ) -> BsdfSample<T> {
        let (stack, mut rng) = (&self.guide.stack, Rng::new(u));
        let (mut walk, mut weight) = (WalkState::new(wo), Rgb::all(0.0));
        for _ in 0..self.steps {
            let at = BoundaryHit::new(stack, walk.level, -walk.direction, surface);
            let left = walk.step(stack, &at, (u, rng.uniform()), surface);
            (weight, u) = (Rgb::select(left, walk.weight, weight), rng.pair());
            if !any(walk.inside) {
                break;
            }
        }
        let wi = walk.direction;
        BsdfSample { wi, weight, pdf: self.pdf(&Angles::new(wo, wi), surface) }
    }
}

impl Lobe for LayerWalk {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "A random walk between the GGX boundaries of the coats and the base";
        ModelInfo::new("layer-walk", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::OURS)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        self.estimate(angles, surface, |_| true)
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Real<T> {
        0.9 * self.guide.pdf(angles, surface) + 0.1 / (4.0 * PI)
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        self.sample(wo, u, surface).wi
    }

    #[inline(always)]
    fn sample<T: Number>(
        &self,
        wo: Vec3<T>,
        u: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> BsdfSample<T> {
        self.follow(wo, u, surface, |_| true)
    }

    #[inline(always)]
    fn sample_batch<S: Simd>(
        &self,
        batch: &[SampleInput<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfSample<Wide<S>>],
    ) {
        for (input, out) in batch.iter().zip(out) {
            *out = self.follow(input.wo, input.u, surface, Mask::any);
        }
    }

    #[inline(always)]
    fn eval_pdf<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> BsdfEval<T> {
        let pdf = self.pdf(angles, surface);
        BsdfEval { pdf, value: self.eval(angles, surface) }
    }

    #[inline(always)]
    fn eval_pdf_batch<S: Simd>(
        &self,
        batch: &[Angles<Wide<S>>],
        surface: &LobeParameters<Wide<S>>,
        out: &mut [BsdfEval<Wide<S>>],
    ) {
        for (angles, out) in batch.iter().zip(out) {
            let value = self.estimate(angles, surface, Mask::any);
            *out = BsdfEval { value, pdf: self.pdf(angles, surface) };
        }
    }
}
