//! A scene's lights, prepared for sampling.

mod area;
mod caustic_guide;
mod environment;
mod lamps;
mod mapped;
mod patches;
mod portals;
mod tree;

pub use area::{AreaLights, EmittedRay};
pub use caustic_guide::{CausticGuide, CausticSample, Photon, SizedLamp};
pub use environment::EnvironmentLight;
pub use lamps::Lamps;
pub use patches::SurfacePatches;
pub use portals::{PortalBox, Portals, Tile};
pub use tree::LightSampleContext;

use crate::math::lanes::{Simd, Wide};
use crate::math::{Lanes, Number, Real, Rgb, Vec3};

/// A direction sampled toward an area light or the environment.
pub struct EmitterSample<S: Simd> {
    pub direction: Vec3<Wide<S>>,
    /// The length of the shadow ray.
    pub t_max: Lanes<S>,
    pub radiance: Rgb<Wide<S>>,
    /// Over solid angle. Zero where there is no sample.
    pub pdf: Lanes<S>,
}

/// Veach's weight for a sample of density `pdf`, which another technique would have taken with
/// density `other_pdf`.
#[inline(always)]
pub fn power_heuristic<T: Number>(pdf: Real<T>, other_pdf: Real<T>) -> Real<T> {
    1.0 / (1.0 + (other_pdf / pdf).square())
}

/// [`power_heuristic`] with the exponent 1. Where both techniques spread widely it leaves each a
/// smoother integrand, on which stratified points converge faster.
#[inline(always)]
pub fn balance_heuristic<T: Number>(pdf: Real<T>, other_pdf: Real<T>) -> Real<T> {
    1.0 / (1.0 + other_pdf / pdf)
}
