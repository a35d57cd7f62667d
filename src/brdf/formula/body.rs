//! What computes a user's model: a typed formula's program, or their own shader.

use std::any::Any;

use super::program::{Program, input};
use super::rings::RingCache;
use crate::brdf::profile::LobeAxis;
use crate::brdf::shader::{Shader, ShaderInputs};
use crate::brdf::{Angles, LobeParameters};
use crate::math::{Number, Real, Rgb};
use crate::sampling::warp;

pub enum FormulaBody {
    Typed { source: String, program: Box<Program> },
    Shader(Box<Shader>),
}

impl FormulaBody {
    pub fn takes_roughness(&self) -> bool {
        match self {
            Self::Typed { program, .. } => program.uses(input::ALPHA_G),
            Self::Shader(shader) => shader.takes_roughness(),
        }
    }

    pub fn takes_exponent(&self) -> bool {
        match self {
            Self::Typed { program, .. } => program.uses(input::N),
            Self::Shader(shader) => shader.takes_exponent(),
        }
    }

    /// In f64 a shader still rounds as it is written to. Over symbols it is recorded.
    pub fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let shader = match self {
            Self::Typed { program, .. } => return program.run_once(angles, surface),
            Self::Shader(shader) => shader,
        };
        match (&(*angles, *surface) as &dyn Any)
            .downcast_ref::<(Angles<f64>, LobeParameters<f64>)>()
        {
            Some((angles, surface)) => {
                let Rgb { r, g, b } = shader.eval(angles.wo, angles.wi, surface);
                Rgb::new(r.0, g.0, b.0)
            }
            None => shader.record(&ShaderInputs::local(angles.wo, angles.wi, surface)),
        }
    }

    /// The one number that the sampler's table follows.
    pub fn brightness(&self, angles: &Angles<f64>, surface: &LobeParameters<f64>) -> f64 {
        let colour = self.eval(angles, surface);
        if let Self::Typed { .. } = self { colour.r.0 } else { colour.max_component().0 }
    }

    pub fn ring_cache(&self) -> RingCache {
        let about_mirror = match self {
            Self::Typed { program, .. } => {
                let about_half = program.uses(input::N_DOT_H) || program.uses(input::VERSINE_H);
                program.uses(input::VERSINE_R) && !about_half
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
