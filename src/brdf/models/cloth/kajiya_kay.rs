//! Shiny cloth of parallel threads along x: Kajiya and Kay, "Rendering Fur with Three Dimensional
//! Textures", 1989. Each term is scaled so that its albedo is at most its colour.

use std::f64::consts::FRAC_1_PI;

use super::{CRIMSON, base_color};
use crate::brdf::{
    Angles, Defaults, Lobe, LobeParameters, ModelInfo, ParameterSlot, Role, Tunable, sources,
};
use crate::math::{Number, Real, Rgb, Vec3};
use crate::sampling::warp;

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
struct ConeDensity<T> {
    width: Real<T>,
    /// The antiderivative at −1, and its rise to 1.
    first: Real<T>,
    span: Real<T>,
}

impl<T: Number> ConeDensity<T> {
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
    fn diffuse_probability<T: Number>(&self, surface: &LobeParameters<T>) -> Real<T> {
        let diffuse = Real::splat(self.base_color.max_element());
        diffuse / (diffuse + surface.f0.max_component() + 1e-6)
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
        let (cone, diffuse) = (ConeDensity::new(wo, surface.n), self.diffuse_probability(surface));
        let spread = cone.width.square() + (wi.x + wo.x).square();
        let along = cone.width.square() / (spread * spread.sqrt() * cone.span);
        wi.z * (diffuse * FRAC_1_PI + (1.0 - diffuse) * along / (2.0 * across(wi)))
    }

    #[inline(always)]
    fn sample_direction<T: Number>(
        &self,
        wo: Vec3<T>,
        [u, v]: [Real<T>; 2],
        surface: &LobeParameters<T>,
    ) -> Vec3<T> {
        let (diffuse, u) = warp::choose(u, self.diffuse_probability(surface));
        let cone = ConeDensity::new(wo, surface.n);
        let level = cone.first + u * cone.span;
        let off = cone.width * level / ((1.0 - level) * (1.0 + level)).max(1e-14).sqrt();
        let along = (off - wo.x).clamp(-1.0, 1.0);
        let out = ((1.0 - along) * (1.0 + along)).sqrt();
        let glossy = Vec3::new(along, out * (2.0 * v - 1.0), out * 2.0 * (v * (1.0 - v)).sqrt());
        Vec3::select(diffuse, warp::cosine_hemisphere([u, v]), glossy)
    }
}
