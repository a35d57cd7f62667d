//! What computes a user's model: a typed formula's program, or their own shader.

use std::any::Any;

use super::inputs;
use super::rings::RingCache;
use super::shader::Shader;
use crate::brdf::profile::LobeAxis;
use crate::brdf::{Angles, LobeParameters};
use crate::expr::formula::{CompiledFormula, input};
use crate::expr::interpreter::HalfRounding;
use crate::math::{Number, Real, Rgb};
use crate::sampling::warp;

pub enum FormulaBody {
    Typed { source: String, compiled: Box<CompiledFormula> },
    Shader(Box<Shader>),
}

impl FormulaBody {
    pub fn takes_roughness(&self) -> bool {
        match self {
            Self::Typed { compiled, .. } => compiled.uses(input::ALPHA_G),
            Self::Shader(shader) => shader.takes_roughness(),
        }
    }

    pub fn takes_exponent(&self) -> bool {
        match self {
            Self::Typed { compiled, .. } => compiled.uses(input::N),
            Self::Shader(shader) => shader.takes_exponent(),
        }
    }

    /// Gives `put` the colour of each of `count` items, which may be negative or not finite.
    #[inline(always)]
    pub fn run<T: Number>(
        &self,
        surface: &LobeParameters<T>,
        rounding: HalfRounding<T>,
        count: usize,
        angles: impl Fn(usize) -> Angles<T>,
        put: impl FnMut(usize, Rgb<T>),
    ) {
        let program = match self {
            Self::Typed { compiled, .. } => &compiled.program,
            Self::Shader(shader) => shader.program(),
        };
        program.run(
            &inputs::uniforms(surface),
            rounding,
            count,
            #[inline(always)]
            |rows| match self {
                Self::Typed { compiled, .. } => inputs::load_cosines(compiled, rows, &angles),
                Self::Shader(shader) => {
                    inputs::load_vectors(shader.definition().space, rows, &angles)
                }
            },
            put,
        );
    }

    /// In f64 a shader still rounds as it is written to.
    pub fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        if let Self::Shader(shader) = self
            && let Some((angles, surface)) = (&(*angles, *surface) as &dyn Any)
                .downcast_ref::<(Angles<f64>, LobeParameters<f64>)>()
        {
            let Rgb { r, g, b } = shader.eval(angles.wo, angles.wi, surface);
            return Rgb::new(r.0, g.0, b.0);
        }
        let mut found = Rgb::all(0.0);
        self.run(surface, HalfRounding::NONE, 1, |_| *angles, |_, colour| found = colour);
        found
    }

    /// The one number that the sampler's table follows.
    pub fn brightness(&self, angles: &Angles<f64>, surface: &LobeParameters<f64>) -> f64 {
        let colour = self.eval(angles, surface);
        if let Self::Typed { .. } = self { colour.r.0 } else { colour.max_component().0 }
    }

    pub fn ring_cache(&self) -> RingCache {
        let about_mirror = match self {
            Self::Typed { compiled, .. } => {
                let about_half = compiled.uses(input::N_DOT_H) || compiled.uses(input::VERSINE_H);
                compiled.uses(input::VERSINE_R) && !about_half
            }
            Self::Shader(_) => self.is_round_at_a_glance(),
        };
        let axis = if about_mirror { LobeAxis::Reflection } else { LobeAxis::Half };
        RingCache::new(axis, self.takes_exponent(), self.takes_roughness())
    }

    /// Seen from 70°, a lobe of R·V is still round, and one of N·H is three times as long as wide.
    fn is_round_at_a_glance(&self) -> bool {
        let surface = LobeParameters::new(Rgb::all(1.0), 0.1, 100.0);
        let wo = warp::from_versine(Real(0.66), Real(0.0));
        let at = |versine, turn| {
            let wi = LobeAxis::Reflection.direction(wo, Real(versine), Real(turn));
            self.brightness(&Angles::new(wo, wi), &surface)
        };
        let [along, across] =
            [0.0, 0.25].map(|turn| (at(0.01, turn) * at(0.01, turn + 0.5)).sqrt());
        along < 0.9 * at(0.0, 0.0) && (0.8..1.25).contains(&(along / across))
    }
}
