//! Rough cloth, and shiny cloth of parallel threads. Each has a diffuse term of its own.

use std::f64::consts::{FRAC_1_PI, PI, TAU};

use super::{Defaults, ParameterSlot, Tunable, sources};
use crate::brdf::{Angles, Lobe, LobeParameters, ModelInfo, Role};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

const CRIMSON: glam::Vec3 = glam::vec3(0.3, 0.03, 0.06);

fn base_color(field: &mut glam::Vec3) -> ParameterSlot<'_> {
    ParameterSlot::colour("base_color", field, 1.0, "The colour of the diffuse term")
}

/// Neubelt and Pettineo, "Crafting a Next-Gen Material Pipeline for The Order: 1886", 2013.
#[derive(Clone)]
pub struct Cloth {
    base_color: glam::Vec3,
    amplitude: f64,
}

/// The sheen is brightest at the horizon, where the cosine alone would seldom look.
const UNIFORM_SHARE: f64 = 0.3;

impl Default for Cloth {
    fn default() -> Self {
        Self { base_color: CRIMSON, amplitude: 4.0 }
    }
}

impl Tunable for Cloth {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        let meaning = "The height of the sheen above the even part of the lobe";
        vec![
            base_color(&mut self.base_color),
            ParameterSlot::number("amplitude", &mut self.amplitude, 0.0..=100.0, meaning),
        ]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults::new([0.4, 0.2, 0.25], 0.5))
    }
}

impl Lobe for Cloth {
    fn info(&self) -> ModelInfo<'_> {
        let formula = "(1 − F) base_color/π + F·D / (4 (N·L + N·V − N·L N·V)), \
                       D = (1 + A exp(−cot²θ/alpha_g²)/sin⁴θ) / (π (1 + A alpha_g²))";
        ModelInfo::new("cloth", Role::Specular, formula)
            .with_roughness()
            .with_source(sources::CLOTH)
    }

    #[inline(always)]
    fn eval<T: Number>(&self, angles: &Angles<T>, surface: &LobeParameters<T>) -> Rgb<T> {
        let Angles { wo, wi, half, cos_d } = *angles;
        let (sin2, spread) = (angles.sin2_h().max(1e-12), surface.alpha_g.square());
        let fuzz = (-half.z.square() / (spread * sin2)).exp() / sin2.square();
        let distribution = (1.0 + self.amplitude * fuzz) / (1.0 + self.amplitude * spread);
        let sheen = distribution / (4.0 * (wi.z + wo.z - wi.z * wo.z));
        let fresnel = surface.fresnel(cos_d);
        ((Rgb::all(1.0) - fresnel) * Rgb::splat(self.base_color) + fresnel * sheen) / PI
    }

    #[inline(always)]
    fn pdf<T: Number>(&self, angles: &Angles<T>, _: &LobeParameters<T>) -> Real<T> {
        UNIFORM_SHARE / TAU + (1.0 - UNIFORM_SHARE) * FRAC_1_PI * angles.wi.z
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        _: Vec3<T>,
        [u, turn]: [Real<T>; 2],
        _: &LobeParameters<T>,
    ) -> Vec3<T> {
        let (uniform, u) = warp::choose(u, UNIFORM_SHARE.into());
        warp::from_versine(uniform.select(u, 1.0 - (1.0 - u).sqrt()), turn)
    }
}

/// Kajiya and Kay, "Rendering Fur with Three Dimensional Textures", 1989, for threads along x. Each
/// term is scaled so that its albedo is at most its colour.
#[derive(Clone)]
pub struct KajiyaKay {
    base_color: glam::Vec3,
}

impl Default for KajiyaKay {
    fn default() -> Self {
        Self { base_color: CRIMSON }
    }
}

impl Tunable for KajiyaKay {
    fn slots(&mut self) -> Vec<ParameterSlot<'_>> {
        vec![base_color(&mut self.base_color)]
    }

    fn defaults(&self) -> Option<Defaults> {
        Some(Defaults { n: 60.0, ..Defaults::new([0.3, 0.2, 0.22], 0.18) })
    }

    fn needs_tangent(&self) -> bool {
        true
    }
}

/// The sine of a direction's angle to the thread.
#[inline(always)]
fn across<T: Number>(w: Vec3<T>) -> Real<T> {
    (w.y.square() + w.z.square()).sqrt()
}

/// A density for T·L about the cone of mirror directions. It has the shape
/// (width² + offset²)^(−3/2), which can be inverted, and is cut off at ±1.
struct Cone<T> {
    width: Real<T>,
    /// The antiderivative at −1, and its rise to 1.
    first: Real<T>,
    span: Real<T>,
}

impl<T: Number> Cone<T> {
    #[inline(always)]
    fn new(wo: Vec3<T>, n: Real<T>) -> Self {
        let angle = 1.3 / (n + 1.0).sqrt();
        let (width, low, high) = (angle * (across(wo) + 0.5 * angle), wo.x - 1.0, wo.x + 1.0);
        let first = low / (width.square() + low.square()).sqrt();
        Self { width, first, span: high / (width.square() + high.square()).sqrt() - first }
    }
}

impl KajiyaKay {
    #[inline(always)]
    fn matte_chance<T: Number>(&self, surface: &LobeParameters<T>) -> Real<T> {
        let matte = Real::splat(self.base_color.max_element());
        matte / (matte + surface.f0.max_component() + 1e-6)
    }
}

impl Lobe for KajiyaKay {
    fn info(&self) -> ModelInfo<'_> {
        let formula =
            "3/8 base_color sin(T, L) + f0 √((n + 2)/(8π)) (sin(T, L) sin(T, V) − T·L T·V)ⁿ";
        ModelInfo::new("kajiya-kay", Role::Specular, formula)
            .with_exponent()
            .with_source(sources::KAJIYA_KAY)
    }

    #[inline(always)]
    fn eval<T: Number>(
        &self,
        &Angles { wo, wi, .. }: &Angles<T>,
        surface: &LobeParameters<T>,
    ) -> Rgb<T> {
        let versine = 0.5 * ((wi.x + wo.x).square() + (across(wi) - across(wo)).square());
        let power = ((-versine).ln_1p() * surface.n).exp().only(versine.lt(1.0));
        Rgb::splat(self.base_color) * (0.375 * across(wi))
            + surface.f0 * (power * ((surface.n + 2.0) * (0.125 * FRAC_1_PI)).sqrt())
    }

    #[inline(always)]
    fn pdf<T: Number>(
        &self,
        &Angles { wo, wi, .. }: &Angles<T>,
        surface: &LobeParameters<T>,
    ) -> Real<T> {
        let (cone, matte) = (Cone::new(wo, surface.n), self.matte_chance(surface));
        let spread = cone.width.square() + (wi.x + wo.x).square();
        let along = cone.width.square() / (spread * spread.sqrt() * cone.span);
        wi.z * (matte * FRAC_1_PI + (1.0 - matte) * along / (2.0 * across(wi)))
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        [u, v]: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        let (matte, u) = warp::choose(u, self.matte_chance(surface));
        let cone = Cone::new(wo, surface.n);
        let level = cone.first + u * cone.span;
        let off = cone.width * level / ((1.0 - level) * (1.0 + level)).max(1e-14).sqrt();
        let along = (off - wo.x).clamp(-1.0, 1.0);
        let out = ((1.0 - along) * (1.0 + along)).sqrt();
        let glossy = Vec3::new(along, out * (2.0 * v - 1.0), out * 2.0 * (v * (1.0 - v)).sqrt());
        Vec3::select(matte, warp::cosine_hemisphere([u, v]), glossy)
    }
}
